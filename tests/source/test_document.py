import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quarry_ci.source.document import looks_like_rocq, parse_document
from quarry_ci.source.files import SourceError
from quarry_ci.source.lexer import MAX_NESTING


def holes(source: str) -> list[str]:
    return [hole.qualified_name for hole in parse_document(source).holes]


@pytest.mark.parametrize(
    ("statement", "keyword", "name"),
    [
        ("Theorem t: True.", "Theorem", "t"),
        ("Property(* c *)δ₁'@{u} (n:nat) : True.", "Property", "δ₁'"),
        ('#[local, deprecated(note="a ]. b")] #[using="x"] Fact f : True.', "Fact", "f"),
        ('Time Timeout 5 Redirect "log" Local Polymorphic Remark r : True.', "Remark", "r"),
        ("Lemma Timely : True.", "Lemma", "Timely"),
        ("Example e : 1 = 1.", "Example", "e"),
        ("Definition d (n := 1) {m : nat := 2} : f (x := 1) = {| a := 1 |}.", "Definition", "d"),
        ("Definition d : let x := let y := 1 in y in let fix f n := n in x = 1.", "Definition", "d"),
        ('Definition d : match a with b => let c := 1 in c end = ":=".', "Definition", "d"),
        ("Program Definition d : nat.", "Definition", "d"),
        ("Let l : True.", "Let", "l"),
        ("Let Fixpoint l (n : nat) : True.", "Let", "l"),
        ("Fixpoint f (n : nat) {struct n} : n = n.", "Fixpoint", "f"),
        ("Global Instance i `{C a} : D a | 10.", "Instance", "i"),
        ("#[refine] Instance i : C := { f := _ }.", "Instance", "i"),
        ("Instance: forall n, n = 0 -> Lib.C (f n).", "Instance", "C_instance_0"),
        ("Add Parametric Morphism A : (@f A) with signature eq ==> eq as m.", "Morphism", "m"),
        ("Add Morphism f : m.", "Morphism", "m"),
        ("Function f (n : nat) {measure id n} : nat := f n.", "Function", "f"),
        ("Equations?(noind) f (n : nat) : nat := f n := _.", "Equations", "f"),
        ("Derive p SuchThat (p = 1) As spec.", "Derive", "spec"),
        ("Canonical Structure c : s.", "Canonical", "c"),
        ("Plugin.state p : True.", "Plugin.state", "p"),
        ("Goal True.", "Goal", "Unnamed_thm"),
    ],
)
@pytest.mark.parametrize("script", ["", "Proof.", "intros.", "Proof using. - admit."])
def test_what_opens_a_proof(statement: str, keyword: str, name: str, script: str) -> None:
    (hole,) = parse_document(f"Definition before := 0. {statement} {script} Admitted. Definition after := 1.").proofs
    assert (hole.keyword, hole.name, hole.statement, hole.ending) == (keyword, name, 1, "Admitted")


@pytest.mark.parametrize(
    "command",
    [
        "Definition d : let x := 1 in x = 1 := eq_refl.",
        "Definition d := let x := 1 in x.",
        "Instance i : C := { f := 1 }.",
        "Program Instance i : C.",
        "Existing Instance i.",
        "Coercion f : a >-> b.",
        "Fail Lemma l : nonsense.",
        "Succeed Goal True.",
        "Obligation Tactic := idtac.",
        "Admit Obligations.",
        "Succeed Admitted.",
        "Time Fail Qed.",
        "Definition Admitted := 0.",
        "Admitted_tactic.",
        'Proof Mode "Classic".',
    ],
)
def test_what_neither_opens_nor_closes(command: str) -> None:
    (proof,) = parse_document(f"Lemma outer : True. {command} Admitted.").proofs
    assert (proof.name, proof.header, proof.closer) == ("outer", None, 2)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("Lemma a : A. Time Admitted (* c *) . Lemma b : B. Timeout 3 Admitted.", ["a", "b"]),
        ("Lemma a : A. Proof I. Lemma b : B. Proof(f x). Lemma c : C. Admitted.", ["c"]),
        ("Lemma a : A. Lemma b : B. Admitted. Definition c : C. Defined. Admitted.", ["a", "b"]),
        ("Lemma a : A. Proof. #[refine] Instance i : C := {}. Proof. Admitted. Qed.", ["i"]),
        ("Lemma a : A. Lemma b : B. Abort All. Admitted.", []),
        ("Function f n {wf lt n} := n. Local Opaque g. Proof. Admitted.", ["f"]),
        ("Lemma a : A. Admitted. Lemma b : B. Admitted", ["a"]),
        ("Lemma a : A. Admitted. (* Lemma b : B. Admitted.", ["a"]),
        ("Goal A. Qed. Goal B. Abort. Goal C. Save c. Goal D. Admitted.", ["Unnamed_thm0"]),
        (
            "Goal A. Admitted. Module M. Goal B. Admitted. End M. Section S. Goal C. Admitted.",
            ["Unnamed_thm", "M.Unnamed_thm", "Unnamed_thm0"],
        ),
        ("Instance: C 0 := {}. Instance: D. Qed. Instance : C 1. Admitted.", ["C_instance_1"]),
        (
            "Program Definition p := _. Obligation 2. Admitted. Next Obligation. Abort. Next Obligation. Admitted. "
            "Final Obligation with auto. Admitted.",
            ["p_obligation_2", "p_obligation_1", "p_obligation_3"],
        ),
        (
            "#[program] Definition p := _. Program Instance q : C. Next Obligation of p. Admitted. "
            "Next Obligation. Admitted.",
            ["p_obligation_1", "q_obligation_1"],
        ),
        ("Program Fixpoint f (n m : nat) {measure n} := _. Next Obligation. Admitted.", ["f_func_obligation_1"]),
        ("Program Fixpoint f (n : nat) {measure n} := _. Next Obligation. Admitted.", ["f_obligation_1"]),
        ("Equations f (n : nat) : nat := f n := _. Next Obligation. Admitted.", ["f_obligation_1"]),
        ("Set Program Mode. Definition p : T := _. Next Obligation. Admitted.", ["p_obligation_1"]),
    ],
)
def test_holes_and_their_names(source: str, expected: list[str]) -> None:
    assert holes(source) == expected


@pytest.mark.parametrize(
    ("command", "opens"),
    [
        ("Module M.", True),
        ("Module Type M.", True),
        ("Module Import M <: T.", True),
        ("Module Export(notations) M.", True),
        ("Module M (X : T with Definition t := nat).", True),
        ("Module M : T with Definition t := let x := nat in x with Module N := K.", True),
        ("Module M := X.", False),
        ("Module Type M := T with Definition t := nat.", False),
        ("Module M : T with Definition t := nat := X.", False),
        ("Declare Module M : T.", False),
        ("Fail Module M.", False),
    ],
)
def test_what_opens_a_module(command: str, opens: bool) -> None:
    assert holes(f"{command} Lemma a : A. Admitted.") == ["M.a" if opens else "a"]


def test_scopes() -> None:
    inner, outer = parse_document(
        "Check 0. Module Types. Module N. Section S. Section T. End T. Section U. Lemma a : A. Admitted. "
        "End U. End S. End N. End Types. Lemma b : B. Admitted."
    ).holes
    assert (inner.modules, inner.sections, inner.outer_start) == (("Types", "N"), ("S", "U"), 1)
    assert (outer.modules, outer.sections, outer.outer_start) == ((), (), outer.statement)


@pytest.mark.parametrize("opener", ["Section S. ", "Module M. ", "Lemma l : True. "])
def test_nesting_is_limited(opener: str) -> None:
    parse_document(opener * MAX_NESTING)
    with pytest.raises(SourceError, match="nested more than"):
        parse_document(opener * (MAX_NESTING + 1))


def test_mutual_names() -> None:
    (hole,) = parse_document("Lemma a n : match n with O => A end with b (m : T) : B with c : C. Admitted.").holes
    assert (hole.name, hole.names) == ("a", ("a", "b", "c"))


@pytest.mark.parametrize(
    ("script", "header", "body", "ending"),
    [
        ("Admitted.", None, [], "Admitted"),
        ("Proof with auto. - x... Defined.", 1, ["-", "x..."], "Defined"),
        ("Proof using All. x. Qed.", 1, ["x."], "Qed"),
        ("x. Proof. y. Abort.", None, ["x.", "Proof.", "y."], "Abort"),
        ("Proof using_lemma.", None, [], "Term"),
    ],
)
def test_parts_of_a_proof(script: str, header: int | None, body: list[str], ending: str) -> None:
    document = parse_document(f"Lemma a : A. {script}")
    (proof,) = document.proofs
    assert (proof.header, [document.sentences[i].text for i in proof.body], proof.ending) == (header, body, ending)


def test_lines() -> None:
    document = parse_document("\ufeff(* \f \u2028 *)\r\n#[local]\r\nLemma a : A.\r\nAdmitted\r\n.\n")
    (hole,) = document.holes
    assert (hole.line, hole.end_line, document.newline) == (2, 5, "\r\n")
    assert [parse_document("A\nB").line_of(offset) for offset in range(3)] == [1, 1, 2]
    assert parse_document("A.\r\nB.\nC.\n").newline == parse_document("").newline == "\n"


@pytest.mark.parametrize(
    "marked",
    [
        "\ufeff^Lemma a : A.",
        "\ufeff^(** doc *)\nLemma a : A.",
        "(* title *)\n\n  ^(* one *)\n  (** two\n\n  lines *) #[local] Lemma a : A.",
        "(* title *)\r\n \r\n^Lemma a : A.",
        "Check 0. (* mine *) (* also\n mine *)\n^(* doc *)\nLemma a : A.",
        "Check 0. (* mine *) ^Lemma a : A.",
        "Program Definition p := _.\n^(* why *)\nNext Obligation.",
    ],
)
def test_anchor(marked: str) -> None:
    (hole,) = parse_document(marked.replace("^", "") + " Admitted.").holes
    assert hole.anchor == marked.index("^")


@pytest.mark.parametrize(
    ("source", "skipped"),
    [
        ("(* quarry: skip *)\n(** doc *)\nLemma a : A. Admitted.\nLemma b : B. Admitted.", ["a"]),
        ("Lemma a : A. Admitted. (*quarry:skip*)\nLemma b : B. Admitted.", ["a"]),
        ("Lemma a : A. Admitted.\n(** Quarry: skip, too hard *)\nLemma b : B. Admitted.", ["b"]),
        ("Lemma a : (* quarry: skip *) A. Admitted. Lemma b : B.\n(* quarry: skip *)\nAdmitted.", ["a", "b"]),
        ("(* quarry: skip *)\nProgram Definition p := _.\nNext Obligation. Admitted.", ["p_obligation_1"]),
        ("(* quarry: skip *)\n\nLemma a : A. Admitted.", []),
        ('Lemma a : "(* quarry: skip *)" = s. (* say (* quarry: skip *) *) (* quarry: skipper *) Admitted.', []),
    ],
)
def test_skip(source: str, skipped: list[str]) -> None:
    assert [hole.name for hole in parse_document(source).holes if hole.skip] == skipped


def test_hints() -> None:
    source = (
        "(* quarry: hint induction\n   on n *)\nLemma a : A. (* quarry: hint *) Admitted. (** quarry: hint: use f **)"
    )
    (hole,) = parse_document(source).holes
    assert (hole.hints, hole.skip) == (("induction on n", "use f"), False)


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("Axiom a : forall x : T, P x. Conjecture c@{u} : C.", "a c"),
        ("Local Parameters a b : T. Parameter Inline(10) t : Type.", "a b t"),
        ("Variables (a b : T) (f : forall x, g (y : T)). Hypothesis h: a = b.", "a b f h"),
        ("Context {A B} `{E : !Eq A, Ord A, F : Fin B} `(Monad m) [x : A].", "A B E F x"),
        ("Module M. Section S. Variable v : T. End S. #[export] Declare Instance i : C. End M.", "M.v M.i"),
        ("Primitive add := #int63_add. Fail Axiom no : T. Definition d := 0.", "add"),
    ],
)
def test_assumed(source: str, names: str) -> None:
    assert parse_document(source).assumed == set(names.split())


@pytest.mark.parametrize(
    "source",
    [
        "// Lemma a. Admitted. \nmodule m; endmodule",
        "/* x.\nLemma a : A.\nProof.\nAdmitted.\n*/",
        "`timescale 1ns/1ps\n// See. Goal met. Admitted. ",
        "(* keep *) module m;\n" + "always @(*) x = 1; // Done. Admitted. \n" * (MAX_NESTING + 1),
    ],
    ids=["comment", "block comment", "directive", "attribute"],
)
def test_verilog_has_no_holes(source: str) -> None:
    assert not looks_like_rocq(source)
    assert holes(source) == []


def test_rocq_that_mentions_verilog_or_has_a_typo_is_rocq() -> None:
    assert holes("(* module m;\nendmodule *) Lemma a : A. Admitted.") == ["a"]
    assert holes("require Import X.\nLemma a : A.\nProof.\nAdmitted.") == ["a"]


WORDS = (
    "Lemma Definition Instance Goal Next Obligation Proof Qed Admitted Abort All Module Section End Add Morphism "
    "Program Fixpoint Context Fail with of x 0 : := ( ) { } #[ ] (* *) quarry: hint"
)


@settings(derandomize=True, deadline=None, database=None, max_examples=300)
@given(st.lists(st.lists(st.sampled_from(WORDS.split()), max_size=3).map(" ".join)))
def test_any_text_gives_well_ordered_proofs(sentences: list[str]) -> None:
    document = parse_document("".join(f"{sentence}.\n" for sentence in ["Goal x", *sentences, "Admitted"]))
    for proof in document.proofs:
        assert proof.outer_start <= proof.statement < proof.body.start <= proof.closer
        assert proof.anchor <= document.sentences[proof.statement].start
        assert proof.line <= proof.end_line

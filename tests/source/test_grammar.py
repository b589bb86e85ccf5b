import re

import pytest

from quarry_ci.source.grammar import Statement, check_statement, check_tactic, mentions_admit, parse_statement
from quarry_ci.source.vocabulary import COMMANDS
from tests.support.project import run, toolchain


class Everything:
    """A project that defines a tactic of every name."""

    def __contains__(self, name):
        return True


# Together, a proof of `(True /\ True) /\ forall n : nat, n = n`.
PROOF = [
    "split; [ idtac | .. ].",
    "2: {",
    "intros n;\r\n\t(simpl in *).",
    'idtac "Qed" "a ""quoted"" word.".',
    "!: exact (Logic.eq_refl n).",
    "}",
    "Unshelve.",
    "all : split.",
    "1-2, 1: idtac.",
    "all: [> idtac | idtac ].",
    "--",
    "(exact I).",
    "--",
    "{",
    "exact_no_check I .",
    "}",
]

# Each of these runs a command in coqc, as the test below shows.
SMUGGLED = [
    'Redirect "leak" Check I.',
    'Time Redirect "leak" Check I.',
    'idtac. Redirect "leak" Check I.',
    'idtac.\tRedirect "leak" Check I.',
    'idtac.\rRedirect "leak" Check I.',
    'idtac... Redirect "leak" Check I.',
    '- Redirect "leak" Check I.',
    '{ Redirect "leak" Check I.',
    '1: { Redirect "leak" Check I.',
    '(* idtac *) Redirect "leak" Check I.',
    'idtac (* " *) " *). Redirect "leak" Check I.',
    'idtac "(*". Redirect "leak" Check I.',
    'idtac "\\". Redirect "leak" Check I.',
    'do 1 idtac 1. Redirect "leak" Check I.',
    # With the token `+(*`, Rocq sees no comment here.
    'mine +(* . Redirect "leak" Check I. idtac "*)".',
    # With the token `+.`, the second dot ends the sentence.
    'mine +.. Redirect "leak" Check I.',
]
NOTATIONS = """
Tactic Notation "mine" "+(*" := idtac.
Tactic Notation "mine" "+." := idtac.
"""


def compile_text(folder, text):
    (folder / "Test.v").write_text(text)
    return run(*toolchain().compiler, "-q", "-time", "Test.v", cwd=folder)


def test_what_passes_is_one_sentence_for_coqc(tmp_path):
    assert [check_tactic(sentence) for sentence in PROOF] == [None] * len(PROOF)
    output = compile_text(tmp_path, "\n".join(["Goal (True /\\ True) /\\ forall n : nat, n = n.", *PROOF, "Qed."]))
    assert len(set(re.findall(r"^Chars (\d+)", output, re.MULTILINE))) == len(PROOF) + 2


def test_what_would_run_a_command_in_coqc_is_refused(tmp_path):
    assert [text for text in SMUGGLED if not check_tactic(text, Everything())] == []
    goals = [
        f"Goal True. Proof with idtac. {text.replace('leak', f'leak{n}')} Abort." for n, text in enumerate(SMUGGLED)
    ]
    compile_text(tmp_path, "\n".join([*goals[:-2], NOTATIONS, *goals[-2:]]))
    assert len(list(tmp_path.glob("leak*.out"))) == len(SMUGGLED)


def test_every_command_in_the_grammar_of_coqc_is_listed(tmp_path):
    output = compile_text(tmp_path, "Require Setoid Ring ssreflect Extraction. Print Grammar vernac.")
    first_words = set(re.findall(r'^  [\[|] (?:IDENT )?"(\w+)"', output, re.MULTILINE))
    assert len(first_words) > 50
    assert first_words - COMMANDS == set()


def test_coqc_reads_a_word_right_after_a_number(tmp_path):
    hidden = ["do 1admit.", "do 1_admit.", "do 0x1give_up."]
    compile_text(tmp_path, "\n".join(f"Goal False. {text} all: fail. Admitted." for text in hidden))
    assert all(map(mentions_admit, hidden))


@pytest.mark.parametrize(
    "sentence",
    [
        *("", " ", ".", "auto", "auto..", "auto...", "-+", "- auto.", "{ auto. }", "all: {", "1: - auto."),
        *("Qed.", "Admitted.", "Abort.", "Proof.", "Axiom x : False.", "Require Import Lia.", "Unset Guard Checking."),
        *("Time auto.", "Timeout 1 auto.", "Fail auto.", "Succeed auto.", "infoH auto.", "Info 1 auto."),
        *("1: Check I.", "all:Check I.", "[x] : Print I.", "1,2-3:\nCheck I.", "1: 2: auto.", "all: all: auto."),
        *("#[local] Hint Resolve I.", "[ Check I ].", "Time.foo.", "HB.instance Definition _ := x.", "1: Unshelve."),
        *(
            "Unshelve. auto.",
            "par: auto.",
            "1: par: auto.",
            'idtac "open.',
            'idtac "a. b".',
            "auto (* c *).",
            "Check².",
        ),
        *("\ufeffQed.", "\u00a0Qed.", "\x0cQed.", "auto.\u2028Qed.", "auto\x00.", "au\u200bto.", "auto \udc80."),
        *("admit.", "all: give_up.", "split; [auto|admit].", "exact ltac:(admit).", "by case=> //; Tactics.admit."),
        *("native_compute.", "exact (I <<: True).", "let x := eval native_compute in 1 in idtac.", "psatz Z 2."),
        *("hammer.", "auto; try (best).", "predict 16.", "smt.", "ltac2:(foo ()).", "elpi foo.", "mlock Definition x."),
        "auto" + " " * 30_000 + ".",
        "(" * 300 + "auto" + ")" * 300 + ".",
    ],
    ids=lambda sentence: ascii(sentence[:30]),
)
def test_refused_tactics(sentence):
    assert check_tactic(sentence, Everything())


@pytest.mark.parametrize(
    "sentence",
    [
        *("rewrite Nat.add_comm.", "by move=> [|n] /= ->; rewrite x.1.", "apply admit_free.", "exists (best l), z3."),
        *("move: x => _.", "[goal]: {", "***", "only 2: auto.", "vm_compute.", "timeout 5 auto.", "exact α₁."),
        *("split; [auto..|].", "rewrite H in *.", "apply Lemma.", 'idtac "admit".', "all_done.", "\n  auto.\n"),
    ],
)
def test_accepted_tactics(sentence):
    assert check_tactic(sentence) is None


def test_a_capitalised_tactic_must_be_known():
    for name in ("Esimpl", "Zify.zify"):
        assert name in check_tactic(f"2: {name}; auto.", {"Other"})
        assert check_tactic(f"2: {name}; auto.", {name}) is None


STATEMENTS = {
    "Lemma a : True.": ("a", "", "True"),
    "Fact b' (n : nat) {A} (m := 1):\n  n = m -> A -> A.": ("b'", "(n : nat) {A} (m := 1)", "n = m -> A -> A"),
    "Theorem c n : match n with 0 => True | _ => True end.": ("c", "n", "match n with 0 => True | _ => True end"),
    "Remark δ : let x := 1 in forall y : nat, x = y.": ("δ", "", "let x := 1 in forall y : nat, x = y"),
    "Corollary e : let fix f (n : nat) := n in f 0 = 0 :> nat .": (
        "e",
        "",
        "let fix f (n : nat) := n in f 0 = 0 :> nat",
    ),
}


def test_statements_are_taken_apart_and_put_together(tmp_path):
    parsed = [parse_statement(text) for text in STATEMENTS]
    assert parsed == [Statement(*parts) for parts in STATEMENTS.values()]
    compile_text(tmp_path, "\n".join(f"{statement} Admitted." for statement in parsed))


@pytest.mark.parametrize(
    "sentence",
    [
        *("Lemma a : True", "Lemma a.", "Lemma a : .", "Lemma : True.", "Lemma A.b : True.", "Lemmata : True."),
        *("Lemma a : True := I.", "Lemma a := I.", "Lemma a : let x := 1 in True := I.", "Lemma a (x : nat : True."),
        *("Lemma a : True with b : False.", "Lemma a : match 0 with _ => True end with b : False.", "Lemma a : x. ."),
        *("Lemma a : True. Admitted.", "Axiom a : False.", "Definition a : True.", "Local Lemma a : True."),
        *("#[local] Lemma a : True.", "Lemma a : ltac:(exact True).", "Lemma a : (True <<: Prop).", "Lemma a : True)."),
    ],
)
def test_refused_statements(sentence):
    assert check_statement(sentence)


def test_mentions_admit_looks_at_tokens():
    assert mentions_admit("(* no *) now (auto || admit).")
    assert not mentions_admit('apply admitted, admit\', x_admit (* admit (* "*)" *) give_up *); idtac "admit".')

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quarry_ci.source.files import SourceError
from quarry_ci.source.lexer import MAX_NESTING, lex, split_sentences

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=300)

# Each row is one text, cut where it should be.
CUTS = [
    ["Check Nat.add.", "Check b.(width).", "Check 1.5.", "Check 1.", "Check p.1."],
    ['Check "a. b".', 'Check "say ""hi. "" (*".', 'Check "*)".', "Qed."],
    ["Check (* a. (* b. *) c. *) 1.", 'Check (* "*)" d. *) 2.', "Check (**) 3.", "Check (*) *) 4."],
    ["try (simpl in *).", "simpl in *.", "intros ->.", "move=> //=.", "auto with *.", "intros."],
    ["split; [ auto | .. ].", 'Notation "[ x ; .. ; y ]" := (c x .. (c y n) .. ).', "Check λ.. x, x."],
    ["split...", "auto ...", "Qed."],
    ["-", "+", "*", "--", "+++", "**", "auto.", "{", "}", "-", "{", "auto.", "}", "}"],
    ["2: {", "auto.", "}", "[x]: {", "}", "10 : {", "[ y' ] :{", "2 (* a *) : (* b. *) {", "}"],
    ["2: auto.", "1-2, 4: exact {| a := 1 |}.", "all: auto.", "[> auto | auto ].", "[x]: auto."],
    ["Fail }", "Time {", "Time auto."],
    ["Admitted\n  .", "Check a\t."],
    ["Elpi Accumulate lp:{{ p :- q {{ a }}. r. }}.", "Check {{ a }}.", "Qed."],
    # Tokens that end in a dot: declared, ...
    ['Notation "a +. b" := (a + b).', "have h : 1 +.\n S 2 = 3.", "Qed."],
    ['#[local] Infix "-." := minus.', "exact a -. b.", "intros <-.", "auto."],
    ["Reserved Notation \"'fn.' x\" (at level 0).", "Check fn. x.", "Check myfn.", "Qed."],
    ['Notation "\\ x . t" := (abs x t).', "Check (\\ x . x).", "Lemma l : t = \\ x . x.", "Proof."],
    ['Local Infix "*." := mult.', "End S.", "simpl in *.", "Admitted."],
    # ... imported, ...
    ["Lemma l : a +. b = S a *. Nat.pred b.", "Proof.", "replace (a /.\n b) with c.", "Qed."],
    # ... or only seemingly so.
    ["Definition star := a *.", "Lemma l : b = a *.", "Admitted.", "Ltac t := cbn in *.", "idtac."],
]


def texts(source: str) -> list[str]:
    return [sentence.text for sentence in split_sentences(source)]


@pytest.mark.parametrize("gap", [" ", "\n", "\r\n\t", ' (* x. "*)" *) '])
@pytest.mark.parametrize("sentences", CUTS, ids=lambda row: row[0])
def test_cuts(sentences: list[str], gap: str) -> None:
    assert texts(gap.join(sentences)) == sentences


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("", []),
        (" (* only. *) \n", []),
        ("-+{auto. }}*trivial.", ["-", "+", "{", "auto.", "}", "}", "*", "trivial."]),
        ("\ufeffCheck a.", ["Check a."]),
        ("a.(* no blank *) b.", ["a.(* no blank *) b."]),
        ("a.\n\f\nb.", ["a.", "b."]),
    ],
)
def test_edges(source: str, expected: list[str]) -> None:
    assert texts(source) == expected


@pytest.mark.parametrize(
    "rest", ["(* open. b.", 'b "open. c.', 'b (* " *) c.', "b (* c *)", "b", "b..", "2:", "lp:{{ b."]
)
def test_an_unterminated_rest_is_the_last_sentence(rest: str) -> None:
    lexed = lex(f"a. {rest}\n")
    assert [sentence.text for sentence in lexed.sentences] == ["a.", rest]
    assert not lexed.complete


def test_code_has_a_space_for_each_comment() -> None:
    (sentence,) = split_sentences('(* a *) Check(* b (* c *) *)"(* d *)"(**). (* e *)')
    assert sentence.code == 'Check "(* d *)" .'


def test_imported_tokens_can_be_given() -> None:
    tokens = lex('Notation "a ⊕. b" := (f a b).').dotted_tokens
    assert [sentence.text for sentence in split_sentences("exact a ⊕. b.", tokens)] == ["exact a ⊕. b."]


def test_a_token_that_is_out_of_scope_swallows_no_hole() -> None:
    sentences = ["Lemma l : a = <{ b }>.", "Proof.", "exists <{ b }>.", "Admitted.", "Check <{ b }>."]
    lexed = lex("\n".join(sentences), {">."})
    assert [sentence.text for sentence in lexed.sentences] == sentences
    assert lexed.complete


def test_comment_nesting_is_limited() -> None:
    assert texts("(*" * MAX_NESTING + " *)" * MAX_NESTING + " a.") == ["a."]
    with pytest.raises(SourceError, match=r"nested more than .* line 2"):
        split_sentences("a.\n" + "(* " * (MAX_NESTING + 1))


noise = st.lists(st.sampled_from([*'.. \n\r(*)"{}-+:2[]aé\udce9', "(*", "*)", ". ", "lp:{{", "}}"])).map("".join)
strings = noise.map(lambda text: '"' + text.replace('"', '""') + '"')
comments = st.recursive(
    st.sampled_from(["Admitted.", "-", "{", "'", "é"]) | strings,
    lambda inner: st.lists(inner, max_size=3).map(lambda parts: f"(* {' '.join(parts)} *)"),
    max_leaves=5,
).map(lambda inner: f"(* {inner} *)")
words = st.sampled_from(["a.b", "r.(f)", "..", "1.5", "(f x)", "{| a |}", "+", "-", "∀", "\n"]) | strings | comments
commands = st.builds(
    lambda inner, end: f"apply {' '.join(inner)} x{end}",
    st.lists(words, max_size=4),
    st.sampled_from([".", " .", "..."]),
)
sentences = commands | st.sampled_from(["-", "++", "***", "{", "}", "3: {", "[g]: {"])
gaps = st.sampled_from([" ", "\n", "\r\n", "\t"]) | comments.map(lambda comment: f" {comment}")


@seeded
@given(st.lists(st.tuples(sentences, gaps), max_size=6))
def test_joined_sentences_come_apart_again(parts: list[tuple[str, str]]) -> None:
    assert texts("".join(sentence + gap for sentence, gap in parts)) == [sentence for sentence, _ in parts]


@seeded
@given(noise)
def test_nothing_is_lost_from_any_text(source: str) -> None:
    lexed = lex(source)
    left = list(source)
    done = 0
    for sentence in lexed.sentences:
        assert done <= sentence.start < sentence.end
        assert source[sentence.start : sentence.end] == sentence.text
        assert texts(sentence.text) == [sentence.text]
        done = sentence.end
    for span in (*lexed.sentences, *lexed.comments):
        left[span.start : span.end] = " " * (span.end - span.start)
    assert not "".join(left).strip()

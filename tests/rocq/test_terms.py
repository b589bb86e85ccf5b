"""The parser against the real prover, and against text that no prover prints."""

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from quarry_ci.rocq import parser, terms
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.matching import instances, match
from quarry_ci.rocq.parser import parse_term
from quarry_ci.rocq.terms import MAX_DEPTH, UNREAD, Term, telescope
from tests.support.goals import at_goal

SOURCE = """
Require Import List ZArith String.
Import ListNotations.
Notation "G |- t" := (In t G) (at level 70).
Notation "{[ x ]}" := (x :: nil).
Set Primitive Projections.
Record point := { px : nat; py : nat }.
Set Printing Universes.
"""
STATEMENTS = [
    "exists x, x = 1 -> {[ x ]} |- 2",
    "forall (p : point) (q : nat * nat), let '(a, b) := q in px p = a + b",
    "forall (A : Type) (f : A -> A) x, let y := f x in (fun z => f z) y = y",
    "forall n, (fix up (k : nat) := match k with 0 => 0%Z | S j => up j end) n = (-3)%Z",
    "forall n, (fix a k := match k with 0 => true | S j => b j end with b k := match k with 0 => false | S j => a j end for a) n = true",  # noqa: E501
    "forall h : False, (match h with end : nat) = 0",
]
WORDS = ["forall", "fun", "let", "fix", "match", "with", "end", "in", "return", "struct", "x", "@f", "?e", "..."]
PIECES = st.sampled_from([*WORDS, *'(){}[],:|;@$"', ":=", "=>", "@{", "%Z"])
SAMPLE = (
    "forall ( n : nat ) { A : Type } , @eq nat match n return nat with | O => let y : nat := O in y "
    "| S k => ( fix f ( m : nat ) { struct m } : nat := f m ) k end ( ( fun z : nat => z ) O )"
)


def test_what_is_read_is_printed_back_as_the_same_term(tmp_path):
    with at_goal(tmp_path, SOURCE, " /\\ ".join(f"({statement})" for statement in STATEMENTS)) as here:
        target = here.at.goal.target
        assert all(part.head != UNREAD for part in target.subterms(under_binders=True))
        assert here.prover.works(here.at, f"change {target}")
        witness = target.args[0]
        assert (witness.head, telescope(witness.args[1].args[1])[1].head) == ("ex", "In")


def test_a_large_number_spoils_only_itself(tmp_path):
    with at_goal(tmp_path, "", "forall n, n + 900 = 901 -> n = 1") as here:
        binders, conclusion = telescope(here.at.goal.target)
        assert (len(binders), conclusion) == (2, parse_term("@eq nat n (S O)"))


def test_remembering_groups_changes_no_term(monkeypatch):
    texts = [SAMPLE, f"f ({SAMPLE}) ({SAMPLE})", "forall (x y : nat) (z : (x y : nat)), g (h ...) (h ...) (a , b)"]
    texts += ['f (g ")") (g ")")', "S (" * 20 + "O" + ")" * 20, "match x with | pair (a) b => (f (a)) end"]
    quick = [parse_term.__wrapped__(text) for text in texts * 2]
    monkeypatch.setattr(parser, "_TOKEN_OR_GROUP", parser._TOKEN)
    assert quick == [parse_term.__wrapped__(text) for text in texts * 2]


def test_terms_that_are_gone_are_forgotten_and_the_others_stay_unique():
    kept = Term("f", (Term("kept"),))
    for number in range(3 * (limit := terms._terms.limit) // 2):
        Term("g", (Term(f"x{number}"),))
    assert len(terms._terms) <= 2 * limit
    assert Term("f", (Term("kept"),)) is kept


def exercise(text):
    goal = Goal((Hypothesis("x", "nat"), Hypothesis("H", text)), text)
    term = goal.target
    assert term.depth <= MAX_DEPTH
    assert goal.shape() == Goal(goal.hypotheses, text).shape()
    assert term.subterms(under_binders=True)[0] is term
    assert isinstance(str(term), str)
    assert not goal.has_evars or "?" in text
    return term


@seed(1)
@settings(max_examples=400, deadline=None)
@given(st.lists(PIECES, max_size=30))
def test_any_text_is_one_term(pieces):
    exercise(" ".join(pieces))


@seed(2)
@settings(max_examples=400, deadline=None)
@given(st.lists(st.tuples(st.integers(0, SAMPLE.count(" ")), st.one_of(st.just(""), PIECES)), max_size=3))
def test_a_mangled_statement_is_one_term(changes):
    words = SAMPLE.split()
    for place, word in changes:
        words[place] = word
    term = exercise(" ".join(words))
    assert changes or UNREAD not in {part.head for part in term.subterms(under_binders=True)}


@pytest.mark.parametrize(
    "text",
    [
        "S (" * 5000 + "O" + ")" * 5000,
        "forall x : nat, " * 5000 + "True",
        "forall " + "(x : nat) " * 5000 + ", True",
        "match " * 3000 + "x" + " with end" * 3000,
        "(" * 50_000,
        "f " * 300_000,
    ],
    ids=["number", "products", "binders", "matches", "unclosed", "long"],
)
def test_deep_or_long_text_is_one_term(text):
    assert any(part.head == UNREAD for part in exercise(text).subterms(under_binders=True))


def test_goals_that_differ_in_names_have_one_shape():
    def goal(a, b, bound):
        return Goal((Hypothesis(a, "nat"), Hypothesis(b, "nat")), f"forall {bound} : nat, le {a} (add {b} {bound})")

    assert goal("a", "b", "k").shape() == goal("b", "a", "j").shape()
    assert goal("a", "b", "k").shape() != Goal(goal("a", "b", "k").hypotheses, goal("b", "a", "k").conclusion).shape()
    assert goal("a", "b", "k").shape({"a"}) != goal("c", "b", "k").shape({"a"})


def test_a_new_variable_is_not_captured():
    term = parse_term("forall y : nat, le x y").replace({Term("x"): Term("y")})
    assert term.args[1].args == (Term("y"), Term(term.binds[0])) != (Term("y"), Term("y"))


def test_a_variable_matches_one_term_and_none_with_a_bound_name():
    pattern = parse_term("f a a")
    assert match(pattern, {"a"}, parse_term("f (g x) (g x)")) == {"a": parse_term("g x")}
    assert match(pattern, {"a"}, parse_term("f x y")) is None
    assert list(instances(pattern, {"a"}, [parse_term("forall x : T, P (f x x) (f y y)")])) == [{"a": Term("y")}]

import re

import pytest

from tests.support.project import Project

SEARCH = {"leaves": ("stock", "simplify", "search")}
LISTS = """
Require Import List Arith Lia.
Import ListNotations.
Fixpoint weight (l : list nat) : nat := match l with [] => 0 | x :: r => x + weight r end.
Fixpoint weigh (l : list nat) (so_far : nat) : nat := match l with [] => so_far | x :: r => weigh r (so_far + x) end.
Fixpoint mirror (l : list nat) : list nat := match l with [] => [] | x :: r => mirror r ++ [x] end.
"""


def prove(tmp_path, source, statement, **settings):
    project = Project(tmp_path, {"A.v": f"{source}\nLemma goal : {statement}.\nProof.\nAdmitted.\n"})
    lemma = project.prove(**settings)["goal"]
    project.compile()
    return lemma


def test_induction_generalizes_the_other_variables(tmp_path):
    source = "Fixpoint up (n m : nat) := match n with 0 => m | S k => up k (S m) end."
    lemma = prove(tmp_path, source, "forall m n, up n (S m) = S (up n m)")
    assert lemma.status == "proved"
    assert "induction n" in lemma.proof
    assert lemma.helpers == ()


def test_induction_on_a_derivation(tmp_path):
    source = "Inductive even : nat -> Prop := e0 : even 0 | e2 n : even n -> even (S (S n))."
    lemma = prove(tmp_path, source, "forall n m, even n -> even m -> even (n + m)", **SEARCH)
    assert lemma.status == "proved"
    assert "induction H" in lemma.proof


def test_without_a_planner_stock_tactics_do_no_induction(tmp_path):
    source = "Fixpoint copy n := match n with 0 => 0 | S k => S (copy k) end."
    assert prove(tmp_path, source, "forall n, copy n = n", planner="none").status == "open"


def test_an_accumulator_is_generalized(tmp_path):
    lemma = prove(tmp_path, LISTS, "forall l, weigh l 0 = weight l", **SEARCH)
    assert lemma.status == "proved"
    (helper,) = lemma.helpers
    assert re.search(r"weigh l (\w+) = \1 \+ weight l", helper)
    assert "induction" not in lemma.proof


def test_a_stuck_step_gets_a_lemma(tmp_path):
    lemma = prove(tmp_path, LISTS, "forall l, mirror (mirror l) = l", **SEARCH)
    assert lemma.status == "proved"
    assert "++" in lemma.helpers[0].partition("Proof.")[0]


@pytest.mark.parametrize(
    ("statement", "values"),
    [
        ("forall l, weight (tl l) < weight l", "l := []"),
        ("forall n m, n <= m -> n - m = m - n", "n := 0, m := 1"),
        ("forall (A : Type) (l : list A), 0 < length l", "A := nat, l := []"),
        ("forall b, orb b false = true", "b := false"),
        ("forall n, In n [0; 1]", "n := 2"),
        ("forall l, NoDup l -> NoDup (0 :: l)", "l := [0]"),
        ("weight [1; 2] = 4", "It is false by computation."),
    ],
)
def test_a_false_lemma_is_refuted_with_its_values(tmp_path, statement, values):
    lemma = prove(tmp_path, LISTS, statement)
    assert (lemma.status, lemma.counterexample) == ("refuted", values)
    assert not lemma.edits


def test_a_section_s_hypotheses_count_in_a_counterexample(tmp_path):
    text = """
    Section S.
      Variable n : nat.
      Hypothesis large : 1 < n.
      Lemma holds : n <> 0. Admitted.
      Lemma fails : n <> 2. Admitted.
    End S.
    """
    found = Project(tmp_path, {"A.v": text}).prove()
    assert found["holds"].status != "refuted"
    assert (found["fails"].status, found["fails"].counterexample) == ("refuted", "n := 2")

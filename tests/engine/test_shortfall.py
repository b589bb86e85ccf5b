"""What the report says of a lemma that stays open."""

import pytest

from quarry_ci.rules.stock import Stock
from tests.support.model_server import ModelServer
from tests.support.project import statuses

HARD = "Lemma hard (P : Prop) : P \\/ ~ P. Admitted.\n"


def test_the_goals_that_are_left_are_shown_as_a_person_writes_them(make):
    project = make("""
        Parameter good : nat -> Prop.
        Axiom start : good 0.
        #[local] Hint Resolve start : core.
        Fixpoint copy n := match n with 0 => 0 | S k => S (copy k) end.
        Lemma all : forall n, good (copy n + 0). Admitted.
    """)
    lemma = project.prove(depth=1)["all"]
    (goal,) = lemma.remaining_goals
    assert (lemma.tree.by, goal.splitlines()[-1]) == ("induction", "good (S (copy n + 0))")
    assert "as deep as they may" in lemma.reason and "Every means" not in lemma.reason


def test_every_means_was_tried_only_if_no_step_is_left(make):
    project = make(HARD)
    assert project.search().lemmas[0].reason == "Every means was tried."
    with ModelServer(lambda _: model.closing.wait() and "") as model:
        (lemma,) = project.search(timeout=1, request_timeout=3, **model.settings).lemmas
    assert "The time for asking the model ran out" in lemma.reason and "Every means" not in lemma.reason


def test_a_fault_in_a_rule_is_reported_and_ends_nothing(make, monkeypatch):
    monkeypatch.setattr(Stock, "steps", lambda *_: 1 / 0)
    lemma = make("Lemma a : forall n : nat, n = n. Admitted.").prove(leaves=("simplify",))["a"]
    assert lemma.status == "proved"
    assert lemma.notes[0].startswith("The rule `stock` failed: ZeroDivisionError")


@pytest.mark.parametrize("subject", ["size", "doubled"], ids=["directly", "behind a definition"])
def test_a_lemma_about_an_admitted_function_names_it(make, subject):
    base = "Definition size (n : nat) : nat. Admitted.\nDefinition doubled n := size n + size n.\n"
    holes = f"From P Require Import B.\nLemma small n : {subject} n <= n. Admitted.\n"
    holes += "Lemma same : size 0 = size 0. Admitted."
    with ModelServer(lambda _: "") as model:
        found = make({"B.v": base, "A.v": holes}).prove(leaves=("search",), timeout=3000, **model.settings)
    assert statuses(found) == {"size": "skipped", "small": "open", "same": "conditional"}
    assert found["small"].reason.startswith("It is about size, which is itself admitted")
    assert not model.requests


def test_no_proof_can_avoid_what_the_statement_rests_on(make):
    project = make("""
        Require Import Recdef.
        (* quarry: skip *)
        Function down (n : nat) {measure id n} : nat := match n with S k => down k | 0 => 7 end.
        Admitted.
        Lemma at_zero : down 0 = 7. Admitted.
    """)
    with ModelServer(lambda _: "[TARGET] rewrite down_equation. reflexivity. [END]") as model:
        lemma = project.prove(planner="llm", leaves=(), first_samples=1, **model.settings)["at_zero"]
    assert (lemma.status, lemma.requests) == ("conditional", 1)

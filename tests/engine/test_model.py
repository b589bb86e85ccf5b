"""The engine with a model on loopback, through the real SDK."""

import pytest

from quarry_ci.model import endpoint
from quarry_ci.patch import write_proofs
from quarry_ci.pipeline import certify_again
from quarry_ci.settings import Settings
from tests.support.model_server import ModelServer, Response, failure
from tests.support.project import statuses

TWO_LEVELS = """
    Fixpoint double n := match n with 0 => 0 | S m => S (S (double m)) end.
    Fixpoint add a b := match a with 0 => b | S m => S (add m b) end.
    Lemma main (a b : nat) : pred (double (S (a * b))) = S (add (a * b) (a * b)).
    Admitted.
    Print Assumptions main.
"""
PLANS = {
    "pred": """[LEMMA] Lemma double_add : forall k, double k = add k k. [END]
        [LEMMA] Lemma unused : forall k, add 0 k = k. [END]
        [TARGET] simpl. rewrite double_add. reflexivity. [END]""",
    "double": """[LEMMA] Lemma add_succ : forall i j, add i (S j) = S (add i j). [END]
        [TARGET] induction k as [|k IH]. - reflexivity. - simpl. rewrite add_succ, IH. reflexivity. [END]""",
    "add": "[TARGET] induction i as [|i IH]; intros j; simpl. - reflexivity. - rewrite IH. reflexivity. [END]",
}


def planner(messages):
    goal = messages[-1]["content"].rpartition("=" * 28)[2]
    return next(plan for word, plan in PLANS.items() if word in goal)


def test_a_helper_of_a_helper(make):
    project = make(TWO_LEVELS)
    with ModelServer(planner) as model:
        main = project.prove(planner="llm", leaves=(), **model.settings)["main"]
    assert main.status == "proved"
    assert [helper.split()[1] for helper in main.helpers] == ["add_succ", "double_add"]
    assert main.requests >= 3
    assert "Closed under the global context" in project.compile()


def test_a_merge_renames_a_helper_whose_name_was_taken_meanwhile(make):
    project = make(TWO_LEVELS)
    with ModelServer(planner) as model:
        results = project.search(planner="llm", leaves=(), **model.settings)
    (project.root / "A.v").write_text(project.text() + "Definition add_succ := 0.\n")
    merged = certify_again(project.root, Settings(), [results])
    assert [helper.split()[1] for helper in merged.lemmas[0].helpers] == ["add_succ2", "double_add"]
    write_proofs(project.root, merged)
    assert "Closed under the global context" in project.compile()


@pytest.mark.parametrize("trouble", ["down", "hangs up", "slow", "nonsense", "not json"])
def test_a_bad_model_costs_only_its_own_plans(make, monkeypatch, trouble):
    monkeypatch.setattr(endpoint, "FIRST_PAUSE", 0.001)
    project = make("Lemma hard (P : Prop) : P \\/ ~ P. Admitted.\nLemma easy : 1 = 1. Admitted.\n")
    replies = {"down": failure(503), "hangs up": Response(status=0), "not json": Response(b"<html>")}

    def script(_):
        if trouble == "slow":
            model.closing.wait()
        return replies.get(trouble, "[TARGET] (* Lorem [END] ipsum")

    with ModelServer(script) as model:
        found = project.prove(max_requests=2, request_timeout=0.3 if trouble == "slow" else 60, **model.settings)
    assert statuses(found) == {"hard": "open", "easy": "proved"}
    assert found["hard"].notes

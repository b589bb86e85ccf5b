import json

import pytest

from quarry_ci.ranking.features import FEATURES
from quarry_ci.ranking.traces import read_traces
from tests.support.model_server import ModelServer, failure, in_turn
from tests.support.project import Project

SOURCE = """
Require Import List.
Import ListNotations.
Fixpoint flip (l : list nat) : list nat := match l with [] => [] | x :: r => flip r ++ [x] end.
Lemma flip_one : forall x, flip [x] = [x].
Proof. intros the_only_one. reflexivity. Qed.
(* quarry: hint think of appending *)
Lemma goal : forall l, length (flip l) = length l.
Proof.
Admitted.
Lemma later_and_secret : True.
Proof. exact I. Qed.
"""
SNOC = "Lemma snoc : forall (l : list nat) x, length (l ++ [x]) = S (length l)."
USES_SNOC = "induction l as [| a l IH].\n- reflexivity.\n- simpl. rewrite snoc, IH. reflexivity."
PROVES_SNOC = "induction l; simpl; auto."


def plan(script, *lemmas):
    return "".join(f"[LEMMA]\n{lemma}\n[END]\n" for lemma in lemmas) + f"[TARGET]\n{script}\n[END]\n"


def by_goal(*root_replies):
    """The helper lemma always gets its proof; the lemma gets these replies in turn."""
    for_root = in_turn(*root_replies)

    def script(messages):
        goal = messages[-1]["content"].partition("## The goal")[2].partition("\n## ")[0]
        return for_root(messages) if "flip" in goal else plan(PROVES_SNOC)

    return script


def prove(tmp_path, script, **settings):
    project = Project(tmp_path / "repo", {"A.v": SOURCE})
    with ModelServer(script) as server:
        lemma = project.prove(**{"planner": "llm", "first_samples": 1, **server.settings, **settings})["goal"]
    project.compile()
    return lemma, [request.prompt for request in server.requests]


def test_the_prompt_has_the_context_and_nothing_below_the_hole(tmp_path):
    lemma, prompts = prove(tmp_path, by_goal(plan(USES_SNOC, SNOC)))
    assert (lemma.status, lemma.requests) == ("proved", 2)
    for part in ("fix flip", "Import ListNotations.", "think of appending", "flip_one : ", "intros the_only_one"):
        assert part in prompts[0]
    assert "later_and_secret" not in prompts[0]


def test_the_error_and_its_goal_go_back(tmp_path):
    lemma, prompts = prove(tmp_path, by_goal(plan("intros l. exact 3."), plan(USES_SNOC, SNOC)), salvage=False)
    assert lemma.status == "proved"
    assert "Refused: exact 3." in prompts[1]
    assert "l : list nat\n====" in prompts[1]


def test_a_false_helper_is_dropped_and_its_counterexample_goes_back(tmp_path):
    false = plan("intros l. rewrite same. reflexivity.", "Lemma same : forall l, flip l = l.")
    lemma, prompts = prove(tmp_path, by_goal(false, plan(USES_SNOC, SNOC)))
    assert lemma.status == "proved"
    assert "same is false. Counterexample: l := [" in prompts[1]


def test_a_circular_plan_is_dropped(tmp_path):
    circular = plan("exact again.", "Lemma again (other : list nat) : length (flip other) = length other.")
    lemma, prompts = prove(tmp_path, by_goal(circular), max_requests=2)
    assert lemma.status == "open"
    assert "circular" in prompts[1]
    assert "max_requests" in lemma.reason


@pytest.mark.parametrize(
    "faulty",
    [
        "induction l as [| a l IH].\n- exact 3.\n- simpl. rewrite snoc, IH. reflexivity.",
        "induction l as [| a l IH].\n- reflexivity.\n- simpl. rewrite snoc. admit.",
        "induction l as [| a l IH].\n{ discriminate. }\nsimpl. rewrite snoc. exact 3. reflexivity.",
    ],
)
def test_a_faulty_script_keeps_the_branches_that_work(tmp_path, faulty):
    lemma, _ = prove(tmp_path, by_goal(plan(faulty, SNOC)))
    assert (lemma.status, lemma.requests) == ("proved", 2)
    assert "admit" not in lemma.proof


def test_an_unknown_name_is_mended(tmp_path):
    lemma, _ = prove(tmp_path, by_goal(plan(USES_SNOC.replace("snoc", "length_last"))))
    assert (lemma.status, lemma.requests, lemma.helpers) == ("proved", 1, ())


def test_a_helper_that_is_not_used_is_neither_proved_nor_written(tmp_path):
    lemma, _ = prove(tmp_path, by_goal(plan(USES_SNOC, "Lemma idle : forall l, flip (flip l) = l.", SNOC)))
    assert lemma.requests == 2
    assert [helper.split()[1] for helper in lemma.helpers] == ["snoc"]


def test_a_prompt_that_overflows_is_shortened(tmp_path):
    too_long = failure(400, "maximum context length", code="context_length_exceeded")
    lemma, prompts = prove(tmp_path, by_goal(too_long, plan(USES_SNOC, SNOC)), context_tokens=600)
    assert lemma.status == "proved"
    assert len(prompts[1]) < len(prompts[0])


def test_the_paper_asks_k_times_a_goal_and_tries_only_the_easiest_plan(tmp_path):
    hard = "Lemma hard : forall l m n : list nat, length (flip l) = length l /\\ (m = m \\/ n = m) /\\ exists k, k = n."
    replies = [plan("intros l. apply (hard l l l).", hard), plan(USES_SNOC, SNOC), plan(USES_SNOC, SNOC), "no idea"]
    trace = tmp_path / "trace"
    lemma, prompts = prove(tmp_path, by_goal(*replies), preset="paper", first_samples=8, trace=trace)
    assert (lemma.status, len(prompts)) == ("proved", 16)
    assert not any("earlier attempt" in prompt or "think of appending" in prompt for prompt in prompts)
    candidates = [json.loads(line) for line in (trace / "candidates.jsonl").read_text().splitlines()]
    assert [c["outcome"] for c in candidates if "hard" in c["text"]] == [None]
    assert sorted(c["error"] for c in candidates if "snoc" in c["text"]) == ["", "It is the same as an earlier plan."]
    assert all(set(features) == set(FEATURES) for c in candidates for features in c["features"])
    assert read_traces([trace])


def test_dense_mode_tries_every_plan(tmp_path):
    other = "Lemma other : forall (l m : list nat), length (l ++ m) = length m + length l."
    replies = [plan(USES_SNOC, SNOC), plan(USES_SNOC.replace("snoc", "other"), other)]
    trace = tmp_path / "trace"
    prove(tmp_path, by_goal(*replies), preset="paper", samples=2, first_samples=2, dense=True, trace=trace)
    candidates = [json.loads(line) for line in (trace / "candidates.jsonl").read_text().splitlines()]
    outcomes = {c["text"].split()[2]: c["outcome"] for c in candidates if "[LEMMA]" in c["text"]}
    assert outcomes == {"snoc": True, "other": False}


def test_whole_proofs_are_repaired_as_a_leaf_solver(tmp_path):
    right = USES_SNOC.replace("snoc", "last_length")
    lemma, prompts = prove(tmp_path, in_turn(plan("exact 3."), plan(right)), planner="none", leaves=("repair",))
    assert (lemma.status, lemma.tree.by) == ("proved", "repair")
    assert "Refused: exact 3." in prompts[1]

"""Broken proofs on a pull request, which mostly lie outside its diff."""

from tests.github.hub import Hub
from tests.github.test_relay import finished, prove_in_fork, relay
from tests.github.workflow import Workflow, apply_diff_in, assert_proved, commented, night, pushed
from tests.support.model_server import ModelServer

FAR = "\n" * 9
USER = f"{FAR}Lemma user : 1 = 1.\nProof. exact one_is_one. Qed.\n"
BEFORE, AFTER = (f"Lemma {name} : 1 = 1.\nProof. reflexivity. Qed.\n" for name in ("one_is_one", "one_eq_one"))


def test_the_input_mends_by_commit(hub: Hub, workflow: Workflow) -> None:
    hub.commit("main", {"Use.v": BEFORE + USER})
    pull = hub.open_pull("topic", {"Use.v": AFTER + USER})
    assert "touches no admitted lemma" in workflow.run(pushed(pull)).log

    run = workflow.run(pushed(pull), fix_broken="true", delivery="commit")

    assert run.statuses == {"user": "proved"} and run.outputs["commit"] == hub.head(pull)
    assert hub.git("log", "-1", "--format=%s", hub.head(pull)).strip() == "Mend 1 broken proof"
    assert_proved(hub.check_out(hub.head(pull)), "Use.v", "user")


def test_a_sweep_mends(hub: Hub, workflow: Workflow) -> None:
    hub.commit("main", {"Use.v": AFTER + USER})

    run = workflow.run(night(1), fix_broken="true")

    assert run.statuses == {"old": "proved", "user": "proved"}
    assert "Prove 1 admitted lemma and mend 1 broken proof" in hub.git("log", "-1", run.outputs["commit"])
    assert_proved(hub.check_out(run.outputs["commit"]), "Use.v", "user")


def test_the_command_shows_the_model_the_script_the_error_and_the_change(hub: Hub, workflow: Workflow) -> None:
    user = f"{FAR}Lemma user : exists n, n * n = size.\nProof. exists 3. reflexivity. Qed.\n"
    hub.commit("main", {"Use.v": f"Definition size := 9.\n{user}"})
    pull = hub.open_pull("topic", {"Use.v": f"Definition size := 169.\n{user}"})
    workflow.variables["QUARRY_REFUTE"] = "true"  # so the goal behind the old witness is given up
    with ModelServer(lambda _: "[TARGET] exists 13. reflexivity. [END]") as model:
        run = workflow.run(commented(hub, pull, "/quarry fix user"), **model.settings, planner="llm", max_requests=4)
        parts = ("exists 3. reflexivity.", "Unable to unify", "-Definition size := 9.\n+Definition size := 169.")
        assert [part for part in parts if part not in model.requests[0].prompt] == []

    assert run.statuses == {"user": "proved"} and hub.reactions[-1][1] == "rocket" and not hub.review_comments
    assert_proved(apply_diff_in(hub, hub.head(pull), hub.bot_comments()[0]), "Use.v", "user")

    hub.commit("topic", {"Use.v": f"Definition size := 9.\n{user}"})
    workflow.run(commented(hub, pull, "/quarry fix"))
    assert "no broken proof" in hub.bot_comments()[-1] and "```diff" not in hub.bot_comments()[0]


def test_the_setting_mends_a_forks_pull_request_through_the_relay(hub: Hub, workflow: Workflow) -> None:
    use = f"Require Import Demo.Base.{USER}"
    hub.commit("main", {"Base.v": BEFORE, "Use.v": use, "quarry.toml": "fix_broken = true\n"})
    pull = hub.open_pull("fork/topic", {"Base.v": AFTER})
    upload = prove_in_fork(hub, workflow, pull)
    upload["lemmas"].append({**upload["lemmas"][0], "id": "other", "file": "../Use.v"})

    assert relay(workflow, finished(hub, pull, upload)).statuses == {"user": "proved"}
    assert "+Proof. exact one_eq_one. Qed." in hub.bot_comments()[0]

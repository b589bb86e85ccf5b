"""The second way in, end to end."""

from dataclasses import replace

import pytest

from tests.github.hub import Hub
from tests.github.workflow import EASY, HARD, OTHER, RUN_AS, Workflow, apply_diff_in, assert_proved, commented
from tests.support.model_server import ModelServer


def test_named_lemmas_are_proved_and_doubtful_names_answered(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": f"{OTHER}Module M.\n{EASY}End M.\nModule N.\n{EASY}End N.\n"})
    event = commented(hub, pull, "/quarry prove M.easy Old.v:old easy othre")

    run = workflow.run(event)

    assert [run.outputs[name] for name in ("proved", "skipped")] == ["2", "2"]
    assert [content for _, content in hub.reactions] == ["eyes", "rocket"]
    assert hub.requests[1].endswith("/reactions"), "only the permission comes before the reaction"
    answer, report = hub.bot_comments()
    assert all(f"`New.v:{name}`" in answer for name in ("M.easy", "N.easy", "other"))
    assert_proved(hub.accept(hub.review_comments), "New.v", "M.easy")
    assert_proved(apply_diff_in(hub, hub.head(pull), report), "Old.v", "old")

    assert workflow.run(commented(hub, pull, "/quarry prove")).outputs["proved"] == "4"
    assert (len(hub.bot_comments()), len(hub.review_comments)) == (2, 3)


def test_hint_and_capped_budget_reach_the_model_once_for_each_command(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": HARD})
    event = commented(hub, pull, "/quarry prove hard requests=500 hint: think of Peirce\nand of Glivenko")
    with ModelServer(lambda _: "[TARGET] intros. tauto. [END]") as model:
        inputs = {**model.settings, "planner": "llm", "command_max_requests": 1}
        workflow.run(event, **inputs)
        [request] = model.requests
        assert "think of Peirce" in request.prompt and "of Glivenko" in request.prompt
        assert "lowered to 1" in hub.bot_comments()[0]

        workflow.run(event, **inputs)
        assert len(model.requests) == 1
        workflow.run(commented(hub, pull, "/quarry prove hard requests=1"), **inputs)
        assert len(model.requests) == 2
    assert hub.reactions[-1][1] == "confused"


@pytest.mark.parametrize("login", ["guest", "unknown-to-github"])
def test_only_writers_command(hub: Hub, workflow: Workflow, login: str) -> None:
    event = commented(hub, hub.open_pull("topic", {"New.v": EASY}), "/quarry prove", login)
    event.payload["comment"]["author_association"] = "OWNER"

    assert "write permission" in workflow.run(event).log
    assert [content for _, content in hub.reactions] == ["-1"]
    assert len(hub.requests) == 2


def test_other_comments_cost_no_request(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY})
    command = commented(hub, pull, "/quarry prove")
    for event in (
        commented(hub, pull, "> /quarry prove"),
        replace(command, payload={**command.payload, "action": "edited"}),
        replace(command, payload={**command.payload, "issue": {"number": 99}}),
    ):
        assert workflow.run(event).outputs["proved"] == "0"
    assert not hub.requests


def test_help_is_given_once(hub: Hub, workflow: Workflow) -> None:
    event = commented(hub, hub.open_pull("topic", {"New.v": EASY}), "/quarry help")

    workflow.run(event)
    workflow.run(event)

    [answer] = hub.bot_comments()
    assert "timeout=300" in answer


def test_a_command_on_a_fork_is_for_the_commit_that_was_seen(hub: Hub, workflow: Workflow) -> None:
    workflow.variables["QUARRY_RUN_AS"] = RUN_AS
    pull = hub.open_pull("fork/topic", {"New.v": EASY})
    seen = hub.head(pull)
    event = commented(hub, pull, "/quarry prove easy")
    later = hub.commit("fork/topic", {"New.v": f"(* pushed after the command *)\n{EASY}"})

    workflow.run(event, delivery="commit")

    assert hub.head(pull) == later
    assert [review["commit_id"] for review in hub.reviews] == [seen]
    assert f"moved to {later}" in hub.bot_comments()[0]
    assert_proved(hub.accept(hub.review_comments), "New.v", "easy")


def test_a_private_fork_is_served_only_if_it_has_not_moved(hub: Hub, workflow: Workflow) -> None:
    workflow.variables["QUARRY_RUN_AS"] = RUN_AS
    hub.shows_fork_activity = False
    pull = hub.open_pull("fork/topic", {"New.v": EASY})
    event = commented(hub, pull, "/quarry prove missing")
    workflow.run(event)
    assert "`New.v:easy`" in hub.bot_comments()[0]

    hub.commit("fork/topic", {"New.v": OTHER})
    workflow.run(event, expect=2)
    assert "write the command again" in hub.bot_comments()[0]


def test_a_fork_is_not_built_without_isolation(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("fork/topic", {"New.v": EASY})
    pull.source = ""  # and deleted since
    built = workflow.folder / "built"

    workflow.run(commented(hub, pull, "/quarry prove"), install_script=f"touch {built}", expect=2)

    assert "container: false" in hub.bot_comments()[0]
    assert not built.exists()

"""The comment and the exit status are those of the head, whatever happened on the way there."""

import random
import re
from dataclasses import replace

import pytest

from tests.github.hub import Hub, Pull
from tests.github.workflow import (
    EASY,
    FALSE,
    HARD,
    OTHER,
    ROOT,
    Event,
    Workflow,
    assert_proved,
    commented,
    pushed,
)

DURING_THE_RUN = "GET .*/issues/.*/comments"  # the memory is read after the checkout and before the search
KINDS = {"easy": (EASY, "proved"), "hard": (HARD, "open"), "wrong": (FALSE, "refuted")}


def reported(hub: Hub) -> dict[str, str]:
    """The table of the report's comment."""
    reports = [body for body in hub.bot_comments() if body.startswith("<!-- quarry-ci report")]
    assert len(reports) <= 1
    return dict(re.findall(r"^\| `(\w+)` \| .*? \| \S+ (\w+) \|", "".join(reports), re.MULTILINE))


def test_a_moving_head_hides_no_lemma(hub: Hub, workflow: Workflow) -> None:
    workflow.variables["QUARRY_REFUTE"] = "true"
    pull = hub.open_pull("topic", {"New.v": EASY + FALSE})
    moved = {"New.v": f"Definition above := 0.\n{EASY}{FALSE}{HARD}"}
    hub.interludes.append((DURING_THE_RUN, lambda: hub.commit("topic", moved)))

    workflow.run(pushed(pull), fail_on_open="true", expect=1)

    assert reported(hub) == {"easy": "proved", "wrong": "refuted", "hard": "open"}


def test_a_head_that_needs_another_prover_is_left_to_its_own_run(hub: Hub, workflow: Workflow) -> None:
    workflow.variables["ACTION_ROCQ_VERSION"] = "8.20"
    pull = hub.open_pull("topic", {"New.v": EASY})
    newer = "<!-- quarry-ci report  -->\nThe newer run's report.\n\nFor commit {}."

    def overtake() -> None:
        head = hub.commit("topic", {"New.v": f"From Stdlib Require List.\n{EASY}"})
        hub.add_comment(pull.number, newer.format(head), hub.token_owner)

    hub.interludes.append((DURING_THE_RUN, overtake))
    run = workflow.run(pushed(pull))

    assert hub.bot_comments() == [newer.format(hub.head(pull))]
    assert run.statuses == {"easy": "proved"} and "was not checked against it" in run.summary


def test_a_hole_below_quarrys_commit_is_tried(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY, "Later.v": HARD})
    workflow.run(commented(hub, pull, "/quarry prove easy"), delivery="commit")
    assert reported(hub) == {"easy": "proved", "hard": "skipped"}

    workflow.run(pushed(pull), delivery="commit", fail_on_open="true", expect=1)

    assert reported(hub) == {"hard": "open"}


def test_the_comment_is_cleared_with_the_last_hole(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": HARD})
    workflow.run(commented(hub, pull, "/quarry prove"))
    hub.commit("topic", {"New.v": None})
    workflow.run(pushed(pull))
    assert reported(hub) == {"old": "proved"}, "what the command asked for is still there"

    hub.commit("topic", {"Old.v": None})
    hub.requests.clear()
    workflow.run(pushed(pull), fail_on_open="true")

    assert "no admitted lemma any more" in hub.bot_comments()[0] and not reported(hub)
    assert not any("upload-pack" in request for request in hub.requests)


def test_commands_run_side_by_side_and_keep_each_others_proofs(hub: Hub, workflow: Workflow) -> None:
    # GitHub keeps one waiting job in a group, and cancels it for the next.
    assert not re.search(r"^\s*concurrency:", (ROOT / "examples/workflows/comment.yml").read_text(), re.MULTILINE)
    pull = hub.open_pull("topic", {"New.v": EASY + OTHER})
    workflow.run(commented(hub, pull, "/quarry prove easy"))
    finished = hub.comments.pop()

    # The first command's comment appears only once the second has read that there is none.
    def wait() -> None:
        hub.interludes.append((r"GET .*/pulls/\d+$", lambda: hub.comments.append(finished)))

    hub.interludes.append((DURING_THE_RUN, wait))
    workflow.run(commented(hub, pull, "/quarry prove other"))

    assert reported(hub) == {"easy": "proved", "other": "proved"}


class History:
    """People at work on one pull request. What should be reported is read off the head's text alone."""

    def __init__(self, hub: Hub, workflow: Workflow, seed: int) -> None:
        self.hub, self.workflow, self.random = hub, workflow, random.Random(seed)
        self.delivery = ("review", "commit", "report")[seed % 3]
        self.pull: Pull = hub.open_pull("topic", {"New.v": self.lemma("easy") + self.lemma("wrong")})
        self.last = pushed(self.pull)
        self.steps: list[str] = []

    def lemma(self, kind: str) -> str:
        return KINDS[kind][0].replace(kind, f"{kind}_{self.hub.next_id()}") + "\n"

    def holes(self, commit: str) -> dict[str, str]:
        found = re.findall(r"^Lemma ((\w+)_\d+) .*\nProof\.\nAdmitted\.", self.hub.read(commit, "New.v"), re.MULTILINE)
        return {name: KINDS[kind][1] for name, kind in found if kind in KINDS}

    def edit(self) -> None:
        parts = [part + "\n\n" for part in self.hub.read("topic", "New.v").split("\n\n") if part]
        admitted = [part for part in parts if "Admitted" in part]
        match self.random.choice(["add", "define", "remove", "remove all"] if admitted else ["add"]):
            case "add":
                parts.insert(self.random.randint(0, len(parts)), self.lemma(self.random.choice(list(KINDS))))
            case "define":
                parts.insert(0, f"Definition above_{self.hub.next_id()} := 0.\n\n")
            case "remove":
                parts.remove(self.random.choice(admitted))
            case _:
                parts = [part for part in parts if part not in admitted]
        self.hub.commit("topic", {"New.v": "".join(parts) or "Check 0.\n\n"})

    def step(self) -> None:
        suggestions = [comment for comment in self.hub.review_comments if comment["line"]]
        holes = list(self.holes("topic"))
        choices = ["push", "rerun", *["push twice", "command"] * bool(holes), *["accept"] * 2 * bool(suggestions)]
        self.steps.append(step := self.random.choice(choices))
        event = replace(pushed(self.pull), run_id=self.hub.next_id())
        if step == "rerun":
            event = self.last if self.last.name == "pull_request" else event
        elif step == "command":
            event = commented(self.hub, self.pull, f"/quarry prove {self.random.choice(holes)}")
        elif step == "accept":
            tree = self.hub.accept([self.random.choice(suggestions)])
            self.hub.commit("topic", {"New.v": (tree / "New.v").read_text()})
        elif step == "push twice":
            self.hub.interludes.append((DURING_THE_RUN, self.edit))
        else:
            self.edit()
        self.run(event)

    def run(self, event: Event) -> None:
        self.last = event
        before = self.hub.tip("topic")
        run = self.workflow.run(event, delivery=self.delivery, fail_on_open="true", expect=None)
        is_own = run.outputs["commit"] == self.hub.tip("topic") != before
        expected = self.holes("topic^" if is_own else "topic")
        assert reported(self.hub) == expected, self.steps
        assert run.code == int(not set(expected.values()) <= {"proved"}), self.steps
        for status in ("proved", "open", "refuted"):
            assert int(run.outputs[status]) == list(expected.values()).count(status), self.steps
        if is_own:
            assert_proved(self.hub.check_out("topic"), "New.v", *(name for name in expected if "easy" in name))
            self.run(replace(pushed(self.pull), run_id=self.hub.next_id()))


@pytest.mark.parametrize("seed", range(3))
def test_random_histories(hub: Hub, workflow: Workflow, seed: int) -> None:
    workflow.variables["QUARRY_REFUTE"] = "true"
    history = History(hub, workflow, seed)
    history.run(history.last)
    for _ in range(6):
        history.step()

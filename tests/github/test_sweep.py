"""The third way in, end to end."""

import shutil
from pathlib import Path

import pytest

from quarry_ci.github.memory import Memory
from quarry_ci.results import Results
from tests.github.hub import Fault, Hub
from tests.github.workflow import EASY, HARD, OTHER, Event, Workflow, apply_patch, assert_proved, night
from tests.support.model_server import ModelServer

BRANCH = "quarry/sweep-main"


def tries(hub: Hub) -> dict[str, int]:
    memory = Memory.parse(hub.read("refs/quarry/memory/main", "memory.json"))
    assert memory
    return {entry.lemma.name: entry.tries for entry in memory.entries}


def test_one_pull_request_rolls_on_and_keeps_what_a_person_adds(hub: Hub, workflow: Workflow) -> None:
    hub.faults = [Fault("POST .*/pulls$", 502, after=True)]
    first = workflow.run(night(1))
    [pull] = hub.pulls.values()
    assert (first.outputs["pull_request"], first.outputs["commit"]) == (str(pull.number), hub.tip(BRANCH))

    assert workflow.run(night(2)).outputs["commit"] == first.outputs["commit"] == hub.tip(BRANCH)

    hub.commit("main", {"New.v": f"{EASY}\n{OTHER}".replace("Admitted", "tauto. Qed", 1)})
    workflow.run(Event("workflow_dispatch", {"inputs": None}, run_id=3))
    assert hub.git("rev-parse", f"{BRANCH}^") == hub.tip("main")
    assert pull.title == "Prove 2 admitted lemmas"
    assert_proved(hub.check_out(BRANCH), "Old.v", "old")

    # The person takes one proof back out, and adds a file.
    persons = hub.commit(BRANCH, {"New.v": hub.read("main", "New.v"), "mine.txt": "kept"})
    workflow.run(night(4))
    assert persons in hub.git("rev-list", BRANCH)
    assert_proved(hub.check_out(BRANCH), "New.v", "other")
    assert list(hub.pulls.values()) == [pull]

    hub.squash(pull)
    hub.commit("main", {"Later.v": EASY})
    workflow.run(night(5))
    assert hub.git("diff", "--name-only", f"main...{BRANCH}") == "Later.v"
    assert len(hub.pulls) == 2


@pytest.mark.parametrize("closes", [False, True])
def test_later_lemmas_reach_a_branch_with_a_persons_commit(hub: Hub, workflow: Workflow, closes: bool) -> None:
    workflow.run(night(1))
    persons = hub.commit(BRANCH, {"Old.v": hub.read(BRANCH, "Old.v").replace("Qed.", "Qed. (* mine *)")})
    if closes:
        hub.close(*hub.pulls.values())
    hub.commit("main", {"Old.v": hub.read("main", "Old.v") + EASY, "New.v": OTHER})

    workflow.run(night(2))

    [pull] = [pull for pull in hub.pulls.values() if pull.state == "open"]
    assert pull.title == "Prove 3 admitted lemmas"
    assert {persons, hub.tip("main")} <= set(hub.git("rev-list", BRANCH).split())
    assert "(* mine *)" in hub.read(BRANCH, "Old.v")
    assert_proved(hub.check_out(BRANCH), "Old.v", "old", "easy")
    assert_proved(hub.clone, "New.v", "other")
    assert "checks do not start" in pull.body


def test_a_branch_in_conflict_claims_only_what_it_has(hub: Hub, workflow: Workflow) -> None:
    workflow.variables["ACTION_HAS_JOB_TOKEN"] = "false"
    workflow.run(night(1))
    persons = hub.commit(BRANCH, {"notes.txt": "mine"})
    hub.commit("main", {"notes.txt": "theirs", "New.v": EASY})

    run = workflow.run(night(2))

    [pull] = hub.pulls.values()
    assert (pull.title, hub.tip(BRANCH)) == ("Prove 1 admitted lemma", persons)
    assert "Proved 1 of 1" in pull.body and "lacks the proofs of `New.v:easy`" in pull.body
    assert "notes.txt" in run.commands[0] and "checks do not start" not in pull.body


def test_a_lost_shard_fails_the_merge(hub: Hub, workflow: Workflow, tmp_path: Path) -> None:
    (tmp_path / "shards").mkdir()
    (tmp_path / "shards/memory.json").write_text(Memory().dump())

    run = workflow.run(night(1), merge=tmp_path / "shards", fail_on_open="true", expect=1)

    assert run.statuses == {"old": "skipped"}


def test_the_budget_goes_to_new_changed_and_least_tried_lemmas(hub: Hub, workflow: Workflow) -> None:
    hub.commit("main", {"Old.v": None, "A.v": HARD.replace("hard", "lemma_a")})
    with ModelServer(lambda _: "[TARGET] tauto. [END]") as model:

        def asked(run_id: int, **inputs: object) -> str:
            model.requests.clear()
            workflow.run(
                night(run_id), **model.settings, **{"planner": "llm", "max_requests": 1, **inputs}, max_tries=2
            )
            return "".join(name for request in model.requests for name in "ab" if f"lemma_{name}" in request.prompt)

        assert asked(1) == "a"
        assert asked(1) == "", "a rerun"
        hub.commit("main", {"B.v": HARD.replace("hard", "lemma_b")})
        assert asked(2) == "ba"
        assert tries(hub) == {"lemma_a": 2, "lemma_b": 1}
        assert asked(3) == "b"
        hub.commit("main", {"B.v": "Definition context := 0.\n" + hub.read("main", "B.v")})
        assert asked(4) == "b"
        assert asked(5, timeout=31) == "ab"
    assert not hub.pulls


def test_shards_are_merged_and_their_files_are_not_believed(hub: Hub, workflow: Workflow, tmp_path: Path) -> None:
    hub.commit("main", {"New.v": EASY + OTHER, "Hard.v": HARD})
    downloads = tmp_path / "downloads"
    seen = []
    for shard in (1, 2):
        run = workflow.run(night(1), shard=f"{shard}/2")
        seen += run.statuses
        shutil.copytree(run.outputs["folder"], downloads / f"shard-{shard}")
    assert sorted(seen) == ["easy", "hard", "old", "other"]
    assert not any("receive-pack" in request for request in hub.requests)

    memories = [Memory.parse(path.read_text()) for path in downloads.rglob("memory.json")]
    entries = {entry.lemma.name: entry for memory in memories if memory for entry in memory.entries}
    claim = {name: getattr(entries["old"].lemma, name) for name in ("status", "accepted", "proof", "edits")}
    forged = entries["hard"].model_copy(update={"lemma": entries["hard"].lemma.model_copy(update=claim)})
    (downloads / "z").mkdir()
    (downloads / "z/memory.json").write_text(Memory.of([forged]).dump())

    run = workflow.run(night(1), merge=downloads)

    assert {lemma.name for lemma in Results.load(Path(run.outputs["results"])).lemmas if lemma.accepted} == {
        "easy",
        "old",
        "other",
    }
    assert_proved(hub.check_out(BRANCH), "New.v", "easy", "other")
    assert hub.read(BRANCH, "Hard.v") == HARD
    assert "holds no memory.json" in workflow.run(night(1), merge=tmp_path / "nowhere", expect=2).summary


def test_refusals_name_the_setting_and_lose_nothing(hub: Hub, workflow: Workflow) -> None:
    hub.permissions["contents"] = "read"
    run = workflow.run(night(1))
    assert "contents: write" in run.summary
    assert_proved(apply_patch(hub, "main", Path(run.outputs["patch"])), "Old.v", "old")

    hub.permissions["contents"], hub.may_create_pulls = "write", False
    run = workflow.run(night(2))
    assert "Allow GitHub Actions to create and approve pull requests" in run.summary
    assert_proved(hub.check_out(BRANCH), "Old.v", "old")


def test_a_commit_that_arrives_during_the_push_survives(hub: Hub, workflow: Workflow) -> None:
    workflow.run(night(1))
    hub.commit("main", {"notes.txt": "The base moves, so the branch is rebuilt."})
    hub.interludes.append(("GET .*/compare", lambda: hub.commit(BRANCH, {"mine.txt": "kept"})))

    assert "The branch has moved" in workflow.run(night(2)).summary
    assert hub.read(BRANCH, "mine.txt") == "kept"


def test_a_closed_pull_request_stays_closed_and_a_needless_one_is_closed(hub: Hub, workflow: Workflow) -> None:
    workflow.run(night(1))
    [pull] = hub.pulls.values()
    hub.close(pull)
    workflow.run(night(2))
    assert len(hub.pulls) == 1

    pull.state, pull.last_head = "open", ""
    hub.commit("main", {"Old.v": None, "Done.v": "Check 0.\n"})
    workflow.run(night(3))
    assert pull.state == "closed"


def test_proofs_outlive_a_broken_build(hub: Hub, workflow: Workflow) -> None:
    source = hub.read("main", "Old.v")
    workflow.run(night(1))
    [pull] = hub.pulls.values()

    hub.commit("main", {"Old.v": f"Check missing.\n{source}"})
    assert workflow.run(night(2)).statuses == {"old": "error"}
    assert pull.state == "open"

    hub.commit("main", {"Old.v": source})
    run = workflow.run(night(3))
    assert run.statuses == {"old": "proved"} and "Searching" not in run.log

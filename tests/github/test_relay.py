"""The fourth way in: a fork's job uploads, and a `workflow_run` job posts."""

import io
import json
import re
import zipfile
from dataclasses import replace
from pathlib import Path

from tests.github.hub import FORK, REPOSITORY, Hub, Json, Pull
from tests.github.workflow import EASY, HARD, OTHER, Event, Run, Workflow, assert_proved, pushed


def prove_in_fork(hub: Hub, workflow: Workflow, pull: Pull) -> Json:
    hub.permissions["pull_requests"] = "read"
    run = workflow.run(pushed(pull))
    hub.permissions["pull_requests"] = "write"
    return json.loads(Path(run.outputs["results"]).read_text())


def finished(hub: Hub, pull: Pull, upload: Json | bytes | None, **fields: object) -> Event:
    run = {"id": hub.next_id(), "event": "pull_request", "head_branch": pull.branch, "head_sha": hub.head(pull)}
    if isinstance(upload, dict):
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
            files.writestr("results.json", json.dumps(upload))
            files.writestr("report.md", "The fork's own page")
        upload = archive.getvalue()
    if upload is not None:
        hub.artifacts.append({"run": run["id"], "name": "quarry", "archive": upload})
    source = {"head_repository": {"full_name": FORK}, "pull_requests": []}
    return Event("workflow_run", {"action": "completed", "workflow_run": {**run, **source, **fields}})


def relay(workflow: Workflow, event: Event, expect: int = 0) -> Run:
    workflow.hub.requests.clear()
    run = workflow.run(event, install_script="exit 1", build_command="exit 1", delivery="commit", expect=expect)
    assert not any("git-" in request or "info/refs" in request for request in workflow.hub.requests)
    return run


def test_a_forks_proofs_become_suggestions_and_the_comment_follows_its_head(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("fork/topic", {"New.v": EASY + HARD})
    event = finished(hub, pull, prove_in_fork(hub, workflow, pull))

    assert relay(workflow, event).statuses == {"easy": "proved", "hard": "open"}
    relay(workflow, event)

    [comment], [suggestion] = hub.bot_comments(), hub.review_comments
    assert "Proved 1 of 2" in comment and "The fork's own page" not in comment
    assert all("checked in the fork's job" in text for text in (comment, suggestion["body"]))
    assert_proved(hub.accept([suggestion]), "New.v", "easy")

    hub.commit("fork/topic", {"New.v": "Check 0.\n"})
    assert "No open pull request is at that run's commit" in relay(workflow, event).log
    relay(workflow, finished(hub, pull, None))
    assert "no admitted lemma any more" in hub.bot_comments()[0]


def test_the_artifact_is_only_claims_about_the_pull_requests_own_holes(hub: Hub, workflow: Workflow) -> None:
    bystander = hub.open_pull("topic", {"New.v": EASY})
    pull = hub.open_pull("fork/topic", {"New.v": EASY + OTHER + HARD})
    results = prove_in_fork(hub, workflow, pull)
    easy, other, hard = results["lemmas"]
    markup = "@maintainer [click](https://example.org) <img src=x>\n::error::forged"
    results |= {"notes": [markup], "prover": markup, "pull_request": bystander.number}
    easy["edits"][-1]["text"] += " Axiom anything : False."
    other |= {"proof": "Something else.", "statement": markup, "file": "../Old.v", "seconds": 1e400}
    hard |= {"reason": markup, "accepted": True, "edits": [{"start": 0, "end": 5, "text": "Axiom"}]}
    results["lemmas"].append({**other, "id": "Old.v:old"})

    run = relay(workflow, finished(hub, pull, results))

    assert run.statuses == {"easy": "open", "other": "proved", "hard": "open"}
    [comment], [suggestion] = hub.comments, hub.review_comments
    assert comment["issue"] == suggestion["pull"] == pull.number
    rendered = re.sub(r"(`+).*?\1", "", comment["body"], flags=re.DOTALL)
    assert not re.search(r"@maintainer|(?<!\\)\]\(https://example|<img", rendered)
    assert "Something else" not in comment["body"]
    assert "<!-- memory  -->" in comment["body"] and not any(line.startswith("::error") for line in run.commands)
    assert_proved(hub.accept([suggestion]), "New.v", "other")

    # The same claims say nothing of another text.
    hub.commit("fork/topic", {"New.v": f"(* moved *)\n{OTHER}"})
    assert relay(workflow, finished(hub, pull, results)).statuses == {"other": "skipped"}


def test_a_run_without_usable_results_leaves_the_holes_untried(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("fork/topic", {"New.v": EASY})
    for upload in (None, b"no archive", {"format": 2}, {"notes": [" " * (17 << 20)]}):
        assert relay(workflow, finished(hub, pull, upload)).statuses == {"easy": "skipped"}
        assert "left no artifact" in hub.bot_comments()[0]

    del hub.permissions["actions"]
    assert "actions: read" in relay(workflow, finished(hub, pull, None), expect=2).summary


def test_only_a_forks_own_pull_request_run_is_served(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("fork/topic", {"New.v": EASY})
    sources = [{"head_repository": name and {"full_name": name}} for name in (REPOSITORY, "guest/another", None)]

    for fields in ({"event": "push"}, *sources):
        assert "Nothing to prove" in relay(workflow, finished(hub, pull, None, **fields)).log
    assert not hub.comments
    relay(workflow, replace(finished(hub, pull, None), payload={"workflow_run": {}}), expect=2)

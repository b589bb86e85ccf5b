"""Plays the runner: sets up a job's environment, runs the action, and reads what it left."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from quarry_ci.github.action import run_action
from quarry_ci.results import Results
from tests.github.hub import REPOSITORY, TOKEN, Hub, Json, Pull

ROOT = Path(__file__).parents[2]
# Root isolates for real. Anyone else can only name themselves, which passes the same check.
RUN_AS = "nobody" if os.geteuid() == 0 else str(os.geteuid())
PROJECT = {"_CoqProject": "-Q . Demo\n", "Old.v": "Lemma old : forall P : Prop, P -> P.\nProof.\nAdmitted.\n"}
EASY = "Lemma easy : forall P Q : Prop, P /\\ Q -> Q.\nProof.\nAdmitted.\n"
OTHER = "Lemma other : forall P Q : Prop, P -> P \\/ Q.\nProof.\nAdmitted.\n"
HARD = "Lemma hard : forall P : Prop, ~ ~ P -> P.\nProof.\nAdmitted.\n"  # neither provable nor false
FALSE = "Lemma wrong : forall n : nat, n = 0.\nProof.\nAdmitted.\n"


@dataclass(frozen=True)
class Event:
    name: str
    payload: Json = field(default_factory=dict)
    run_id: int = 1


@dataclass(frozen=True)
class Run:
    code: int
    log: str
    summary: str
    outputs: dict[str, str]

    @property
    def statuses(self) -> dict[str, str]:
        return {lemma.name: lemma.status.value for lemma in Results.load(Path(self.outputs["results"])).lemmas}

    @property
    def commands(self) -> list[str]:
        """The lines of the log that the runner would obey."""
        obeyed, resume = [], None
        for line in self.log.splitlines():
            if resume:
                resume = None if line == resume else resume
            elif line.startswith("::stop-commands::"):
                resume = f"::{line.removeprefix('::stop-commands::')}::"
            elif line.lstrip().startswith("::") or "##[" in line:
                obeyed.append(line)
        assert resume is None
        return obeyed


def pushed(pull: Pull) -> Event:
    return Event("pull_request", {"action": "synchronize", "pull_request": {"number": pull.number}})


def commented(hub: Hub, pull: Pull, body: str, login: str = "maintainer") -> Event:
    comment = hub.add_comment(pull.number, body, {"login": login, "type": "User"})
    issue = {"number": pull.number, "pull_request": {}}
    return Event("issue_comment", {"action": "created", "comment": comment, "issue": issue})


def night(number: int) -> Event:
    return Event("schedule", {"schedule": "0 3 * * *"}, run_id=number)


class Workflow:
    def __init__(self, hub: Hub, folder: Path, monkeypatch: pytest.MonkeyPatch, capture: pytest.CaptureFixture[str]):
        self.hub, self.folder, self.monkeypatch, self.capture = hub, folder, monkeypatch, capture
        # The cheapest search; no test reaches a model but through a server of its own.
        self.variables = {"QUARRY_LEAVES": "stock", "QUARRY_REFUTE": "false", "QUARRY_JOBS": "1"}

    def environment(self, event: Event, inputs: Mapping[str, object]) -> dict[str, str]:
        temporary = Path(tempfile.mkdtemp(dir=self.folder))
        (temporary / "event.json").write_text(json.dumps(event.payload))
        for name in ("output", "summary"):
            (temporary / name).touch()
        given = {"token": TOKEN, "planner": "none", "timeout": 30, "base_url": f"{self.hub.url}/no-model", **inputs}
        return {
            "GITHUB_REPOSITORY": REPOSITORY,
            "GITHUB_SERVER_URL": self.hub.url,
            "GITHUB_API_URL": self.hub.api_url,
            "GITHUB_RUN_ID": str(event.run_id),
            "GITHUB_REF": "refs/heads/main",
            "GITHUB_EVENT_NAME": event.name,
            "GITHUB_EVENT_PATH": str(temporary / "event.json"),
            "GITHUB_OUTPUT": str(temporary / "output"),
            "GITHUB_STEP_SUMMARY": str(temporary / "summary"),
            "RUNNER_TEMP": str(temporary),
            **self.variables,
            **{f"INPUT_{name.upper()}": str(value) for name, value in given.items()},
        }

    def run(self, event: Event, *, expect: int | None = 0, **inputs: object) -> Run:
        environment = self.environment(event, inputs)
        with self.monkeypatch.context() as patch:
            for name in [name for name in os.environ if name.startswith(("INPUT_", "OPENAI_", "QUARRY_", "ACTION_"))]:
                patch.delenv(name)
            for name, value in environment.items():
                patch.setenv(name, value)
            code = run_action()
        captured = self.capture.readouterr()
        run = read_run(environment, code, captured.out + captured.err)
        assert expect in (code, None), run.log
        assert TOKEN not in run.log + run.summary
        return run


def read_run(environment: Mapping[str, str], code: int, log: str) -> Run:
    text = Path(environment["GITHUB_OUTPUT"]).read_text()
    entry = re.compile(r"(\w+)<<(\w+)\n(.*?)\n\2\n", re.DOTALL)
    assert not entry.sub("", text), "the runner fails on a malformed output"
    outputs = {match[1]: match[3] for match in entry.finditer(text)}
    return Run(code, log, Path(environment["GITHUB_STEP_SUMMARY"]).read_text(), outputs)


def assert_proved(tree: Path, file: str, *names: str) -> None:
    """By the compiler's word, not Quarry's."""
    questions = "".join(f"\nPrint Assumptions {name}." for name in names)
    (tree / "Judge.v").write_bytes((tree / file).read_bytes() + questions.encode() + b"\n")
    compiler = ["rocq", "compile"] if shutil.which("rocq") else ["coqc"]
    done = subprocess.run([*compiler, "Judge.v"], cwd=tree, capture_output=True, text=True, timeout=120)
    assert done.stdout.count("Closed under the global context") == len(names), done.stdout + done.stderr
    assert done.returncode == 0, done.stderr


def apply_patch(hub: Hub, commit: str, patch: Path) -> Path:
    tree = hub.check_out(commit)
    hub.git("apply", str(patch), cwd=tree)
    return tree


def apply_diff_in(hub: Hub, commit: str, markdown: str) -> Path:
    block = re.search(r"^(`{3,})diff\n(.*?)^\1$", markdown, re.MULTILINE | re.DOTALL)
    assert block, markdown
    (hub.folder / "copied.patch").write_text(block[2])
    return apply_patch(hub, commit, hub.folder / "copied.patch")

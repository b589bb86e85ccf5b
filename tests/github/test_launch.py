"""The part that runs on the bare runner."""

import re
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import pytest

from quarry_ci.errors import QuarryError
from quarry_ci.github.container import base_image, run_command
from quarry_ci.github.inputs import SETTINGS, Inputs, read_inputs
from quarry_ci.github.runner import OUTPUTS
from tests.github.hub import TOKEN, Hub
from tests.github.workflow import EASY, PROJECT, ROOT, Event, Run, Workflow, commented, pushed, read_run


def launch(workflow: Workflow, event: Event, **inputs: object) -> Run:
    """Without site-packages, and with a `docker` that only says how it was called."""
    tools = workflow.folder / "tools"
    tools.mkdir(exist_ok=True)
    (tools / "docker").write_text('#!/bin/sh\necho "docker $* (token: ${INPUT_TOKEN:+set})"\n')
    (tools / "docker").chmod(0o755)
    environment = {**workflow.environment(event, inputs), "PATH": str(tools)}
    command = [sys.executable, "-S", "-m", "quarry_ci.github.launch"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=60)
    return read_run(environment, done.returncode, done.stdout + done.stderr)


def given(**inputs: str) -> Inputs:
    return read_inputs({f"INPUT_{name.upper()}": value for name, value in {"token": TOKEN, **inputs}.items()})


@pytest.mark.parametrize(
    "change",
    [
        {"notes.txt": "Admitted."},
        {"New.v": "(* Lemma a : True. Admitted. *)\n"},
        {"Old.v": PROJECT["Old.v"] + "Check old.\n"},
        {"Old.v": None},
    ],
)
def test_a_change_without_a_hole_builds_no_image(hub: Hub, workflow: Workflow, change: Mapping[str, str]) -> None:
    run = launch(workflow, pushed(hub.open_pull("topic", change)))

    assert (run.code, run.log) == (0, "Nothing to prove. The change touches no admitted lemma.\n")
    assert run.outputs["open"] == "0"


def test_a_command_is_acknowledged_and_then_gets_the_container(hub: Hub, workflow: Workflow) -> None:
    event = commented(hub, hub.open_pull("topic", {"New.v": EASY}), "/quarry prove")

    run = launch(workflow, event, debian_packages="libcoq-stdpp\nlibcoq-flocq")

    build, start = [line for line in run.log.splitlines() if line.startswith("docker")]
    assert "debian:13-slim" in build and "libcoq-stdpp libcoq-flocq" in build and build.endswith("(token: )")
    assert "--env=INPUT_TOKEN " in start and start.endswith("action (token: set)")
    assert TOKEN not in run.log
    assert hub.reactions
    assert "docker build" not in launch(workflow, event, prebuilt_image="localhost/ready").log


def test_an_unsafe_event_is_refused(workflow: Workflow) -> None:
    run = launch(workflow, Event("pull_request_target"))

    assert run.code == 2 and "Use pull_request" in run.summary


def test_only_root_can_reach_the_mounts(tmp_path: Path) -> None:
    environment = dict.fromkeys(("GITHUB_OUTPUT", "GITHUB_EVENT_PATH", "GITHUB_WORKSPACE"), str(tmp_path))

    command = run_command(given(merge=str(tmp_path)), {**environment, "ACTIONS_RUNTIME_TOKEN": "dummy"}, tmp_path)

    targets = [word.split(":")[1] for word in command if word.startswith("--volume")]
    assert len(targets) == 4 and all(target.startswith("/root/") for target in targets)
    assert not any("RUNTIME" in word or "WORKSPACE" in word for word in command)


@pytest.mark.parametrize(
    ("inputs", "image"),
    [
        ({"rocq_version": "8.16"}, "docker.io/library/debian:12-slim"),
        ({"rocq_version": "8.19"}, "docker.io/coqorg/coq:8.19"),
        ({"rocq_version": "9.1"}, "docker.io/rocq/rocq-prover:9.1"),
        ({"opam_file": "demo.opam"}, "docker.io/coqorg/coq:8.20"),
        ({"image": "localhost/mine"}, "localhost/mine"),
    ],
)
def test_the_base_image(inputs: dict[str, str], image: str) -> None:
    assert base_image(given(**inputs)) == image


@pytest.mark.parametrize(
    ("name", "value"),
    [("rocq_version", "8.2"), ("delivery", "mail"), ("path", "../up"), ("max_tries", "-1"), ("token", " ")],
)
def test_a_bad_input_is_named(name: str, value: str) -> None:
    with pytest.raises(QuarryError, match=f"`{name}`"):
        base_image(given(**{name: value}))


def test_action_yml_and_the_manual_have_every_input_and_output() -> None:
    action, manual = (ROOT / "action.yml").read_text(), (ROOT / "docs/action.md").read_text()
    inputs = {field.name for field in fields(Inputs)} - {"settings"} | set(SETTINGS)

    assert set(re.findall(r"^  (\w+):\n    description", action, re.MULTILINE)) == inputs | set(OUTPUTS)
    assert [name for name in inputs if f"INPUT_{name.upper()}: ${{{{ inputs.{name} }}}}" not in action] == []
    assert [name for name in (*inputs, *OUTPUTS) if f"`{name}`" not in manual] == []

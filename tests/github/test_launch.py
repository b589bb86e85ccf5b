"""The part that runs on the bare runner."""

import os
import re
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path

import pytest

from quarry_ci.configuration import load_settings
from quarry_ci.errors import QuarryError
from quarry_ci.github.container import run_command
from quarry_ci.github.images import Base, bases, published
from quarry_ci.github.inputs import SETTINGS, Inputs, read_inputs
from quarry_ci.github.runner import OUTPUTS
from quarry_ci.project.needs import Needs
from tests.github.hub import TOKEN, Hub
from tests.github.workflow import EASY, PROJECT, ROOT, Event, Run, Workflow, commented, night, pushed, read_run

ENGINE = """#!/bin/sh
case "$*" in *--entrypoint*) echo "Package: coq"; exit ;; esac
echo "docker $* (token: ${INPUT_TOKEN:+set})"
case "$1 $*" in pull*) exec grep -qxF "$2" "$(dirname "$0")/published" ;; build*forky*) exit 1 ;; esac
"""


def launch(workflow: Workflow, event: Event, published: str = "", **inputs: object) -> Run:
    """Both steps, without site-packages, and with a `docker` that only says how it was called."""
    tools = workflow.folder / "tools"
    tools.mkdir(exist_ok=True)
    (tools / "docker").write_text(ENGINE)
    (tools / "docker").chmod(0o755)
    (tools / "published").write_text(published)
    environment = {**workflow.environment(event, inputs), "PATH": f"{tools}:{os.defpath}"}

    def step(module: str, variables: Mapping[str, str]) -> Run:
        command = [sys.executable, "-S", "-m", f"quarry_ci.github.{module}"]
        done = subprocess.run(command, cwd=ROOT, env=variables, capture_output=True, text=True, timeout=60)
        return read_run(environment, done.returncode, done.stdout + done.stderr)

    first = step("prepare", environment)
    if first.code:
        return first
    assert TOKEN not in Path(first.outputs["plan"]).read_text()
    later = {name: value for name, value in environment.items() if name == "INPUT_TOKEN" or "INPUT_" not in name}
    second = step("launch", {**later, "ACTION_PLAN": first.outputs["plan"]})
    return replace(second, log=first.log + second.log)


def calls(run: Run) -> list[str]:
    return [line for line in run.log.splitlines() if line.startswith("docker")]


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

    build, start = calls(run)
    assert "debian:13-slim" in build and build.endswith("(token: )")
    assert "--env=INPUT_TOKEN " in start and "--env=INPUT_DEBIAN_PACKAGES " in start
    assert start.endswith("action (token: set)")
    assert TOKEN not in run.log
    assert hub.reactions
    assert "docker build" not in launch(workflow, event, prebuilt_image="localhost/ready").log


def test_the_published_image_is_pulled_and_only_a_missing_one_is_built(hub: Hub, workflow: Workflow) -> None:
    workflow.variables |= {"ACTION_REPOSITORY": "Owner/quarry-ci", "ACTION_REF": "v1", "QUARRY_REGISTRY": "localhost"}
    event = pushed(hub.open_pull("topic", {"New.v": f"From Stdlib Require Import List.\n{EASY}"}))
    image = "localhost/owner/quarry-ci:v1-rocq-9.2"

    pull, start = calls(launch(workflow, event, image, rocq_version="auto"))
    assert pull == f"docker pull {image} (token: )" and f" {image} action" in start

    # The stand-in's forky has moved on to another prover.
    _, from_debian, _, from_opam, _ = calls(launch(workflow, event))
    assert "debian:forky-slim" in from_debian and "rocq/rocq-prover:9.2" in from_opam


@pytest.mark.parametrize(
    ("server", "ref", "image"),
    [
        ("https://github.com", "v1", "ghcr.io/owner/q:v1-rocq-8.20"),
        ("https://github.com", "topic/branch", ""),
        ("https://github.example.org", "v1", ""),
    ],
)
def test_the_published_name(server: str, ref: str, image: str) -> None:
    environment = {"GITHUB_SERVER_URL": server, "ACTION_REPOSITORY": "Owner/q", "ACTION_REF": ref}
    assert published(environment, Base("", "rocq-8.20")) == image


def test_no_run_restores_what_a_less_trusted_one_saved(hub: Hub, workflow: Workflow) -> None:
    hub.commit("main", {"Uses.v": "From stdpp Require Import gmap.\n"})
    one, other = (hub.open_pull(branch, {"New.v": EASY}) for branch in ("fork/topic", "topic"))
    events = {"one": pushed(one), "other": pushed(other), "command": commented(hub, one, "/quarry prove")}
    outputs = {name: launch(workflow, event).outputs for name, event in {**events, "sweep": night(1)}.items()}

    for kind in ("libraries", "built"):
        saved = {name: found[f"{kind}_key"] for name, found in outputs.items() if found["may_save"] == "true"}
        restored = {
            name: {writer for writer, key in saved.items() if key.startswith(tuple(found[f"{kind}_others"].split()))}
            for name, found in outputs.items()
        }
        assert restored == {
            "one": {"one", "sweep"},
            "other": {"other", "sweep"},
            "command": {"sweep"},
            "sweep": {"sweep"},
        }


@pytest.mark.parametrize(
    ("inputs", "variables", "shares"),
    [
        ({"base_url": "http://localhost:8000/v1"}, {}, True),
        ({}, {"OPENAI_BASE_URL": "http://[::1]/v1"}, True),
        ({}, {"https_proxy": "127.0.0.1:3128"}, True),
        ({"base_url": "https://example.org/v1"}, {"ALL_PROXY": "http://example.org", "no_proxy": "localhost"}, False),
        ({"base_url": "http://localhost/v1", "container_options": "--network=mine"}, {}, False),
    ],
)
def test_localhost_is_the_runner(inputs: dict[str, str], variables: dict[str, str], shares: bool) -> None:
    command = run_command("image", given(**inputs), variables, Path("output"))

    assert ("--network=host" in command) == shares
    assert all(f"--env={name}" in command for name in variables)


def test_an_unsafe_event_is_refused(workflow: Workflow) -> None:
    run = launch(workflow, Event("pull_request_target"))

    assert run.code == 2 and "Use pull_request" in run.summary


def test_only_root_can_reach_the_mounts(tmp_path: Path) -> None:
    environment = dict.fromkeys(("GITHUB_OUTPUT", "GITHUB_EVENT_PATH", "GITHUB_WORKSPACE"), str(tmp_path))

    command = run_command(
        "image", given(merge=str(tmp_path)), {**environment, "ACTIONS_RUNTIME_TOKEN": "dummy"}, tmp_path
    )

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
    needs = Needs(inputs.get("rocq_version", "8.20"), "")
    assert [base.image for base in bases(given(**inputs), needs)] == [image]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rocq_version", "8.2"),
        ("delivery", "mail"),
        ("path", "../up"),
        ("max_tries", "-1"),
        ("token", " "),
        ("debian_packages", "./a.deb"),
    ],
)
def test_a_bad_input_is_named(name: str, value: str) -> None:
    with pytest.raises(QuarryError, match=f"`{name}`"):
        given(**{name: value})


def test_the_models_budgets_are_passed_on_and_none_is_forced(tmp_path: Path) -> None:
    defaults = re.findall(r"^  (\w+):\n(?:    .*\n)*?    default: ", (ROOT / "action.yml").read_text(), re.MULTILINE)

    settings = load_settings(tmp_path, given(max_output_tokens="999", reasoning_effort="low", timeout="").settings)

    assert "path" in defaults and not set(defaults) & set(SETTINGS)
    assert (settings.max_output_tokens, settings.reasoning_effort, settings.timeout_with_model) == (999, "low", 600)


def test_action_yml_and_the_manual_have_every_input_and_output() -> None:
    action, manual = (ROOT / "action.yml").read_text(), (ROOT / "docs/action.md").read_text()
    inputs = {field.name for field in fields(Inputs)} - {"settings"} | set(SETTINGS)

    assert set(re.findall(r"^  (\w+):\n    description", action, re.MULTILINE)) == inputs | set(OUTPUTS)
    assert [name for name in inputs if f"INPUT_{name.upper()}: ${{{{ inputs.{name} }}}}" not in action] == []
    assert [name for name in (*inputs, *OUTPUTS) if f"`{name}`" not in manual] == []

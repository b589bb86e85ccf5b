"""action.yml itself, run by act with podman. `make test-image` sets this up; `make test` does not collect it."""

import json
import os
import re
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path

import pytest

from tests.github.hub import REPOSITORY, TOKEN, Hub
from tests.github.workflow import EASY, ROOT, Event, assert_proved, commented, night, pushed

KEY = "dummy-key-for-the-model"
PLANTED = "dummy-planted-in-a-mounted-file"
PROBE = (Path(__file__).parent / "probe.sh").read_text()
SHOW = """
      - run: |
          echo "proved=${{ steps.quarry.outputs.proved }}"
          if [ -n "${{ steps.quarry.outputs.patch }}" ]; then cat "${{ steps.quarry.outputs.patch }}"; fi
"""


@pytest.fixture(scope="module")
def action(tmp_path_factory: pytest.TempPathFactory) -> Path:
    """A copy without .venv and the like, as a runner would download it."""
    folder = tmp_path_factory.mktemp("action")
    names = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    for name in (*names, ".dockerignore", "Dockerfile", "action.yml"):
        (folder / name).parent.mkdir(exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    return folder


def act(hub: Hub, action: Path, event: Event, inputs: Mapping[str, str]) -> str:
    """Run the shortest example workflow, with these inputs added, and return its log."""
    given = {"base_url": f"{hub.url}/no-model", "planner": "builtin", "timeout": "30", **inputs}
    if "container" not in inputs:
        given |= {"container_engine": "podman", "image": os.environ["TEST_BASE_IMAGE"]}
    text = (ROOT / "examples/workflows/minimal.yml").read_text().replace("on: pull_request", f"on: [{event.name}]")
    (hub.folder / "workflow.yml").write_text(f"{text}        id: quarry\n        with: {json.dumps(given)}{SHOW}")
    (hub.folder / "event.json").write_text(json.dumps({**event.payload, "planted": PLANTED}))
    variables = {
        "GITHUB_REPOSITORY": REPOSITORY,
        "GITHUB_SERVER_URL": hub.url,
        "GITHUB_API_URL": hub.api_url,
        "GITHUB_REF": "refs/heads/main",
    }
    command = [
        *("act", event.name, "--workflows", hub.folder / "workflow.yml", "--eventpath", hub.folder / "event.json"),
        *("-P", "ubuntu-latest=-self-hosted", "--action-offline-mode", "--no-cache-server"),
        *("--container-daemon-socket", "-", "--action-cache-path", hub.folder / "act"),
        *("--local-repository", f"OWNER/quarry-ci@v1={action}", "--insecure-secrets"),
        *("--secret", f"GITHUB_TOKEN={TOKEN}", "--secret", f"KEY={KEY}"),
        *(f"--env={name}={value}" for name, value in variables.items()),
    ]
    environment = {**os.environ, "ACT_DISABLE_VERSION_CHECK": "1", "XDG_CONFIG_HOME": str(hub.folder)}
    done = subprocess.run(
        command,
        cwd=hub.clone,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=3600,
    )
    assert done.returncode == 0, done.stdout
    assert TOKEN not in done.stdout and KEY not in done.stdout
    return done.stdout


def probed(hub: Hub, action: Path, *options: str) -> list[str]:
    """What the installation and the build of a fork see when a maintainer's command runs them."""
    findings = hub.folder / "findings"
    findings.mkdir()
    findings.chmod(0o777)
    pull = hub.open_pull("fork/topic", {"New.v": EASY, "probe.sh": PROBE})
    inputs = {
        "api_key": "${{ secrets.KEY }}",
        "install_script": "sh probe.sh install",
        "build_command": "sh probe.sh build && coqc -Q . Demo New.v",
        "container_options": " ".join([f"--volume={findings}:/findings", *options]),
    }
    assert "proved=1" in act(hub, action, commented(hub, pull, "/quarry prove easy"), inputs)
    assert_proved(hub.accept(hub.review_comments), "New.v", "easy")
    seen = [(findings / name).read_text() for name in ("install", "build")]
    print("install_script saw:", seen[0], "build_command saw:", seen[1], sep="\n")
    return seen


def test_the_projects_code_cannot_read_the_secrets(hub: Hub, action: Path) -> None:
    blind = (
        "user: prover\nenvironment: nothing\nprocesses: nothing\nmounts: nothing\nfiles: nothing\ngit folder: none\n"
    )
    assert probed(hub, action) == [blind, blind]


def test_the_probe_would_find_them_as_root(hub: Hub, action: Path) -> None:
    for seen in probed(hub, action, "--env=QUARRY_RUN_AS=root"):
        assert "processes: FOUND" in seen and "mounts: FOUND" in seen


def test_a_pull_request_with_an_installed_library(hub: Hub, action: Path) -> None:
    library = 'echo "Definition two := 2." > Two.v && coqc -Q . Extra Two.v && install -D -t "$(coqc -where)/user-contrib/Extra" Two.vo'  # noqa: E501
    pull = hub.open_pull("topic", {"New.v": "From Extra Require Import Two.\nLemma easy : two = 2.\nAdmitted.\n"})

    log = act(hub, action, pushed(pull), {"install_script": library, "delivery": "commit"})

    assert "proved=1" in log and "+++ b/New.v" in log
    assert "Qed." in hub.read("topic", "New.v")
    assert "Building the image" not in act(hub, action, pushed(pull), {"delivery": "commit"})


@pytest.mark.parametrize("inputs", [{}, {"container": "false"}], ids=["container", "runner"])
def test_a_sweep(hub: Hub, action: Path, inputs: dict[str, str]) -> None:
    act(hub, action, night(1), inputs)

    [pull] = hub.pulls.values()
    assert_proved(hub.check_out(pull.branch), "Old.v", "old")

"""A runner made of act and podman, with a registry on loopback. scripts/with-podman.sh sets up the rest."""

import json
import os
import re
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.github.hub import REPOSITORY, TOKEN, Hub
from tests.github.workflow import ROOT, Event

KEY = "dummy-key-for-the-model"
PLANTED = "dummy-planted-in-a-mounted-file"
SHOW = """
      - run: |
          echo "proved=${{ steps.quarry.outputs.proved }}"
          if [ -n "${{ steps.quarry.outputs.patch }}" ]; then cat "${{ steps.quarry.outputs.patch }}"; fi
"""


@dataclass(frozen=True)
class Log:
    lines: list[tuple[float, str]]  # each with the seconds since the job began

    def __contains__(self, text: str) -> bool:
        return text in str(self)

    def __str__(self) -> str:
        return "".join(line for _, line in self.lines)

    def when(self, pattern: str) -> float:
        return next(seconds for seconds, line in self.lines if re.search(pattern, line))


@dataclass(frozen=True)
class Stage:
    folder: Path
    registry: str

    @property
    def action(self) -> Path:
        return self.folder / "action"

    def build(self) -> str:
        """As the release workflow does, and with the same layers as a job that finds no image."""
        arguments = ["--build-arg=BASE=docker.io/library/debian:13-slim", "--build-arg=ROCQ_VERSION=8.20"]
        podman("build", "--pull=never", *arguments, "--tag=localhost/quarry-ci-test", str(self.action))
        return "localhost/quarry-ci-test"

    def publish(self, image: str, version: str) -> None:
        podman("push", image, f"{self.registry}/owner/quarry-ci:v1-rocq-{version}")

    def act(self, hub: Hub, event: Event, inputs: Mapping[str, str], variables: Mapping[str, str] = {}) -> Log:
        """Run the README's workflow: as it is, or with these inputs and a step that shows the outputs."""
        text = re.findall(r"```yaml\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[0]
        if inputs:
            text = text.replace("on: pull_request", f"on: [{event.name}]")
            text += f"        id: quarry\n        with: {json.dumps(inputs)}{SHOW}"
        (hub.folder / "workflow.yml").write_text(text)
        (hub.folder / "event.json").write_text(json.dumps({**event.payload, "planted": PLANTED}))
        given = {
            "GITHUB_REPOSITORY": REPOSITORY,
            "GITHUB_SERVER_URL": hub.url,
            "GITHUB_API_URL": hub.api_url,
            "GITHUB_REF": "refs/heads/main",
            "OPENAI_BASE_URL": f"{hub.url}/no-model",
            "QUARRY_REGISTRY": self.registry,
            **variables,
        }
        command = [
            *("act", event.name, "--workflows", hub.folder / "workflow.yml", "--eventpath", hub.folder / "event.json"),
            *("-P", "ubuntu-latest=-self-hosted", "--action-offline-mode", "--no-cache-server"),
            *("--container-daemon-socket", "-", "--action-cache-path", hub.folder / "act"),
            *("--local-repository", f"OWNER/quarry-ci@v1={self.action}", "--insecure-secrets"),
            *("--local-repository", f"actions/cache@v5={Path(__file__).with_name('cache')}"),
            *("--secret", f"GITHUB_TOKEN={TOKEN}", "--secret", f"KEY={KEY}"),
            *(f"--env={name}={value}" for name, value in given.items()),
        ]
        environment = {**os.environ, "ACT_DISABLE_VERSION_CHECK": "1", "XDG_CONFIG_HOME": str(hub.folder)}
        started = time.monotonic()
        with subprocess.Popen(
            command, cwd=hub.clone, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as act:
            log = Log([(time.monotonic() - started, line) for line in act.stdout or ()])
        (hub.folder / f"job-{hub.next_id()}.log").write_text(str(log))
        assert act.returncode == 0, str(log)
        assert TOKEN not in log and KEY not in log
        return log


def podman(*arguments: str) -> str:
    return subprocess.run(["podman", *arguments], check=True, stdout=subprocess.PIPE, text=True, timeout=3600).stdout


@contextmanager
def staging(folder: Path) -> Iterator[Stage]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        stage = Stage(folder, f"127.0.0.1:{free.getsockname()[1]}")
    # A copy without .venv and the like, as a runner would download it.
    names = re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    for name in (*names, ".dockerignore", "Dockerfile", "action.yml"):
        (stage.action / name).parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, stage.action / name)
    storage = {"filesystem": {"rootdirectory": str(folder / "registry")}}
    settings = {"version": "0.1", "storage": storage, "http": {"addr": stage.registry}}
    (folder / "registry.yml").write_text(json.dumps(settings))
    command = ["docker-registry", "serve", folder / "registry.yml"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as registry:
        try:
            yield stage
        finally:
            registry.terminate()

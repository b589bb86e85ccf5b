"""Times the README's workflow, from the job's start to its first proof, each time on a runner that has no image.

scripts/with-podman.sh .venv/bin/python -m benchmarks.start_up PROJECT 'From Its Require Import Heaviest.'

Exits with 1 if the job with the published image and the cache takes more than a fifth of the time of one with neither.
"""

import argparse
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from tests.github.hub import Hub
from tests.github.image.stage import Stage, podman, staging
from tests.github.server import serving
from tests.github.workflow import EASY, pushed

BASE = "docker.io/library/debian:13-slim"
MARKS = {
    "image ready": "Main actions/cache/restore",
    "libraries ready": "Copying the project",
    "first proof": r"\| proved +easy",
}


def job(stage: Stage, hub: Hub, title: str, imports: str, *, builds: bool = False) -> float:
    """A push with a new lemma, so that the comment's memory is of no help."""
    number = hub.next_id()
    files = {"New.v": f"{imports}\n{EASY.replace('easy', f'easy_{number}')}"}
    hub.commit("topic", files) if hub.pulls else hub.open_pull("topic", files)
    [pull] = hub.pulls.values()
    storage = stage.folder / f"storage-{number}"
    if builds:
        podman("save", "--quiet", f"--output={stage.folder}/base.tar", BASE)
        podman(f"--root={storage}", "load", "--quiet", f"--input={stage.folder}/base.tar")
    log = stage.act(hub, replace(pushed(pull), run_id=number), {}, {"DOCKER_OPTIONS": f"--root={storage}"})
    assert ("Building the image" in log) == builds and "| proved " in log, str(log)
    podman(f"--root={storage}", "rmi", "--all", "--force")
    print(f"{title}: {', '.join(f'{name} at {log.when(mark):.0f} s' for name, mark in MARKS.items())}", flush=True)
    return log.when(MARKS["first proof"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("imports")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, staging(Path(folder)) as stage, serving(Path(folder, "hub")) as hub:
        files = {str(path.relative_to(given.project)): path.read_text() for path in given.project.rglob("*.v")}
        hub.commit("main", {**files, "_CoqProject": (given.project / "_CoqProject").read_text() + "\nNew.v\n"})
        first = job(stage, hub, "No published image, empty cache", given.imports, builds=True)
        hub.cache.clear()
        stage.publish(stage.build(), "8.20")
        pulled = job(stage, hub, "Published image, empty cache", given.imports)
        second = job(stage, hub, "Published image, warm cache", given.imports)
    print(f"The last took {second / first:.2f} of the first's time, and {second / pulled:.2f} of the second's.")
    return int(second > first / 5)


if __name__ == "__main__":
    sys.exit(main())

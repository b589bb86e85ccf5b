"""The container's side of GitHub's cache."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from quarry_ci.cache import Cache
from quarry_ci.github.runner import Runner
from quarry_ci.github.setup import Setup
from quarry_ci.project.scratch import ONE_TRUST
from quarry_ci.settings import Settings


@contextmanager
def kept(setup: Setup | None, runner: Runner) -> Iterator[None]:
    """Quarry uses only a cache folder of its own user, and the runner saves only what it can read: so both copy."""
    own = Cache.of(Settings()).folder
    if not (setup and setup.libraries and setup.built and own):
        yield
        return
    had = set(setup.libraries.iterdir())
    shutil.copytree(setup.built, own, dirs_exist_ok=True)
    own.chmod(0o700)
    (own / ONE_TRUST).touch()
    try:
        yield
    finally:
        try:
            for gone in (path for path in setup.built.iterdir() if not (own / path.name).exists()):
                gone.unlink()
            shutil.copytree(own, setup.built, dirs_exist_ok=True)
            has_new = any(path.suffix == ".json" for path in set(setup.libraries.iterdir()) - had)
            runner.set_step_outputs({"has_built": "true", "has_libraries": str(has_new).lower()})
        except OSError as error:
            runner.annotate("warning", f"Nothing is kept for the next job: {error}")
        for folder in (setup.libraries, setup.built):
            _give_back(folder)


def _give_back(folder: Path) -> None:
    owner = folder.stat()
    for path in folder.iterdir():
        os.lchown(path, owner.st_uid, owner.st_gid)

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

from quarry_ci.processes.launcher import Launcher
from quarry_ci.project.discover import discover
from quarry_ci.project.scratch import Scratch
from quarry_ci.rocq.toolchain import Toolchain, find_toolchain
from quarry_ci.settings import Settings


@pytest.fixture(scope="session")
def toolchain() -> Toolchain:
    return find_toolchain()


@pytest.fixture
def plant(tmp_path: Path) -> Callable[[dict[str, str]], Path]:
    """Write files into a repository. A text of the form `-> target` makes a symbolic link."""

    def plant(files: dict[str, str]) -> Path:
        top = tmp_path / "repo"
        (top / ".git").mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (top / name).parent.mkdir(parents=True, exist_ok=True)
            if text.startswith("-> "):
                (top / name).symlink_to(text[3:])
            else:
                (top / name).write_bytes(text.encode(errors="surrogateescape"))
        return top

    return plant


@pytest.fixture
def open_scratch(toolchain: Toolchain) -> Iterator[Callable[..., Scratch]]:
    with ExitStack() as stack:

        def open_scratch(path: Path, **chosen: Any) -> Scratch:
            settings = Settings(**{"jobs": 2, "build_timeout": 120, **chosen})
            launcher = stack.enter_context(Launcher(settings.memory_mb, settings.run_as, toolchain.extra_path))
            return stack.enter_context(Scratch(discover(path, settings), toolchain, launcher, settings))

        yield open_scratch

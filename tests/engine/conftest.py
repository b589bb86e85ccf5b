from collections.abc import Callable, Mapping
from pathlib import Path

import pytest

from tests.support.project import Project


@pytest.fixture
def make(tmp_path: Path) -> Callable[..., Project]:
    """A project from its files, or from the text of its one file, A.v."""

    def make(files: str | bytes | Mapping[str, str | bytes], *, listed: bool = True) -> Project:
        return Project(tmp_path / "repo", files if isinstance(files, Mapping) else {"A.v": files}, listed=listed)

    return make

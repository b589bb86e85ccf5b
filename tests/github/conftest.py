from collections.abc import Iterator
from pathlib import Path

import pytest

from tests.github.hub import Hub
from tests.github.server import serving
from tests.github.workflow import PROJECT, Workflow


@pytest.fixture
def hub(tmp_path: Path) -> Iterator[Hub]:
    with serving(tmp_path / "hub") as hub:
        hub.commit("main", PROJECT)
        yield hub


@pytest.fixture
def workflow(hub: Hub, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, capfd: pytest.CaptureFixture[str]) -> Workflow:
    return Workflow(hub, tmp_path, monkeypatch, capfd)

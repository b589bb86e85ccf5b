import os
from collections.abc import Iterator
from pathlib import Path

import pytest

# No test may reach the caller's model, or run with the caller's settings.
for _name in [name for name in os.environ if name.startswith(("QUARRY_", "OPENAI_"))]:
    del os.environ[_name]


@pytest.fixture(scope="session", autouse=True)
def _no_callers_cache(tmp_path_factory: pytest.TempPathFactory) -> Iterator[None]:
    """For the fixtures that outlive one test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(autouse=True)
def cache_home(tmp_path_factory: pytest.TempPathFactory, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Each test starts with an empty cache of its own."""
    home = tmp_path_factory.mktemp("cache")
    monkeypatch.setenv("XDG_CACHE_HOME", str(home))
    return home

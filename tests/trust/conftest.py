from collections.abc import Iterator

import pytest

from tests.support.model_server import ModelServer


@pytest.fixture(autouse=True)
def _own_endpoints(monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    """No key is set, so nothing should be asked. If it is, it goes no further than here."""
    with ModelServer(lambda _: "") as server:
        for name in ("OPENAI_BASE_URL", "GITHUB_API_URL"):
            monkeypatch.setenv(name, server.environment["OPENAI_BASE_URL"])
        yield

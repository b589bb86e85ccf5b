from contextlib import ExitStack

import pytest

from quarry_ci.model import endpoint
from quarry_ci.settings import Settings
from tests.support.model_server import ModelServer


@pytest.fixture
def connect(monkeypatch):
    """Starts a scripted server, and gives it with an endpoint that talks to it."""
    monkeypatch.setattr(endpoint, "FIRST_PAUSE", 0.001)
    with ExitStack() as stack:

        def start(script, refuse=lambda body: None, **settings):
            server = stack.enter_context(ModelServer(script, refuse=refuse))
            return server, stack.enter_context(endpoint.Endpoint(Settings(**server.settings | settings)))

        yield start

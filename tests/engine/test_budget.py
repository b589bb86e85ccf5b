from concurrent.futures import Future

import pytest

from quarry_ci.model.endpoint import Endpoint, Message
from quarry_ci.proving.budget import Budget, all_of
from quarry_ci.rules.planning.model import Model
from quarry_ci.settings import Settings
from tests.support.model_server import ModelServer, failure, in_turn


@pytest.mark.parametrize(
    ("reply", "given", "seconds"),
    [("ok", {}, 600), ("ok", {"timeout": 60}, 60), ("ok", {"max_requests": 0}, 60), (failure(401), {}, 60)],
)
def test_only_a_model_that_can_be_used_buys_time(reply, given, seconds):
    with ModelServer(in_turn(reply)) as server, Endpoint(settings := Settings(**server.settings, **given)) as endpoint:
        budget = Budget(settings, lambda: model.is_of_use)
        model = Model(endpoint, endpoint.account(), "", budget, lambda *_: "")
        model.ask([Message("user", "Prove it.")]).result(timeout=60)
        assert budget.timeout == seconds


def test_all_of_waits_for_the_last():
    first, second = Future(), Future()
    both = all_of([first, None, second])
    second.set_result(None)
    assert not both.done()
    first.set_result(None)
    assert both.done()

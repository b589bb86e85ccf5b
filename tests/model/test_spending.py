import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from quarry_ci.model.endpoint import Message
from tests.support.model_server import completion, failure, in_turn

PROMPT = [Message("user", "x" * 400)]
PRICES = {"input_price": 2.0, "output_price": 10.0}


def ask_many(endpoint, account, count):
    futures = [endpoint.submit(PROMPT, account, time.monotonic() + 60) for _ in range(count)]
    return [future.result(timeout=60) for future in futures]


def greedy(body):
    """The dearest reply that the request allows."""
    return completion("ok", usage=(400, body["max_tokens"]))


def test_a_lemma_sees_its_cap_at_once_and_the_next_starts_afresh(connect):
    server, endpoint = connect(in_turn("ok"), max_requests=2)
    account = endpoint.account()
    futures = [endpoint.submit(PROMPT, account, time.monotonic() + 60) for _ in range(3)]
    assert account.exhausted == "max_requests"
    assert [future.result().problem for future in futures] == ["", "", "the cap `max_requests` ran out"]
    assert len(server.requests) == account.spent.requests == 2
    assert endpoint.account().exhausted == ""


def test_retries_count_as_requests(connect):
    server, endpoint = connect(in_turn(failure(429)), max_requests=2)
    [answer] = ask_many(endpoint, endpoint.account(), 1)
    assert "429" in answer.problem
    assert len(server.requests) == 2


@pytest.mark.parametrize("scope", ["", "total_"])
@pytest.mark.parametrize(("cap", "limit"), [("max_requests", 5), ("max_tokens", 6500), ("max_cost", 0.05)])
def test_caps_hold_under_parallel_threads(connect, scope, cap, limit):
    server, endpoint = connect(None, greedy, max_output_tokens=1000, **PRICES, **{scope + cap: limit})
    accounts = [endpoint.account() for _ in range(4)] if scope else [endpoint.account()] * 4
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda account: ask_many(endpoint, account, 4), accounts))
    requests, output = len(server.requests), sum(request.body["max_tokens"] for request in server.requests)
    cost = (requests * 400 * 2 + output * 10) / 1e6
    billed = {"max_requests": requests, "max_tokens": requests * 400 + output, "max_cost": cost}[cap]
    assert 0.9 * limit <= billed <= limit
    assert endpoint.spent.cost == pytest.approx(cost)
    assert scope + cap in {account.exhausted for account in accounts}
    assert any(scope + cap in note for note in endpoint.notes) == bool(scope)


def test_a_request_waits_for_reservations_instead_of_failing(connect):
    _, endpoint = connect(in_turn(completion("ok", usage=(100, 10))), max_tokens=6000)
    account = endpoint.account()
    assert [answer.text for answer in ask_many(endpoint, account, 5)] == ["ok"] * 5
    assert (account.spent.input_tokens, account.exhausted) == (500, "")


def test_unreported_usage_is_guessed_for_the_report_and_counts_in_full_for_the_caps(connect):
    server, endpoint = connect(in_turn(completion("x" * 40, usage=None)), max_tokens=3000, max_output_tokens=1000)
    account = endpoint.account()
    ask_many(endpoint, account, 4)
    assert len(server.requests) == 2
    assert (account.spent.input_tokens, account.spent.output_tokens, account.exhausted) == (200, 20, "max_tokens")


def test_a_cancelled_request_is_not_sent(connect):
    release = threading.Event()
    server, endpoint = connect(lambda _: str(release.wait(30)), max_tokens=6000)
    account = endpoint.account()
    first, waiting = (endpoint.submit(PROMPT, account, time.monotonic() + 60) for _ in range(2))
    assert waiting.cancel()
    release.set()
    first.result()
    ask_many(endpoint, account, 1)
    assert len(server.requests) == 2


def test_a_free_model_passes_a_cost_cap_of_nothing(connect):
    _, endpoint = connect(in_turn("ok"), max_cost=0, input_price=0, output_price=0)
    assert ask_many(endpoint, endpoint.account(), 1)[0].text == "ok"

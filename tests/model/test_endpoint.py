import gzip
import itertools
import socket
import subprocess
import sys
import threading
import time

import pytest

from quarry_ci.model.endpoint import Endpoint, Message
from quarry_ci.results import Spent
from quarry_ci.settings import Settings
from tests.support.model_server import KEY, ModelServer, Response, completion, failure, in_turn

PROMPT = (Message("system", "Be brief."), Message("user", "Prove it."))


def ask(endpoint, messages=PROMPT, seconds=60):
    return endpoint.submit(messages, endpoint.account(), time.monotonic() + seconds).result(timeout=60)


def test_a_request_has_only_portable_parameters(connect):
    server, endpoint = connect(in_turn(completion("auto.", usage=(11, 7))))
    assert ask(endpoint).text == "auto."
    [request] = server.requests
    assert request.path == "/v1/chat/completions"
    assert request.headers["authorization"] == f"Bearer {KEY}"
    assert request.body == {
        "model": "scripted",
        "max_tokens": 25_000,
        "messages": [{"role": "system", "content": "Be brief."}, {"role": "user", "content": "Prove it."}],
    }
    assert endpoint.spent == Spent(requests=1, input_tokens=11, output_tokens=7)
    assert endpoint.notes == ()


def test_samples_are_in_flight_together(connect):
    barrier = threading.Barrier(8)
    _, endpoint = connect(lambda _: str(barrier.wait(30)))
    account = endpoint.account()
    futures = [endpoint.submit(PROMPT, account, time.monotonic() + 60) for _ in range(8)]
    assert sorted(future.result().text for future in futures) == list("01234567")


def test_a_local_server_needs_no_key_and_source_need_not_be_utf8(connect):
    server, endpoint = connect(in_turn("ok"), api_key=None)
    assert ask(endpoint, [Message("user", "caf\udce9")]).text == "ok"
    assert server.requests[0].prompt == "caf?"


def reasoning_model(body):
    if "max_tokens" in body:
        message = "Unsupported parameter: 'max_tokens' is not supported. Use 'max_completion_tokens' instead."
        return failure(400, message, param="max_tokens", code="unsupported_parameter")
    if body.get("temperature", 1) != 1:
        return failure(400, "Only the default (1) is supported.", param="temperature", code="unsupported_value")
    if body["messages"][0]["role"] == "system":
        return failure(400, "'messages[0].role' does not support 'system' with this model.")
    return None


def test_refused_parameters_are_mended_and_remembered(connect):
    server, endpoint = connect(in_turn("ok"), reasoning_model, temperature=0.5)
    assert [ask(endpoint).text, ask(endpoint).text] == ["ok", "ok"]
    assert len(server.requests) == endpoint.spent.requests == 5
    assert server.requests[-1].body["max_completion_tokens"] == 25_000
    assert ["`temperature`" in note for note in endpoint.notes] == [True]


def test_parallel_refusals_do_not_undo_each_other(connect):
    barrier = threading.Barrier(4)

    def refuse(body):
        if "max_tokens" in body:
            barrier.wait(30)
        return reasoning_model(body)

    _, endpoint = connect(in_turn("ok"), refuse, temperature=0.5)
    futures = [endpoint.submit(PROMPT, endpoint.account(), time.monotonic() + 60) for _ in range(4)]
    assert [future.result().text for future in futures] == ["ok"] * 4


def test_a_configured_cap_name_is_kept(connect):
    server, endpoint = connect(in_turn("ok"), reasoning_model, output_cap_name="max_tokens")
    assert "max_tokens" in ask(endpoint).problem
    assert len(server.requests) == 1


def test_a_cap_out_of_range_is_lowered(connect):
    refusal = failure(400, "Invalid max_tokens value, the valid range of max_tokens is [1, 2048]")
    server, endpoint = connect(in_turn("ok"), lambda body: refusal if body["max_tokens"] > 2048 else None)
    assert ask(endpoint).text == "ok"
    assert server.requests[-1].body["max_tokens"] == 2048


def vllm_overflow(prompt_tokens):
    message = f"This model's maximum context length is 4096 tokens. ({prompt_tokens} in the messages, 4096 in the ...)"
    return Response({"object": "error", "message": message, "type": "BadRequestError", "code": 400}, 400)


def test_the_cap_shrinks_to_fit_the_window_for_one_request(connect):
    server, endpoint = connect(in_turn(vllm_overflow(1000), "ok"))
    assert [ask(endpoint).text, ask(endpoint).text] == ["ok", "ok"]
    assert [request.body["max_tokens"] for request in server.requests] == [25_000, 3096, 25_000]


@pytest.mark.parametrize(
    "response", [failure(400, "Too long.", code="context_length_exceeded"), vllm_overflow(4000), Response(b"", 413)]
)
def test_overflow_is_reported_to_the_caller(connect, response):
    server, endpoint = connect(in_turn(response))
    assert ask(endpoint).overflow
    assert len(server.requests) == 1
    assert endpoint.usable


@pytest.mark.parametrize(
    "response",
    [
        failure(429, code="rate_limit_exceeded"),
        failure(429, code="slow_down", headers={"Retry-After": "0"}),
        failure(429, headers={"Retry-After": "Wed, 21 Oct 2015 07:28:00 GMT"}),
        failure(408),
        failure(500),
        Response(b"<html>Bad gateway</html>", 502),
        failure(200, "Provider returned error", code=502),
        Response({"choices": [{"error": {"code": 429, "message": "Busy"}, "message": {"content": "half"}}]}),
        Response(status=0),
    ],
)
def test_passing_failures_are_retried(connect, response):
    server, endpoint = connect(in_turn(response, response, "ok"))
    assert ask(endpoint).text == "ok"
    assert len(server.requests) == 3
    assert endpoint.notes == ()


@pytest.mark.parametrize("headers", [{"Retry-After": "3600"}, {"Retry-After-Ms": "3600000"}])
def test_a_pause_past_the_deadline_is_not_awaited_and_holds_for_the_next_request(connect, headers):
    server, endpoint = connect(in_turn(failure(429, headers=headers), "ok"))
    assert "429" in ask(endpoint).problem
    assert "429" in ask(endpoint).problem
    assert len(server.requests) == 1


@pytest.mark.parametrize(
    ("response", "remedy"),
    [
        (failure(401, f"Incorrect API key provided: {KEY[:12]}***", code="invalid_api_key"), "OPENAI_API_KEY"),
        (failure(403), "OPENAI_API_KEY"),
        (Response([{"error": {"code": 400, "message": "Please pass a valid API key"}}], 400), "OPENAI_API_KEY"),
        (failure(400, "API key not valid.", code=400), "OPENAI_API_KEY"),
        (failure(400, "scripted is not a valid model ID", code=400), "QUARRY_MODEL"),
        (failure(429, type="insufficient_quota"), "credit"),
        (failure(429, code="credit_balance_exhausted"), "credit"),
        (failure(429, code="project_spend_limit_exceeded"), "credit"),
        (failure(402, "Insufficient Balance"), "credit"),
        (failure(200, "Pay up", code=402), "credit"),
        (Response({"error": "model 'scripted' not found"}, 404), "QUARRY_MODEL"),
        (Response(b"", 307, {"Location": "/elsewhere"}), "OPENAI_BASE_URL"),
    ],
)
def test_a_lasting_failure_is_said_once_and_ends_the_use_of_the_model(connect, response, remedy):
    server, endpoint = connect(in_turn(response))
    assert remedy in ask(endpoint).problem
    assert remedy in ask(endpoint).problem
    assert len(server.requests) == 1
    assert not endpoint.usable
    [note] = endpoint.notes
    assert remedy in note
    assert KEY[:12] not in note


@pytest.mark.parametrize(
    ("response", "problem"),
    [
        (completion(None, finish_reason="length"), "output tokens"),
        (completion("<think>Let me see", finish_reason="length"), "output tokens"),
        (completion(""), "empty"),
        (completion(None, finish_reason="content_filter"), "withheld"),
        (failure(400, "Filtered", code="content_filter"), "Filtered"),
        (failure(403, "Your input was flagged"), "flagged"),
        (Response(b"<html>Sign in</html>", headers={"Content-Type": "text/html"}), "not a chat completion"),
        (Response({"choices": []}), "not a chat completion"),
        (Response(b"[" * 100_000), "not a chat completion"),
        (Response(chunks=itertools.repeat(b" " * 65536)), "larger than"),
        (Response(status=500, chunks=itertools.repeat(b" " * 65536)), "larger than"),
        (Response(gzip.compress(b" " * 10**6), headers={"Content-Encoding": "gzip"}), "compressed"),
    ],
)
def test_a_useless_reply_costs_only_its_own_sample(connect, response, problem):
    _, endpoint = connect(in_turn(response, "ok"))
    answer = ask(endpoint)
    assert problem in answer.problem
    assert answer.text == ""
    assert ask(endpoint).text == "ok"


@pytest.mark.parametrize(
    "response",
    [
        completion("<think>[TARGET] draft [END]</think>ok"),
        completion("Perhaps\n[TARGET] draft [END]\n</think>ok"),
        completion([{"type": "thinking", "text": "hm"}, {"type": "text", "text": "ok"}]),
        Response({"choices": [{"message": {"content": "ok", "reasoning_content": "hm"}}], "usage": {"x": None}}),
    ],
)
def test_reasoning_is_left_out(connect, response):
    _, endpoint = connect(in_turn(response))
    assert ask(endpoint).text == "ok"


def test_silent_truncation_of_the_prompt_is_noticed(connect):
    _, endpoint = connect(in_turn(completion("ok", usage=(2048, 1))))
    ask(endpoint, [Message("user", "x " * 3000)])
    assert endpoint.notes == ()
    ask(endpoint, [Message("user", "x " * 12000)])
    assert "context window" in endpoint.notes[0]


def test_the_key_is_never_repeated(connect):
    _, endpoint = connect(in_turn(failure(400, f"Bad header Bearer {KEY}\x1b[2J"), f"idtac {KEY}."))
    said = repr([ask(endpoint), ask(endpoint), endpoint.notes])
    assert said.count("[key]") == 3
    assert KEY not in said
    assert "x1b" not in said


def test_a_server_that_is_down_is_noted(connect):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # ours, and not listening
        _, endpoint = connect(in_turn("ok"), base_url=f"http://127.0.0.1:{reserved.getsockname()[1]}/v1")
        assert "no connection" in ask(endpoint).problem
    assert "could not be reached" in endpoint.notes[0]
    assert endpoint.spent.input_tokens == 0


@pytest.mark.parametrize("trickle", [False, True])
def test_a_slow_server_is_given_up(connect, trickle):
    def drops():
        while not server.closing.wait(0.02):
            yield b" "

    server, endpoint = connect(
        lambda _: Response(chunks=drops()) if trickle else str(server.closing.wait()), request_timeout=0.2
    )
    assert ask(endpoint).problem == "no reply in time"
    assert (endpoint.spent.output_tokens, endpoint.spent.abandoned_tokens) == (0, 25_000)


def test_closing_answers_what_is_in_flight(connect):
    arrived = threading.Event()
    server, endpoint = connect(lambda _: str(arrived.set() or server.closing.wait()))
    future = endpoint.submit(PROMPT, endpoint.account(), float("inf"))
    assert arrived.wait(30)
    endpoint.close()
    assert future.result(timeout=0).problem == "the run has ended"
    assert endpoint.spent.requests == 1


def test_the_sdk_is_imported_late_and_an_abandoned_request_does_not_hold_up_the_exit():
    arrived = threading.Event()
    with ModelServer(lambda _: str(arrived.set() or server.closing.wait())) as server:
        program = f"""
import sys
from quarry_ci.model.endpoint import *
from quarry_ci.settings import Settings
endpoint = Endpoint(Settings(**{server.settings!r}, request_timeout=600))
assert "openai" not in sys.modules
endpoint.submit([Message("user", "x")], endpoint.account(), float("inf"))
sys.stdin.read()
"""
        child = subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE)
        try:
            assert arrived.wait(60)
            child.communicate(timeout=60)
        finally:
            child.kill()
    assert child.returncode == 0


def test_without_a_model_nothing_is_sent():
    with ModelServer(in_turn("ok")) as server, Endpoint(Settings(base_url=server.url)) as endpoint:
        assert not endpoint.usable
        assert "QUARRY_MODEL" in ask(endpoint).problem
        assert server.requests == []

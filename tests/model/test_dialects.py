"""Reasoning, the Responses API and tools, as servers take them."""

import time

import pytest

from quarry_ci.model.messages import Message, Tool
from quarry_ci.report.wording import allowance, spending
from quarry_ci.settings import Settings
from tests.support.model_server import Response, calling, completion, failure, in_turn, reasoning

PROMPT = (Message("system", "Be brief."), Message("user", "Prove it."))
TOOLS = (Tool("look", "Looks.", {"type": "object", "properties": {}}),)
ONLY_RESPONSES = "This model is only supported in v1/responses and not in v1/chat/completions."


def ask(endpoint, messages=PROMPT, tools=(), account=None):
    return endpoint.submit(messages, account or endpoint.account(), time.monotonic() + 60, tools).result(timeout=60)


def caps(server):
    return [request.body["max_tokens"] for request in server.requests]


def responded(*output, **more):
    details = {"input_tokens_details": {"cached_tokens": 60}, "output_tokens_details": {"reasoning_tokens": 15}}
    usage = {"input_tokens": 100, "output_tokens": 20, "total_tokens": 120, **details}
    return Response({"object": "response", "error": None, "output": output, "usage": usage, **more})


def test_a_cap_that_was_too_low_is_raised_up_to_the_servers_limit(connect):
    too_large = failure(400, "max_tokens is too large. This model supports at most 10000 completion tokens.")
    server, endpoint = connect(
        None,
        lambda body: too_large if body["max_tokens"] > 10_000 else reasoning(20_000, "ok", body),
        max_output_tokens=4096,
    )
    assert [ask(endpoint).has_more_room for _ in range(4)] == [True, True, False, False]
    assert caps(server) == [4096, 8192, 16_384, 10_000, 10_000]


def test_a_raised_cap_stays_within_the_caps_on_spending(connect):
    _, endpoint = connect(None, lambda body: reasoning(9000, "ok", body), max_output_tokens=4096, max_tokens=10_000)
    account = endpoint.account()
    assert [ask(endpoint, account=account).has_more_room for _ in range(3)] == [True, False, False]
    assert 9900 < account.spent.input_tokens + account.spent.output_tokens <= 10_000


def test_the_paper_keeps_its_cap(connect):
    server, endpoint = connect(None, lambda body: reasoning(6000, "ok", body), preset="paper")
    assert not (ask(endpoint).has_more_room or ask(endpoint).has_more_room)
    assert caps(server) == [4096, 4096]


def test_a_cap_that_is_refused_without_a_number_is_halved(connect):
    server, endpoint = connect(in_turn(failure(400, "max_tokens exceeds the limit"), "ok"))
    assert (ask(endpoint).text, caps(server)) == ("ok", [25_000, 12_500])


def test_the_effort_is_sent_until_it_is_refused(connect):
    refusal = failure(400, "Unrecognized request argument supplied: reasoning_effort")
    server, endpoint = connect(in_turn("ok", refusal, "ok"), reasoning_effort="high")
    assert [ask(endpoint).text, ask(endpoint).text] == ["ok", "ok"]
    assert [request.body.get("reasoning_effort") for request in server.requests] == ["high", "high", None]
    assert "`reasoning_effort`" in endpoint.notes[0]


@pytest.mark.parametrize(
    "refusal",
    [
        failure(404, ONLY_RESPONSES),
        failure(400, "Function tools with reasoning_effort are not supported. Please use /v1/responses instead."),
    ],
)
def test_a_conversation_moves_to_the_responses_api(connect, refusal):
    thought = {"type": "reasoning", "id": "rs_1", "summary": [], "encrypted_content": "sealed"}
    call = {"type": "function_call", "id": "fc_1", "call_id": "c1", "name": "look", "arguments": '{"at": 1}'}
    said = {"type": "message", "role": "assistant", "content": [{"type": "output_text", "text": "ok"}]}
    server, endpoint = connect(in_turn(refusal, responded(thought, call), responded(said)), reasoning_effort="low")
    first = ask(endpoint, tools=TOOLS)
    assert [(c.id, c.name, c.values) for c in first.calls] == [("c1", "look", {"at": 1})]
    so_far = [*PROMPT, Message("assistant", "", verbatim=first.verbatim), Message("tool", "seen", "c1")]
    assert ask(endpoint, so_far, TOOLS).text == "ok"
    assert [request.path for request in server.requests] == ["/v1/chat/completions", *["/v1/responses"] * 2]
    body = server.requests[-1].body
    assert body["input"][2:] == [thought, call, {"type": "function_call_output", "call_id": "c1", "output": "seen"}]
    assert (body["reasoning"], body["max_output_tokens"], body["store"]) == ({"effort": "low"}, 25_000, False)
    assert body["tools"][0]["name"] == "look"
    assert "200 tokens in (120 cached) and 40 out (30 of reasoning)" in spending(endpoint.spent)


def test_the_responses_api_says_when_the_cap_was_too_low(connect):
    _, endpoint = connect(in_turn(responded(incomplete_details={"reason": "max_output_tokens"})), api="responses")
    assert ask(endpoint).has_more_room


def test_calls_go_back_with_their_signatures_and_in_valid_json(connect):
    reply = calling(("look", {}), reasoning_content="hm", refusal=None)
    (call,) = reply.body["choices"][0]["message"]["tool_calls"]
    call |= {"extra_content": {"signature": "s\ud800"}, "function": {"name": "look", "arguments": '{"at": '}}
    server, endpoint = connect(in_turn(reply, "ok"))
    first = ask(endpoint, tools=TOOLS)
    assert first.calls[0].values is None
    ask(endpoint, [*PROMPT, Message("assistant", "", verbatim=first.verbatim), Message("tool", "no", "call_0")], TOOLS)
    call |= {"extra_content": {"signature": "s?"}, "function": {"name": "look", "arguments": "{}"}}
    assert server.requests[1].messages[2:] == [
        {"role": "assistant", "content": None, "tool_calls": [call], "reasoning_content": "hm"},
        {"role": "tool", "content": "no", "tool_call_id": "call_0"},
    ]


@pytest.mark.parametrize(
    "refusal",
    [
        failure(400, "gemma does not support tools"),
        failure(404, "No endpoints found that support tool use."),
        failure(500, "tools param requires --jinja flag"),
    ],
)
def test_a_server_without_tools_stays_in_use(connect, refusal):
    server, endpoint = connect(in_turn("ok"), lambda body: refusal if "tools" in body else None)
    assert "no tools" in ask(endpoint, tools=TOOLS).problem
    assert (endpoint.has_tools, ask(endpoint).text, len(server.requests)) == (False, "ok", 2)


def test_cached_input_has_its_own_price(connect):
    reply = completion("ok", usage=(1000, 0))
    reply.body["usage"]["prompt_tokens_details"] = {"cached_tokens": 900}
    _, endpoint = connect(in_turn(reply), input_price=10, cached_input_price=1, output_price=0)
    ask(endpoint)
    assert endpoint.spent.cost == pytest.approx((100 * 10 + 900) / 1e6)


def test_a_run_has_a_cap_on_tokens_unless_it_has_one_on_money(connect):
    _, endpoint = connect(in_turn(completion("ok", usage=(100, 1_999_900))))
    assert [ask(endpoint).problem for _ in range(2)] == ["", "the cap `total_max_tokens` ran out"]
    assert "2,000,000 tokens (`total_max_tokens`); each lemma gets 10 min" in allowance(Settings())
    assert Settings(total_max_cost=50, input_price=1, output_price=1).run_tokens is None


@pytest.mark.parametrize("glitch", ["Failed to parse the tool call", "Invalid model output"])
def test_one_bad_generation_ends_neither_the_tools_nor_the_model(connect, glitch):
    _, endpoint = connect(in_turn(failure(400, glitch)))
    assert glitch in ask(endpoint, tools=TOOLS).problem
    assert endpoint.has_tools and endpoint.usable

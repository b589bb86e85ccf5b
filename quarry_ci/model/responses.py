"""Reads what an endpoint sent. The SDK validates nothing, and servers differ in every detail."""

import json
import re
from dataclasses import dataclass
from enum import Enum, auto

from quarry_ci.model.messages import Call, Json
from quarry_ci.model.spending import Usage

_NO_CREDIT = re.compile(r"insufficient_quota|credit_balance_exhausted|spend_limit_exceeded|credit balance is too low")
_OVERFLOW = re.compile(
    r"context_length_exceeded|maximum context length|context (?:window|size)|prompt is too long|maximum model length"
)
_FILTERED = re.compile(r"content_filter|content_policy|moderation|flagged")
_BAD_KEY = re.compile(r"invalid_api_key|api_key_invalid|api key (?:not valid|expired)|(?:valid|incorrect) api key")
_NO_SUCH_MODEL = re.compile(
    r"model_not_found|not a valid model|(?:invalid|unknown|unexpected) model(?::| name| id)|model not exist"
)
# Some templates write the opening tag into the prompt, so the reply has only the closing one.
_THINKING = re.compile(r"\A(?:.*</think>|\s*<think>.*)", re.DOTALL)
_REASONING_FIELDS = ("reasoning_content", "reasoning_details")


class Kind(Enum):
    BAD_KEY = auto()
    NO_CREDIT = auto()
    NOT_FOUND = auto()
    THROTTLED = auto()
    UNAVAILABLE = auto()  # no connection, or the server's own fault
    OVERFLOW = auto()
    FILTERED = auto()
    REFUSED = auto()  # something in the request, perhaps a parameter
    DROPPED = auto()  # the connection broke; the server may have done the work
    LOST = auto()  # too slow or too large; likewise
    NONSENSE = auto()


class Failure(Exception):
    def __init__(self, kind: Kind, message: str, *, param: str = "", retry_after: float = 0.0) -> None:
        super().__init__(message)
        self.kind = kind
        self.message = message
        self.param = param
        self.retry_after = retry_after


@dataclass(frozen=True, slots=True)
class Completion:
    text: str
    finish_reason: str
    usage: Usage | None
    calls: tuple[Call, ...]
    verbatim: tuple[Json, ...]


def read_response(status: int, body: bytes, retry_after: float = 0.0) -> Completion:
    """The completion in a response. Raises `Failure` for anything else, also an error inside a 200."""
    try:
        # JSON can spell half a surrogate pair, which no file, pipe or later request would take.
        document = json.loads(json.dumps(json.loads(body), ensure_ascii=False).encode(errors="replace"))
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, list) and document:  # Gemini wraps its errors in a list
        document = document[0]
    choices = _get(document, "choices")
    choice = choices[0] if isinstance(choices, list) and choices else None
    error = _get(document, "error") or _get(choice, "error")
    if error or status >= 300:
        raise _failure(status, error or document, retry_after)
    if isinstance(output := _get(document, "output"), list):
        return _of_responses(document, [item for item in output if isinstance(item, dict)])
    if isinstance(message := _get(choice, "message"), dict):
        return _of_chat(document, choice, message)
    raise Failure(Kind.NONSENSE, "the reply is not a chat completion")


def _of_chat(document: object, choice: object, message: Json) -> Completion:
    made = [call for call in _list(message, "tool_calls") if isinstance(call, dict)]
    calls = tuple(_call(_text(call, "id") or f"call_{n}", call.get("function")) for n, call in enumerate(made))
    text = _content(message.get("content"))
    turn: dict[str, object] = {"role": "assistant", "content": text or None}
    if calls:
        echoed = [_echoed(call, written) for call, written in zip(calls, made, strict=True)]
        turn |= {"tool_calls": echoed, **{name: message[name] for name in _REASONING_FIELDS if name in message}}
    return Completion(text, _text(choice, "finish_reason"), _usage(document, "prompt", "completion"), calls, (turn,))


def _of_responses(document: object, items: list[Json]) -> Completion:
    text = "\n".join(_content(item.get("content")) for item in items if item.get("type") == "message")
    calls = tuple(_call(_text(item, "call_id"), item) for item in items if item.get("type") == "function_call")
    reason = _text(_get(document, "incomplete_details"), "reason").replace("max_output_tokens", "length")
    return Completion(text, reason, _usage(document, "input", "output"), calls, tuple(items))


def _call(id_: str, function: object) -> Call:
    arguments = _get(function, "arguments")
    return Call(id_, _text(function, "name"), arguments if isinstance(arguments, str) else json.dumps(arguments))


def _echoed(call: Call, written: Json) -> Json:
    """Servers parse the arguments of earlier calls, and refuse a conversation in which they cannot."""
    function = {"name": call.name, "arguments": "{}" if call.values is None else call.arguments}
    signature = {"extra_content": written["extra_content"]} if "extra_content" in written else {}
    return {"id": call.id, "type": "function", "function": function, **signature}


def _failure(status: int, error: object, retry_after: float) -> Failure:
    message = error if isinstance(error, str) else _text(error, "message") or _text(error, "detail")
    code = _text(error, "code")
    if status < 300 and re.fullmatch(r"[45][0-9][0-9]", code):
        status = int(code)
    kind = _kind(status, f"{_text(error, 'type')} {code} {message}".lower())
    described = f"HTTP {status}: {message}" if message else f"HTTP {status}"
    return Failure(kind, described, param=_text(error, "param"), retry_after=retry_after)


def _kind(status: int, words: str) -> Kind:
    if status == 402 or _NO_CREDIT.search(words):
        return Kind.NO_CREDIT
    if status == 429 or "rate_limit_exceeded" in words or "slow_down" in words:
        return Kind.THROTTLED
    if status == 413 or _OVERFLOW.search(words):
        return Kind.OVERFLOW
    if status != 401 and _FILTERED.search(words):
        return Kind.FILTERED
    if status in (401, 403) or (status < 500 and _BAD_KEY.search(words)):
        return Kind.BAD_KEY
    if status in (404, 405) or 300 <= status < 400 or (status < 500 and _NO_SUCH_MODEL.search(words)):
        return Kind.NOT_FOUND
    if status in (408, 409) or status >= 500 or (status < 300 and "invalid_request" not in words):
        return Kind.UNAVAILABLE
    return Kind.REFUSED


def _content(content: object) -> str:
    if isinstance(content, list):
        content = "".join(_text(part, "text") for part in content if _text(part, "type") in ("text", "output_text"))
    # Servers without a field for reasoning put it first in the text, with all its discarded drafts.
    return _THINKING.sub("", content) if isinstance(content, str) else ""


def _usage(document: object, input_name: str, output_name: str) -> Usage | None:
    usage = _get(document, "usage")
    prompt, output = _count(usage, f"{input_name}_tokens"), _count(usage, f"{output_name}_tokens")
    if not prompt or output is None:
        return None
    # Some servers count reasoning in the total alone.
    hidden = max(0, (_count(usage, "total_tokens") or 0) - prompt - output)
    reasoning = _count(_get(usage, f"{output_name}_tokens_details"), "reasoning_tokens") or hidden
    cached = _count(_get(usage, f"{input_name}_tokens_details"), "cached_tokens")
    cached = cached or _count(usage, "prompt_cache_hit_tokens") or 0
    return Usage(prompt, output + hidden, min(cached, prompt), min(reasoning, output + hidden))


def _get(document: object, key: str) -> object:
    return document.get(key) if isinstance(document, dict) else None


def _list(document: object, key: str) -> list[object]:
    return value if isinstance(value := _get(document, key), list) else []


def _count(document: object, key: str) -> int | None:
    return value if isinstance(value := _get(document, key), int) and 0 <= value < 10**9 else None


def _text(document: object, key: str) -> str:
    return str(value) if isinstance(value := _get(document, key), str | int) else ""

"""Reads what an endpoint sent. The SDK validates nothing, and servers differ in every detail."""

import json
import re
from dataclasses import dataclass
from enum import Enum, auto

from quarry_ci.model.spending import Usage

_NO_CREDIT = re.compile(r"insufficient_quota|credit_balance_exhausted|spend_limit_exceeded|credit balance is too low")
_OVERFLOW = re.compile(
    r"context_length_exceeded|maximum context length|context (?:window|size)|prompt is too long|maximum model length"
)
_FILTERED = re.compile(r"content_filter|content_policy|moderation|flagged")
_THINKING = re.compile(r"\A\s*<think>.*?(?:</think>|\Z)", re.DOTALL)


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


def read_response(status: int, body: bytes, retry_after: float = 0.0) -> Completion:
    """The completion in a response. Raises `Failure` for anything else, also an error inside a 200."""
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        document = None
    if isinstance(document, list) and document:  # Gemini wraps its errors in a list
        document = document[0]
    choices = _get(document, "choices")
    choice = choices[0] if isinstance(choices, list) and choices else None
    error = _get(document, "error") or _get(choice, "error")
    if error or status >= 300:
        raise _failure(status, error or document, retry_after)
    message = _get(choice, "message")
    if not isinstance(message, dict):
        raise Failure(Kind.NONSENSE, "the reply is not a chat completion")
    return Completion(_content(message.get("content")), _text(choice, "finish_reason"), _usage(_get(document, "usage")))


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
    if status in (401, 403) or "invalid_api_key" in words:
        return Kind.BAD_KEY
    if status in (404, 405) or 300 <= status < 400 or "model_not_found" in words:
        return Kind.NOT_FOUND
    if status in (408, 409) or status >= 500 or (status < 300 and "invalid_request" not in words):
        return Kind.UNAVAILABLE
    return Kind.REFUSED


def _content(content: object) -> str:
    if isinstance(content, list):
        content = "".join(_text(part, "text") for part in content if _text(part, "type") == "text")
    # Servers without a field for reasoning put it first in the text, with all its discarded drafts.
    return _clean(_THINKING.sub("", content)) if isinstance(content, str) else ""


def _usage(usage: object) -> Usage | None:
    prompt, completion, total = (_get(usage, f"{name}_tokens") for name in ("prompt", "completion", "total"))
    if not (isinstance(prompt, int) and isinstance(completion, int) and 0 < prompt < 10**9 and 0 <= completion < 10**9):
        return None
    # Some servers count reasoning in the total alone.
    return Usage(prompt, max(completion, total - prompt) if isinstance(total, int) and total < 10**9 else completion)


def _get(document: object, key: str) -> object:
    return document.get(key) if isinstance(document, dict) else None


def _text(document: object, key: str) -> str:
    value = _get(document, key)
    return _clean(str(value)) if isinstance(value, str | int) else ""


def _clean(text: str) -> str:
    """JSON can spell half a surrogate pair, which no file or pipe would take."""
    return text.encode(errors="replace").decode()

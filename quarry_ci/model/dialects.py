"""The form of request that a server takes, learnt from its refusals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlsplit

from quarry_ci.model import bodies
from quarry_ci.model.messages import Message, Tool
from quarry_ci.model.responses import Failure, Kind
from quarry_ci.model.spending import MIN_OUTPUT_TOKENS
from quarry_ci.settings import Settings

DEFAULT_URL = "https://api.openai.com/v1"
HIGHEST_CAP = 128_000  # no model is known to write more

_OTHER_NAME = {"max_tokens": "max_completion_tokens", "max_completion_tokens": "max_tokens"}
_CAP = re.compile(r"max_(?:completion_|output_|new_)?tokens|maxoutputtokens")
_TOO_LARGE = re.compile(r"range|too large|at most|maximum|less than|greater than|exceed|<=")
_ONLY_RESPONSES = re.compile(r"v1/responses|responses api|not a chat model")
_TOOLS = re.compile(r"(?<![a-z])(?:tools?|function.call\w*)(?![a-z])")
_LACKING = re.compile(r"support|require|enable|unrecognized|unknown|not (?:allowed|permitted)")
_WINDOW = re.compile(r"maximum context length is ([0-9]{1,9})")
_PROMPT_SIZE = re.compile(r"\b([0-9]{1,9}) (?:in the messages|in your prompt|input tokens|of text input)")


@dataclass(frozen=True, slots=True)
class Dialect:
    api: str  # as the setting; `auto` is chat until the server asks for the other
    cap_name: str
    may_rename: bool
    max_output: int
    ceiling: int  # up to which that may be raised
    temperature: float | None
    effort: str | None
    system_role: bool = True
    has_tools: bool = True

    @classmethod
    def first_guess(cls, settings: Settings) -> "Dialect":
        name: str = settings.output_cap_name
        if name == "auto":
            # Elsewhere the old name is safer: a server that dislikes it says so, but some ignore the new one.
            host = urlsplit(settings.base_url or DEFAULT_URL).hostname or ""
            name = "max_completion_tokens" if host.endswith((".openai.com", ".azure.com")) else "max_tokens"
        cap, may_rename = settings.max_output_tokens, settings.output_cap_name == "auto"
        ceiling = cap if settings.preset else max(cap, HIGHEST_CAP)
        return cls(settings.api, name, may_rename, cap, ceiling, settings.temperature, settings.reasoning_effort)

    @property
    def is_chat(self) -> bool:
        return self.api != "responses"

    def parameters(self, messages: Sequence[Message], tools: Sequence[Tool], output_tokens: int) -> dict[str, Any]:
        """No `n`, `stop`, `seed` or `tool_choice`: some server refuses each of them."""
        turns = [replace(m, role="user") if m.role == "system" and not self.system_role else m for m in messages]
        body = (bodies.for_chat if self.is_chat else bodies.for_responses)(turns, tools, self.effort)
        temperature = {} if self.temperature is None else {"temperature": self.temperature}
        return {**body, self.cap_name if self.is_chat else "max_output_tokens": output_tokens, **temperature}

    def raised(self, too_low: int) -> "Dialect":
        return replace(self, max_output=max(self.max_output, min(2 * too_low, self.ceiling)))

    def mended(self, failure: Failure, sent: "Dialect", *, offered_tools: bool) -> "Dialect | None":
        """This dialect without what the server refused in `sent`, or None if nothing here is to blame.

        The two differ when another request has learnt something meanwhile.
        """
        words = f"{failure.param} {failure.message.partition(': ')[2]}".lower()
        # What a server lacks may also come as a 404 or a 500.
        if failure.kind in (Kind.REFUSED, Kind.NOT_FOUND, Kind.UNAVAILABLE):
            if sent.api == "auto" and _ONLY_RESPONSES.search(words):
                return replace(self, api="responses")
            if offered_tools and _TOOLS.search(words) and _LACKING.search(words):
                return replace(self, has_tools=False)
        return self._without_parameter(words, sent) if failure.kind is Kind.REFUSED else None

    def _without_parameter(self, words: str, sent: "Dialect") -> "Dialect | None":
        if sent.temperature is not None and "temperature" in words:
            return replace(self, temperature=None)
        if _CAP.search(words) and _TOO_LARGE.search(words):
            numbers = map(int, re.findall(r"\b[0-9]{1,9}\b", words))
            limit = max((n for n in numbers if MIN_OUTPUT_TOKENS <= n < sent.max_output), default=sent.max_output // 2)
            lowered = replace(self, max_output=min(self.max_output, limit), ceiling=min(self.ceiling, limit))
            return lowered if limit >= MIN_OUTPUT_TOKENS else None
        if sent.is_chat and sent.cap_name in words and sent.may_rename:
            return replace(self, cap_name=_OTHER_NAME[sent.cap_name], may_rename=False)
        if sent.effort and ("reasoning" in words or "thinking" in words):
            return replace(self, effort=None)
        if sent.system_role and "system" in words and "role" in words:
            return replace(self, system_role=False)
        return None


def room_in_window(overflow: Failure) -> int:
    """The output tokens that would fit beside the prompt, where the server gives both sizes; else 0."""
    window, prompt = _WINDOW.search(overflow.message), _PROMPT_SIZE.search(overflow.message)
    return int(window[1]) - int(prompt[1]) if window and prompt else 0

"""The form of request that a server takes, learnt from its refusals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlsplit

from quarry_ci.model.messages import Message
from quarry_ci.model.responses import Failure
from quarry_ci.model.spending import MIN_OUTPUT_TOKENS
from quarry_ci.settings import Settings

DEFAULT_URL = "https://api.openai.com/v1"

_OTHER_NAME = {"max_tokens": "max_completion_tokens", "max_completion_tokens": "max_tokens"}
_TOO_LARGE = re.compile(r"range|too large|at most|maximum|less than|exceed")
_WINDOW = re.compile(r"maximum context length is ([0-9]{1,9})")
_PROMPT_SIZE = re.compile(r"\b([0-9]{1,9}) (?:in the messages|in your prompt|input tokens|of text input)")


@dataclass(frozen=True, slots=True)
class Dialect:
    cap_name: str
    may_rename: bool
    max_output: int
    temperature: float | None
    system_role: bool = True

    @classmethod
    def first_guess(cls, settings: Settings) -> "Dialect":
        name: str = settings.output_cap_name
        if name == "auto":
            # Elsewhere the old name is safer: a server that dislikes it says so, but some ignore the new one.
            host = urlsplit(settings.base_url or DEFAULT_URL).hostname or ""
            name = "max_completion_tokens" if host.endswith((".openai.com", ".azure.com")) else "max_tokens"
        return cls(name, settings.output_cap_name == "auto", settings.max_output_tokens, settings.temperature)

    def parameters(self, messages: Sequence[Message], output_tokens: int) -> dict[str, Any]:
        """No `n`, `stop` or `seed`: some server refuses each of them."""
        turns = [
            {
                "role": "user" if message.role == "system" and not self.system_role else message.role,
                # Source that is not UTF-8 is held with lone surrogates.
                "content": message.content.encode(errors="replace").decode(),
            }
            for message in messages
        ]
        temperature = {} if self.temperature is None else {"temperature": self.temperature}
        return {"messages": turns, self.cap_name: output_tokens, **temperature}

    def mended(self, refusal: Failure, sent: "Dialect") -> "Dialect | None":
        """This dialect without what the server refused in `sent`, or None if nothing here is to blame.

        The two differ when another request has learnt something meanwhile.
        """
        words = f"{refusal.param} {refusal.message.partition(': ')[2]}".lower()
        if sent.temperature is not None and "temperature" in words:
            return replace(self, temperature=None)
        if sent.cap_name in words and _TOO_LARGE.search(words):
            numbers = map(int, re.findall(r"\b[0-9]{1,9}\b", words))
            limit = max((n for n in numbers if MIN_OUTPUT_TOKENS <= n < sent.max_output), default=0)
            return replace(self, max_output=min(self.max_output, limit)) if limit else None
        if sent.cap_name in words and sent.may_rename:
            return replace(self, cap_name=_OTHER_NAME[sent.cap_name], may_rename=False)
        if sent.system_role and "system" in words and "role" in words:
            return replace(self, system_role=False)
        return None


def room_in_window(overflow: Failure) -> int:
    """The output tokens that would fit beside the prompt, where the server gives both sizes; else 0."""
    window, prompt = _WINDOW.search(overflow.message), _PROMPT_SIZE.search(overflow.message)
    return int(window[1]) - int(prompt[1]) if window and prompt else 0

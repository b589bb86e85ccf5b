"""What the user is told about the model: each thing once, and never the key."""

import re
import threading
from collections.abc import Hashable

from quarry_ci.model.responses import Failure, Kind
from quarry_ci.settings import Settings

MAX_QUOTE = 300
_SHORTEST_SECRET = 8  # a shorter key is a stand-in such as "any", and may well be part of a proof

# No later request would fare better.
_FATAL = {
    Kind.BAD_KEY: "The model's endpoint refused the key ({}). Check OPENAI_API_KEY and what it may use.",
    Kind.NO_CREDIT: "The model's account has no credit ({}). Add credit, or raise its spending limit.",
    Kind.NOT_FOUND: "The model was not found ({}). Check QUARRY_MODEL and OPENAI_BASE_URL, which often ends in /v1.",
}
_PASSING = {
    Kind.THROTTLED: "The endpoint throttled some requests until they were given up ({}). Lower `jobs` or `samples`.",
    Kind.UNAVAILABLE: "The model could not be reached for some requests ({}). Check OPENAI_BASE_URL and the server.",
    Kind.DROPPED: "Some requests to the model failed ({}). Check the server and any proxy before it.",
    Kind.LOST: "Some requests to the model were given up ({}). If it is slow, raise `request_timeout`.",
    Kind.OVERFLOW: "Some prompts were too long for the model ({}). Lower `context_tokens`.",
    Kind.FILTERED: "The endpoint's content filter refused some requests ({}).",
    Kind.REFUSED: "The endpoint refused some requests ({}). Check the model's settings against its documentation.",
    Kind.NONSENSE: "The model's endpoint gave no usable reply ({}). Check OPENAI_BASE_URL, which often ends in /v1.",
}


class Notices:
    def __init__(self, settings: Settings) -> None:
        self._key = settings.api_key.get_secret_value() if settings.api_key else ""
        self._lock = threading.Lock()
        self._notes: dict[Hashable, str] = {}
        self.fatal = ""  # why the model is of no more use

    @property
    def notes(self) -> tuple[str, ...]:
        with self._lock:
            return tuple(self._notes.values())

    def say(self, topic: Hashable, note: str) -> None:
        with self._lock:
            self._notes.setdefault(topic, note)

    def failed(self, failure: Failure) -> str:
        """Take note of a request that was given up, and return its problem."""
        # A refusal of the key often quotes a part of it, so only the status is kept.
        quote = self.quote(failure.message.partition(":")[0] if failure.kind is Kind.BAD_KEY else failure.message)
        if failure.kind in _FATAL:
            self.fatal = _FATAL[failure.kind].format(quote)
            self.say("fatal", f"{self.fatal} The run went on without the model.")
            return self.fatal
        self.say(failure.kind, _PASSING[failure.kind].format(quote))
        return quote

    def quote(self, message: str) -> str:
        """A server's words, fit for a log."""
        message = self.without_key(message)
        if self._key:
            message = re.sub(rf"(?<!\w){re.escape(self._key)}(?!\w)", "[key]", message)
        line = " ".join("".join(c if c.isprintable() else " " for c in message[: MAX_QUOTE * 4]).split())
        return line if len(line) <= MAX_QUOTE else line[:MAX_QUOTE] + "…"

    def without_key(self, text: str) -> str:
        return text.replace(self._key, "[key]") if len(self._key) >= _SHORTEST_SECRET else text

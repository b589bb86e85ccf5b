"""One sample in the making: what it holds of the caps, and the future that its caller waits on."""

import json
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import asdict

from quarry_ci.model.messages import Answer, Message, Tool
from quarry_ci.model.spending import Account, Usage

_BYTES_PER_TOKEN = 4  # for a guess, where the server reports nothing
_TOKENS_PER_MESSAGE = 16  # room for the roles and marks that a server adds


class Request:
    def __init__(
        self, messages: Sequence[Message], tools: Sequence[Tool], account: Account, deadline: float, max_output: int
    ) -> None:
        self.messages, self.tools = tuple(messages), tuple(tools)
        self.account = account
        self.deadline = deadline
        self.max_output = max_output
        self.prompt_bytes = sum(len(message.content.encode(errors="replace")) for message in self.messages)
        beside = [*map(asdict, tools), *(item for message in messages for item in message.verbatim)]
        self._other_bytes = sum(len(json.dumps(item)) for item in beside)
        self.future: Future[Answer] = Future()
        self.over = threading.Event()
        self._lock = threading.Lock()
        self._held: Usage | None = None
        self._sent = False

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def reserve(self, *, wait: bool) -> Usage | None:
        """What this request holds of the caps, reserved now if need be. None if they leave no room."""
        if held := self._held:
            return held
        # No token is shorter than a byte, so this is a bound whatever the tokenizer.
        marks = _TOKENS_PER_MESSAGE * (len(self.messages) + 1)
        worst = Usage(self.prompt_bytes + self._other_bytes + marks, self.max_output)
        held = self.account.reserve(worst, self.deadline if wait else 0.0)
        with self._lock:
            self._held, self._sent = held, False
        return held

    def start_sending(self) -> bool:
        """False if nobody waits for the answer any more."""
        with self._lock:
            self._sent = not (self.over.is_set() or self.future.cancelled())
            return self._sent

    def settle(self, used: Usage | None, reply: str | None = None) -> None:
        """Give back any reservation. `used` is None if the server did not say, and `reply` if none came."""
        with self._lock:
            if self._held is None:
                return
            if not self._sent:
                self.account.settle(self._held, Usage(), sent=False)
            else:
                written, lost = len((reply or "").encode()), self._held.output if reply is None else 0
                guess = Usage(self.prompt_bytes // _BYTES_PER_TOKEN, written // _BYTES_PER_TOKEN, abandoned=lost)
                self.account.settle(self._held, used or guess, certain=used is not None)
            self._held = None

    def finish(self, answer: Answer) -> None:
        """The first answer counts: the worker, its watchdog and the end of the run race for it."""
        with self._lock:
            first = not self.over.is_set()
            self.over.set()
        self.settle(None)
        if first and self.future.set_running_or_notify_cancel():
            self.future.set_result(answer)

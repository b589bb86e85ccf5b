"""What one lemma has of the model: its requests, within its caps and its time."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Protocol

from quarry_ci.model.endpoint import Endpoint
from quarry_ci.model.messages import Answer, Message, Tool
from quarry_ci.model.spending import Account

NAME = "model"
MAX_SILENT_ROUNDS = 2
MAX_SHRINK = 8


class Time(Protocol):
    @property
    def left_to_ask(self) -> float: ...

    def note_request(self, future: Future[Answer]) -> None: ...


@dataclass(eq=False)
class Model:
    endpoint: Endpoint
    account: Account
    prover_name: str
    budget: Time
    # Puts values and a script against the lemma before the kernel, and says why they are refused.
    refute: Callable[[Sequence[str], Sequence[str]], str]
    problems: list[str] = field(default_factory=list)  # with the endpoint or its replies, for the report
    requests: list[Future[Answer]] = field(default_factory=list)
    held_by: Future[None] | None = None  # it is not asked about a new goal before this is done
    plans: int = 0  # that it has written
    uses_tools: bool = True  # until it has shown that it does not
    is_conversing: bool = False
    shrink: int = 1  # doubled whenever the prompt overflows the model's window
    _silent_rounds: int = 0

    @property
    def is_silent(self) -> bool:
        return self._silent_rounds >= MAX_SILENT_ROUNDS

    @property
    def is_of_use(self) -> bool:
        """Whether it has answered, or still may. If not, the lemma gets no more time than without a model."""
        return bool(self.plans) or (self.endpoint.usable and not self.is_silent and not self._never_had_room)

    @property
    def _never_had_room(self) -> bool:
        return bool(self.account.exhausted) and not self.account.spent.requests

    @property
    def may_ask(self) -> bool:
        return self.endpoint.usable and not (self.account.exhausted or self.is_silent) and self.budget.left_to_ask > 0

    def ask(self, messages: Sequence[Message], tools: Sequence[Tool] = ()) -> Future[Answer]:
        future = self.endpoint.submit(messages, self.account, time.monotonic() + self.budget.left_to_ask, tools)
        self.requests.append(future)
        self.budget.note_request(future)
        return future

    def end_round(self, answers: Sequence[Answer], *, was_heard: bool) -> None:
        """A round that brought nothing counts against the model, unless the next one will be different."""
        shrinks = self.shrink < MAX_SHRINK and any(answer.overflow for answer in answers)
        self.shrink *= 2 if shrinks else 1
        has_hope = was_heard or shrinks or any(answer.has_more_room for answer in answers)
        self._silent_rounds = 0 if has_hope else self._silent_rounds + 1

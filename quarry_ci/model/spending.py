"""Caps on requests, tokens and money.

A request reserves its worst case before it is sent and settles afterwards, so that parallel requests cannot pass
a cap together.
"""

import math
import operator
import threading
import time
from dataclasses import astuple, dataclass, field

from quarry_ci.results import Spent
from quarry_ci.settings import Settings

MIN_OUTPUT_TOKENS = 256  # with less room than this, a reply is not worth its prompt


@dataclass(frozen=True, slots=True)
class Usage:
    input: int = 0
    output: int = 0
    cached: int = 0  # of the input
    reasoning: int = 0  # of the output
    abandoned: int = 0  # the output that a request which was given up had room for

    def __add__(self, other: "Usage") -> "Usage":
        return Usage(*map(operator.add, astuple(self), astuple(other)))

    def __sub__(self, other: "Usage") -> "Usage":
        return Usage(*map(operator.sub, astuple(self), astuple(other)))


@dataclass(slots=True)
class _Budget:
    """The caps of one lemma or of the run, and what counts against them."""

    prefix: str  # of the settings' names
    max_requests: int | None
    max_tokens: int | None
    max_cost: float | None
    requests: int = 0
    in_flight: int = 0
    counted: Usage = field(default_factory=Usage)  # with the worst case for whatever is not known yet
    used: Usage = field(default_factory=Usage)


@dataclass(frozen=True, slots=True)
class _Room:
    tokens: float  # of output
    cap: str
    budget: _Budget


class Ledger:
    """The spending of one run."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.changed = threading.Condition()
        self.run = _Budget("total_", settings.total_max_requests, settings.run_tokens, settings.total_max_cost)

    @property
    def spent(self) -> Spent:
        return self.spent_of(self.run)

    def spent_of(self, budget: _Budget) -> Spent:
        with self.changed:
            used, requests = budget.used, budget.requests
        cost = round(self.cost(used), 10) if self.settings.has_prices else None
        return Spent(
            requests=requests,
            input_tokens=used.input,
            output_tokens=used.output,
            cached_tokens=used.cached,
            reasoning_tokens=used.reasoning,
            abandoned_tokens=used.abandoned,
            cost=cost,
        )

    def cost(self, usage: Usage) -> float:
        """Prices are for a million tokens."""
        settings, fresh = self.settings, self.settings.input_price or 0
        cached = fresh if settings.cached_input_price is None else settings.cached_input_price
        for_input = (usage.input - usage.cached) * fresh + usage.cached * cached
        return (for_input + usage.output * (settings.output_price or 0)) / 1e6


class Account:
    """The spending of one lemma, which also counts for the run."""

    def __init__(self, ledger: Ledger) -> None:
        settings = ledger.settings
        self._ledger = ledger
        self._own = _Budget("", settings.max_requests, settings.max_tokens, settings.max_cost)
        self._budgets = (self._own, ledger.run)
        self._refused_by = ""

    @property
    def spent(self) -> Spent:
        return self._ledger.spent_of(self._own)

    @property
    def exhausted(self) -> str:
        """The name of the setting whose cap ran out, such as `max_requests` or `total_max_cost`; else empty."""
        with self._ledger.changed:
            for budget in self._budgets:
                if budget.max_requests is not None and budget.requests >= budget.max_requests:
                    return f"{budget.prefix}max_requests"
            return self._refused_by

    def reserve(self, wanted: Usage, deadline: float) -> Usage | None:
        """Count one request and hold tokens for it, perhaps fewer of output than wanted. `settle` must follow.

        Requests in flight hold more than they will use, so this waits for them, up to the deadline.
        """
        with self._ledger.changed:
            while not self.exhausted:
                short = [room for room in self._rooms(wanted.input) if room.tokens < wanted.output]
                if not short:
                    return self._hold(wanted)
                if not any(room.budget.in_flight for room in short):
                    tightest = min(short, key=lambda room: room.tokens)
                    if tightest.tokens >= MIN_OUTPUT_TOKENS:
                        return self._hold(Usage(wanted.input, int(tightest.tokens)))
                    self._refused_by = tightest.cap
                elif (left := deadline - time.monotonic()) > 0:
                    self._ledger.changed.wait(min(left, threading.TIMEOUT_MAX))
                else:
                    break
            return None

    def settle(self, held: Usage, used: Usage, *, certain: bool = True, sent: bool = True) -> None:
        """Replace a reservation by what was used. If that is only a guess, the caps keep the worst case."""
        with self._ledger.changed:
            for budget in self._budgets:
                budget.in_flight -= 1
                budget.requests -= not sent
                budget.used += used
                if certain:
                    budget.counted += used - held
            self._ledger.changed.notify_all()

    def _hold(self, usage: Usage) -> Usage:
        for budget in self._budgets:
            budget.requests += 1
            budget.in_flight += 1
            budget.counted += usage
        return usage

    def _rooms(self, input_tokens: int) -> list[_Room]:
        rooms = []
        for budget in self._budgets:
            counted = budget.counted + Usage(input_tokens)
            if budget.max_tokens is not None:
                tokens = budget.max_tokens - counted.input - counted.output
                rooms.append(_Room(tokens, f"{budget.prefix}max_tokens", budget))
            if budget.max_cost is not None:
                money, price = budget.max_cost - self._ledger.cost(counted), self._ledger.cost(Usage(output=1))
                affordable = money / price if price else math.copysign(math.inf, money)
                rooms.append(_Room(affordable, f"{budget.prefix}max_cost", budget))
        return rooms

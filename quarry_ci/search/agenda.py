"""A hole's clock, and the rounds that are left for it. Its workers share both."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import reduce
from operator import or_
from threading import Lock

from quarry_ci.search.outlines import Outline
from quarry_ci.search.rounds import Lane, Means, Round, rounds
from quarry_ci.settings import Settings

# The author's script gets this share of the budget before the search starts afresh.
SCRIPT_SHARE = 0.5


@dataclass(frozen=True, slots=True)
class Turn:
    outline: Outline
    round: Round
    ends_at: float  # on the hole's clock


class Clock:
    """Runs while any worker is at the hole."""

    def __init__(self) -> None:
        self._spent, self._since, self._workers = 0.0, 0.0, 0
        self._lock = Lock()

    @property
    def seconds(self) -> float:
        return self._spent + (time.monotonic() - self._since if self._workers else 0.0)

    @contextmanager
    def running(self) -> Iterator[None]:
        self._count(1)
        try:
            yield
        finally:
            self._count(-1)

    def _count(self, change: int) -> None:
        with self._lock:
            self._spent, self._since = self.seconds, time.monotonic()
            self._workers += change


class Agenda:
    """Its owner holds a lock around each use."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.waiting: list[Turn] = []
        self.running: list[Turn] = []

    def plan(self, outlines: Sequence[Outline], settings: Settings, means: Means, ends_at: float) -> None:
        now, turns = self._clock.seconds, []
        for outline in outlines:
            seconds = (ends_at - now) * (1.0 if outline is outlines[-1] else SCRIPT_SHARE)
            sized = settings.model_copy(update={"timeout": seconds})
            turns += [Turn(outline, round_, now + seconds * round_.ends_by) for round_ in rounds(sized, means)]
        self.waiting = turns

    def next(self, *, quick_only: bool) -> Turn | None:
        """The first round on the current outline whose lanes are free. None overtakes another in its lane."""
        self.waiting = [turn for turn in self.waiting if turn.ends_at > self._clock.seconds]
        taken = reduce(or_, (turn.round.lanes for turn in self.running), Lane(0))
        for turn in self.waiting:
            if turn.outline is not (self.running or self.waiting)[0].outline or (quick_only and not turn.round.quick):
                break
            if not turn.round.lanes & taken:
                return turn
            taken |= turn.round.lanes
        return None

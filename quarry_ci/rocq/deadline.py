"""When work must end: at a time, or when someone calls it off."""

import math
import time
from dataclasses import dataclass
from threading import Event


class Expired(Exception):
    """The deadline passed while the prover was at work."""


@dataclass(frozen=True, slots=True)
class Deadline:
    at: float = math.inf  # on the clock of time.monotonic
    stops: tuple[Event, ...] = ()

    @property
    def left(self) -> float:
        for stop in self.stops:
            if stop.is_set():
                return 0.0
        return max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.left <= 0

    def within(self, seconds: float, *stops: Event) -> "Deadline":
        return Deadline(min(self.at, time.monotonic() + seconds), self.stops + stops)

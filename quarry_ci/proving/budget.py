"""A hole's time: for its search, and for asking the model."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, InvalidStateError
from contextlib import contextmanager, suppress
from math import inf

from quarry_ci.model.messages import Answer
from quarry_ci.proving.clock import Clock
from quarry_ci.settings import Settings

# A reply was paid for, so the search goes on for this long after it, however late it is.
GRACE_SECONDS = 20.0


class Budget:
    """Waiting counts against the time for asking. It takes no worker, so it costs the search nothing."""

    def __init__(self, settings: Settings, has_model: Callable[[], bool]) -> None:
        self._settings, self._has_model = settings, has_model
        self._grace = 0.0 if settings.preset else min(GRACE_SECONDS, settings.timeout_with_model)
        self._working, self._passing = Clock(), Clock()
        self._cut = inf
        self._share, self._began, self._began_asking = 1.0, 0.0, 0.0  # of the turn
        self._requests: list[Future[Answer]] = []
        self._replies, self._grace_ends = 0, 0.0

    @property
    def seconds(self) -> float:
        """For which a worker was at the hole, or a request was out."""
        return self._passing.seconds

    @property
    def searched(self) -> float:
        return self._working.seconds

    @property
    def has_worker(self) -> bool:
        return self._working.is_running

    @contextmanager
    def working(self) -> Iterator[None]:
        with self._working.running(), self._passing.running():
            yield

    @property
    def timeout(self) -> float:
        return self._settings.timeout_with_model if self._has_model() else self._settings.timeout

    @property
    def is_spent(self) -> bool:
        return self.searched >= min(self._cut, self.timeout)

    def end_within(self, seconds: float) -> None:
        self._cut = min(self._cut, self.searched + seconds)

    def begin_turn(self, share: float) -> None:
        """It gets this share of what is left."""
        self.drop_requests()
        self._share, self._began, self._began_asking, self._grace_ends = share, self.searched, self.seconds, 0.0

    @property
    def _length(self) -> float:
        return self._share * (min(self._cut, self.timeout) - self._began)

    @property
    def left(self) -> float:
        """Of the turn's search."""
        answers = (future.result() for future in list(self._requests) if future.done() and not future.cancelled())
        if (replies := sum(not answer.problem for answer in answers)) > self._replies:
            self._replies, self._grace_ends = replies, self.searched + self._grace
        return max(self._began + self._length, self._grace_ends) - self.searched

    @property
    def left_to_ask(self) -> float:
        return self._began_asking + self._length - self.seconds

    def note_request(self, future: Future[Answer]) -> None:
        self._requests.append(future)
        if not self._settings.preset:  # there a worker waits for it
            self._passing.run_until(future)

    def drop_requests(self) -> None:
        """Nobody waits for them any more, so they are not tried again."""
        requests, self._requests, self._replies = self._requests, [], 0
        for future in requests:
            future.cancel()


def all_of(futures: Iterable[Future[None] | None]) -> Future[None]:
    awaited, joined = list(filter(None, futures)), Future[None]()

    def check(_: object = None) -> None:
        if all(future.done() for future in awaited):
            with suppress(InvalidStateError):  # two of them ended at once
                joined.set_result(None)

    for future in awaited:
        future.add_done_callback(check)
    check()
    return joined

"""A hole's clock."""

import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from threading import Lock
from typing import Any


class Clock:
    """Runs while anything keeps it running."""

    def __init__(self) -> None:
        self._spent, self._since, self._workers = 0.0, 0.0, 0
        self._lock = Lock()

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._spent + (time.monotonic() - self._since if self._workers else 0.0)

    @property
    def is_running(self) -> bool:
        return self._workers > 0

    @contextmanager
    def running(self) -> Iterator[None]:
        self._count(1)
        try:
            yield
        finally:
            self._count(-1)

    def run_until(self, future: Future[Any]) -> None:
        self._count(1)
        future.add_done_callback(lambda _: self._count(-1))

    def _count(self, change: int) -> None:
        with self._lock:
            now = time.monotonic()
            self._spent += now - self._since if self._workers else 0.0
            self._since, self._workers = now, self._workers + change

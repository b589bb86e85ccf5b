"""Turns SIGINT and SIGTERM into an orderly end."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# A cancelled GitHub job is killed ten seconds after its first signal.
GRACE_SECONDS = 5.0


class Interruption:
    def __init__(self) -> None:
        self.searching = threading.Event()  # set when the search must end
        self.certifying = threading.Event()  # set when certifying must end too

    @contextmanager
    def watching(self, end_children: Callable[[], None]) -> Iterator[None]:
        """The first signal leaves a few seconds to certify what is found; a second one leaves none."""

        def end_all() -> None:
            self.certifying.set()
            end_children()

        timers: list[threading.Timer] = []

        def handle(*_: object) -> None:
            timers.append(threading.Timer(0 if self.searching.is_set() else GRACE_SECONDS, end_all))
            self.searching.set()
            timers[-1].daemon = True
            timers[-1].start()

        on_main = threading.current_thread() is threading.main_thread()
        before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM) if on_main}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
            for timer in timers:
                timer.cancel()

"""Turns SIGINT and SIGTERM into an orderly end."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

# A cancelled GitHub job is killed ten seconds after its first signal.
GRACE_SECONDS = 5.0


class Interruption:
    def __init__(self) -> None:
        self.searching = threading.Event()  # set when the search must end
        self.certifying = threading.Event()  # set when certifying must end too

    @contextmanager
    def watching(self, end_children: Callable[[], None]) -> Iterator[None]:
        """The first signal leaves a few seconds to certify what is found; a second one leaves none."""
        over = threading.Event()

        def end_all(grace: float) -> None:
            # Again and again, since a build that was about to start cannot see the event.
            while not over.wait(grace):
                self.certifying.set()
                end_children()
                grace = 0.1

        def handle() -> None:
            grace = 0 if self.searching.is_set() else GRACE_SECONDS
            self.searching.set()
            threading.Thread(target=end_all, args=(grace,), daemon=True).start()

        try:
            with _handling(handle):
                yield
        finally:
            over.set()


def unwinding() -> AbstractContextManager[None]:
    """The first signal of either kind raises `KeyboardInterrupt`. Later ones do not cut the clean-up short."""
    raised = threading.Event()

    def handle() -> None:
        if not raised.is_set():
            raised.set()
            raise KeyboardInterrupt

    return _handling(handle)


@contextmanager
def _handling(handle: Callable[[], None]) -> Iterator[None]:
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, lambda *_: handle()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)

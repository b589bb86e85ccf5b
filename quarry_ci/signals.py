"""Turns SIGINT and SIGTERM into an orderly end."""

import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from itertools import count

# A cancelled GitHub job is killed ten seconds after its first signal.
GRACE_SECONDS = 5.0
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interruption:
    def __init__(self) -> None:
        self.searching = threading.Event()  # set when the search must end
        self.certifying = threading.Event()  # set when certifying must end too

    @contextmanager
    def watching(self, end_children: Callable[[], None]) -> Iterator[None]:
        """The first signal leaves a few seconds to certify what is found; a second one leaves none.

        Python's handlers run only once the main thread wakes, which a signal that lands on another thread does not
        make it do. So a thread of its own reads the signals from a socket.
        """
        reader, writer = socket.socketpair()
        watcher = threading.Thread(target=self._watch, args=(reader, end_children), daemon=True)
        watcher.start()
        with ExitStack() as stack:
            stack.callback(watcher.join)
            stack.enter_context(writer)
            if _on_main_thread():
                writer.setblocking(False)
                stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer.fileno()))
            stack.enter_context(_handling(lambda: None))
            yield

    def _watch(self, signals: socket.socket, end_children: Callable[[], None]) -> None:
        with signals:
            if _wait(signals, None):
                self.searching.set()
                pause = GRACE_SECONDS
                while _wait(signals, pause):
                    self.certifying.set()
                    # Again and again, since a build that was about to start cannot see the event.
                    end_children()
                    pause = 0.1


def _wait(signals: socket.socket, seconds: float | None) -> bool:
    """For one of our signals, or for that long. False once the watch is over."""
    signals.settimeout(seconds)
    with suppress(TimeoutError):
        while (number := signals.recv(1)) and number[0] not in _SIGNALS:
            pass
        return bool(number)
    return True


def unwinding() -> AbstractContextManager[None]:
    """The first signal of either kind raises `KeyboardInterrupt`. Later ones do not cut the clean-up short."""
    earlier = count()

    def handle() -> None:
        if not next(earlier):
            raise KeyboardInterrupt

    return _handling(handle)


@contextmanager
def _handling(handle: Callable[[], None]) -> Iterator[None]:
    before = {number: signal.signal(number, lambda *_: handle()) for number in _SIGNALS if _on_main_thread()}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()

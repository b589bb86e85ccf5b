"""Turns SIGINT and SIGTERM into an orderly end."""

import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

# A cancelled GitHub job is killed ten seconds after its first signal.
GRACE_SECONDS = 5.0
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interruption:
    def __init__(self, grace: float = GRACE_SECONDS) -> None:
        self._grace = grace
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
                pause = self._grace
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


@contextmanager
def unwinding(end_children: Callable[[], None]) -> Iterator[None]:
    """A signal ends the children at once, and raises `KeyboardInterrupt` when the work has come to its end.

    Raised from the handler, it could land in the middle of starting a child, and hang the clean-up.
    """
    interruption = Interruption(grace=0.01)
    try:
        with interruption.watching(end_children):
            yield
    finally:
        if interruption.searching.is_set():
            raise KeyboardInterrupt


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

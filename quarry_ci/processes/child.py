"""One running child, with everything that it started."""

import os
import signal
import socket
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from quarry_ci.processes.keeper import kill_below

STDERR_BYTES = 8192


class Child:
    """Made by `Launcher.spawn`. Any thread may call any method, also after the child has ended."""

    def __init__(self, keeper: "subprocess.Popen[bytes]", line: socket.socket, release: Callable[["Child"], None]):
        assert keeper.stdin and keeper.stdout
        self.stdin: IO[bytes] = keeper.stdin
        self.stdout: IO[bytes] = keeper.stdout
        self.pid = 0
        self.code: int | None = None  # once it has ended; minus the signal's number if one ended it
        self.killed = False  # whether `kill` ended it
        self._keeper = keeper
        self._line = line
        self._release = release
        self._stderr = b""
        self._failure = ""
        self._started = threading.Event()
        self._ended = threading.Event()
        self._lock = threading.RLock()  # a signal handler may come back in
        self._drain = threading.Thread(target=self._drain_stderr, daemon=True)
        self._drain.start()
        threading.Thread(target=self._follow, daemon=True).start()

    def start_failure(self) -> str:
        """Wait for the start; the reason if there was none."""
        self._started.wait()
        return self._failure

    def alive(self) -> bool:
        return self.code is None and not self.killed

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the child and all it started ended in time."""
        return self._ended.wait(timeout)

    def stderr_tail(self) -> str:
        # A caller that saw the end of stdout may be ahead of the thread that reads stderr.
        self._drain.join(0.02 if self.alive() else 1)
        return self._stderr.decode(errors="replace")

    def interrupt(self) -> None:
        """Send SIGINT to the child alone."""
        if self.pid and self.alive():
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGINT)

    def kill_descendants(self) -> None:
        """Kill all that the child started, wherever it went, and spare the child."""
        with self._lock:
            if self.alive():
                kill_below(self._keeper.pid, spare=self.pid)

    def kill(self) -> None:
        """Kill the child and all it started. A reader of `stdout` then sees its end."""
        self.abort()
        self.wait()

    def close(self) -> None:
        """Kill it and close its pipes, which no other thread may be using."""
        self.kill()
        self.stdin.close()
        self.stdout.close()

    def abort(self) -> None:
        """Kill without waiting for the clean-up, which is safe in a signal handler."""
        with self._lock:
            if self.code is None:
                self.killed = True
                kill_below(self._keeper.pid)
                with suppress(OSError):
                    self._line.shutdown(socket.SHUT_WR)
                os.kill(self._keeper.pid, signal.SIGCONT)

    def _drain_stderr(self) -> None:
        if self._keeper.stderr:
            with self._keeper.stderr as stream:
                while chunk := stream.read(65536):
                    self._stderr = (self._stderr + chunk)[-STDERR_BYTES:]

    def _follow(self) -> None:
        with self._line.makefile("rb") as reports:
            first = reports.readline().decode(errors="replace").strip()
            if first.isdecimal():
                self.pid = int(first)
            else:
                self._failure = first or "it was ended at once"
            self._started.set()
            last = reports.readline()
        # The keeper's pid stays ours until it is reaped, so no kill that holds the lock can hit a stranger.
        with self._lock:
            self.code = int(last) if last else -signal.SIGKILL
            self._line.close()
        self._keeper.wait()
        try:
            self._release(self)
        finally:
            self._ended.set()

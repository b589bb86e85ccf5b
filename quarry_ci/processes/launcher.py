"""The one way in which Quarry starts a process."""

import os
import selectors
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from quarry_ci.errors import QuarryError
from quarry_ci.processes import keeper
from quarry_ci.processes.child import Child
from quarry_ci.processes.environment import child_environment, find_user
from quarry_ci.processes.temporary import make_temporary, remove_tree

__all__ = ["Child", "Finished", "Launcher"]

OUTPUT_BYTES = 1 << 20
POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Finished:
    code: int  # minus the signal's number if one ended it
    output: str  # stdout and stderr together; of too much, the start and the end
    timed_out: bool
    seconds: float
    stopped: bool = False  # ended by `kill_all` or by `stop`


class Launcher:
    """Starts children without secrets, under a memory cap, and lets none outlive it. Thread-safe."""

    def __init__(self, memory_mb: int, run_as: str | None, extra_path: tuple[Path, ...] = ()) -> None:
        self.memory_mb = memory_mb
        self.user = find_user(run_as)
        self._environment = child_environment(extra_path)
        self._children: set[Child] = set()
        self._folder: Path | None = None
        self._closed = False
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self.kill_all()
        for child in self._children.copy():
            child.wait()
        if self._folder:
            remove_tree(self._folder)

    def kill_all(self) -> None:
        """End what runs now. The launcher stays usable. A signal handler may call this."""
        for child in self._children.copy():
            child.abort()

    def spawn(self, argv: Sequence[str], cwd: Path) -> Child:
        return self._start(argv, cwd, stderr=subprocess.PIPE)

    def run(
        self,
        argv: Sequence[str],
        cwd: Path,
        timeout: float | None,
        *,
        stop: Callable[[], bool] = lambda: False,
        max_output: int = OUTPUT_BYTES,
    ) -> Finished:
        """Run a command with no input until it ends, its time is up or `stop` says so."""
        started = time.monotonic()
        deadline = float("inf") if timeout is None else started + timeout
        child = self._start(argv, cwd, stderr=subprocess.STDOUT)
        try:
            child.stdin.close()
            output = _collect(child, deadline, stop, max_output)
        finally:
            child.close()
        assert child.code is not None
        now = time.monotonic()
        cut_short = child.killed and child.code == -signal.SIGKILL
        timed_out = cut_short and now >= deadline
        return Finished(child.code, output, timed_out, now - started, stopped=cut_short and not timed_out)

    def _start(self, argv: Sequence[str], cwd: Path, stderr: int) -> Child:
        program = argv[0] if "/" in argv[0] else shutil.which(argv[0], path=self._environment["PATH"])
        if program is None:
            raise QuarryError(f"Cannot start {argv[0]}: it is not on PATH.", "Install it; `quarry doctor` says how.")
        try:
            with self._lock:
                child = self._start_keeper([program, *argv[1:]], cwd, stderr)
        except OSError as error:
            remedy = "Lower `--jobs`, or raise the limits on memory, processes and open files."
            raise QuarryError(f"Cannot start {argv[0]}: {error.strerror}.", remedy) from error
        # One that `kill_all` hit as it started is handed out like any other that was killed.
        if (failure := child.start_failure()) and not child.killed:
            child.close()
            who = f"the user {self.user.name}" if self.user else "you"
            raise QuarryError(f"Cannot start {argv[0]}: {failure}.", f"Check that {who} can run it in {cwd}.")
        return child

    def _start_keeper(self, argv: list[str], cwd: Path, stderr: int) -> Child:
        if self._closed:
            raise QuarryError(f"Cannot start {argv[0]}: the run is over.", "Run Quarry again to go on.")
        temporary = make_temporary("t", self._own_folder(), self.user)

        def release(child: Child) -> None:
            remove_tree(temporary)
            registered.wait()
            self._children.discard(child)

        registered = threading.Event()
        ids = (self.user.uid, self.user.gid) if self.user else (-1, -1)
        ours, theirs = socket.socketpair()
        with theirs:
            arguments = map(str, (theirs.fileno(), self.memory_mb << 20, *ids, cwd.absolute()))
            process = subprocess.Popen(
                [sys.executable, "-I", "-S", keeper.__file__, *arguments, *argv],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stderr,
                cwd="/",
                env={**self._environment, "TMPDIR": str(temporary)},
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        try:
            child = Child(process, ours, release)
            self._children.add(child)
        finally:
            registered.set()
        return child

    def _own_folder(self) -> Path:
        if self._folder is None:
            self._folder = make_temporary("quarry-run-")
            if self.user:
                home = make_temporary("home", self._folder, self.user)
                self._folder.chmod(0o711)
                self._environment |= {"HOME": str(home), "USER": self.user.name, "LOGNAME": self.user.name}
                self._environment.pop("XDG_DATA_HOME", None)
        return self._folder


def _collect(child: Child, deadline: float, stop: Callable[[], bool], limit: int) -> str:
    """Read to the end of the output, which comes when the keeper has gone, or until it is time to give up."""
    output = bytearray()
    half = limit // 2
    cut = False
    with selectors.DefaultSelector() as selector:
        selector.register(child.stdout, selectors.EVENT_READ)
        while (left := deadline - time.monotonic()) > 0 and not stop():
            if not selector.select(min(left, POLL_SECONDS)):
                if child.wait(0) and not selector.select(0):
                    break
                continue
            if not (chunk := os.read(child.stdout.fileno(), 65536)):
                child.wait()
                break
            output += chunk
            if len(output) > limit:
                del output[half:-half]
                cut = True
    if cut:
        output[half:half] = b"\n[...]\n"
    return output.decode(errors="replace")

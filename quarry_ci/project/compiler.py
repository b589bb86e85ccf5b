"""Compiling one file, and understanding why it failed."""

import re
import signal
from collections.abc import Callable
from dataclasses import dataclass, replace

from quarry_ci.processes.launcher import Finished, Launcher
from quarry_ci.processes.temporary import full_disk
from quarry_ci.project.layout import Layout
from quarry_ci.project.workspace import relative
from quarry_ci.rocq.process import NO_MEMORY
from quarry_ci.rocq.toolchain import Toolchain

MAX_MESSAGE = 4000
_ERROR = re.compile(
    r'^(?:File "(?P<file>.*)", line (?P<line>\d+), characters .*\n)?(?:Error|Anomaly):\s*', re.MULTILINE
)
_NO_ROOM = re.compile(r"No\s+space\s+left\s+on\s+device|Disk\s+quota\s+exceeded|File\s+too\s+large")


@dataclass(frozen=True)
class BuildFailure:
    file: str  # the file at fault, which may be one that the requested file needs
    message: str
    line: int | None = None
    timed_out: bool = False
    killed: bool = False  # from outside, so another try may succeed


@dataclass(frozen=True)
class Compiled:
    failure: BuildFailure | None
    seconds: float
    stopped: bool = False  # by us
    lasting: bool = True  # trying again would give the same


@dataclass(frozen=True)
class Compiler:
    layout: Layout
    toolchain: Toolchain
    launcher: Launcher
    timeout: float

    def compile(self, file: str, stop: Callable[[], bool]) -> Compiled:
        cwd = self.layout.cwd(file)
        command = [*self.toolchain.compiler, "-q", *self.layout.flags(file), relative(self.layout.root / file, cwd)]
        done = self.launcher.run(command, cwd, self.timeout, stop=stop)
        if done.code == 0:
            return Compiled(None, done.seconds)
        check_room(done)
        if done.stopped:
            return Compiled(unfinished(file), done.seconds, stopped=True, lasting=False)
        if done.timed_out:
            message = f"Compiling it took more than {self.timeout:g} s; raise `build_timeout`."
            return Compiled(BuildFailure(file, message, timed_out=True), done.seconds)
        lasting = -done.code not in (signal.SIGKILL, signal.SIGTERM)
        return Compiled(replace(self._failure(file, done), killed=not lasting), done.seconds, lasting=lasting)

    def _failure(self, file: str, done: Finished) -> BuildFailure:
        output = self.layout.scrub(done.output)
        errors = list(_ERROR.finditer(output))
        # The error comes last; before it, a file may have printed anything.
        error = next((found for found in reversed(errors) if found["line"]), errors[-1] if errors else None)
        message = (output[error.end() :][:MAX_MESSAGE] if error else output[-MAX_MESSAGE:]).strip()
        if NO_MEMORY.search(message):
            message += f" (`memory_mb` is {self.launcher.memory_mb}.)"
        elif not error:
            how = f"was ended by signal {-done.code}" if done.code < 0 else f"exited with status {done.code}"
            message = f"{message}\nThe compiler {how}.".strip()
        own = error and error["line"] and error["file"].rpartition("/")[2] == file.rpartition("/")[2]
        return BuildFailure(file, message, int(error["line"]) if error and own else None)


def unfinished(file: str) -> BuildFailure:
    return BuildFailure(file, "The time ran out before it was compiled.", timed_out=True)


def check_room(done: Finished) -> None:
    """A full disk is no fault of the project's."""
    if done.code == -signal.SIGXFSZ:
        raise full_disk("File too large")
    if done.code and (found := _NO_ROOM.search(done.output[-MAX_MESSAGE:])):
        raise full_disk(" ".join(found[0].split()))

"""Parallel builds that several threads share."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from quarry_ci.project.compiler import BuildFailure, Compiled, unfinished
from quarry_ci.project.graph import Needs, closure, cycles

Compile = Callable[[str, Callable[[], bool]], Compiled]


@dataclass(eq=False)
class _Job:
    callers: set[object] = field(default_factory=set)
    abandoned: bool = False  # nobody waits for it any more, or its source changed
    result: Compiled | Exception | None = None


class Builder:
    """A file is compiled once for all who ask, and for as long as one of them still waits."""

    def __init__(self, compile_file: Compile, jobs: int) -> None:
        self.outcomes: dict[str, BuildFailure | None] = {}  # of the files that are not stale
        self.seconds: dict[str, float] = {}
        self.changed = threading.Condition()
        self._compile = compile_file
        self._jobs = jobs
        self._running: dict[str, _Job] = {}
        self._closed = False

    def invalidate(self, files: Iterable[str]) -> None:
        with self.changed:
            for file in files:
                self.outcomes.pop(file, None)
                if file in self._running:
                    self._running[file].abandoned = True

    def close(self) -> None:
        with self.changed:
            self._closed = True
            self.invalidate(list(self._running))
            self.changed.notify_all()
            self.changed.wait_for(lambda: not self._running)

    def build(self, files: Sequence[str], needs: Needs, deadline: float | None) -> dict[str, BuildFailure]:
        order = closure(needs, files)
        failed = {
            file: BuildFailure(file, f"It requires {need}, which leads back to it: the files form a cycle.")
            for file, need in cycles(needs, order).items()
        }
        caller = object()
        joined: dict[str, _Job] = {}
        with self.changed:
            try:
                while True:
                    stopped = self._collect(joined, failed) or self._closed
                    ready = self._ready(order, needs, failed)
                    left = None if deadline is None else deadline - time.monotonic()
                    if not ready or stopped or (left is not None and left <= 0):
                        break
                    for file in ready:
                        if job := self._job_for(file):
                            job.callers.add(caller)
                            joined[file] = job
                    self.changed.wait(None if left is None else min(left, threading.TIMEOUT_MAX))
            finally:
                for job in joined.values():
                    job.callers.discard(caller)
                    job.abandoned |= not job.callers
            failed |= {file: unfinished(file) for file in ready}
            self._ready(order, needs, failed)
        return {file: failed[file] for file in files if file in failed}

    def _collect(self, joined: dict[str, _Job], failed: dict[str, BuildFailure]) -> bool:
        """Take in the jobs that ended; whether the launcher stopped one, which ends the whole build."""
        stopped = False
        for file, job in list(joined.items()):
            if job.result is None:
                continue
            del joined[file]
            if isinstance(job.result, Exception):
                raise job.result
            if job.result.failure and not job.abandoned:
                failed[file] = job.result.failure
                stopped |= job.result.stopped
        return stopped

    def _ready(self, order: list[str], needs: Needs, failed: dict[str, BuildFailure]) -> list[str]:
        """Pass failures on to the files that need them; the stale files that wait for nothing."""
        ready = []
        for file in order:
            if file in failed:
                continue
            failure = self.outcomes.get(file) or next((failed[need] for need in needs[file] if need in failed), None)
            if failure:
                failed[file] = failure
            elif file not in self.outcomes and all(need in self.outcomes for need in needs[file]):
                ready.append(file)
        return ready

    def _job_for(self, file: str) -> _Job | None:
        if file not in self._running and len(self._running) < self._jobs:
            job = _Job()
            threading.Thread(target=self._work, args=(file, job), daemon=True).start()
            self._running[file] = job
        return None if file not in self._running or self._running[file].abandoned else self._running[file]

    def _work(self, file: str, job: _Job) -> None:
        result: Compiled | Exception
        try:
            result = self._compile(file, lambda: job.abandoned)
        except Exception as error:  # raised again in the threads that wait for it
            result = error
        with self.changed:
            job.result = result
            if isinstance(result, Compiled) and result.lasting and not job.abandoned:
                self.outcomes[file] = result.failure
                self.seconds[file] = result.seconds
            del self._running[file]
            self.changed.notify_all()

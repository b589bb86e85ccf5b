"""A prover that can be asked about any state. Undoing, replaying and restarting happen in here."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from quarry_ci.processes.launcher import Launcher
from quarry_ci.rocq import protocol
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.goals import Goals
from quarry_ci.rocq.process import OUT_OF_MEMORY, DiedOfInterrupt, Process, ProverLost
from quarry_ci.rocq.protocol import Reply
from quarry_ci.rocq.state import START, State

IDE_OPTIONS = ("-main-channel", "stdfds", "-async-proofs", "off", "-q")
TIMED_OUT = "It ran out of time."
HOUSEKEEPING_SECONDS = 30.0
_INTERRUPT = "User interrupt"
_RUN_ONLY = protocol.subgoals(focused=False, others=False)
_FOCUSED = protocol.subgoals(focused=True, others=False)
_EVERY_GOAL = protocol.subgoals(focused=True, others=True)


@dataclass(frozen=True, slots=True)
class Outcome:
    error: str = ""
    reply: Reply | None = None

    @property
    def ok(self) -> bool:
        return not self.error

    @property
    def timed_out(self) -> bool:
        return self.error == TIMED_OUT

    @property
    def goals(self) -> Goals | None:
        return self.reply.goals() if self.reply and self.ok else None

    @property
    def messages(self) -> list[str]:
        return self.reply.messages() if self.reply else []

    @property
    def text(self) -> str:
        return "\n".join(self.messages)


class Session:
    """Every call raises `Expired` once `deadline` has passed; a call's own `limit` only makes it fail."""

    def __init__(self, launcher: Launcher, argv: Sequence[str], cwd: Path) -> None:
        self.deadline = Deadline()
        self.starts = 0
        self.last_seconds = 0.0  # what the last call took, without the way to its state
        self.warmed: set[str] = set()  # the plugins whose caches this process has filled
        self._launch = (launcher, [*argv, *IDE_OPTIONS], cwd)
        self._process: Process | None = None
        self._keys: list[int] = []  # the states that the prover holds, by depth
        self._ids: list[int] = []
        self._tip = 0  # the prover's own id of its last state, which may be one that failed

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._process:
            self._process.child.kill()
        self.warmed.clear()
        self._process = None

    @property
    def pid(self) -> int | None:
        return self._process.child.pid if self._process else None

    def run(self, state: State, limit: float = math.inf, *, every_goal: bool = False) -> Outcome:
        """Go to `state`, and give its last sentence `limit` seconds. Unfocused goals are counted only on request."""
        return self._attempt(state, None, limit, _EVERY_GOAL if every_goal else _FOCUSED)

    def query(self, state: State, command: str, limit: float = 10.0) -> Outcome:
        """Run a command or a tactic at `state` and forget its effect."""
        return self._attempt(state, command, limit, _RUN_ONLY)

    def run_forking(self, state: State, limit: float) -> Outcome:
        """Like `run`, for a tactic that forks the prover: a fork may stay behind, or answer in its place."""
        try:
            outcome = self.run(state, limit)
            if "Anomaly" in outcome.error:
                self.close()
            return outcome
        finally:
            if self._process:
                self._process.child.kill_descendants()

    def _attempt(self, state: State, command: str | None, limit: float, report: str) -> Outcome:
        outcome = Outcome(TIMED_OUT)
        # The first failure may be left over from an earlier call: a late interrupt, or a death in between.
        for _ in range(2):
            if self.deadline.passed:
                raise Expired
            began = 0.0
            try:
                failure = self._reach(state if command else state.parent or START)
                began = time.monotonic()
                outcome = failure or (self._ask(state, command, limit) if command else self._step(state, limit, report))
            except ProverLost as lost:
                was_due = self._process is not None and self._process.interrupted
                by_interrupt = isinstance(lost, DiedOfInterrupt)
                self.close()
                outcome = Outcome(TIMED_OUT if by_interrupt and was_due else str(lost))
                if not began or (by_interrupt and not was_due):
                    continue
            self.last_seconds = time.monotonic() - began
            if _INTERRUPT not in outcome.error:
                break
        if not outcome.ok and self.deadline.passed:
            raise Expired
        return outcome

    def _holds(self, state: State) -> bool:
        return state.depth < len(self._keys) and self._keys[state.depth] == state.key

    def _reach(self, state: State) -> Outcome | None:
        """Make the prover hold `state`; the failure on the way, if there is one."""
        if self._process is None:
            self._start()
        assert self._process
        self._process.expect_silence()
        missing = []
        while state.parent and not self._holds(state):
            missing.append(state)
            state = state.parent
        for state in reversed(missing):
            if not (outcome := self._step(state, math.inf, _RUN_ONLY)).ok:
                return outcome
        return None

    def _start(self) -> None:
        self._process = Process(*self._launch)
        self.starts += 1
        (reply,) = self._process.exchange([protocol.INIT], Deadline().within(HOUSEKEEPING_SECONDS))
        if not reply.good or reply.state is None:
            raise ProverLost(f"The prover did not start: {reply.error}")
        self._keys, self._ids, self._tip = [START.key], [reply.state], reply.state

    def _step(self, state: State, limit: float, report: str) -> Outcome:
        """Run the last sentence of `state`, whose parent is held, in one round trip."""
        assert self._process
        held = self._holds(state)
        kept = state.depth + held
        del self._keys[kept:], self._ids[kept:]
        base = self._ids[-1]
        calls = [] if self._tip == base else [protocol.edit_at(base)]
        calls += [report] if held else [protocol.add(state.sentence, base), report]
        self._tip = -1
        replies = self._process.exchange(calls, self.deadline.within(limit))
        if failed := next((reply for reply in replies if not reply.good), None):
            return self._failure(failed)
        if not held:
            if (added := replies[-2].state) is None:
                raise ProverLost("The prover's reply does not fit the call.")
            self._keys.append(state.key)
            self._ids.append(added)
        self._tip = self._ids[-1]
        # Some commands run as soon as they are added, so their messages come early.
        return Outcome("", Reply("".join(reply.feedback for reply in replies), replies[-1].value))

    def _ask(self, state: State, command: str, limit: float) -> Outcome:
        assert self._process
        call = protocol.query(command, self._ids[state.depth])
        (reply,) = self._process.exchange([call], self.deadline.within(limit))
        return Outcome("", reply) if reply.good else self._failure(reply)

    def _failure(self, reply: Reply) -> Outcome:
        assert self._process
        error = reply.error
        if "Out of memory" in error:
            raise ProverLost(OUT_OF_MEMORY)
        return Outcome(TIMED_OUT if self._process.interrupted else error, reply)

"""One `coqidetop` process: calls go in, replies come out, and no call outlasts its time."""

import os
import re
import select
import time
from collections.abc import Sequence
from pathlib import Path

from quarry_ci.processes.launcher import Launcher
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.protocol import END_OF_REPLY, Reply

MAX_REPLY_BYTES = 256 << 20
# An interrupt is sometimes swallowed, so it is repeated; a kill costs a replay, so it comes late.
INTERRUPT_EVERY = 0.25
KILL_AFTER = 2.0
POLL = 0.05
SETTLE = 0.0004
OUT_OF_MEMORY = "The prover ran out of memory; the setting `memory_mb` is its cap."
# The last is how OCaml 5 says it at start-up.
NO_MEMORY = re.compile(r"(?:out.of|not enough|allocate).memory|allocation failure|create main domain", re.IGNORECASE)


class ProverLost(Exception):
    """The process died, hung or spoke out of turn. Nothing more from it can be trusted."""


class DiedOfInterrupt(ProverLost):
    """After a call that failed, `coqidetop` takes an interrupt for a fatal error, and exits without a word."""


class Process:
    def __init__(self, launcher: Launcher, argv: Sequence[str], cwd: Path) -> None:
        self.child = launcher.spawn(list(argv), cwd)
        self.interrupted = False  # during the last exchange
        self._was_interrupted = False  # during the one before, by a signal that may only now take effect
        self._output = self.child.stdout.fileno()
        self._poll = select.poll()
        self._poll.register(self._output, select.POLLIN)

    def exchange(self, calls: Sequence[str], deadline: Deadline) -> list[Reply]:
        """Send the calls together, and interrupt whichever is running when the deadline passes."""
        self._was_interrupted, self.interrupted = self.interrupted, False
        self._send("".join(calls).encode(errors="surrogateescape"))
        received = bytearray()
        replies: list[Reply] = []
        overdue_since = next_interrupt = 0.0
        if len(calls) > 1:
            # The first replies come at once and in pieces. To wake for each would cost more than the wait.
            time.sleep(SETTLE)
        while len(replies) < len(calls):
            # What has come is read first: a prover that has answered must not be interrupted.
            if self._poll.poll(1000 * min(POLL, deadline.left or max(0.0, next_interrupt - time.monotonic()))):
                replies += self._receive(received)
            if len(replies) < len(calls) and deadline.passed and (now := time.monotonic()) >= next_interrupt:
                overdue_since = overdue_since or now
                if now - overdue_since > KILL_AFTER:
                    raise ProverLost("The prover did not stop when its time was up.")
                self.interrupted = True
                self.child.interrupt()
                next_interrupt = now + INTERRUPT_EVERY
        if len(replies) > len(calls):
            raise ProverLost("The prover sent a reply that was not asked for.")
        return replies

    def _receive(self, received: bytearray) -> list[Reply]:
        """Read once, and take the replies that are whole out of `received`."""
        searched = max(0, len(received) - len(END_OF_REPLY))
        received += self._read()
        if len(received) > MAX_REPLY_BYTES:
            raise ProverLost(f"The prover's reply is longer than {MAX_REPLY_BYTES >> 20} MB.")
        replies = []
        while (end := received.find(END_OF_REPLY, searched)) >= 0:
            replies.append(Reply.parse(bytes(received[:end])))
            del received[: end + len(END_OF_REPLY)]
            searched = 0
        return replies

    def expect_silence(self) -> None:
        while self._poll.poll(0):
            if b"<value" in self._read():
                raise ProverLost("The prover sent a reply that was not asked for.")

    def _send(self, data: bytes) -> None:
        try:
            while data:
                data = data[os.write(self.child.stdin.fileno(), data) :]
        except OSError as error:
            raise self._died() from error

    def _read(self) -> bytes:
        if data := os.read(self._output, 1 << 16):
            return data
        raise self._died()

    def _died(self) -> ProverLost:
        said = self.child.stderr_tail().replace("Skipping rcfile loading.", "").strip()
        if NO_MEMORY.search(said):
            return ProverLost(OUT_OF_MEMORY)
        if said:
            return ProverLost(f"The prover stopped: {said[-400:]}")
        if self.interrupted or self._was_interrupted:
            return DiedOfInterrupt("The prover did not survive an interrupt.")
        return ProverLost("The prover was killed.")

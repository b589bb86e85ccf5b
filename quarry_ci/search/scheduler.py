"""Shares the holes among the workers: a quick look at all of them, then the rest of each budget."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from threading import Condition, Thread

from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.rig import Rig
from quarry_ci.rocq.session import Session
from quarry_ci.search.attempt import Attempt
from quarry_ci.search.rounds import Lane


class Prover:
    """A worker's one session, kept for as long as the worker stays in a file."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.file = ""
        self._session: Session | None = None

    def on(self, file: str) -> Session:
        if self._session is None or file != self.file:
            self.close()
            self.file, self._session = file, self._rig.session(file)
        return self._session

    def close(self) -> None:
        if self._session:
            self._session.close()


class Scheduler:
    def __init__(
        self,
        attempts: Sequence[Attempt],
        provers: Sequence[Prover],
        stop: Deadline,
        report: Callable[[Attempt, str], None],
        *,
        in_order: bool = False,
    ) -> None:
        """With `in_order` an earlier hole always goes first, even if that means running a file's prefix again."""
        self._attempts, self._provers, self._stop, self._report = attempts, provers, stop, report
        self._in_order = in_order
        self._unseen, self._seen = list(attempts), list[Attempt]()
        self._busy: dict[Prover, Attempt] = {}
        self._changed = Condition()
        self._threads = [Thread(target=self._work, args=(prover,), daemon=True) for prover in provers]
        self.failure: BaseException | None = None

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def wait(self, seconds: float) -> bool:
        """Whether all workers have ended."""
        if alive := next((thread for thread in self._threads if thread.is_alive()), None):
            alive.join(seconds)
        return not any(thread.is_alive() for thread in self._threads)

    def _work(self, prover: Prover) -> None:
        try:
            while picked := self._pick(prover):
                attempt, is_new = picked
                # A second pass pays only while other holes wait for their first.
                quick_only = is_new and bool(self._unseen or self._seen)
                session = prover.on(attempt.hole.file)
                attempt.work(session, self._stop, quick_only=quick_only, report=partial(self._report, attempt))
                with self._changed:
                    del self._busy[prover]
                    if not attempt.done.is_set() and attempt not in self._busy.values():
                        self._seen = [a for a in self._attempts if a is attempt or a in self._seen]
                    self._changed.notify_all()
        except BaseException as failure:
            self.failure = self.failure or failure

    def _pick(self, prover: Prover) -> tuple[Attempt, bool] | None:
        with self._changed:
            while not self._stop.passed and self.failure is None:
                is_new = bool(self._unseen)
                if waiting := self._unseen or self._seen:
                    waiting.remove(attempt := self._nearest(prover, waiting))
                elif needy := [a for a, n in Counter(self._busy.values()).items() if n < len(Lane) and a.wants_help]:
                    attempt = self._nearest(prover, needy)
                elif self._busy:
                    self._changed.wait(0.05)
                    continue
                else:
                    break
                self._busy[prover] = attempt
                return attempt, is_new
            return None

    def _nearest(self, prover: Prover, waiting: Sequence[Attempt]) -> Attempt:
        """One in the file that this prover has run, or else in a file that no other is in."""
        if self._in_order:
            return waiting[0]
        taken = {attempt.hole.file for attempt in self._busy.values()}
        return min(waiting, key=lambda attempt: (attempt.hole.file != prover.file, attempt.hole.file in taken))

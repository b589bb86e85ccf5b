"""Shares the holes among the workers: a quick look at all of them, then the rest of each budget.

A hole that has business with the model goes first, and one that only waits for it gets no worker.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from threading import Condition, Thread

from quarry_ci.project.environment import Environment
from quarry_ci.proving.hole_search import HoleSearch
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.session import Session

# More workers on one hole would mostly wait for Python.
MAX_SHARING = 4


class Worker:
    """Has one prover, kept for as long as it stays in a file."""

    def __init__(self, environment: Environment) -> None:
        self._environment = environment
        self.file = ""
        self._session: Session | None = None

    def on(self, file: str) -> Session:
        if self._session is None or file != self.file:
            self.close()
            self.file, self._session = file, self._environment.session(file)
        return self._session

    def close(self) -> None:
        if self._session:
            self._session.close()


class Scheduler:
    def __init__(
        self,
        searches: Sequence[HoleSearch],
        workers: Sequence[Worker],
        stop: Deadline,
        report: Callable[[HoleSearch, str], None],
        *,
        in_order: bool = False,
    ) -> None:
        """With `in_order` an earlier hole always goes first, even if that means running a file's prefix again."""
        self._searches, self._workers, self._stop, self._report = searches, workers, stop, report
        self._in_order = in_order
        self._unseen, self._seen = list(searches), list[HoleSearch]()
        self._busy: dict[Worker, HoleSearch] = {}
        self._changed = Condition()
        self._threads = [Thread(target=self._work, args=(worker,), daemon=True) for worker in workers]
        self.failure: BaseException | None = None

    def start(self) -> None:
        for thread in self._threads:
            thread.start()

    def wait(self, seconds: float) -> bool:
        """Whether all workers have ended."""
        if alive := next((thread for thread in self._threads if thread.is_alive()), None):
            alive.join(seconds)
        return not any(thread.is_alive() for thread in self._threads)

    def _work(self, worker: Worker) -> None:
        try:
            while picked := self._pick(worker):
                search, is_new = picked
                # A second pass pays only while other holes wait for their first.
                quick_only = is_new and bool(self._unseen or self._seen)
                session = worker.on(search.hole.file)
                gives_way = partial(self._gives_way, quick_only=quick_only)
                search.work(session, self._stop, gives_way=gives_way, report=partial(self._report, search))
                with self._changed:
                    del self._busy[worker]
                    if not search.done.is_set() and search not in self._busy.values():
                        self._seen = [a for a in self._searches if a is search or a in self._seen]
                    self._changed.notify_all()
        except BaseException as failure:
            self.failure = self.failure or failure

    def _gives_way(self, *, quick_only: bool) -> bool:
        with self._changed:
            return quick_only or bool(self._unseen) or any(search.is_pressing for search in self._seen)

    def _pick(self, worker: Worker) -> tuple[HoleSearch, bool] | None:
        with self._changed:
            while not self._stop.passed and self.failure is None:
                pressing = [search for search in self._seen if search.is_pressing]
                is_new = bool(self._unseen) and not pressing
                if waiting := pressing or self._unseen or [search for search in self._seen if not search.is_idle]:
                    search = self._nearest(worker, waiting)
                    (self._unseen if is_new else self._seen).remove(search)
                elif needy := [s for s, n in Counter(self._busy.values()).items() if n < MAX_SHARING and s.wants_help]:
                    search = self._nearest(worker, needy)
                elif self._busy or self._seen:
                    self._changed.wait(0.05)
                    continue
                else:
                    break
                self._busy[worker] = search
                return search, is_new
            return None

    def _nearest(self, worker: Worker, waiting: Sequence[HoleSearch]) -> HoleSearch:
        """One in the file that this prover has run, or else in a file that no other is in."""
        if self._in_order:
            return waiting[0]
        taken = {search.hole.file for search in self._busy.values()}
        return min(waiting, key=lambda search: (search.hole.file != worker.file, search.hole.file in taken))

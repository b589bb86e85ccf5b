"""Where a pull request's head stands. The comment, the outputs and the exit status all come from here.

A run does not report what it did: it lists the head's holes, and says of each what memory or the search knows. If the
head or the comment changes meanwhile, it looks again.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from quarry_ci.errors import QuarryError
from quarry_ci.github.api import Pull
from quarry_ci.github.attempts import Request, attempt, was_cut_short
from quarry_ci.github.checkout import Checkout
from quarry_ci.github.delivery import deliver, noted
from quarry_ci.github.installation import check_same_needs, install_dependencies
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.memory import Memory, unpack
from quarry_ci.github.retry import Refused
from quarry_ci.results import Results, Spent
from quarry_ci.settings import Settings

MOST_ROUNDS = 4  # after the first


@dataclass(frozen=True)
class Task:
    """What is wanted of one commit."""

    checkout: Checkout
    scanned: Results
    request: Request
    notes: tuple[str, ...] = ()


class Head:
    def __init__(self, job: Job, pull: Pull, task: Task, task_for: Callable[[Pull], Task] | None) -> None:
        """Without `task_for`, the run stays with the task's commit."""
        self._job, self._pull, self._task, self._task_for = job, pull, task, task_for
        self._pushed = ""
        self._spent = Spent()
        self._installed = install_dependencies(job, task.checkout, task.request.settings)
        self._started = time.monotonic()
        self._recalled = self._recall()
        self._judge(task, task.request, self._recalled)

    def settle(self, *, posts: bool) -> Outcome:
        for _ in range(MOST_ROUNDS):
            if not self._catch_up():
                outcome = self._deliver(posts)
                if not self._catch_up(head_only=True):
                    return outcome
        return self._deliver(posts)

    def _judge(self, task: Task, request: Request, memory: Memory) -> None:
        save = partial(self._job.artifacts.save, task.checkout)
        done = attempt(task.checkout, task.scanned, request, memory, save)
        self._spent = Spent.total([self._spent, done.results.spent])
        self._task, self._memory = task, done.memory
        self._results = done.results.model_copy(
            update={"spent": self._spent, "notes": (*self._installed, *done.results.notes)}
        )
        save(self._results)

    def _catch_up(self, *, head_only: bool = False) -> bool:
        """Whether there was news, and it was taken in."""
        task, before = self._task, self._task.checkout.commit
        try:
            self._pull = pull = self._job.api.pull(self._pull.number)
            if self._task_for and pull.is_open and pull.head not in (before, self._pushed):
                note = f"The head moved on from {before}, so its holes were judged and the proofs certified again."
                task = self._task_for(pull)
                check_same_needs(self._job, self._task.checkout, task.checkout)
                task = replace(task, notes=(*task.notes, note))
            elif head_only:
                return False
            recalled = self._recall()
            if task is self._task and recalled == self._recalled:
                return False
            news = Memory.of(entry for entry in recalled.entries if entry not in self._recalled.entries)
            self._recalled = recalled
            settings = None if task is self._task else self._rest_of_budget(task.request.settings)
            request = replace(task.request, settings=settings) if settings else task.request.without_search()
            self._judge(task, request, self._memory.joined(news))
        except (Refused, QuarryError) as failure:
            # The proofs for the older commit are still worth having.
            print(f"Could not follow the pull request: {failure}")
            return False
        return True

    def _rest_of_budget(self, settings: Settings) -> Settings | None:
        """None if the search is over for this run."""
        spent, settings = self._spent, settings.model_copy(update={"total_max_tokens": settings.run_tokens})
        used = {
            "total_timeout": time.monotonic() - self._started,
            "total_max_requests": spent.requests,
            "total_max_tokens": spent.input_tokens + spent.output_tokens,
            "total_max_cost": spent.cost or 0,
        }
        left = {name: max(0, cap - amount) for name, amount in used.items() if (cap := getattr(settings, name))}
        is_over = left["total_timeout"] == 0 or any(map(was_cut_short, self._results.lemmas))
        return None if is_over else settings.model_copy(update=left)

    def _deliver(self, posts: bool) -> Outcome:
        task, pull = self._task, self._pull
        outcome = Outcome(task.checkout, task.request.settings, self._results, task.notes, pull_request=pull.number)
        if pull.head != task.checkout.commit:
            outcome = noted(outcome, f"The head has moved to {pull.head}. This report was not checked against it.")
        if posts:
            outcome, self._memory = deliver(self._job, pull, outcome, self._memory)
        self._pushed = outcome.commit or self._pushed
        return replace(outcome, commit=self._pushed)

    def _recall(self) -> Memory:
        return unpack(self._job.sticky(self._pull.number).read().packed_memory)

"""The steps that wait, best first: by their chance of finishing the lemma, for each second that they take."""

import heapq
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count

from quarry_ci.search.graph import Node
from quarry_ci.search.rule import Step
from quarry_ci.search.statistics import Timings

# What any step costs beside its own time: the way to its goal, and the work on the goals that it leaves.
OVERHEAD = 0.005
# Tactics that are quicker than this are tried together, down to this share of the best one's worth.
QUICK_SECONDS, BATCH, NEARLY = 0.02, 32, 0.35
# Quick steps never run out. So a step that takes longer than this is due once it has waited for its seconds over its
# chance, and the steps that are due get up to this share of the time.
DEAR_SECONDS, DEAR_SHARE = 0.01, 0.6


@dataclass(eq=False, slots=True)
class _Pending:
    """A goal's steps."""

    heap: list[tuple[float, int, Step]] = field(default_factory=list)
    chances: dict[str, float] = field(default_factory=dict)  # of all that were ever offered
    taken: set[tuple[str, float]] = field(default_factory=set)
    share: float = 1.0  # what is left to them, after a step that displaced them
    entry: int = -1  # its only valid one in the queue


class Queue:
    """Its owner holds a lock around each use."""

    def __init__(self, timings: Timings, *, depth_first: bool) -> None:
        """With `depth_first`, the goal that was wanted last goes first, and nothing overtakes it while it waits."""
        self._timings, self._depth_first = timings, depth_first
        self._pending: dict[Node, _Pending] = defaultdict(_Pending)
        self._heap: list[tuple[float, int, Node]] = []
        self._parked: list[tuple[Node, Step]] = []
        self._turns: dict[Node, int] = {}
        self._ticks = count()
        self._maturing: list[tuple[float, int, Node, Step]] = []  # by when they are due
        self._due: list[tuple[float, int, Node, Step]] = []  # by their worth
        self._seconds = self._dear_seconds = 0.0

    def note_time(self, step: Step, seconds: float) -> None:
        self._seconds += seconds
        self._dear_seconds += seconds * (step.seconds >= DEAR_SECONDS)

    @property
    def is_waiting(self) -> bool:
        return any(node.chance for node, _ in self._parked)

    def offer(self, node: Node, steps: Iterable[Step]) -> None:
        """A step that two rules offer has the better of their chances."""
        pending = self._pending[node]
        for step in steps:
            if step.chance > pending.chances.get(step.tactic, 0.0):
                pending.chances[step.tactic] = step.chance
                self._enter(node, step)
        self.update(node)

    def put_back(self, node: Node, step: Step) -> None:
        self._pending[node].taken.discard((step.tactic, step.limit))
        self._enter(node, step)
        self.update(node)

    def _enter(self, node: Node, step: Step) -> None:
        self._push(self._pending[node], step)
        if step.seconds >= DEAR_SECONDS and node.chance and not self._depth_first:
            due = self._seconds + step.seconds * self._fatigue(step) / (step.chance * node.chance)
            heapq.heappush(self._maturing, (due, next(self._ticks), node, step))

    def displace(self, node: Node, share: float) -> None:
        self._pending[node].share *= 1 - share
        self.update(node)

    def update(self, node: Node) -> None:
        pending = self._pending[node]
        pending.entry = next(self._ticks)
        if node.chance and pending.heap:
            turn = self._turns.setdefault(node, pending.entry) if self._depth_first else 0
            heapq.heappush(self._heap, (-turn or pending.heap[0][0] * node.chance * pending.share, pending.entry, node))

    def take(self, *, may_be_slow: bool) -> tuple[Node, list[Step]] | None:
        """The best step; and if that is a quick tactic, others for the same goal that are nearly as good."""
        for node, step in [entry for entry in self._parked if _is_ready(entry[1], may_be_slow)]:
            self._parked.remove((node, step))
            self.put_back(node, step)
        if due := self._take_due(may_be_slow):
            return due
        while self._heap:
            _, entry, node = self._heap[0]
            if self._depth_first and any(n.chance and self._turns[n] >= self._turns[node] for n, _ in self._parked):
                return None
            heapq.heappop(self._heap)
            if entry == self._pending[node].entry and node.chance:
                steps = self._best(node, may_be_slow)
                self.update(node)
                if steps:
                    return node, steps
        return None

    def _take_due(self, may_be_slow: bool) -> tuple[Node, list[Step]] | None:
        while self._maturing and self._maturing[0][0] <= self._seconds:
            _, tick, node, step = heapq.heappop(self._maturing)
            heapq.heappush(self._due, (-self._worth(step) * node.chance, tick, node, step))
        while (
            self._due and self._dear_seconds <= DEAR_SHARE * self._seconds and _is_ready(self._due[0][3], may_be_slow)
        ):
            _, _, node, step = heapq.heappop(self._due)
            if node.chance and not node.proof and self._admits(self._pending[node], 0.0, step):
                return node, [step]
        return None

    def _best(self, node: Node, may_be_slow: bool) -> list[Step]:
        pending = self._pending[node]
        worth, _, first = heapq.heappop(pending.heap)
        if not _is_ready(first, may_be_slow):
            self._parked.append((node, first))
            return []
        if (node.proof and not first.is_plan) or not self._admits(pending, worth, first):
            return []
        steps, passed = [first], []
        while self._is_quick(first) and pending.heap and len(steps) < BATCH and pending.heap[0][0] <= NEARLY * worth:
            entry = heapq.heappop(pending.heap)
            if not self._is_quick(entry[2]):
                passed.append(entry)
            elif self._admits(pending, entry[0], entry[2]):
                steps.append(entry[2])
        for entry in passed:
            heapq.heappush(pending.heap, entry)
        return steps

    def _admits(self, pending: _Pending, worth: float, step: Step) -> bool:
        """Not if it was taken already; and not yet, if it has turned out slower than when it was offered."""
        if (step.tactic, step.limit) in pending.taken:
            return False
        if self._worth(step) < -0.7 * worth:
            self._push(pending, step)
            return False
        pending.taken.add((step.tactic, step.limit))
        return True

    def _is_quick(self, step: Step) -> bool:
        is_plain = not (step.action or step.awaits or step.is_slow)
        return is_plain and max(step.seconds, self._timings.usual(step.tactic)) < QUICK_SECONDS

    def _worth(self, step: Step) -> float:
        if self._depth_first:
            return step.chance
        seconds = step.seconds if step.action else max(step.seconds, self._timings.cost(step.tactic))
        return step.chance / (OVERHEAD + seconds * self._fatigue(step))

    def _fatigue(self, step: Step) -> float:
        """A rule's own chances were set without sight of this lemma."""
        return 1.0 if step.is_guessed or step.is_slow else self._timings.fatigue(step.by)

    def _push(self, pending: _Pending, step: Step) -> None:
        heapq.heappush(pending.heap, (-self._worth(step), next(self._ticks), step))


def _is_ready(step: Step, may_be_slow: bool) -> bool:
    return (may_be_slow or not step.is_slow) and (step.awaits is None or step.awaits.done())

"""The search: take the best step, run it, and put the goals that it leaves into the graph."""

import time
import traceback
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.search.appointments import Appointments
from quarry_ci.search.graph import Edge, Graph, Node, placed
from quarry_ci.search.policy import Policy
from quarry_ci.search.queue import Queue
from quarry_ci.search.rule import Application, Rule, Step
from quarry_ci.search.statistics import Tally, Timings

MAX_SUBGOALS = 24
MAX_LIMIT = 120.0
# A step that ran out of time comes back with so much more, at this share of its chance.
MORE_TIME, LESS_CHANCE = 4.0, 0.5
# A rule is asked for steps at this share of what it promises.
ASKING = 0.5


class Search:
    """For some goals of one hole. Any number of workers may call `work`."""

    def __init__(
        self,
        prover: Prover,
        graph: Graph,
        rules: Sequence[Rule],
        goals: Sequence[Position],
        *,
        depth_first: bool = False,
        policy: Policy | None = None,
    ) -> None:
        self.prover, self.graph, self.rules, self._retries = prover, graph, rules, not depth_first
        self._policy = policy or Policy()
        self.tallies: dict[str, Tally] = defaultdict(Tally)  # by rule
        self.faults: list[str] = []  # exceptions in rules
        self.gave_up = False  # on a step that never finished
        self._timings = Timings(wins=graph.wins)
        self._changed = graph.changed
        self._running: list[Step] = []
        self._asked: set[Node] = set()
        self.queue = Queue(self._timings, depth_first=depth_first)
        self._appointments, self._keeps_appointments = Appointments(), not depth_first
        self.top = Edge(None, Step("", 1.0), Application(Tree(), tuple(goals)), 1.0, [*map(self.graph.node, goals)])
        self.graph.add(self.top)
        self.is_exhausted = False
        self.has_no_step = False  # for now: it waits for something that takes no worker

    @property
    def proofs(self) -> list[Tree] | None:
        """One for each of its goals, once all have one."""
        with self._changed:
            return None if self.top.current else list(self.top.trees())

    @property
    def is_pressing(self) -> bool:
        with self._changed:
            return self._appointments.is_pressing

    @property
    def is_waiting(self) -> bool:
        with self._changed:
            return self._appointments.is_waiting

    def work(self, until: Deadline) -> None:
        """Until the goals are proved, no step can be taken, or `until`. Raises `Expired` at the session's deadline."""
        while not until.passed and (taken := self._take(until)):
            (node, steps), started = taken, time.monotonic()
            try:
                if len(steps) > 1:
                    self._screen(node, steps)
                else:
                    self._try(node, steps[0])
            except Expired:
                # Not its fault: another turn, or another worker, may still get to it.
                with self._changed:
                    for step in steps:
                        self._keeper(step).put_back(node, step)
                raise
            finally:
                with self._changed:
                    self._running = [step for step in self._running if step is not steps[0]]
                    node.seconds += (seconds := time.monotonic() - started)
                    self.queue.note_time(steps[0], seconds)
                    self._appointments.seconds += seconds
                    self._changed.notify_all()

    def _take(self, until: Deadline) -> tuple[Node, list[Step]] | None:
        with self._changed:
            while (self.top.current or self.graph.dense) and not until.passed:
                while self.graph.wanted:
                    self._want(self.graph.wanted.pop(0))
                while self.graph.due:
                    self._lemma_is_due(self.graph.due.pop())
                # Asked first, or a step that became ready in between would be missed.
                is_waiting, self.has_no_step = self._appointments.is_waiting, False
                if taken := self._next():
                    self._running.append(taken[1][0])
                    return taken
                if not self._running and not self.queue.is_waiting:
                    self.has_no_step, self.is_exhausted = True, not is_waiting
                    break
                self._changed.wait(0.02)
            return None

    def _next(self) -> tuple[Node, list[Step]] | None:
        """No slow step puts off the first appointment, and none is waited for if there is nothing else to do."""
        appointments = self._appointments
        may_be_slow = not (appointments.is_about_to_begin or any(step.is_slow for step in self._running))
        taken = appointments.take() or self.queue.take(may_be_slow=may_be_slow)
        return taken or (None if self._running else appointments.take(early=True))

    def _keeper(self, step: Step) -> Appointments | Queue:
        return self._appointments if step.after is not None and self._keeps_appointments else self.queue

    def _want(self, node: Node) -> None:
        if node not in self._asked:
            self._asked.add(node)
            self.queue.offer(node, self._questions(node.position))
        self.queue.update(node)

    def _questions(self, at: Position) -> Iterator[Step]:
        for rule in self.rules:
            with self._guarded(rule.name):
                if promise := rule.promise(at):
                    yield Step(
                        f"ask {rule.name}",
                        promise * (ASKING if self._retries else 1),
                        action=partial(_ask, rule),
                        by=rule.name,
                    )

    def _lemma_is_due(self, edge: Edge) -> None:
        """To state it takes a prover, so that is a step too."""
        node, lemma = edge.parent, edge.due
        assert node and lemma
        planned = edge.application.lemmas

        def state(at: Position, _: Deadline) -> tuple[()]:
            # Only proved helpers are in sight, so that its proof holds wherever it is used again. One with premises
            # would mostly distract, unless the same plan stated it.
            proved = [helper.statement for helper in list(self.graph.helpers.values())]
            if goal := self.prover.stated(at, lemma, [h for h in proved if h in planned or "->" not in h.type]):
                with self._changed:
                    self.graph.state_lemma(edge, lemma, placed([goal], at, edge.step)[0])
            return ()

        self.queue.offer(
            node, [Step(f"state {lemma.name} {id(edge)}", 1e6, action=state, is_plan=True, by=edge.step.by)]
        )

    @contextmanager
    def _guarded(self, rule: str) -> Iterator[None]:
        """An exception in a rule costs its step, and no more."""
        try:
            yield
        except (Expired, QuarryError):
            raise
        except Exception as fault:
            place = traceback.extract_tb(fault.__traceback__)[-1]
            self.faults.append(f"The rule `{rule}` failed: {fault!r} at {Path(place.filename).name}:{place.lineno}.")

    def _screen(self, node: Node, steps: Sequence[Step]) -> None:
        limit = max(step.limit for step in steps)
        trials = self.prover.screen(node.position, [step.strict_tactic for step in steps], limit + 0.002 * len(steps))
        with self._changed:
            for step, trial in zip(steps, trials, strict=False):
                self._timings.note(step.tactic, trial.seconds, worked=trial.works)
                self._count(step, trial.seconds, tries=not trial.works)
                if trial.timed_out and trial.seconds > 0.8 * step.limit:
                    self._retry(node, step)
                elif trial.timed_out:
                    self.queue.put_back(node, replace(step, seconds=max(trial.seconds, 0.02)))
            for step in steps[len(trials) :]:
                self.queue.put_back(node, step)
        working = [step for step, trial in zip(steps, trials, strict=False) if trial.works]
        for step in sorted(working, key=lambda step: not step.closes):
            if node.chance:
                self._try(node, step, is_screened=True)

    def _try(self, node: Node, step: Step, *, is_screened: bool = False) -> None:
        started, until = time.monotonic(), self.prover.session.deadline.within(step.limit)
        with self._guarded(step.by):
            result = step.action(node.position, until) if step.action else self._run(node.position, step, is_screened)
            if isinstance(result, Application):
                self._apply(node, step, result)
            elif result is not None:
                self._offer(node, result, step.by)
            elif until.passed if step.action else self.prover.timed_out:
                with self._changed:
                    self._retry(node, step)
        self._count(step, time.monotonic() - started, tries=not step.tactic.startswith("ask "))

    def _run(self, at: Position, step: Step, is_screened: bool) -> Application | None:
        tactic, limit = step.tactic, step.limit * (2 if is_screened else 1)
        if f"{tactic}." in self.prover.avoided:
            return None
        # Only under `solve` is every constructor tried.
        backtracks = step.closes and "constructor" in tactic
        left = self.prover.run_linking(at, tactic if is_screened and not backtracks else step.strict_tactic, limit)
        if not is_screened:
            self._timings.note(tactic, self.prover.session.last_seconds, worked=left is not None)
        if left is None or (count := sum(1 + len(p.others) for p in left) - len(at.others)) > MAX_SUBGOALS:
            return None
        if count < 0 or (step.closes and count):
            return None
        if backtracks and (at.others or self.prover.run(at, tactic, 2 * limit) != ()):
            tactic = step.strict_tactic
        return Application(Tree((f"{tactic}.",), (Tree(),) * count, step.by), left)

    def _retry(self, node: Node, step: Step) -> None:
        if step.limit < MAX_LIMIT and self._retries:
            limit, seconds = step.limit * MORE_TIME, step.limit * MORE_TIME * 0.75
            self.queue.put_back(node, replace(step, chance=step.chance * LESS_CHANCE, limit=limit, seconds=seconds))
        else:
            self.gave_up = True

    def _offer(self, node: Node, steps: Iterable[Step], by: str) -> None:
        # A goal that waits for others to share a variable is taken apart by single tactics only.
        at = node.position
        named = [s if s.by else replace(s, by=by) for s in steps if not (s.action and at.others)]
        named = self._policy.offered(at, named)
        with self._changed:
            self.queue.offer(node, [step for step in named if self._keeper(step) is self.queue])
            for step in (step for step in named if self._keeper(step) is self._appointments):
                self._appointments.offer(node, step)

    def _apply(self, node: Node, step: Step, application: Application) -> None:
        at, subgoals = node.position, placed(application.subgoals, node.position, step)
        keys, above = [subgoal.key for subgoal in subgoals], {position.key for position in at.lineage()}
        if not above.isdisjoint(keys):
            return
        chance = self._policy.ran(at, step, subgoals) if subgoals or application.lemmas else 1.0
        with self._changed:
            children = [*map(self.graph.node, subgoals)]
            twin = next((edge for edge in node.edges if edge.children == children), None)
            if twin is None or step.is_plan or application.lemmas or twin.chance < 0.7 * chance:
                application = replace(application, subgoals=subgoals)
                self.graph.add(Edge(node, step, application, chance, children))
            self.queue.displace(node, step.displaces)
        if step.then:
            for child in children:
                self._offer(child, step.then(child.position) if child.proof is None else (), step.by)

    def _count(self, step: Step, seconds: float, *, tries: int) -> None:
        tally = self.tallies[step.by]
        tally.tries += tries
        tally.seconds += seconds
        self._timings.charge(step.by, seconds)


def proof_within(prover: Prover, rules: Sequence[Rule], at: Position, until: Deadline) -> Tree | None:
    """A small search of its own, with rules that state no helper lemma."""
    (search := Search(prover, Graph(), rules, [at])).work(until)
    return trees[0] if (trees := search.proofs) else None


def _ask(rule: Rule, at: Position, _: Deadline) -> list[Step]:
    return list(rule.steps(at))

"""The paper's Generate, Rank, Solve. The first two happen here; to solve a plan is to take it as a step."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

from quarry_ci.proof.position import Position
from quarry_ci.ranking.features import extract
from quarry_ci.ranking.model import Weights
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.rules.planning.plan import Plan, Planner, Setback
from quarry_ci.rules.planning.verifying import Candidate, Verifier
from quarry_ci.search.graph import Graph
from quarry_ci.search.rule import Step
from quarry_ci.settings import Settings

SETBACKS_SHOWN = 4
_numbers = count()


@dataclass(eq=False, slots=True)
class Entry:
    """A plan for a goal, and what has become of it."""

    plan: Plan
    verdict: Candidate | Setback
    round: int  # the plans of one round are ranked against each other
    seconds: float
    name: str = field(default_factory=lambda: f"plan {next(_numbers)}")  # of its step
    features: tuple[dict[str, float], ...] = ()  # of each subgoal
    score: float = math.inf


@dataclass(eq=False)
class Planning:
    """For one search. All its planners share it."""

    verifier: Verifier
    graph: Graph
    settings: Settings
    weights: Weights
    entries: dict[Position, list[Entry]] = field(default_factory=lambda: defaultdict(list))
    hit_depth: bool = False

    def may_plan(self, at: Position) -> bool:
        self.hit_depth |= at.depth >= self.settings.depth
        return at.depth < self.settings.depth and not at.goal.has_evars

    def next_round(self, at: Position) -> int:
        return 1 + max((entry.round for entry in self.entries[at]), default=-1)

    def enter(self, at: Position, plan: Plan, round_: int, until: Deadline) -> Entry:
        started, verdict = time.monotonic(), self.verifier.verify(at, plan, until)
        earlier = (entry.verdict.work for entry in self.entries[at] if isinstance(entry.verdict, Candidate))
        if isinstance(verdict, Candidate) and (self._left(verdict) or plan.from_model) and verdict.work in earlier:
            verdict = verdict.fault or Setback(plan, "It is the same as an earlier plan.")
        self.entries[at].append(entry := Entry(plan, verdict, round_, time.monotonic() - started))
        return entry

    def is_a_proof(self, entry: Entry) -> bool:
        """Then no other plan is needed, unless all are to be tried."""
        return not self.settings.dense and isinstance(entry.verdict, Candidate) and not self._left(entry.verdict)

    def leaves_only_lemmas(self, entry: Entry) -> bool:
        found = entry.verdict
        return not self.settings.dense and isinstance(found, Candidate) and not found.application.subgoals

    def _left(self, candidate: Candidate) -> list[Position]:
        lemmas = zip(candidate.application.lemmas, candidate.lemmas, strict=True)
        return [*(at for lemma, at in lemmas if lemma.name not in self.graph.helpers), *candidate.application.subgoals]

    def best(self, entries: Sequence[Entry]) -> Iterator[Step]:
        """The easiest `top_plans` of them, as steps."""
        settings = self.settings
        sound = [(entry, entry.verdict) for entry in entries if isinstance(entry.verdict, Candidate)]
        for entry, candidate in sound if settings.trace or (settings.ranking and len(sound) > 1) else ():
            entry.features = tuple(map(self._features, self._left(candidate)))
            entry.score = self.weights.score(entry.features, settings.aggregation)
        sound.sort(key=lambda pair: pair[0].score if settings.ranking else 0)
        for rank, (entry, candidate) in enumerate(sound if settings.dense else sound[: settings.top_plans]):
            solve = lambda *_, application=candidate.application: application  # noqa: E731
            left = len(self._left(candidate))
            chance = entry.plan.chance * (0.5 + 0.5 * 0.7**rank) if left else 1.0
            chance *= 1.0 if entry.plan.from_model else min(1.0, 2 / max(1, left)) ** 0.4
            yield Step(entry.name, chance, action=solve, is_plan=True, by=entry.plan.by)

    def _features(self, at: Position) -> dict[str, float]:
        """The paper's features are of the text that a person sees."""
        prover = self.verifier.prover
        goals = prover.session.run(at.state.then(FOR_PEOPLE, "repeat intro."), 1.0).goals
        return extract(prover.readable(at.state, at.statement) or "", goals.focused if goals else ())

    def reusing(self, at: Position, _: Deadline) -> Iterator[Plan]:
        """A helper lemma that one case needed often serves the next."""
        if proved := [h.statement for h in list(self.graph.helpers.values()) if h.statement not in at.helpers]:
            yield Plan("reuse", tuple(proved), chance=0.9, must_close=True)

    def setbacks(self, at: Position) -> list[Setback]:
        """Of the model's last plans for the goal. No plan and no failure comes twice."""
        plans: dict[object, Setback] = {}
        for setback in self._setbacks(at):
            plans.setdefault(setback.plan if setback.plan.script else setback, setback)
        failures = {(s.sentence, s.error, s.goal, s.unproved): s for s in plans.values()}
        return list(failures.values())[-SETBACKS_SHOWN:]

    def _setbacks(self, at: Position) -> Iterator[Setback]:
        for entry in (entry for entry in self.entries[at] if entry.plan.from_model):
            if isinstance(entry.verdict, Setback):
                yield entry.verdict
            elif (edge := self.graph.plans.get(entry.name)) and edge.current:
                lemma = next((lemma for lemma, node in edge.lemmas.items() if node is edge.current), None)
                stuck = lemma or self.verifier.prover.readable_goal(edge.current.position)
                yield replace(entry.verdict.fault or Setback(entry.plan), unproved=(str(stuck),))


@dataclass(frozen=True, slots=True)
class Planned:
    """A planner that needs no model, as a rule."""

    name: str
    planning: Planning
    planner: Planner
    chance: Callable[[Position], float]  # that it has a plan that works
    seconds: float

    def promise(self, at: Position) -> float:
        # It introduces for itself. And a lemma that is new is there to finish the goal, not to have it planned again.
        is_repeated = at.parent and at.sentences in (at.parent.sentences, (*at.parent.sentences, "intros."))
        chance = 0.0 if is_repeated else self.chance(at)
        return chance if chance and self.planning.may_plan(at) else 0.0

    def steps(self, at: Position) -> Iterator[Step]:
        yield Step(
            self.name, self.chance(at), seconds=self.seconds, limit=0.6 + 4 * self.seconds, action=self._generate
        )

    def _generate(self, at: Position, until: Deadline, *, is_first: bool = True) -> list[Step]:
        planning, inside, seconds = self.planning, self.planning.verifier.prover.introduced(at), until.left
        start, round_, entries = inside.sentences[len(at.sentences) :], planning.next_round(at), []
        is_cut = False
        for plan in self.planner(inside, until):
            entries.append(
                planning.enter(
                    at,
                    replace(plan, script=start + plan.script),
                    round_,
                    Deadline().within(max(0.2, min(seconds / 3, until.left))),
                )
            )
            if planning.is_a_proof(entries[-1]):
                plainer = plan.plainer and planning.enter(
                    at, Plan(plan.by, (), start + plan.plainer), round_, Deadline().within(0.5)
                )
                entries += [plainer] if plainer and planning.is_a_proof(plainer) else []
                return list(planning.best(entries[-1:]))
            # To invent one more lemma takes longer than to prove one that finishes the goal.
            if is_cut := until.passed or (is_first and planning.leaves_only_lemmas(entries[-1])):
                break
        steps = list(planning.best(entries))
        if (is_cut or until.passed) and seconds < 20:
            again, action = f"{self.name} {round_ + 1} {seconds:.2f}", partial(self._generate, is_first=False)
            expected = 2 * seconds if until.passed else 2 * self.seconds
            steps.append(Step(again, self.chance(at) / 2, seconds=expected, limit=4 * seconds, action=action))
        return steps

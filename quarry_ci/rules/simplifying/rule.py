"""The simplifier as a rule: it runs until it is stuck, the search makes a choice, and it runs again."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from quarry_ci.proof.position import Position
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rules.simplifying.choices import choices
from quarry_ci.rules.simplifying.simplifier import NAME, Simplifier, is_settled, is_under_way
from quarry_ci.rules.simplifying.view import inductions
from quarry_ci.search.rule import Application, Step

CHOICES = "choices"
LIKELY = 0.9  # that what it makes of a goal leads on, once it or a choice has been at work there


@dataclass(frozen=True, slots=True)
class Simplify:
    simplifier: Simplifier
    name = NAME

    def promise(self, at: Position) -> float:
        if at.goal.has_evars:
            return 0.0
        is_meant = at.parent is None or at.rule == NAME or inductions(at)
        return 1.0 if is_under_way(at) else 0.4 if is_meant else 0.08

    def steps(self, at: Position) -> Iterator[Step]:
        return self._steps(self.promise(at), 0.6, at)

    def _going_on(self, at: Position) -> Iterator[Step]:
        """Another rule may have come to the same goal first, so its position does not show that it is ours."""
        return self._steps(0.0 if at.goal.has_evars else 1.0 if is_under_way(at) else 0.6, LIKELY, at)

    def _steps(self, promise: float, chance: float, at: Position) -> Iterator[Step]:
        is_stuck, may_lose = self.simplifier.is_stuck(at), self.simplifier.may_lose(at)
        if is_stuck or may_lose:
            yield from self._choices(promise, at)
        if is_stuck:
            return
        if is_under_way(at) and not may_lose:
            limit, action = 1.5 if is_settled(at) else 0.4, partial(self._simplify, promise, None)
            yield Step(NAME, 0.97 * promise, limit=limit, action=action, then=self._going_on, displaces=0.9, by=NAME)
        else:
            seconds = 0.004 if chance == LIKELY else 0.015  # a choice is of no use until it is followed up
            yield Step(
                NAME, promise, seconds=seconds, limit=0.2, action=partial(self._simplify, promise, chance), by=NAME
            )

    def _choices(self, promise: float, at: Position) -> Iterator[Step]:
        for tactic, chance in choices(self.simplifier.view(at), self.simplifier.theory):
            yield Step(tactic, chance * promise**0.3, then=self._going_on, is_sure=True, by=CHOICES)

    def _simplify(
        self, promise: float, chance: float | None, at: Position, until: Deadline
    ) -> Application | list[Step] | None:
        """With no `chance`, its result is taken at once, unless that may have lost something."""
        found, may_lose = self.simplifier.simplified(at, until), self.simplifier.may_lose(at)
        if found.frame.is_gap:
            return None if until.passed else list(self._choices(promise, at))
        if not found.subgoals or (chance is None and not may_lose):
            return found
        only_introduces = found.frame.steps == ("intros.",) and found.frame.children[0].is_gap
        chance = LIKELY if chance is None or only_introduces else chance
        # Where it swells or multiplies the goal, it has likely unfolded what the library's lemmas are about.
        growth = max(subgoal.statement.size for subgoal in found.subgoals) / at.statement.size
        chance /= max(1.0, growth) ** 0.6 * len(found.subgoals) ** 0.3
        keep = Step(f"keep {NAME}", chance, action=lambda *_: found, then=self._going_on)
        return [keep, *(self._choices(promise, at) if may_lose else ())]

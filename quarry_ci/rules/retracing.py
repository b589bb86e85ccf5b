"""The whole proof of a similar lemma, followed as far as it goes. The cases where it fails become subgoals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from quarry_ci.library.features import goal_features
from quarry_ci.library.index import Origin
from quarry_ci.library.proofs import Example
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rules.analogy import Analogy, overlap, with_other_lemmas, with_these_hypotheses
from quarry_ci.rules.imitation import is_harmless
from quarry_ci.search.rule import Application, Step

NAME = "retracing"
MODELS, MIN_STEPS, MAX_STEPS, MAX_GAPS = 4, 2, 150, 5
MIN_LIKENESS = 0.25
LIMIT = 0.3


@dataclass(frozen=True)
class Retracing:
    prover: Prover
    library: Library
    name = NAME

    def promise(self, at: Position) -> float:
        return 0.7 if at.parent is None else 0.0

    def steps(self, at: Position) -> Iterator[Step]:
        for rank, (first, likeness) in enumerate(self.library.alike[:MODELS]):
            steps = list(first.onwards())[:MAX_STEPS]
            if len(steps) >= MIN_STEPS and likeness >= MIN_LIKENESS:
                chance, seconds = min(0.8, likeness**2) * 0.7**rank, 0.02 + 0.005 * min(20, len(steps))
                action = partial(self._retrace, steps, chance)
                yield Step(
                    f"as {first.proof.name}", chance, seconds=seconds, limit=0.3 + 0.03 * len(steps), action=action
                )

    def _retrace(
        self, steps: Sequence[Example], chance: float, at: Position, until: Deadline
    ) -> Application | list[Step] | None:
        walk = _Walk(self.prover, self.library, Analogy(self.library, steps[0]), steps, until)
        application = Application(walk.tree(at), tuple(walk.gaps))
        if not walk.gaps:
            return application
        if until.passed:
            return None
        # What only opens the proof, the single steps of imitation do as well.
        if len(walk.gaps) > MAX_GAPS or walk.taken < 3:
            return []
        chance = chance**0.3 * min(1.0, walk.taken / len(steps)) ** 0.5 * 0.8 ** len(walk.gaps)
        return [Step(f"keep as {steps[0].proof.name}", chance, action=lambda *_: application)]


@dataclass(slots=True)
class _Walk:
    prover: Prover
    library: Library
    analogy: Analogy
    steps: Sequence[Example]
    until: Deadline
    gaps: list[Position] = field(default_factory=list)
    place: int = 0  # of the next step
    taken: int = 0
    is_lost: bool = False  # a case has failed, so where the next one begins is not known

    def tree(self, at: Position) -> Tree:
        for place in self._places(at):
            if taken := self._first(at, self._tactics(self.steps[place], at)):
                self.place, self.taken, self.is_lost = place + 1, self.taken + 1, False
                return Tree((f"{taken[0]}.",), tuple(map(self.tree, taken[1])), NAME)
        self.is_lost = True
        if closed := self.prover.close_with_any(at, self.library.definitions.available(("auto", "easy", "lia")), NAME):
            return closed
        self.gaps.append(at)
        return Tree()

    def _places(self, at: Position) -> list[int]:
        later = range(self.place, len(self.steps) if len(self.gaps) <= MAX_GAPS and not self.until.passed else 0)
        if not self.is_lost:
            return list(later[:2])
        features = goal_features(at.goal, at.section)
        return sorted(later, key=lambda place: -overlap(features, self.steps[place].features))[:4]

    def _tactics(self, example: Example, at: Position) -> Iterator[str]:
        spellings = self.analogy.of(example.tactic), example.tactic
        yield from spellings
        yield from (with_these_hypotheses(tactic, example, at) for tactic in spellings)
        premises = self.library.premises
        if not self.is_lost and example is self.steps[self.place] and Origin.FILE in premises.indexes:
            lemmas = premises.relevant(at.goal, 12, list(premises.indexes.values()))
            yield from with_other_lemmas(spellings[0], self.library, [lemma.name for lemma in lemmas])

    def _first(self, at: Position, tactics: Iterator[str]) -> tuple[str, tuple[Position, ...]] | None:
        tried = set()
        for tactic in tactics:
            if tactic not in tried and is_harmless(tactic) and (left := self.prover.run(at, tactic, LIMIT)) is not None:
                return tactic, left
            tried.add(tactic)
        return None

"""What the policy learns from: finished proofs, hidden and searched for again.

A search that is told which names the author used finds longer proofs, and sooner. Its features are recorded as they are
without that help. At each goal of a proof that it finds, the step that was taken is right, and the others are wrong.
"""

import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.skeletons import afresh
from quarry_ci.ranking.trees import Row
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.tokens import identifiers, short
from quarry_ci.rules.catalogue import closing_rules, learning_rules
from quarry_ci.rules.stock import Stock
from quarry_ci.search import policy
from quarry_ci.search.engine import Search
from quarry_ci.search.graph import Graph, Node
from quarry_ci.search.rule import Step
from quarry_ci.training.hiding import Hidden

SECONDS = 1.2
LENGTHS = range(15, 321)  # characters of the author's proof
RIVALS = 36  # at each goal of the proof, so many other steps are run, to see what they leave


class Lesson(NamedTuple):
    """The steps for one goal of a proof."""

    offered: list[Row]
    ran: list[Row]


class _Guided(policy.Policy):
    def __init__(self, hidden: Hidden) -> None:
        super().__init__()
        self._hidden = hidden
        self.steps: dict[Position, dict[str, Step]] = defaultdict(dict)

    def _favour(self, at: Position, step: Step) -> float:
        words = (word for word in identifiers(step.tactic) if word not in at.names and len(word) > 2)
        is_unfolding = step.tactic.startswith("unfold")
        named = {short(w) for w in words if is_unfolding or self._hidden.library.premises.named(w)} - {"unfold", "in"}
        return 1.0 if not named else 8.0 if named <= self._hidden.used else 0.15

    def offered(self, at: Position, steps: Sequence[Step]) -> list[Step]:
        scored = super().offered(at, steps)
        for step in (step for step in scored if step.is_guessed):
            if step.chance > self.steps[at].setdefault(step.tactic, step).chance:
                self.steps[at][step.tactic] = step
        return [replace(s, chance=min(0.95, s.chance * (3 if s.action else self._favour(at, s)))) for s in scored]

    def ran(self, at: Position, step: Step, left: Sequence[Position]) -> float:
        return min(0.95, super().ran(at, step, left) * (1.0 if step.action else self._favour(at, step) ** 0.7))


def lessons_of(hidden: Hidden) -> list[Lesson]:
    """None if no proof is found."""
    library, prover, guide = hidden.library, Prover(), _Guided(hidden)
    library.premises.of_all()
    rules = [Stock(library.definitions), *closing_rules(prover, library), *learning_rules(prover, library)]
    search = Search(prover, Graph(), rules, afresh(prover, hidden.opened).gaps, policy=guide)
    search.work(Deadline().within(SECONDS))
    return [lesson for node in search.top.children if search.proofs for lesson in _below(search, guide, node)]


def _below(search: Search, guide: _Guided, node: Node) -> Iterator[Lesson]:
    assert node.proved_by
    # Where a rule that knows its own chances did it, no tactic need have been right.
    if not node.proved_by.step.action:
        yield _lesson(search, guide, node)
    for child in node.proved_by.children:
        yield from _below(search, guide, child)


def _lesson(search: Search, guide: _Guided, node: Node) -> Lesson:
    at, edge, lesson = node.position, node.proved_by, Lesson([], [])
    assert edge
    for rule in (rule for rule in search.rules if rule.promise(at)):
        offers = list(rule.steps(at))
        for step in offers:
            more = step.action(at, Deadline()) if step.action and step.tactic.startswith("ask ") else None
            offers += more if isinstance(more, Sequence) else ()
        guide.offered(at, [replace(step, by=step.by or rule.name) for step in offers if not step.action])
    taken = [child.position.key for child in edge.children]
    for rank, step in enumerate(sorted(guide.steps[at].values(), key=lambda s: -s.chance * random.uniform(0.3, 1))):
        is_right, features = step.tactic == edge.step.tactic, policy.of_step(at, step)
        # The right step gets no place among those that ran by being right, or every oddity would seem to be.
        if rank < (RIVALS if taken else RIVALS // 2):
            tactic = step.strict_tactic
            if (left := search.prover.run_linking(at, tactic, 0.15 if is_right else 0.04)) is not None:
                is_right = is_right or not left or [position.key for position in left] == taken
                lesson.ran.extend([Row(is_right, features | policy.of_outcome(at, left))] if left and taken else [])
        lesson.offered.append(Row(is_right, features))
    return lesson

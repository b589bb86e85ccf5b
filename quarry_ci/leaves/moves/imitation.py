"""Moves that the project's finished proofs made on similar goals."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator

from quarry_ci.knowledge.examples import Example, is_harmless
from quarry_ci.knowledge.traits import goal_traits
from quarry_ci.leaves.moves import Move
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.tokens import IDENTIFIER, identifiers, rename, split_outside, tokens
from quarry_ci.search.workbench import Workbench

NEIGHBOURS = 24
MOVES = 48
_CLOSING_PREFIX = re.compile(r"^(?:by|now) (?!\[)")


def moves(bench: Workbench, goal: Goal, previous: Example | None) -> Iterator[Move]:
    """`previous` is the step that was imitated to get here: its proof is likely to go on the same way."""
    traits = goal_traits(goal, ())
    votes: dict[str, float] = defaultdict(float)
    sources: dict[str, Example] = {}

    def vote(example: Example | None, weight: float, following: int) -> None:
        for _ in range(following):
            if example is None:
                return
            for tactic, share in _variants(example, goal, traits):
                votes[tactic] = max(votes[tactic], weight * share) + 0.2 * min(votes[tactic], weight * share)
                sources.setdefault(tactic, example)
            example, weight = example.next, weight * 0.45

    if previous:
        vote(previous.next, 0.8, 3)
    for age, example in enumerate(bench.knowledge.examples.latest(3)):
        vote(example, 0.2 / (1 + age), 2)
    for example, likeness in bench.knowledge.examples.nearest(traits, NEIGHBOURS):
        vote(example, likeness, 1 if example.next and example.next.traits else 4)
    best = sorted(votes, key=votes.__getitem__, reverse=True)[:MOVES]
    for rank, tactic in enumerate(best):
        if is_harmless(tactic):
            yield Move(
                tactic, 0.2 - 0.35 * math.log(min(1.0, votes[tactic])) + 0.4 * math.log1p(rank), example=sources[tactic]
            )


def _variants(example: Example, goal: Goal, traits: frozenset[str]) -> Iterator[tuple[str, float]]:
    tactic = rename(example.tactic, _adapted_names(example, goal))
    if (analogous := _by_analogy(tactic, example.traits, traits)) != tactic:
        yield analogous, 1.0
    yield tactic, 1.0
    if (bare := _CLOSING_PREFIX.sub("", tactic)) != tactic:
        yield bare, 0.5
    if len(parts := split_outside(bare, ";")) > 1:
        yield parts[0], 0.6
        if len(parts) > 2:
            yield "; ".join(parts[:-1]), 0.5
        yield "; ".join(parts[1:]), 0.3
        for part in parts[1:-1]:
            yield part, 0.2


def _adapted_names(example: Example, goal: Goal) -> dict[str, str]:
    """For each hypothesis that the tactic names, the one here whose type is most alike."""
    names: dict[str, str] = {}
    for name, type_ in example.types.items():
        wanted = set(tokens(type_))
        free = [h for h in goal.hypotheses if h.name not in names.values()]
        if free:
            likeness = {h.name: _overlap(wanted, set(tokens(h.type))) + 0.2 * (h.name == name) for h in reversed(free)}
            names[name] = max(likeness, key=likeness.__getitem__)
    return names


def _overlap(left: set[str], right: set[str]) -> float:
    return len(left & right) / (len(left | right) or 1)


def _by_analogy(tactic: str, theirs: frozenset[str], ours: frozenset[str]) -> str:
    """Where two goals differ in one constant, their lemmas' names tend to differ in the same way."""
    gone = [trait for trait in theirs - ours if IDENTIFIER.fullmatch(trait)]
    come = [trait for trait in ours - theirs if IDENTIFIER.fullmatch(trait)]
    if len(gone) != 1 or len(come) != 1 or not any(gone[0] in name for name in identifiers(tactic)):
        return tactic
    return re.sub(rf"(?<![^\W_]){re.escape(gone[0])}(?![^\W_])", lambda _: come[0], tactic)

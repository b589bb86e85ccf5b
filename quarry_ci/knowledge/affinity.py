"""Which lemmas a hole is likely to use, whatever its goal has become: neighbours, namesakes and their tools."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from quarry_ci.knowledge.examples import Example
from quarry_ci.knowledge.premises import Premise
from quarry_ci.rocq.tokens import identifiers, short
from quarry_ci.source.hole import Hole

NEIGHBOURS = 12


def affinities(
    hole: Hole, premises: Sequence[Premise], models: Iterable[tuple[Example, float]]
) -> dict[Premise, float]:
    """From 0 to about 2, best first. `models` are steps of the proofs most like this one, with their likeness."""
    scores: dict[str, float] = defaultdict(float)
    above = [proof for proof in hole.document.proofs if proof.closer < hole.proof.statement]
    for age, proof in enumerate(reversed(above[-NEIGHBOURS:])):
        scores[proof.name] += 0.7 / (1 + age / 3)
    used: dict[str, float] = defaultdict(float)
    for example, likeness in models:
        step: Example | None = example
        while step:
            for name in identifiers(step.tactic):
                used[short(name)] = max(used[short(name)], likeness)
            step = step.next
    words = set(hole.proof.name.split("_"))
    found = {}
    for premise in premises:
        name = short(premise.name)
        theirs = set(name.split("_"))
        if score := scores.get(name, 0) + used.get(name, 0) + 1.5 * (len(words & theirs) / len(words | theirs)) ** 2:
            found[premise] = score
    return dict(sorted(found.items(), key=lambda entry: -entry[1]))

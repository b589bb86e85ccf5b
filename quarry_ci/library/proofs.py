"""The steps of finished proofs, and which of them were taken on goals like a given one."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from quarry_ci.library.features import IN_HYPOTHESIS, goal_features
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.tokens import identifiers, short, split_outside
from quarry_ci.source.document import Document, Proof
from quarry_ci.source.tactics import tactic_of

# Only the latest examples of a common feature are looked at.
MAX_POSTINGS = 100
HYPOTHESIS_WEIGHT = 0.35
NEIGHBOURS = 32
MAX_FAVOURITES = 100


@dataclass(eq=False)
class Example:
    """One step of a finished proof."""

    tactic: str  # without its dot
    features: frozenset[str]  # of its goal; empty where that was not seen
    mentioned: tuple[Hypothesis, ...]  # by the tactic
    next: "Example | None"
    proof: Proof
    document: Document

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(map(short, identifiers(self.tactic)))

    def onwards(self) -> Iterator["Example"]:
        step: Example | None = self
        while step:
            yield step
            step = step.next


def examples_of(document: Document, proof: Proof, goals: Mapping[int, Goal], stated: Goal | None) -> list[Example]:
    """`goals` are by sentence. Where they were not recorded, the statement stands for the first."""
    steps = [(index, tactic) for index in proof.body if (tactic := tactic_of(document.sentences[index]))]
    first = goals.get(steps[0][0], stated) if steps else None
    parameters = identifiers(split_outside(document.sentences[proof.statement].code, ":")[0]) if first else ()
    section = {h.name for h in first.hypotheses}.difference(parameters) if first else set()
    examples: list[Example] = []
    for index, tactic in reversed(steps):
        goal = first if index == steps[0][0] else goals.get(index)
        words = identifiers(tactic) if goal else ()
        mentioned = tuple(h for h in goal.hypotheses if h.name in words) if goal else ()
        features = goal_features(goal, section) if goal else frozenset()
        examples.append(Example(tactic, features, mentioned, examples[-1] if examples else None, proof, document))
    return examples[::-1]


class Proofs:
    def __init__(self, examples: Sequence[Example], section: frozenset[str]) -> None:
        """In the order of the source, the hole's own file last. `section` has the variables at the hole."""
        self.examples, self._section = examples, section
        self._postings: dict[str, list[int]] = defaultdict(list)
        for number, example in enumerate(examples):
            for feature in example.features:
                self._postings[feature].append(number)
        total = sum(bool(example.features) for example in examples) + 1
        self._weights = {
            feature: math.log(1 + total / len(found)) * (HYPOTHESIS_WEIGHT if feature.startswith(IN_HYPOTHESIS) else 1)
            for feature, found in self._postings.items()
        }
        self._sizes: dict[int, float] = {}
        self._nearest: dict[Goal, list[tuple[Example, float]]] = {}

    def nearest(self, goal: Goal) -> list[tuple[Example, float]]:
        """With their likeness, from 0 to 1, best first."""
        if goal not in self._nearest:
            features, weights = goal_features(goal, self._section), self._weights
            shared: dict[int, float] = defaultdict(float)
            for feature in features & weights.keys():
                weight = weights[feature]
                for number in self._postings[feature][-MAX_POSTINGS:]:
                    shared[number] += weight
            own, last = sum([weights.get(feature, 0.5) for feature in features]), len(self.examples)
            scored = []
            for number in heapq.nlargest(3 * NEIGHBOURS, shared, key=shared.__getitem__):
                both = sum(map(weights.__getitem__, features & self.examples[number].features))
                recency = 0.75 + 0.25 * 0.99 ** (last - number)
                scored.append((both / (own + self._size(number) - both) * recency, number))
            self._nearest[goal] = [(self.examples[n], likeness) for likeness, n in heapq.nlargest(NEIGHBOURS, scored)]
        return self._nearest[goal]

    def _size(self, number: int) -> float:
        if number not in self._sizes:
            self._sizes[number] = sum(map(self._weights.__getitem__, self.examples[number].features))
        return self._sizes[number]

    def latest(self, count: int) -> list[Example]:
        """The first steps of the last few proofs, nearest first. Neighbours in a file are often proved alike."""
        places = (n for n in reversed(range(len(self.examples))) if n == 0 or self.examples[n - 1].next is None)
        return [self.examples[place] for place in islice(places, count)]

    def similar_sources(self, goal: Goal, count: int) -> list[str]:
        """The texts of the proofs that met the most similar goals, with their statements."""
        found = {e.proof: e.document for e, _ in self.nearest(goal)}
        spans = ((d, d.sentences[p.statement].start, d.sentences[p.closer].end) for p, d in found.items())
        return [document.text[start:end] for document, start, end in islice(spans, count)]

    @cached_property
    def usage(self) -> Counter[str]:
        """How many steps mention each name."""
        return Counter([word for example in self.examples for word in example.words])

    @cached_property
    def favourites(self) -> list[str]:
        return heapq.nlargest(MAX_FAVOURITES, self.recent_usage, key=self.recent_usage.__getitem__)

    @cached_property
    def recent_usage(self) -> Mapping[str, float]:
        """The same, with each step counting less the further up it is."""
        usage: dict[str, float] = defaultdict(float)
        for age, example in enumerate(reversed(self.examples[-600:])):
            for word in example.words:
                usage[word] += 1 / (1 + age / 15)
        return usage

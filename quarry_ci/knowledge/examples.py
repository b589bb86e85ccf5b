"""The steps of finished proofs, and which of them were taken on goals like a given one."""

import heapq
import math
import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from quarry_ci.knowledge.traits import IN_HYPOTHESIS, goal_traits
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.hammer import SEARCHING
from quarry_ci.rocq.tokens import identifiers, split_outside
from quarry_ci.source.document import Document, Proof
from quarry_ci.source.grammar import check_tactic
from quarry_ci.source.lexer import Sentence

MAX_TACTIC_LENGTH = 300
# Only the latest examples of a common trait are looked at.
MAX_POSTINGS = 120
HYPOTHESIS_WEIGHT = 0.4
_SELECTOR = re.compile(r"(?:all|[\d,\s-]+)\s*:\s*")
_ADMIT_FREE_START = re.compile(r"[\w(]")


class _AnyName:
    def __contains__(self, _: object) -> bool:
        return True


# The project's own proofs may call tactics with capitals. The grammar still refuses Rocq's commands.
PROJECT_TACTICS: Container[str] = _AnyName()


@dataclass(frozen=True, slots=True, eq=False)
class Example:
    tactic: str  # without its dot
    traits: frozenset[str]  # of the goal; empty where the goal was not seen
    types: Mapping[str, str]  # of the hypotheses that the tactic mentions
    next: "Example | None"
    proof: Proof


def tactic_of(sentence: Sentence) -> str | None:
    """The tactic, if the sentence is one that may be tried elsewhere."""
    text = " ".join(sentence.code.split())
    if not text.endswith(".") or len(text) > MAX_TACTIC_LENGTH or text == "Unshelve.":
        return None
    text = text.rstrip(". ")
    if selector := _SELECTOR.match(text):
        text = text[selector.end() :]
    return text if _ADMIT_FREE_START.match(text) and not text[0].isdigit() else None


def is_harmless(tactic: str) -> bool:
    return check_tactic(f"{tactic}.", PROJECT_TACTICS) is None and SEARCHING.isdisjoint(identifiers(tactic))


def examples_of(document: Document, proof: Proof, seen: Mapping[int, Goal]) -> list[Example]:
    """`seen` has the goals by sentence. Without them, the statement stands for the first goal."""
    steps = [(index, tactic) for index in proof.body if (tactic := tactic_of(document.sentences[index]))]
    examples: list[Example] = []
    for index, tactic in reversed(steps):
        goal = seen.get(index)
        if goal is None and index == steps[0][0]:
            goal = Goal((), statement_type(document.sentences[proof.statement].code))
        mentioned = set(identifiers(tactic))
        types = {h.name: h.type for h in goal.hypotheses if h.name in mentioned} if goal else {}
        found = goal_traits(goal, ()) if goal else frozenset()
        examples.append(Example(tactic, found, types, examples[-1] if examples else None, proof))
    return examples[::-1]


def statement_type(statement: str) -> str:
    head, *rest = split_outside(" ".join(statement.split()).removesuffix("."), ":")
    binders = " ".join(head.split()[2:])
    return f"forall {binders}, {' : '.join(rest)}" if binders else " : ".join(rest)


class Examples:
    def __init__(self, examples: Sequence[Example]) -> None:
        """In the order of the source, the hole's own file last."""
        self._all = examples
        self._postings: dict[str, list[int]] = defaultdict(list)
        for number, example in enumerate(examples):
            for trait in example.traits:
                self._postings[trait].append(number)
        total = sum(bool(example.traits) for example in examples) + 1
        self._weights = {
            trait: math.log(1 + total / len(found)) * (HYPOTHESIS_WEIGHT if trait.startswith(IN_HYPOTHESIS) else 1)
            for trait, found in self._postings.items()
        }
        self._sizes: dict[int, float] = {}

    def nearest(self, traits: frozenset[str], count: int) -> Iterator[tuple[Example, float]]:
        """With their likeness, from 0 to 1."""
        shared: dict[int, float] = defaultdict(float)
        own = 0.0
        for trait in traits:
            weight = self._weights.get(trait, 1.0)
            own += weight
            for number in self._postings.get(trait, ())[-MAX_POSTINGS:]:
                shared[number] += weight
        best = heapq.nlargest(3 * count, shared, key=shared.__getitem__)
        last = len(self._all)
        scored = [(shared[n] / (own + self._size(n) - shared[n]) * (0.75 + 0.25 * 0.99 ** (last - n)), n) for n in best]
        for likeness, number in heapq.nlargest(count, scored):
            yield self._all[number], likeness

    def latest(self, count: int) -> Iterator[Example]:
        """The first steps of the last few proofs, nearest first. Neighbours in a file are often proved alike."""
        places = (n for n in reversed(range(len(self._all))) if n == 0 or self._all[n - 1].next is None)
        return (self._all[place] for place in islice(places, count))

    def _size(self, number: int) -> float:
        if number not in self._sizes:
            self._sizes[number] = sum(map(self._weights.__getitem__, self._all[number].traits))
        return self._sizes[number]

    def habits(self, count: int) -> list[str]:
        """The tactics that this project most often ends a proof with, recent ones counting for more."""
        votes: Counter[str] = Counter()
        recent = self._all[-4000:]
        for age, example in enumerate(reversed(recent)):
            ending = split_outside(example.tactic, ";")[-1]
            if len(ending) < 40 and not example.types.keys() & set(identifiers(ending)):
                votes[ending] += (3 if example.next is None else 1) * (4 if age < 300 else 1)
        return [tactic for tactic, weight in votes.most_common(count) if weight > 12 and is_harmless(tactic)]

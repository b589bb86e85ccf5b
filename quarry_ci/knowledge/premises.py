"""The lemmas that a hole can see, and which of them fit a goal."""

import heapq
import math
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from quarry_ci.knowledge.traits import traits
from quarry_ci.rocq.tokens import bound_names, premises_and_conclusion, split_outside, symbols

_LISTED = re.compile(r"([^\s:(]+):\s(.*)", re.S)
_EQUIVALENCES = ((" <-> ", " ↔ "), (" = ", " == ", " ≡ ", " ≡ₚ ", " =i ", " =1 "))
_NO_FACT = re.compile(r"\b(?:Type|Prop|Set)$")
# Lemmas are filed under their rarest symbols, so that `=` does not bring up every one of them.
KEYS_PER_PREMISE = 2


@dataclass(frozen=True, eq=False)
class Premise:
    name: str
    statement: str
    nearness: float = 1.0  # more for the project's own

    @cached_property
    def symbols(self) -> frozenset[str]:
        return symbols(self.statement)

    @cached_property
    def bound(self) -> frozenset[str]:
        return frozenset(bound_names(self.statement))

    @cached_property
    def hypotheses(self) -> list[str]:
        return premises_and_conclusion(self.statement)[0]

    @cached_property
    def conclusion(self) -> str:
        return premises_and_conclusion(self.statement)[1]

    @cached_property
    def sides(self) -> tuple[str, str] | None:
        """If it can be rewritten with."""
        for relations in _EQUIVALENCES:
            if len(parts := split_outside(self.conclusion, *relations)) == 2:
                return parts[0], parts[1]
        return None

    @property
    def is_fact(self) -> bool:
        return not _NO_FACT.search(self.statement)

    def builds_data(self, types: Container[str]) -> bool:
        """`Search` lists functions and constructors along with the lemmas."""
        head = self.conclusion.split(" ")[0]
        return head in types or (head == self.conclusion and head in self.bound and "Prop" not in self.statement)

    @cached_property
    def is_equivalence(self) -> bool:
        return len(split_outside(self.conclusion, *_EQUIVALENCES[0])) == 2

    @cached_property
    def traits(self) -> frozenset[str]:
        return frozenset().union(*(traits(part, self.bound) for part in (*self.hypotheses, self.conclusion)))


def listed_premises(messages: Iterable[str], nearness: float) -> list[Premise]:
    """From the answer to `Search`."""
    found = (_LISTED.match(message) for message in messages)
    listed = ((match[1], " ".join(match[2].split())) for match in found if match)
    return [Premise(name, statement, nearness) for name, statement in listed]


class Premises:
    def __init__(self, premises: Sequence[Premise]) -> None:
        # Libraries state many lemmas under several names. Keep the project's, or else the shortest.
        unique: dict[str, Premise] = {}
        self.types = frozenset(p.name for p in premises if p.statement.endswith(("Type", "Set")))
        facts = [premise for premise in premises if premise.is_fact]
        for premise in sorted(facts, key=lambda p: (-p.nearness, p.name.count("."), len(p.name))):
            unique.setdefault(premise.statement, premise)
        self.by_name = {premise.name: premise for premise in facts}
        counts: dict[str, int] = defaultdict(int)
        for premise in unique.values():
            for symbol in premise.symbols:
                counts[symbol] += 1
        self._weights = {symbol: math.log(1 + (len(unique) + 50) / count) for symbol, count in counts.items()}
        self._filed: dict[str, list[tuple[Premise, float]]] = defaultdict(list)
        for premise in unique.values():
            entry = premise, self.weight(premise.symbols)
            keys = sorted(premise.symbols, key=lambda symbol: (counts[symbol], symbol))
            for symbol in keys if premise.nearness > 1 else keys[:KEYS_PER_PREMISE]:
                if symbol == keys[0] or counts[symbol] < 400:
                    self._filed[symbol].append(entry)
        self._answers: dict[frozenset[str], list[tuple[Premise, float]]] = {}

    def weight(self, found: Iterable[str]) -> float:
        weights = self._weights
        return sum([weights.get(symbol, 2.0) for symbol in found])

    def relevant(self, present: frozenset[str], count: int) -> list[tuple[Premise, float]]:
        """Those that say much about the present symbols and little about any other, best first."""
        if present not in self._answers:
            scores: dict[Premise, float] = {}
            for symbol in present:
                for premise, size in self._filed.get(symbol, ()):
                    if premise not in scores:
                        shared = self.weight(premise.symbols & present)
                        scores[premise] = shared * (shared / size) ** 2 * premise.nearness
            self._answers[present] = heapq.nlargest(200, scores.items(), key=lambda item: item[1])
        return self._answers[present][:count]

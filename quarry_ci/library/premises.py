"""The lemmas that a hole can see, and how likely its proof is to use each."""

import heapq
import math
import operator
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from functools import cached_property
from threading import Lock

from quarry_ci.library.definitions import Definitions
from quarry_ci.library.index import Index, Origin, Premise, readings
from quarry_ci.library.proofs import Proofs
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.tokens import short
from quarry_ci.source.hole import Hole

# A symbol that more lemmas than this mention is no reason to look at any of them.
COMMON = 500
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z0-9]")
_NEARNESS = {Origin.FILE: 0.9, Origin.PROJECT: 0.5, Origin.INSTALLED: 0.0}


class Premises:
    def __init__(
        self,
        hole: Hole,
        definitions: Definitions,
        proofs: Callable[[], Proofs],
        lister: Callable[[Origin], Index | None],
    ) -> None:
        self._hole, self._definitions, self._proofs, self._lister = hole, definitions, proofs, lister
        self.indexes: dict[Origin, Index] = {}  # those that are listed so far
        self.listed = {origin: Future[None]() for origin in Origin}
        self._locks = {origin: Lock() for origin in Origin}
        self._standings: dict[Premise, dict[str, float]] = {}

    def index(self, origin: Origin) -> Index | None:
        """The first time, this may take the prover seconds."""
        with self._locks[origin]:
            if origin not in self.indexes and (index := self._lister(origin)):
                self.indexes[origin] = index
            if not self.listed[origin].done():
                self.listed[origin].set_result(None)
        return self.indexes.get(origin)

    def _all(self) -> list[Index]:
        return [index for origin in Origin if (index := self.index(origin))]

    def names(self) -> Iterator[str]:
        return (name for index in self._all() for name in index.by_name)

    def named(self, name: str) -> Premise | None:
        """By any of its names. It needs no listing."""
        found = self._definitions.get(name)
        if found is None or not self._definitions.is_proposition(found.type, Goal((), "")):
            return None
        return Premise(name, str(found.type), Origin.INSTALLED if found.is_installed else Origin.FILE)

    @cached_property
    def _ages(self) -> Mapping[str, int]:
        """How many proofs above the hole each of the file's lemmas is."""
        above = [proof.name for proof in self._hole.document.proofs if proof.closer < self._hole.proof.statement]
        return {name: len(above) - place for place, name in enumerate(above)}

    def standing(self, premise: Premise) -> Mapping[str, float]:
        """What speaks for it whatever the goal has become: neighbours, namesakes and favourites come first."""
        if premise not in self._standings:
            name, proofs = short(premise.name), self._proofs()
            ours, theirs = set(_WORD.findall(self._hole.proof.name)), set(_WORD.findall(name))
            age = self._ages.get(name) if premise.origin is Origin.FILE else None
            self._standings[premise] = found = {
                "nearness": _NEARNESS[premise.origin],
                "usage": math.log1p(proofs.usage[name]),
                "recent usage": math.log1p(proofs.recent_usage.get(name, 0.0)),
                "youth": 1 / (1 + age / 4) if age else 0.0,
                "namesake": (len(ours & theirs) / max(1, len(ours | theirs))) ** 2,
                "qualifiers": max(0, premise.name.count(".") - 1),
            }
            found["prior"] = sum(map(operator.mul, found.values(), (1.0, 0.35, 0.5, 1.3, 1.8, -0.3)))
        return self._standings[premise]

    def votes(self, goal: Goal) -> Mapping[str, float]:
        """For each name, from 0 to 1: how soon after a goal like this one a finished proof used it."""
        votes: dict[str, float] = defaultdict(float)
        for example, likeness in self._proofs().nearest(goal):
            for distance, step in zip(range(6), example.onwards(), strict=False):
                for word in step.words:
                    votes[word] = max(votes[word], likeness * (0.8 if step.features else 0.95) ** distance)
        return votes

    def relevant(self, goal: Goal, count: int, among: Sequence[Index] = ()) -> list[Premise]:
        """Those that say much about the goal's symbols and little about any other, whether or not they fit."""
        indexes, votes = among or self._all(), self.votes(goal)
        local = {h.name for h in goal.hypotheses}
        facts = [h.term for h in goal.hypotheses[-12:] if self._definitions.is_fact(h, goal)]
        present = {short(name) for term in (goal.target, *facts) for name in term.names - local}
        scores: dict[Premise, float] = defaultdict(float)
        for symbol in present:
            users = [premise for index in indexes for premise in index.mentioning(symbol)]
            weight = math.log(1 + COMMON / (len(users) + 2)) * (1.0 if symbol in goal.conclusion else 0.6)
            for premise in users if len(users) < 3 * COMMON else ():
                scores[premise] += weight
        rough = {
            p: math.log(shared) + self.standing(p)["prior"] + 3 * votes.get(short(p.name), 0)
            for p, shared in scores.items()
        }
        scored = []
        for premise in heapq.nlargest(4 * count, rough, key=rough.__getitem__):
            if reading := next(readings(premise, self._definitions), None):
                foreign = len(reading.constants - present) / (len(reading.constants) + 1)
                scored.append((rough[premise] - 3 * foreign, premise))
        return [premise for _, premise in heapq.nlargest(count, scored, key=lambda entry: entry[0])]

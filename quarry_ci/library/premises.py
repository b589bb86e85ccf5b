"""The lemmas that a hole can see, and how likely its proof is to use each."""

import heapq
import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from functools import cached_property
from threading import Lock

from quarry_ci.library.definitions import Definitions
from quarry_ci.library.index import Index, Origin, Premise
from quarry_ci.library.proofs import Example, Proofs
from quarry_ci.library.relevance import Relevance, words
from quarry_ci.ranking.trees import load_selector
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.tokens import short
from quarry_ci.source.hole import Hole

# A symbol that more lemmas than this mention is no reason to look at any of them.
COMMON = 500
MAX_ENDORSERS = 24
FIRST = 16
CANDIDATES = 8  # for each lemma that is asked for
_NEARNESS = {Origin.FILE: 0.9, Origin.PROJECT: 0.5, Origin.INSTALLED: 0.0}


class Premises:
    def __init__(
        self,
        hole: Hole,
        definitions: Definitions,
        proofs: Callable[[], Proofs],
        alike: Callable[[], Sequence[tuple[Example, float]]],
        lister: Callable[[Origin], Index | None],
    ) -> None:
        self._hole, self._definitions, self._proofs, self._lister = hole, definitions, proofs, lister
        self._alike = alike
        self._relevant: dict[tuple[object, ...], list[Premise]] = {}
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

    def of_the_project(self) -> list[Index]:
        return [index for origin in (Origin.FILE, Origin.PROJECT) if (index := self.index(origin))]

    def of_all(self) -> list[Index]:
        return [index for origin in Origin if (index := self.index(origin))]

    def names(self) -> Iterator[str]:
        return (name for index in self.of_all() for name in index.by_name)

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

    @cached_property
    def _endorsements(self) -> Mapping[str, float]:
        """For each name, how much the proofs of similar lemmas use it."""
        found: dict[str, float] = defaultdict(float)
        for rank, (first, likeness) in enumerate(self._alike()[:MAX_ENDORSERS]):
            for word in frozenset[str]().union(*(step.words for step in first.onwards())):
                found[word] += likeness / (1 + rank) ** 0.5
        return found

    @cached_property
    def _likeness(self) -> Mapping[str, float]:
        return {first.proof.name: likeness for first, likeness in reversed(self._alike())}

    def standing(self, premise: Premise) -> Mapping[str, float]:
        """What speaks for it whatever the goal has become: neighbours, namesakes and favourites come first."""
        if premise not in self._standings:
            name, proofs = short(premise.name), self._proofs()
            ours, theirs = words(self._hole.proof.name), words(name)
            age = self._ages.get(name) if premise.origin is Origin.FILE else None
            self._standings[premise] = found = {
                "nearness": _NEARNESS[premise.origin],
                "usage": math.log1p(proofs.usage[name]),
                "recent usage": math.log1p(proofs.recent_usage.get(name, 0.0)),
                "youth": 1 / (1 + age / 4) if age else 0.0,
                "namesake": (len(ours & theirs) / max(1, len(ours | theirs))) ** 2,
                "qualifiers": max(0, premise.name.count(".") - 1),
                "endorsed": math.sqrt(self._endorsements.get(name, 0.0)),
                "alike": self._likeness.get(name, 0.0),
            }
            found["prior"] = sum(map(operator.mul, found.values(), (1.0, 0.35, 0.5, 1.3, 1.8, -0.3, 1.0, 1.0)))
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
        """The likeliest to be used in its proof, whether or not they fit it yet."""
        # Several rules ask about each goal, for about as many.
        wanted = max(count, FIRST)
        key = (goal, wanted, *among)
        if key not in self._relevant:
            found, chance = self.candidates(goal, wanted, among), load_selector().used.chance
            self._relevant[key] = heapq.nlargest(wanted, found, key=lambda premise: chance(found[premise]))
        return self._relevant[key][:count]

    def candidates(self, goal: Goal, count: int, among: Sequence[Index] = ()) -> dict[Premise, dict[str, float]]:
        """With their features. A rough score chooses them, since to read a lemma costs more than all else."""
        indexes = {index.origin: index for index in among or self.of_all()}
        votes, relevance = self.votes(goal), Relevance(goal, self._definitions)
        shared: dict[Premise, float] = defaultdict(float)
        rarity = {}
        for symbol in sorted(relevance.present | relevance.behind):
            users = [premise for index in indexes.values() for premise in index.mentioning(symbol)]
            share = 1.0 if symbol in relevance.concluded else 0.6 if symbol in relevance.present else 0.3
            rarity[symbol] = weight = math.log(1 + COMMON / (len(users) + 2)) * share
            for premise in users if len(users) < 3 * COMMON else ():
                shared[premise] += weight
        for name in (*votes, *self._endorsements, *self._likeness, *self._proofs().favourites):
            for premise in (premise for index in indexes.values() for premise in index.by_short_name.get(name, ())):
                shared[premise] += 0.0
        rough = {
            p: math.log(1 + weight) + self.standing(p)["prior"] + 3 * votes.get(short(p.name), 0)
            for p, weight in shared.items()
        }
        found = {}
        for rank, premise in enumerate(heapq.nlargest(CANDIDATES * count, rough, key=rough.__getitem__)):
            if features := relevance.features(premise, indexes[premise.origin], rarity):
                place = {"rough": rough[premise], "rank": rank, "shared": shared[premise]}
                found[premise] = {
                    **features,
                    **self.standing(premise),
                    **place,
                    "vote": votes.get(short(premise.name), 0),
                }
        return found

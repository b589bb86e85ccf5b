"""The steps that the project's finished proofs took on similar goals."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import islice

from quarry_ci.library.features import goal_features
from quarry_ci.library.index import Origin
from quarry_ci.library.proofs import Example
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.rocq.hammer import SEARCHING
from quarry_ci.rocq.tokens import IDENTIFIER, identifiers, split_outside
from quarry_ci.rules.analogy import with_other_lemmas, with_these_hypotheses
from quarry_ci.rules.listed import once_listed
from quarry_ci.search.rule import Step
from quarry_ci.source.grammar import check_tactic
from quarry_ci.source.tactics import PROJECT_TACTICS

STEPS, MODELS = 64, 6
HABITS = 24
_ONLY_INTRODUCES = re.compile(r"(?:intros?|move ?=>)[\w' ?*]*")
_CLOSING_PREFIX = re.compile(r"^(?:by|now) (?!\[)")
_SSREFLECT_REWRITE = re.compile(r"rewrite (?!<-|->)([^,]* [^,]*)")
_HAMMER_TACTIC = re.compile(r"(?:[shq]auto|sfirstorder|s?crush|strivial)\b")
_CLAUSE = re.compile(r" (?:in|by|at|with) |=>")


@dataclass(frozen=True)
class Imitation:
    library: Library
    name = "imitation"

    def promise(self, at: Position) -> float:
        return 0.7

    def steps(self, at: Position) -> Iterator[Step]:
        own = self.library.own_proofs
        latest = [(example, 0.2 / (1 + age)) for age, example in enumerate(own.latest(3))]
        yield from self._imitating(at, [*own.nearest(at.goal), *latest])
        if self.library.has_imports:
            yield from once_listed(self.library, Origin.PROJECT, at, 0.15, self._from_other_files)
        yield from once_listed(self.library, Origin.FILE, at, 0.06, self._with_new_premises)

    def _with_new_premises(self, at: Position) -> Iterator[Step]:
        library, seen = self.library, set()
        lemmas = [lemma.name for lemma in library.premises.relevant(at.goal, 12, library.premises.of_the_project())]
        heads = (part.head for part in library.definitions.visible(at.goal.target, under_binders=True))
        own = [
            name for name in dict.fromkeys(heads) if library.definitions.is_own(name) and library.definitions.body(name)
        ]
        for example, likeness in library.proofs.nearest(at.goal)[:MODELS] if lemmas else ():
            if example.tactic not in seen:
                seen.add(example.tactic)
                tactic = with_these_hypotheses(example.tactic, example, at)
                for rank, other in enumerate(with_other_lemmas(tactic, library, lemmas, own)):
                    evidence = {"likeness": likeness, "new premises": 1.0, "rank": rank}
                    yield self._step(other, 0.3 * likeness**0.4 / (1 + rank) ** 0.4, example, at, evidence)

    def _from_other_files(self, at: Position) -> Iterator[Step]:
        return self._imitating(at, self.library.proofs.nearest(at.goal))

    def _going_on(self, previous: Example, at: Position) -> Iterator[Step]:
        """A proof that was followed this far is likely to go on the same way."""
        for distance, example in enumerate(islice(previous.onwards(), 1, 4)):
            for tactic, share in islice(_variants(example, at), 4):
                evidence = {"goes on": 1.0, "share": share, "distance": distance}
                yield self._step(tactic, 0.7 * share * 0.5**distance, example, at, evidence)

    def _imitating(self, at: Position, models: Iterable[tuple[Example, float]]) -> Iterator[Step]:
        votes: dict[str, float] = defaultdict(float)
        sources: dict[str, tuple[Example, dict[str, float]]] = {}
        for model, likeness in models:
            # Where the later goals were not seen, any of the next steps may be the one.
            for distance, example in enumerate(islice(model.onwards(), 1 if model.next and model.next.features else 4)):
                for tactic, share in _variants(example, at):
                    vote = likeness * share * 0.45**distance
                    votes[tactic] = max(votes[tactic], vote) + 0.2 * min(votes[tactic], vote)
                    found = {"likeness": likeness, "share": share, "distance": distance, "voters": 0.0}
                    sources.setdefault(tactic, (example, found))[1]["voters"] += 1
        for rank, tactic in enumerate(sorted(votes, key=votes.__getitem__, reverse=True)[:STEPS]):
            example, evidence = sources[tactic]
            chance = 0.8 * min(1.0, votes[tactic]) ** 0.4 * (1 + rank) ** -0.4
            yield self._step(tactic, chance, example, at, evidence | {"rank": rank, "vote": votes[tactic]})

    def _step(self, tactic: str, chance: float, example: Example, at: Position, evidence: dict[str, float]) -> Step:
        limit = 0.4 if at.parent is None or at.parent.parent is None else 0.15
        limit = max(limit, 1.0) if _HAMMER_TACTIC.match(tactic) else limit
        is_worthy = is_harmless(tactic) and not _ONLY_INTRODUCES.fullmatch(tactic)
        # A name that the model's goal had and this one lacks is mostly fatal.
        strangers = sum(h.name not in at.names and h.name in identifiers(tactic) for h in example.mentioned)
        evidence = {
            **evidence,
            "ends": example.next is None,
            "strangers": strangers,
            "mentions": len(example.mentioned),
        }
        return Step(tactic, chance * is_worthy, limit=limit, then=partial(self._going_on, example), evidence=evidence)


@dataclass(frozen=True)
class Habits:
    """The tactics that the project is fond of, whatever the goal: its own closers, hint databases and normal forms."""

    library: Library
    name = "habits"

    def promise(self, at: Position) -> float:
        return 0.3

    def steps(self, at: Position) -> Iterator[Step]:
        return (Step(tactic, 0.3 * (1 + rank) ** -0.5) for rank, tactic in enumerate(self._favourites))

    @cached_property
    def _favourites(self) -> list[str]:
        votes: Counter[str] = Counter()
        for age, example in enumerate(reversed(self.library.recent_examples(1500))):
            local = {h.name for h in example.mentioned}
            parts = [part for part in _atoms(example.tactic) if len(part) < 45 and local.isdisjoint(identifiers(part))]
            for part in parts:
                votes[part] += (3 if example.next is None and part == parts[-1] else 1) * (4 if age < 300 else 1)
        common = (tactic for tactic, weight in votes.most_common(3 * HABITS) if weight > 10 and is_harmless(tactic))
        return [tactic for tactic in common if not tactic.startswith(("intro", "move=>", "move =>", "try "))][:HABITS]


@lru_cache(maxsize=8192)
def is_harmless(tactic: str) -> bool:
    return check_tactic(f"{tactic}.", PROJECT_TACTICS) is None and SEARCHING.isdisjoint(identifiers(tactic))


def _variants(example: Example, at: Position) -> Iterator[tuple[str, float]]:
    tactic = with_these_hypotheses(example.tactic, example, at)
    if (analogous := _by_analogy(tactic, example, at)) != tactic:
        yield analogous, 1.0
    yield from _pieces(tactic)


@lru_cache(maxsize=8192)
def _pieces(tactic: str) -> tuple[tuple[str, float], ...]:
    """The tactic and its parts, each with its share of the tactic's chance."""
    pieces = {tactic: 1.0}
    pieces.setdefault(bare := _CLOSING_PREFIX.sub("", tactic), 0.5)
    parts = split_outside(bare, ";")
    pieces.setdefault(parts[0], 0.6)
    for end in range(2, len(parts)):
        pieces.setdefault("; ".join(parts[:end]), 0.5)
    pieces.setdefault("; ".join(parts[1:]), 0.3)
    for atom in _atoms(tactic):
        pieces.setdefault(atom, 0.2)
    return tuple((piece, share) for piece, share in pieces.items() if piece and piece[0] != "[")


@lru_cache(maxsize=16384)
def _atoms(tactic: str) -> tuple[str, ...]:
    """Its smallest steps: what stands between semicolons, and each rule of one of ssreflect's chains."""
    atoms = []
    for part in split_outside(tactic, ";"):
        part = _CLOSING_PREFIX.sub("", part)
        if (chain := _SSREFLECT_REWRITE.fullmatch(part)) and not _CLAUSE.search(part):
            atoms += [f"rewrite {rule}" for rule in split_outside(chain[1], " ") if rule.strip("/=")]
        elif part and part[0] != "[":
            atoms.append(part)
    return tuple(atoms)


def _by_analogy(tactic: str, example: Example, at: Position) -> str:
    """Where two goals differ in one constant, their lemmas' names tend to differ in the same way."""
    ours, theirs = _constants(_features_at(at)), _constants(example.features)
    gone = [name for name in theirs - ours if name in tactic]
    if len(gone) != 1 or not 0 < len(come := ours - theirs) <= 2:
        return tactic
    return re.sub(rf"(?<![^\W_]){re.escape(gone[0])}(?![^\W_])", lambda _: min(come, key=lambda n: (len(n), n)), tactic)


@lru_cache(maxsize=8)
def _features_at(at: Position) -> frozenset[str]:
    return goal_features(at.goal, at.section)


@lru_cache(maxsize=4096)
def _constants(features: frozenset[str]) -> frozenset[str]:
    return frozenset(filter(IDENTIFIER.fullmatch, features))

"""How a lemma's statement relates to a goal, as features for the selector. None depends on a library's names."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from quarry_ci.library.definitions import Definitions
from quarry_ci.library.features import term_features
from quarry_ci.library.fitting import Fitter
from quarry_ci.library.index import Index, Premise, Reading, Role
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.terms import Term, telescope
from quarry_ci.rocq.tokens import short

MAX_FACTS, MAX_PARTS, MAX_BODIES = 12, 120, 12
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z0-9]")


class Relevance:
    """For one goal."""

    def __init__(self, goal: Goal, definitions: Definitions) -> None:
        self._definitions, self._fitter = definitions, Fitter(definitions)
        binders, self._conclusion = telescope(goal.target)
        local = frozenset([*(h.name for h in goal.hypotheses), *(binder.name for binder in binders)])
        facts = [h.term for h in goal.hypotheses[-MAX_FACTS:] if definitions.is_fact(h, goal)]
        self._facts = [*facts, *(binder.type for binder in binders if binder.name == "_")]
        terms = [self._conclusion, *self._facts]
        seen = [*dict.fromkeys(p for term in terms for p in definitions.visible(term, under_binders=True))][:MAX_PARTS]
        self._parts: dict[str, list[Term]] = {}
        for part in seen:
            self._parts.setdefault(short(part.head), []).append(part)
        own = [name for name in dict.fromkeys(p.head for p in seen) if name not in local and definitions.is_own(name)]
        bodies = filter(None, map(definitions.body, own[:MAX_BODIES]))
        self.present = {short(name) for term in terms for name in term.names - local}
        self.concluded = set(map(short, self._conclusion.names - local))
        self.behind = {short(name) for body in bodies for name in body.names} - self.present  # one unfolding away
        self._shapes = frozenset[str]().union(*(term_features(term, term.names & local) for term in terms))
        self._words = {word for symbol in self._parts.keys() - local for word in words(symbol)}

    def features(self, premise: Premise, index: Index, rarity: Mapping[str, float]) -> dict[str, float] | None:
        """None for what is no lemma. `rarity` has a weight for each symbol that is present or behind."""
        if not (patterns := [pattern for _, pattern in index.patterns(premise, self._definitions)]):
            return None
        reading, named = patterns[0].reading, words(short(premise.name))
        constants, shapes = reading.constants, _shapes(reading)
        found = {
            "constants": len(constants),
            "foreign": len(constants - self.present),
            "foreign share": len(constants - self.present) / (len(constants) + 1),
            "far": len(constants - self.present - self.behind),
            "covers": _weight(constants & self.present, rarity) / (1 + _weight(self.present, rarity)),
            "rarest": max((rarity.get(name, 0.0) for name in constants & self.present), default=0.0),
            "in conclusion": len(constants & self.concluded),
            "likeness": len(shapes & self._shapes) / (1 + len(shapes | self._shapes)),
            "new shapes": len(shapes - self._shapes),
            "same head": short(reading.conclusion.head) == short(self._conclusion.head),
            "rewrites": bool(reading.sides),
            "hypotheses": len(reading.hypotheses),
            "size": reading.conclusion.size,
            "named after": len(named & self._words) / max(1, len(named)),
            "name length": len(short(premise.name)),
        }
        for pattern in patterns:
            fits = (self._fitter.fit(pattern, term) for term in self._candidates(pattern.role, pattern.term))
            key = f"fits as {pattern.role.value}"
            found[key] = max([found.get(key, 0), *(fit.symbols for fit in fits if fit)])
        return found

    def _candidates(self, role: Role, pattern: Term) -> Sequence[Term]:
        if role is Role.CONCLUSION:
            return [self._conclusion]
        return self._facts if role is Role.PREMISE else self._parts.get(short(pattern.head), ())[:6]


@lru_cache(maxsize=16384)
def words(name: str) -> frozenset[str]:
    return frozenset(_WORD.findall(name))


@lru_cache(maxsize=8192)
def _shapes(reading: Reading) -> frozenset[str]:
    terms = (reading.conclusion, *reading.hypotheses)
    return frozenset[str]().union(*(term_features(term, term.names & reading.variables) for term in terms))


def _weight(symbols: frozenset[str] | set[str], rarity: Mapping[str, float]) -> float:
    return sum(rarity.get(symbol, 0.0) for symbol in symbols)

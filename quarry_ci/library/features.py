"""The features by which goals and statements are compared."""

import heapq
import math
import re
from collections import Counter
from collections.abc import Container, Sequence
from functools import lru_cache
from itertools import chain

from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.terms import CASE, FORALL, FUN, Term, telescope
from quarry_ci.rocq.tokens import short

IN_HYPOTHESIS = "h:"
UNINTRODUCED = "<product>"
VARIABLE = "_"
_SIGN = re.compile(r"[^\W_]{2,}|[^\w\s(),.]+")


def most_alike(text: str, others: Sequence[str], count: int) -> dict[int, float]:
    """The places of those that share the rarest words and signs with it, best first, with a likeness from 0 to 1."""
    wanted, signs = _signs(text), list(map(_signs, others))
    uses = Counter(chain.from_iterable(signs))
    rarity = {sign: math.log(1 + (len(others) + 1) / (uses[sign] + 1)) for sign in wanted.union(uses)}

    def likeness(place: int) -> float:
        shared, either = signs[place] & wanted, signs[place] | wanted
        return sum(map(rarity.__getitem__, shared)) / (sum(map(rarity.__getitem__, either)) or 1)

    return {place: likeness(place) for place in heapq.nlargest(count, range(len(others)), key=likeness)}


@lru_cache(maxsize=8192)
def _signs(text: str) -> frozenset[str]:
    return frozenset(_SIGN.findall(text))


def goal_features(goal: Goal, section: Container[str]) -> frozenset[str]:
    """Nearly alike before and after `intros`, so that a statement can stand for its goal."""
    own = [h for h in goal.hypotheses if h.name not in section]
    binders, conclusion = telescope(goal.target)
    local = frozenset([*(h.name for h in own), *(binder.name for binder in binders)])
    found = set(term_features(conclusion, conclusion.names & local))
    found.add(f"|-{VARIABLE if conclusion.head in local else short(conclusion.head)}")
    if binders:
        found.add(UNINTRODUCED)
        # In ssreflect's style, the next step is about the first premise.
        found.update(f"top:{short(binder.type.head)}" for binder in binders[:1] if binder.type.head not in local)
    for type_ in (*(binder.type for binder in binders), *(h.term for h in own)):
        found |= hypothesis_features(type_, type_.names & local)
    return frozenset(found)


@lru_cache(maxsize=32768)
def hypothesis_features(term: Term, local: frozenset[str]) -> frozenset[str]:
    return frozenset([IN_HYPOTHESIS + feature for feature in term_features(term, local)])


@lru_cache(maxsize=65536)
def term_features(term: Term, local: frozenset[str]) -> frozenset[str]:
    """Its constants, alone and with the head of each argument."""
    head = VARIABLE if term.head in local else short(term.head)
    found = set() if head in (VARIABLE, CASE, FUN, FORALL) else {head}
    for argument, bound in term.scopes():
        inside = argument.names.intersection((*local, *bound))
        found |= term_features(argument, inside)
        if argument.args and argument.head not in inside:
            found.add(f"{head} {short(argument.head)}")
    if term.args and not (last := term.args[-1]).args:
        found.add(f"{head} .{VARIABLE if last.head in local else short(last.head)}")
    return frozenset(found)

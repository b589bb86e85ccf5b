"""The traits by which goals and statements are compared."""

import unicodedata
from collections.abc import Container
from functools import lru_cache
from itertools import pairwise

from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.tokens import NOISE, bound_names, premises_and_conclusion, tokens

IN_HYPOTHESIS = "h:"
UNINTRODUCED = "<product>"


def traits(text: str, local: frozenset[str]) -> frozenset[str]:
    """Its constants and operators, alone and in neighbouring pairs."""
    return _traits(text, local.intersection(tokens(text)))


@lru_cache(maxsize=16384)
def _traits(text: str, local: frozenset[str]) -> frozenset[str]:
    hidden = local | bound_names(text)
    words = [token for token in tokens(text) if token not in NOISE and token not in hidden]
    return frozenset([*words, *map(" ".join, pairwise(words))])


def with_negated(text: str) -> str:
    """A goal with `∉` or `<>` in it also holds the `∈` or the `=` that lemmas speak of."""
    plain = unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).replace("\u0338", "")).replace(
        " <> ", " = "
    )
    return text if plain == text else f"{text} ~ ¬ {plain}"


def local_names(goal: Goal, section: Container[str]) -> frozenset[str]:
    return frozenset([h.name for h in goal.hypotheses if h.name not in section])


def goal_traits(goal: Goal, section: Container[str]) -> frozenset[str]:
    """Alike before and after `intros`, so that a statement can stand for its goal."""
    local = local_names(goal, section) | bound_names(goal.conclusion)
    premises, conclusion = premises_and_conclusion(goal.conclusion)
    found = set(traits(conclusion, local))
    if conclusion != goal.conclusion:
        found.add(UNINTRODUCED)
    for text in (*premises, *(h.type for h in goal.hypotheses if h.name in local)):
        found |= _marked(traits(text, local))
    return frozenset(found)


@lru_cache(maxsize=16384)
def _marked(found: frozenset[str]) -> frozenset[str]:
    return frozenset([IN_HYPOTHESIS + trait for trait in found])

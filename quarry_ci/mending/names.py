"""What a name that is gone, or no longer fits, may be called now."""

import heapq
import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from functools import lru_cache

from quarry_ci.rocq.tokens import IDENTIFIER, identifiers, short
from quarry_ci.rules.analogy import overlap

_NAME = f"({IDENTIFIER.pattern})"
_MISSING = re.compile(
    rf"The (?:reference|variable) {_NAME} was not found|No such (?:hypothesis|section variable or assumption): {_NAME}"
    rf"|{_NAME} is deprecated|Hypothesis {_NAME} not found"
)
_ADVICE = re.compile(
    r"(?:is deprecated.*?(?:\b[Uu]se|\b[Rr]enamed(?: to)?|\b[Rr]eplaced by|in favou?r of)|Did you mean) (.*)"
)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
# The standard library has been moving from the first to the second.
_SPELLINGS = {"plus": "add", "mult": "mul", "minus": "sub"}
_OLD_SPELLING = re.compile("|".join(_SPELLINGS))
_SHORTLIST = 150


def missing_name(error: str) -> str:
    """The name that Rocq does not know, or refuses as deprecated."""
    found = _MISSING.search(" ".join(error.split()))
    return next(filter(None, found.groups())) if found else ""


def advised(error: str) -> list[str]:
    """The names that Rocq proposes in its place."""
    found = _ADVICE.search(" ".join(error.split()))
    return identifiers(found[1].partition("[")[0])[:3] if found else []


def most_alike(name: str, others: Iterable[str], count: int) -> list[tuple[float, str]]:
    """Each with its likeness, from 0 to 1."""
    ours = _pairs(name)
    near = heapq.nlargest(
        _SHORTLIST, (other for other in others if other != name), key=lambda other: overlap(ours, _pairs(other))
    )
    return heapq.nlargest(count, ((likeness(name, other), other) for other in near), key=lambda entry: entry[0])


def likeness(name: str, other: str) -> float:
    """By the letters, or by the words in any order. A module counts for little."""
    words, theirs = (frozenset(map(_plain, _WORD.findall(short(it)))) for it in (name, other))
    letters = max(SequenceMatcher(None, _plain(name), _plain(it)).ratio() for it in (other, short(other)))
    same_end = SequenceMatcher(None, _plain(short(name)), _plain(short(other))).ratio()
    return 0.9 * max(letters, same_end, 0.95 * overlap(words, theirs)) + 0.1 * letters - 0.01 * other.count(".")


def _plain(name: str) -> str:
    return _OLD_SPELLING.sub(lambda found: _SPELLINGS[found[0]], name.lower()).replace(".", "")


@lru_cache(maxsize=1 << 16)
def _pairs(name: str) -> frozenset[str]:
    """Of neighbouring letters: a quick first sieve."""
    text = f"_{_plain(short(name))}_"
    return frozenset(text[n : n + 2] for n in range(len(text) - 1))

"""A proof state. Its parts are kept as they were printed, and are trees where they were printed under `PRINTING`."""

from collections.abc import Container
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from quarry_ci.rocq.parser import parse_term
from quarry_ci.rocq.terms import UNREAD, Term, nameless

Shape = tuple[Term, ...]


class Hypothesis(NamedTuple):
    name: str
    type: str
    body: str = ""  # for a local definition

    @property
    def term(self) -> Term:
        """Its type."""
        return parse_term(self.type)

    @property
    def names(self) -> frozenset[str]:
        return self.term.names | parse_term(self.body).names if self.body else self.term.names


@dataclass(frozen=True, slots=True)
class Goal:
    hypotheses: tuple[Hypothesis, ...]
    conclusion: str
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        # The search looks a goal up hundreds of times.
        object.__setattr__(self, "_hash", hash((self.hypotheses, self.conclusion)))

    def __hash__(self) -> int:
        return self._hash

    def __str__(self) -> str:
        lines = [f"{h.name}{' := ' + h.body if h.body else ''} : {h.type}" for h in self.hypotheses]
        return "\n".join([*lines, "=" * 28, self.conclusion])

    @property
    def target(self) -> Term:
        """Its conclusion."""
        return parse_term(self.conclusion)

    @property
    def has_evars(self) -> bool:
        texts = (self.conclusion, *(text for h in self.hypotheses for text in (h.type, h.body)))
        return any("?" in text and any(name[0] == "?" for name in parse_term(text).names) for text in texts)

    @property
    def is_elided(self) -> bool:
        """Some provers leave out what is nested deep, whatever they are told."""
        return UNREAD in self.conclusion or any(UNREAD in h.type or UNREAD in h.body for h in self.hypotheses)

    def shape(self, fixed: Container[str] = ()) -> Shape:
        """The same for goals that differ only in the names of their hypotheses, other than the `fixed` ones."""
        numbers = {h.name: f"#{n}" for n, h in enumerate(self.hypotheses) if h.name not in fixed}
        texts = [text for h in self.hypotheses for text in (h.type, h.body) if text]
        terms = map(parse_term, (*texts, self.conclusion))
        return tuple([_numbered(t, frozenset([(n, numbers[n]) for n in t.names if n in numbers])) for t in terms])


@lru_cache(maxsize=16384)
def _numbered(term: Term, numbers: frozenset[tuple[str, str]]) -> Term:
    return nameless(term, dict(numbers))


@dataclass(frozen=True, slots=True)
class Goals:
    focused: tuple[Goal, ...] = ()
    unfocused: int = 0
    shelved: int = 0
    given_up: int = 0

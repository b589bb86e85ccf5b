"""Where in a goal a lemma fits. Implicit arguments may differ, since the prover often makes them agree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from quarry_ci.library.definitions import Definitions
from quarry_ci.library.index import Index, Origin, Pattern, Role, anchors
from quarry_ci.rocq.matching import Values
from quarry_ci.rocq.terms import SYNTAX, Term
from quarry_ci.rocq.tokens import short

_NUMERALS = frozenset({"O", "S", "Z0", "Zpos", "Npos", "xH", "xO", "xI", "true", "false"})
_WHOLE = (Role.CONCLUSION, Role.PREMISE, Role.REFLECTED)


@dataclass(frozen=True, slots=True)
class Fit:
    pattern: Pattern
    term: Term
    values: Values
    symbols: int  # of the pattern, that the term has in the same places
    clashes: int  # between implicit arguments


class Fitter:
    """For one hole. Its goals share most of their subterms, so each is looked up once."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._fits: dict[tuple[Index, Term, bool], list[Fit]] = {}

    def whole(self, index: Index, term: Term) -> list[Fit]:
        """Of conclusions and premises, with a goal's conclusion or a hypothesis."""
        return self._looked_up(index, term, is_whole=True)

    def parts(self, index: Index, terms: Sequence[Term]) -> Iterator[Fit]:
        return (
            fit for term in terms if term.head not in SYNTAX for fit in self._looked_up(index, term, is_whole=False)
        )

    def _looked_up(self, index: Index, term: Term, *, is_whole: bool) -> list[Fit]:
        if (key := (index, term, is_whole)) not in self._fits:
            symbols = dict.fromkeys(short(anchor) for anchor in anchors(term) if self._may_be_in(index, anchor))
            filed = (p for anchor in symbols for p in index.filed_under(anchor, term, self._definitions))
            fits = (self.fit(pattern, term) for pattern in filed if (pattern.role in _WHOLE) == is_whole)
            self._fits[key] = [fit for fit in fits if fit]
        return self._fits[key]

    def _may_be_in(self, index: Index, name: str) -> bool:
        """To look a symbol up is to read each lemma that has it, and thousands have an `x`, a `nat` or a numeral."""
        if (found := self._definitions.get(name)) is None or index.origin is Origin.FILE:
            return found is not None
        is_new = "." not in found.full_name or (not found.is_installed and index.origin is Origin.INSTALLED)
        return not (is_new or found.type.head in ("Set", "Type") or short(name) in _NUMERALS)

    def fit(self, pattern: Pattern, term: Term) -> Fit | None:
        values: Values = {}
        counts = [0, 0]
        found = self.agrees(pattern.term, pattern.reading.variables, term, values, counts)
        return Fit(pattern, term, values, *counts) if found else None

    def agrees(self, pattern: Term, variables: frozenset[str], term: Term, values: Values, counts: list[int]) -> bool:
        """Adds to `values`, and to the `counts` of symbols and clashes."""
        head = pattern.head
        if head in variables:
            if pattern.args:
                return True
            counts[0] += head in values
            return values.setdefault(head, term) is term
        if len(pattern.args) != len(term.args) or (head != term.head and not self._is_same(head, term.head)):
            return False
        counts[0] += 1
        if head in SYNTAX:
            inside = variables.union(pattern.binds)
            return all(self.agrees(a, inside, b, {}, counts) for a, b in zip(pattern.args, term.args, strict=True))
        implicit = self._definitions.implicit(term.head) if term.args else ()
        for place in range(len(term.args) - 1, -1, -1):
            ours, theirs = pattern.args[place], term.args[place]
            if place not in implicit:
                if not self.agrees(ours, variables, theirs, values, counts):
                    return False
            elif ours.head not in variables and ours.head != theirs.head:
                counts[1] += not (self._is_same(ours.head, theirs.head) or _is_carrier(ours) or _is_carrier(theirs))
        return True

    def _is_same(self, listed: str, name: str) -> bool:
        """Two names may lead to one constant, or to its copy in another module; and the file may have taken one."""
        if listed == name or short(listed) != short(name):
            return listed == name
        ours, theirs = self._definitions.get(listed), self._definitions.get(name)
        if ours is None or theirs is None:
            return False
        return ours.full_name.split(".")[-2:] == theirs.full_name.split(".")[-2:] or (ours.is_own and "." not in listed)


def _is_carrier(term: Term) -> bool:
    """A structure's projection, which unifies with any type that has the structure."""
    return short(term.head).endswith("sort")

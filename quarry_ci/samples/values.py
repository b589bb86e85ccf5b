"""Small values of a type, built from its constructors."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product

from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import SORTS, Term, arrows, instantiate, parse_term
from quarry_ci.rocq.tokens import short
from quarry_ci.search.workbench import Workbench

NAT = Term("nat")
MAX_SIZE = 9
PER_SIZE = 10
_LETTERS = ("true false", "false true", "true true")  # the low bits of a, b and c
_BRANCH = re.compile(r"\| (\S+)")


@dataclass(frozen=True, slots=True)
class Function:
    """A constructor or a function, with its type parameters already given."""

    start: Term
    domains: tuple[Term, ...]
    result: Term

    def __call__(self, *arguments: Term) -> Term:
        return Term(self.start.head, self.start.args + arguments)


def numeral(number: int) -> Term:
    return Term("S", (numeral(number - 1),)) if number else Term("O")


class Values:
    def __init__(self, bench: Workbench, state: State, given: Mapping[Term, Sequence[Term]] | None = None) -> None:
        """`given` has values for types without constructors, such as a section's type variable."""
        self._bench, self._state = bench, state
        self._given = given or {}
        self._constructors: dict[Term, list[Function]] = {}
        self._sized: dict[tuple[Term, int], list[Term]] = {}

    def of(self, type_: Term, count: int) -> list[Term]:
        """Smallest first."""
        if type_.head in SORTS:
            return [Term("False"), Term("True")] if type_.head == "Prop" else [NAT]
        if type_.binder:
            return self._functions(type_)[:count]
        if type_ != NAT and not self.constructors(type_) and (unfolded := self._unfolded(type_)).binder:
            return self._functions(unfolded)[:count]
        return list(islice((value for size in range(1, MAX_SIZE) for value in self._of_size(type_, size)), count))

    def _functions(self, type_: Term) -> list[Term]:
        domain, result = type_.args
        if type_.binder in result.names():
            decides_equality = domain == NAT and arrows(type_)[1].name == "sumbool" and "eq" in result.names()
            return [Term("PeanoNat.Nat.eq_dec")] if decides_equality else []
        known = [Term(f"(fun x : {domain} => x)")] if domain == result else []
        if domain == NAT:
            known += {NAT: [Term("S")], Term("bool"): [Term("Nat.even")]}.get(result, [])
        if arrows(type_) == ([NAT, NAT], NAT):
            known += [Term("Nat.sub"), Term("Nat.add")]
        return known + [Term(f"(fun _ : {domain} => {value})") for value in self.of(result, 2)]

    def _of_size(self, type_: Term, size: int) -> list[Term]:
        if type_ in self._given:
            return list(self._given[type_]) if size == 1 else []
        if type_ == NAT:
            # Counting each `S` would leave no room for lists of different numbers.
            return [numeral(0), numeral(1), numeral(2)] if size == 1 else [numeral(size + 1)]
        if short(type_.name) == "ascii":
            return (
                [Term(f"(Ascii.Ascii {low} false false false true true false)") for low in _LETTERS]
                if size == 1
                else []
            )
        if type_.binder or type_.head in SORTS:
            return self.of(type_, 2) if size == 1 else []
        if (type_, size) not in self._sized:
            self._sized[type_, size] = []
            built = [list(islice(self._built(c, size), 4 * PER_SIZE)) for c in self.constructors(type_)]
            # Spread over the constructors and over their arguments, or all values would begin alike.
            share = max(3, PER_SIZE // max(1, sum(map(bool, built))))
            self._sized[type_, size] = [v for some in built for v in some[:: max(1, len(some) // share)]]
        return self._sized[type_, size]

    def _built(self, constructor: Function, size: int) -> Iterator[Term]:
        for sizes in partitions(size - 1, len(constructor.domains)):
            choices = [self._of_size(domain, part) for domain, part in zip(constructor.domains, sizes, strict=True)]
            for arguments in islice(product(*choices), 2 * PER_SIZE):
                yield constructor(*arguments)

    def constructors(self, type_: Term) -> list[Function]:
        if type_ not in self._constructors:
            self._constructors[type_] = list(self._read_constructors(self._unfolded(type_)))
        return self._constructors[type_]

    def unaliased(self, type_: Term) -> Term:
        """`list Z` for `poly`, if that is its definition."""
        return (
            type_ if type_.args or type_ == NAT or not self.constructors(type_) else self.constructors(type_)[0].result
        )

    def _unfolded(self, type_: Term) -> Term:
        outcome = self._bench.session.query(self._state.then("Set Printing All."), f"Eval hnf in {type_}.", 1.0)
        found = re.match(r"\s*= (.*?)\n\s*: ", outcome.text, re.S)
        return parse_term(found[1]) if found else type_

    def _read_constructors(self, type_: Term) -> Iterator[Function]:
        shown = self._bench.session.query(self._state, f"Show Match {type_.name}.", 1.0)
        for name in _BRANCH.findall(shown.text):
            signature = self._bench.type_of(self._state, f"@{name}")
            for parameter in type_.args:
                signature = instantiate(signature, parameter) if signature and signature.binder else None
            if signature and not _is_dependent(signature):
                domains, result = arrows(signature)
                yield Function(Term(f"@{name}" if type_.args else name, type_.args), tuple(domains), result)


def _is_dependent(type_: Term) -> bool:
    return bool(type_.binder) and (type_.binder in type_.args[1].names() - {"_"} or _is_dependent(type_.args[1]))


def partitions(total: int, parts: int) -> Iterator[tuple[int, ...]]:
    if parts == 0:
        yield from [()] if total == 0 else []
        return
    for first in range(1, total + 1):
        for rest in partitions(total - first, parts - 1):
            yield (first, *rest)

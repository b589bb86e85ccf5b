"""Small values of a type, built from its constructors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, permutations, product

from quarry_ci.library.definitions import Definitions
from quarry_ci.rocq.terms import CASE, FUN, MATCH, SORTS, Term, telescope
from quarry_ci.rocq.tokens import short

NAT, BOOL = Term("nat"), Term("bool")
_PREDICATE = Term("forall", (NAT, Term("Prop")), ("_",))
MAX_SIZE = 9
PER_SIZE = 10
_LETTERS = ("1000011", "0100011", "1100011")  # a, b and c, from the lowest bit


@dataclass(frozen=True, slots=True)
class Function:
    """A constructor or a function, with its type parameters already given."""

    start: Term
    domains: tuple[Term, ...]
    result: Term

    def __call__(self, *arguments: Term) -> Term:
        return self.start.applied(*arguments)


def numeral(number: int) -> Term:
    return Term("S", (numeral(number - 1),)) if number else Term("O")


class Values:
    def __init__(self, definitions: Definitions, given: Mapping[Term, Sequence[Term]] | None = None) -> None:
        """`given` has values for types without constructors, such as a type variable."""
        self._definitions, self._given = definitions, given or {}
        self._sized: dict[tuple[Term, int], list[Term]] = {}
        self._constructors: dict[Term, list[Function]] = {}

    def of(self, type_: Term, count: int) -> list[Term]:
        """Smallest first."""
        if (type_ := self.unfolded(type_)).head in SORTS:
            return [Term("False"), Term("True")] if type_.head == "Prop" else [NAT]
        if type_.is_product:
            return self._functions(type_)[:count]
        return list(islice((value for size in range(1, MAX_SIZE) for value in self._of_size(type_, size)), count))

    def _functions(self, type_: Term) -> list[Term]:
        domain, result = type_.args
        if type_.binds[0] in result.names:
            decides_equality = domain is NAT and telescope(type_)[1].head == "sumbool" and "eq" in result.names
            return [Term("PeanoNat.Nat.eq_dec")] if decides_equality else []
        known = [Term(FUN, (domain, Term("x")), ("x",))] if domain is result else []
        if domain is NAT:
            names = {NAT: ["S"], BOOL: ["Nat.even"], Term("forall", (NAT, NAT), ("_",)): ["Nat.sub", "Nat.add"]}
            known += map(Term, names.get(result, []))
        if domain is NAT and result is _PREDICATE:
            known += map(Term, ("Peano.lt", "Peano.le"))
        results = self.of(result, 3)
        constant = [Term(FUN, (domain, value), ("_",)) for value in results]
        return known + constant[:2] + self._tables(domain, results) + constant[2:]

    def _tables(self, domain: Term, results: Sequence[Term]) -> list[Term]:
        """Functions that tell the domain's first constructor from the others, as an environment does its variables."""
        patterns = self._definitions.patterns(self.unfolded(domain).head) if domain not in self._given else []
        if len(patterns) < 2:
            return []
        parameters = len(self.unfolded(domain).args) + len(patterns[0]) - 1
        first = f"@{patterns[0][0]}{' _' * parameters}" if parameters else patterns[0][0]
        cases = ((Term(CASE, (a,), (), first), Term(CASE, (b,), (), "_")) for a, b in permutations(results, 2))
        return [Term(FUN, (domain, Term(MATCH, (Term("x"), *both))), ("x",)) for both in cases]

    def _of_size(self, type_: Term, size: int) -> list[Term]:
        if (type_ := self.unfolded(type_)) is NAT:
            # Counting each `S` would leave no room for lists of different numbers.
            return [numeral(0), numeral(1), numeral(2)] if size == 1 else [numeral(size + 1)]
        if type_ in self._given:
            return list(self._given[type_]) if size == 1 else []
        if type_.is_product or type_.head in SORTS:
            return self.of(type_, 2) if size == 1 else []
        if short(type_.head) == "ascii":
            bits = ([Term("true" if bit == "1" else "false") for bit in f"{letter}0"] for letter in _LETTERS)
            return [Term("Ascii.Ascii", tuple(letter)) for letter in bits] if size == 1 else []
        if (type_, size) not in self._sized:
            built = [list(islice(self._built(c, size), 4 * PER_SIZE)) for c in self.constructors(type_)]
            # Spread over the constructors and over their arguments, or all values would begin alike.
            share = max(3, PER_SIZE // max(1, sum(map(bool, built))))
            self._sized[type_, size] = [v for some in built for v in some[:: max(1, len(some) // share)]]
        return self._sized[type_, size]

    def _built(self, constructor: Function, size: int) -> Iterator[Term]:
        for sizes in partitions(size - 1, len(constructor.domains)):
            choices = [self._of_size(domain, part) for domain, part in zip(constructor.domains, sizes, strict=True)]
            yield from (constructor(*arguments) for arguments in islice(product(*choices), 2 * PER_SIZE))

    def constructors(self, type_: Term) -> list[Function]:
        """Those whose arguments do not depend on each other."""
        if type_ not in self._constructors:
            self._constructors[type_] = self._read_constructors(type_)
        return self._constructors[type_]

    def _read_constructors(self, type_: Term) -> list[Function]:
        found, type_ = [], self.unfolded(type_)
        for name in self._definitions.constructors(type_.head) if type_ not in self._given else ():
            signature = constructor.type if (constructor := self._definitions.get(name)) else None
            for parameter in type_.args:
                signature = signature.instantiated(parameter) if signature and signature.is_product else None
            binders, result = telescope(signature or type_)
            mentioned = result.names.union(*(binder.type.names for binder in binders))
            if signature and mentioned.isdisjoint(binder.name for binder in binders):
                found.append(Function(Term(name, type_.args), tuple(binder.type for binder in binders), result))
        return found

    def unfolded(self, type_: Term) -> Term:
        """`list Z` for `poly`, if that is its definition."""
        while type_ not in self._given and (body := self._definitions.body(type_.head)) and body is not type_:
            type_ = body.applied(*type_.args)
        return type_


def partitions(total: int, parts: int) -> Iterator[tuple[int, ...]]:
    if parts == 0:
        yield from [()] if total == 0 else []
        return
    for first in range(1, total + 1):
        yield from ((first, *rest) for rest in partitions(total - first, parts - 1))

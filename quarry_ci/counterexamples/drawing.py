"""Larger values, drawn by chance. In order of size, a tree with three nodes would come after hundreds of others."""

import random
from collections.abc import Iterator
from itertools import count

from quarry_ci.counterexamples.values import NAT, Values, numeral
from quarry_ci.rocq.terms import Term
from quarry_ci.rocq.tokens import short

DRAWS = 90
MAX_DEPTH, MAX_SIZE = 8, 120
FEW = 8


def drawn(values: Values, type_: Term) -> list[Term]:
    """The same on every run. Empty for a type whose small values say it all."""
    if not _is_compound(values, values.unfolded(type_)):
        return []
    chance, found = random.Random(0), []
    for number in range(DRAWS):
        # Rising numbers make sorted lists and search trees, with room between the keys. Equal ones make clashes.
        labels = count(1, 2) if number % 2 else iter(lambda: chance.choice((0, 0, 1, 1, 2)), None)
        found.append(_draw(values, type_, 1 + number * 5 // DRAWS, labels, chance, MAX_DEPTH))
    return list(dict.fromkeys(value for value in found if value and value.size <= MAX_SIZE))


def _is_compound(values: Values, type_: Term) -> bool:
    is_atom = type_ is NAT or short(type_.head) in ("Z", "N", "positive", "ascii")
    return not is_atom and any(constructor.domains for constructor in values.constructors(type_))


def _draw(
    values: Values, type_: Term, nodes: int, labels: Iterator[int], chance: random.Random, depth: int
) -> Term | None:
    """With about so many recursive constructors."""
    if (type_ := values.unfolded(type_)) is NAT:
        return numeral(next(labels))
    if type_.head in ("Z", "BinNums.Z") and values.of(type_, 1) in ([Term("Z0")], [Term("BinNums.Z0")]):
        return _integer(next(labels))
    if not (depth and _is_compound(values, type_)):
        return chance.choice(few) if (few := values.of(type_, FEW if depth else 1)) else None
    every = values.constructors(type_)
    constructor = chance.choice([c for c in every if any(type_ in d for d in c.domains) == (nodes > 0)] or every)
    places = [place for place, domain in enumerate(constructor.domains) if type_ in domain]
    shares = chance.choices(places, k=max(0, nodes - 1)) if places else []
    # A record's fields share nothing, while a list's elements stay small.
    most = nodes if len(every) == 1 else chance.choice((0, 0, 1))
    arguments = [
        _draw(
            values,
            domain,
            shares.count(place) if place in places else chance.randint(0, most),
            labels,
            chance,
            depth - 1,
        )
        for place, domain in enumerate(constructor.domains)
    ]
    return constructor(*filter(None, arguments)) if all(arguments) else None


def _integer(number: int) -> Term:
    digits = Term("BinNums.xH")
    for digit in f"{number:b}"[1:]:
        digits = Term("BinNums.xI" if digit == "1" else "BinNums.xO", (digits,))
    return Term("BinNums.Zpos", (digits,)) if number else Term("BinNums.Z0")

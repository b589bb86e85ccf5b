"""What follows from a lemma whose premises are all among the hypotheses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from quarry_ci.library.fitting import Fitter
from quarry_ci.library.index import Index, Premise, Reading, Role
from quarry_ci.rocq.matching import Values, substituted
from quarry_ci.rocq.terms import Binder, Term, quantified

MAX_WAYS = 3


@dataclass(frozen=True, slots=True)
class Consequence:
    premise: Premise
    proof: str  # the lemma, applied to the hypotheses
    claim: Term
    met: int


def consequences(
    fitter: Fitter, index: Index, triggers: Sequence[Binder], facts: Sequence[Binder]
) -> list[Consequence]:
    """Of the lemmas that have one of the `triggers` as a premise."""
    fits = (fit for fact in triggers for fit in fitter.whole(index, fact.type) if fit.pattern.role is Role.PREMISE)
    found: dict[str, Consequence] = {}
    for reading in dict.fromkeys(fit.pattern.reading for fit in fits):
        for values, names in islice(_meeting(fitter, reading, facts, {}, ()), MAX_WAYS):
            if consequence := _applied(reading, values, names):
                found.setdefault(consequence.proof, consequence)
    return list(found.values())


def _meeting(
    fitter: Fitter, reading: Reading, facts: Sequence[Binder], values: Values, names: tuple[str, ...]
) -> Iterator[tuple[Values, tuple[str, ...]]]:
    """Each way to give every premise a hypothesis of its own."""
    if len(names) == len(reading.hypotheses):
        yield values, names
        return
    wanted = reading.hypotheses[len(names)]
    for fact in facts:
        more = dict(values)
        if fact.name not in names and fitter.agrees(wanted, reading.variables, fact.type, more, [0, 0]):
            yield from _meeting(fitter, reading, facts, more, (*names, fact.name))


def _applied(reading: Reading, values: Values, names: Sequence[str]) -> Consequence | None:
    """None if a variable in front of a premise is left without a value."""
    binders, proofs = reading.binders, iter(names)
    end = 1 + max(place for place, binder in enumerate(binders) if binder.name == "_")
    given = frozenset[str]().union(*(hypothesis.names for hypothesis in reading.hypotheses))
    given = given.union(*(binder.type.names for binder in binders[:end] if binder.name in given))
    if any(binder.name != "_" and binder.name not in given for binder in binders[:end]):
        return None
    arguments = [next(proofs) if binder.name == "_" else "_" for binder in binders[:end]]
    claim = substituted(quantified(binders[end:], reading.conclusion), values)
    return Consequence(reading.premise, " ".join([f"@{reading.premise.name}", *arguments]), claim, len(names))

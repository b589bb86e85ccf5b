"""Finds values for the variables of a lemma or a hypothesis: from the facts that meet its premises, and from calls."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from quarry_ci.library.fitting import Fitter
from quarry_ci.library.index import Premise, Reading
from quarry_ci.rocq.matching import Values, match
from quarry_ci.rocq.terms import Binder, Term, telescope
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.simplifying.view import CONNECTIVES, RELATIONS, View, sides

MAX_WAYS, MAX_MATCHES, MAX_TRIED = 3, 6, 40
REFLEXIVITY = "eq_refl"


@dataclass(frozen=True, slots=True)
class Way:
    values: Values
    proofs: dict[int, str] = field(default_factory=dict)  # of the premises that are met, by their numbers


def as_clause(name: str, statement: Term) -> Reading:
    return Reading(Premise(name, ""), *telescope(statement))


def fitted(view: View, pattern: Term, variables: Collection[str], term: Term, known: Values) -> Values | None:
    """A type may go by two names, and `a :: l ++ m` is also `(a :: l) ++ m`."""
    if pattern.head != term.head and pattern.head not in variables:
        return None
    if (values := match(pattern, variables, term, known)) is not None:
        return values
    if "app" in pattern.names and (changes := _regrouped(term)):
        return match(pattern, variables, term.replace(changes), known)
    values = dict(known)
    is_plain = not any(part.binds or (part.args and part.head in variables) for part in pattern.subterms())
    agrees = is_plain and Fitter(view.definitions).agrees(
        pattern, frozenset(variables), term, values, clashes := [0, 0]
    )
    return values if agrees and not clashes[1] else None


def _regrouped(term: Term) -> dict[Term, Term]:
    conses = (part for part in term.subterms() if part.head == "cons" and part.args[2:] and part.args[2].head == "app")
    return {
        part: Term("app", (part.args[0], Term("cons", (*part.args[:2], part.args[2].args[1])), part.args[2].args[2]))
        for part in conses
    }


def meeting(view: View, premise: Term, variables: Collection[str], known: Values) -> Iterator[tuple[str, Values]]:
    """Proofs of the premise. One of bare arithmetic would be met by too much, and so would `P x`."""
    unknown = premise.names.intersection(variables) - known.keys()
    if premise.head in unknown:
        return
    if not unknown or not is_bare(view, premise) or premise.names & known.keys():
        for fact in (*view.plain, *view.conditional, *view.general):
            if (values := fitted(view, premise, variables, fact.type, known)) is not None:
                yield fact.name, values
    if equation := sides(premise):
        # As an index that was remembered leaves it.
        for pattern, other in (equation, equation[::-1]):
            if other.names.isdisjoint(unknown):
                term = other.replace({Term(name): value for name, value in known.items()})
                if (values := fitted(view, pattern, variables, term, known)) is not None:
                    yield REFLEXIVITY, values
                    return


def ways(view: View, premises: Sequence[Term], variables: Collection[str], known: Values) -> list[Way]:
    """To meet as many premises as can be met, and those that say most before the others."""
    order = sorted(range(len(premises)), key=lambda n: (is_bare(view, premises[n]), premises[n].head != "eq"))

    def from_(place: int, way: Way) -> Iterator[Way]:
        if place == len(order):
            yield way
            return
        for proof, values in meeting(view, premises[order[place]], variables, way.values):
            if proof == REFLEXIVITY or proof not in way.proofs.values():
                yield from from_(place + 1, Way(values, {**way.proofs, order[place]: proof}))
        yield from from_(place + 1, way)

    found = sorted(islice(from_(0, Way(known)), MAX_TRIED), key=lambda way: -len(way.proofs))
    kept: list[Way] = []
    for way in found:
        if not any(way.values.items() <= other.values.items() for other in kept):
            kept.append(way)
    return kept[:MAX_WAYS]


def is_bare(view: View, proposition: Term) -> bool:
    """Whether it has nothing but logic and arithmetic."""
    return not any(view.is_call(part) and not _is_common(view, part) for part in proposition.subterms())


def is_arithmetical(proposition: Term) -> bool:
    """Whether it is one for `lia`, whatever its terms are."""
    if proposition.head in ("not", "and", "or"):
        return all(map(is_arithmetical, proposition.args))
    is_equation = short(proposition.head) == "eq"
    numbers = not is_equation or (bool(proposition.args) and proposition.args[0].head in ("nat", "Z", "N"))
    return short(proposition.head) in RELATIONS and numbers


def _is_common(view: View, call: Term) -> bool:
    return short(call.head) in CONNECTIVES | RELATIONS or view.is_arithmetic(call)


def triggered(view: View, body: Term, variables: frozenset[str], known: Values) -> list[Values]:
    """Values with which it speaks of calls that the goal has. The outermost calls have the first word."""

    def head(call: Term) -> str:
        return known[call.head].head if call.head in variables and call.head in known else call.head

    calls = [p for p in body.subterms() if p.names & variables and view.is_call(p) and not _is_common(view, p)]
    calls = [call for call in calls if call.head in known or call.head not in variables]
    conclusion = telescope(body)[1]

    def rank(call: Term) -> tuple[bool, int, bool]:
        is_inner = any(call is not other and call in other for other in calls)
        return is_inner, -len(call.names & variables), call not in conclusion

    found = [known]
    for call in sorted(calls, key=rank):
        parts = [part for part in view.parts if part.head == head(call)]
        fits = (fitted(view, call, variables, part, old) for old in found for part in parts)
        found = [values for values in fits if values is not None][:MAX_MATCHES] or found
    return found


def arguments(binders: Sequence[Binder], way: Way, inferred: Collection[str]) -> list[str]:
    """As far as they are known. The `inferred` variables are left to the prover."""
    found, number = [], 0
    for binder in binders:
        if binder.name != "_":
            found.append("_" if binder.name in inferred else str(way.values.get(binder.name, "_")))
        elif number in way.proofs:
            found.append(way.proofs[number])
            number += 1
        else:
            break
    return found

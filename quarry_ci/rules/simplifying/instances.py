"""What a lemma says about a goal's own terms."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from quarry_ci.library.index import Reading
from quarry_ci.rocq.matching import substituted
from quarry_ci.rocq.terms import Term, quantified
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.simplifying.clauses import REFLEXIVITY, Way, arguments, fitted, is_arithmetical, triggered, ways
from quarry_ci.rules.simplifying.view import CONNECTIVES, RELATIONS, View, is_trivial, sides

MAX_CALLS = 3


@dataclass(frozen=True, slots=True)
class Instance:
    proof: str  # the lemma, applied to terms and hypotheses
    claim: Term
    met: int  # of its premises
    unmet: int
    is_telling: bool  # it is likely of use, and cannot lead to more and more instances
    chance: float  # as a choice


def instances(view: View, lemma: Reading) -> Iterator[Instance]:
    """Its variables get their values from the facts that meet its premises, or from the call that it is about."""
    premises, variables = lemma.hypotheses, lemma.variables
    if lemma.conclusion.head == "iff" and not premises:
        return
    for way in ways(view, premises, variables, {}):
        if set(way.proofs.values()) - {REFLEXIVITY}:
            is_about_result = any(premises[n].head == "eq" for n in way.proofs) and _describes_a_result(view, lemma)
            if len(way.proofs) == len(premises) or is_about_result:
                yield from _instance(view, lemma, way, is_triggered=False)
            for values in triggered(view, lemma.conclusion, variables, way.values)[:2]:
                if values != way.values or len(way.proofs) < len(premises):
                    yield from _instance(view, lemma, ways(view, premises, variables, values)[0], is_triggered=True)
    if subject := _subject(view, lemma):
        fits = (fitted(view, subject, variables, part, {}) for part in view.parts)
        for values in islice(filter(None, fits), MAX_CALLS):
            yield from _instance(view, lemma, ways(view, premises, variables, values)[0], is_triggered=True)


def _subject(view: View, lemma: Reading) -> Term | None:
    """The smallest of the calls in its conclusion that have most of its variables."""
    calls = (part for part in lemma.conclusion.subterms() if part.head not in lemma.variables)
    own = (call for call in calls if _is_own_value(view, call))
    return min(own, key=lambda call: (-len(call.names & lemma.variables), call.size), default=None)


def _hidden(view: View, lemma: Reading) -> set[str]:
    """The variables that the types of others tell."""
    return {name for binder in lemma.binders if binder.name != "_" for name in binder.type.names}


def _instance(view: View, lemma: Reading, way: Way, *, is_triggered: bool) -> Iterator[Instance]:
    binders, premises = list(lemma.binders), lemma.hypotheses
    is_open = {b.name for b in binders if b.name != "_"} - way.values.keys() - _hidden(view, lemma)
    end = next((n for n, binder in enumerate(binders) if binder.name in is_open), len(binders))
    given = sum(binder.name == "_" for binder in binders[:end])
    if given < len(premises):
        return
    passed = next((n for n in range(given) if n not in way.proofs), given)
    inferred = {name for n in range(passed) if way.proofs[n] != REFLEXIVITY for name in premises[n].names}
    claim = substituted(quantified(binders[end:], lemma.conclusion), way.values)
    unmet = [substituted(premise, way.values) for n, premise in enumerate(premises) if n not in way.proofs]
    if claim in view.terms[1:] or is_trivial(claim) or claim in unmet or (unmet and claim is view.target):
        return
    if is_triggered and not _is_wanted(view, lemma, way, unmet):
        return
    proof = " ".join([f"@{lemma.premise.name}", *arguments(binders[:end], way, inferred)])
    is_telling = all(map(is_arithmetical, unmet)) and _is_telling(view, lemma, claim, is_plain=not is_triggered)
    new = [part for part in view.definitions.visible(claim) if part.args and not part.binds and part not in view.parts]
    strange = sum(view.is_built(part) or _is_own_value(view, part) for part in new)
    chance = (
        (0.55 if way.proofs else 0.35) * 0.35 ** min(3, strange) * 0.6 ** sum(not is_arithmetical(p) for p in unmet)
    )
    chance = 0.6 if way.proofs and _describes_a_result(view, lemma) and not is_triggered else chance
    yield Instance(proof, claim, len(way.proofs), len(unmet), is_telling, chance)


def _is_wanted(view: View, lemma: Reading, way: Way, unmet: list[Term]) -> bool:
    """Whether the goal has the call that it is about, and facts of the kinds that its other premises ask for."""
    subject, kinds = _subject(view, lemma), {fact.type.head for fact in view.plain}
    calls = (
        [subject]
        if subject
        else [part for part in lemma.conclusion.subterms() if part.args and part.head in lemma.variables]
    )
    is_there = any(fitted(view, call, lemma.variables, part, way.values) for call in calls for part in view.parts)
    own = (premise for premise in unmet if view.definitions.is_own(premise.head))
    return is_there and all(premise.head in kinds or view.is_formula(premise.head) for premise in own)


def _is_own_value(view: View, term: Term) -> bool:
    return view.is_call(term) and view.definitions.is_own(term.head) and not view.is_statement(term)


def _describes_a_result(view: View, lemma: Reading) -> bool:
    return any(_is_own_value(view, equation[0]) for premise in lemma.hypotheses if (equation := sides(premise)))


def _is_telling(view: View, lemma: Reading, claim: Term, *, is_plain: bool) -> bool:
    known = view.definitions
    new = [p for p in known.visible(claim) if p.args and not p.binds and p not in view.parts]
    values = [part for part in new if not view.is_statement(part)]
    if _describes_a_result(view, lemma):
        return is_plain and not any(_is_own_value(view, p) and p.size > claim.size // 2 for p in values)
    if not is_plain or not lemma.hypotheses:
        measures = [part for part in values if view.is_call(part) and not view.is_arithmetic(part)]
        return _bounds(claim) and is_arithmetical(view.target) and len(measures) <= (claim.head == "and") * 2
    is_asked_for = any(claim is fact.type.args[0] for fact in view.conditional) or any(
        claim.head in fact.type.names for fact in view.general if not fact.name.startswith("IH")
    )
    is_invertible = view.is_predicate(claim) and any(map(view.is_built, view.explicit(claim)))
    is_news = view.is_formula(claim.head) and known.is_own(claim.head) and all(claim.head != t.head for t in view.terms)
    is_news = is_news and not view.times_taken(f"unfold {claim.head} ")
    if not (is_news or short(claim.head) in CONNECTIVES | RELATIONS or is_asked_for or is_invertible):
        return False
    return len(values) <= (short(claim.head) in RELATIONS and known.is_own(lemma.premise.name))


def _bounds(claim: Term) -> bool:
    return any(map(_bounds, claim.args)) if claim.head == "and" else is_arithmetical(claim)

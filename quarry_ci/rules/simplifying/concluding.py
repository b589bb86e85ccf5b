"""Steps backwards: a lemma, constructor or hypothesis concludes the goal, and the facts tell its other variables."""

from collections.abc import Iterator, Sequence
from itertools import islice

from quarry_ci.library.index import Reading
from quarry_ci.rocq.matching import Values, substituted
from quarry_ci.rocq.terms import FUN, Binder, Term
from quarry_ci.rules.simplifying.clauses import Way, fitted, is_arithmetical, is_bare, ways
from quarry_ci.rules.simplifying.view import View, sides

Choice = tuple[str, float]  # a tactic, and its chance
_FALSE = Term("False")


def applying(view: View, clauses: Sequence[Reading]) -> Iterator[Choice]:
    for clause in clauses:
        for start, claim, target, premises in _claims(view, clause):
            if (values := fitted(view, claim, clause.variables, target, {})) is not None:
                for tactic, chance in _applications(view, clause, claim, premises, values, clauses):
                    yield start + tactic, chance * (0.3 if start == "exfalso; " else 1.0)
        yield from _nearly(view, clause)


def _claims(view: View, clause: Reading) -> Iterator[tuple[str, Term, Term, list[Term]]]:
    """What to do first, what it concludes, the goal that this must fit, and its premises."""
    target, claims = view.target, [clause.conclusion]
    for claim in claims:
        claims += claim.args if claim.head == "and" else ()
        if claim.head not in clause.variables and claim is not _FALSE:
            yield "", claim, target, clause.hypotheses
        for ours, other in (claim.args, claim.args[::-1]) if claim.head == "iff" and len(claim.args) == 2 else ():
            yield from [("", ours, target, [*clause.hypotheses, other])] if ours.head not in clause.variables else []
        if (equation := sides(claim)) and sides(target):
            yield "symmetry; ", Term(claim.head, (claim.args[0], *equation[::-1])), target, clause.hypotheses
        if claim is _FALSE or (claim.head == "not" and not is_arithmetical(claim)):
            yield "" if target is _FALSE else "exfalso; ", _FALSE, _FALSE, [*clause.hypotheses, *claim.args]


def _applications(
    view: View, clause: Reading, claim: Term, premises: list[Term], values: Values, others: Sequence[Reading]
) -> Iterator[Choice]:
    name, needed = clause.premise.name, frozenset[str]().union(*(premise.names for premise in premises))
    missing = [b.name for b in clause.binders if b.name in needed - claim.names and b.name not in values]
    is_specific = (name.startswith("IH") and not is_bare(view, claim)) or _is_specific(view, claim, clause.variables)
    is_determined = False
    for way in ways(view, premises, clause.variables, values):
        left = [substituted(p, way.values) for n, p in enumerate(premises) if n not in way.proofs]
        if way.values.keys() >= set(missing) and view.target not in left:
            hard = sum(not is_arithmetical(premise) for premise in left)
            chance = 0.85 if is_specific or not hard else 0.45 * 0.5 ** (hard - 1) if way.proofs else 0.15
            given = " ".join(str(way.values[variable]) for variable in missing)
            chance *= 0.3 if any(_is_unlikely(view, premise) for premise in left) else 1.0
            chance *= 0.6 if clause.conclusion.head == "iff" and hard else 1.0
            is_determined = True
            if is_specific or way.proofs or not is_bare(view, claim):
                yield f"apply {name} with {given}" if given else f"apply {name}", chance
    if missing and not is_bare(view, claim):
        supported = islice(_supported(view, clause, premises, values, others), 3)
        yield from ((tactic, 0.4 if is_determined else 0.6) for tactic in supported)


def _is_unlikely(view: View, premise: Term) -> bool:
    """An equation without a call would be known already."""
    equation = sides(premise) if not is_arithmetical(premise) else None
    return equation is not None and not any(map(view.is_call, equation))


def _is_specific(view: View, claim: Term, variables: frozenset[str]) -> bool:
    """Whether it is about one function or constructor, or about the goal's own variables."""
    return any(argument.head not in variables for argument in view.explicit(claim))


def _supported(
    view: View, clause: Reading, premises: list[Term], values: Values, others: Sequence[Reading]
) -> Iterator[str]:
    """The middle term of a transitivity, as another clause has it."""
    for place, premise in enumerate(premises):
        unknown = clause.variables - values.keys()
        known = [n for n, argument in enumerate(premise.args) if argument.names.isdisjoint(unknown)]
        wanted = substituted(premise, values)
        for other in others if len(known) < len(premise.args) else ():
            if other.conclusion.head == wanted.head != "eq" and len(other.conclusion.args) == len(wanted.args):
                shift = len(wanted.args) - len(premise.args)
                ours, theirs = (Term("_", tuple(t.args[n + shift] for n in known)) for t in (other.conclusion, wanted))
                is_specific = bool(known) and ours.args[-1].head not in other.variables
                if is_specific and fitted(view, ours, other.variables, theirs, {}) is not None:
                    support = f"eapply {other.premise.name}" + "; try eassumption" * bool(other.hypotheses)
                    cases = (support if n == place else "" for n in range(len(premises)))
                    yield f"eapply {clause.premise.name}; [ {' | '.join(cases)} ]"


def converting(view: View, clauses: Sequence[Reading]) -> Iterator[str]:
    """A fact is turned into the other side of an equivalence."""
    for clause in (clause for clause in clauses if clause.conclusion.head == "iff"):
        for side in (side for side in clause.conclusion.args if side.head not in clause.variables):
            for name, fact in view.plain if _is_specific(view, side, clause.variables) else ():
                step = f"apply {clause.premise.name} in {name}"
                if fitted(view, side, clause.variables, fact, {}) is not None and not view.times_taken(step):
                    yield step


def _nearly(view: View, clause: Reading) -> Iterator[Choice]:
    """It concludes the goal, but for one computed argument. The two may be convertible, or else provably equal."""
    claim, target = clause.conclusion, view.target
    if claim.head != target.head or len(claim.args) != len(target.args) or not view.is_predicate(target):
        return
    for place in (place for place, argument in enumerate(claim.args) if view.is_call(argument)):
        rest = [Term("_", (*term.args[:place], *term.args[place + 1 :])) for term in (claim, target)]
        values = fitted(view, rest[0], clause.variables, rest[1], {})
        if values is None or not _is_specific(view, rest[0], clause.variables):
            continue
        for way in ways(view, clause.hypotheses, clause.variables, values):
            theirs, name = substituted(claim.args[place], way.values), clause.premise.name
            if claim.names & clause.variables <= way.values.keys() and theirs is not target.args[place]:
                yield f"apply ({name} {_explicit(view, clause, way)})", 0.7
                yield f"replace {target.args[place]} with {theirs}; [ apply {name} | ]", 0.3


def _explicit(view: View, clause: Reading, way: Way) -> str:
    hidden = (
        frozenset[int]() if clause.premise.name in view.at.names else view.definitions.implicit(clause.premise.name)
    )
    leading = next((n for n, binder in enumerate(clause.binders) if binder.name == "_"), len(clause.binders))
    shown = (binder.name for n, binder in enumerate(clause.binders[:leading]) if n not in hidden)
    return " ".join(str(way.values.get(name, "_")) for name in shown)


def witnessing(view: View) -> Iterator[Choice]:
    """Values with which facts, or reflexivity, prove some of what is asked of them."""
    binders, claim = [], view.target
    while claim.head == "ex" and claim.args[-1].head == FUN:
        binders.append(Binder(claim.args[-1].binds[0], claim.args[0]))
        claim = claim.args[-1].args[1]
    claims, names = [claim], [binder.name for binder in binders]
    for claim in claims:
        claims += claim.args if claim.head == "and" else ()
    asked = [claim for claim in claims if claim.head != "and"]
    for rank, way in enumerate(ways(view, asked, names, {}) if binders else ()):
        if all(name in way.values for name in names):
            yield f"exists {', '.join(str(way.values[name]) for name in names)}", 0.7 * 0.7**rank
    if len(binders) == 1:
        own = [Term(v.name) for v in reversed(view.variables) if v.type is binders[0].type][:3]
        numbers = [*(Term("S", (v,)) for v in own), Term("O"), Term("S", (Term("O"),))]
        numbers += [Term("S", (Term("Nat.add", (own[1], own[0])),))] if own[1:] else []
        values = [*own, *(numbers if binders[0].type.head == "nat" else ())]
        yield from ((f"exists {value}", 0.3 * 0.9**rank) for rank, value in enumerate(values))

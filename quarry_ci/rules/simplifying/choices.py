"""Where the simplifier is stuck: steps that may multiply the goal, hide it from its lemmas, or lose something."""

from collections.abc import Iterable, Iterator
from itertools import islice

from quarry_ci.rocq.terms import FUN, Binder, Term, telescope
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.cases import companion
from quarry_ci.rules.simplifying import concluding, permuting, rewriting, splitting
from quarry_ci.rules.simplifying.clauses import as_clause, is_arithmetical
from quarry_ci.rules.simplifying.concluding import Choice
from quarry_ci.rules.simplifying.theory import Theory
from quarry_ci.rules.simplifying.view import View, inductions, is_permutation, sides

MAX_APPLICATIONS = 8
_EXTENSIONALITY = "functional_extensionality"


def choices(view: View, theory: Theory) -> Iterator[Choice]:
    for rank, fact in enumerate(splitting.invertible(view)[:3]):
        # About a call, it only leaves an equation for each rule.
        yield (
            splitting.inversion(fact),
            0.6 * 0.7**rank * (0.4 if any(map(view.is_call, view.explicit(fact.type))) else 1),
        )
    yield from _on_derivations(view)
    for name, step in rewriting.unfolding(view).items():
        # What a definition quantifies over can be introduced, and given values, without unfolding it.
        is_transparent = (
            view.is_formula(name) and telescope(view.definitions.body(name) or Term(name), FUN)[1].is_product
        )
        yield (
            step,
            0.3 if is_transparent else 0.7 if view.is_formula(name) else 0.3 + 0.4 / max(1, theory.describing(name)),
        )
    # Before any induction, cases on a variable mostly stand in for the induction or the helper lemma that is needed.
    yield from _ranked(splitting.on_values(view), 0.3 if inductions(view.at) else 0.06)
    yield from with_lemmas(view, theory)
    yield from concluding.witnessing(view)
    yield from _ranked(permuting.counting(view), 0.5)
    yield from _ranked(_on_premises(view), 0.3)
    yield from _ranked(_on_extremes(view), 0.5, 1)
    yield from _ranked(_at_variables(view), 0.2, 4)
    if view.target.head == "or":
        yield from (("left", 0.45), ("right", 0.45))
    if sides(view.target) and _is_function_type(view, view.target.args[0]) and view.definitions.get(_EXTENSIONALITY):
        yield f"apply {_EXTENSIONALITY}", 0.8
    if view.hides_premises:
        yield "repeat intro", 0.8
    if any(part.head == "Forall" and part.args[2:] and not view.is_built(part.args[2]) for part in view.terms):
        yield "rewrite Forall_forall in *", 0.5 if "In" in view.at.statement.names else 0.25


def with_lemmas(view: View, theory: Theory) -> Iterator[Choice]:
    """And with hypotheses and constructors."""
    facts = (as_clause(*fact) for fact in (*view.general, *view.conditional, *_negations(view)))
    clauses = [*facts, *theory.about(view)]
    applications = sorted(dict(concluding.applying(view, clauses)).items(), key=lambda choice: -choice[1])
    yield from applications[:MAX_APPLICATIONS]
    yield from _ranked(concluding.converting(view, clauses), 0.45)
    yield from islice(theory.suggesting(view), 5)


def _ranked(tactics: Iterable[str], chance: float, count: int = 3) -> Iterator[Choice]:
    return ((tactic, chance * 0.7**rank) for rank, tactic in enumerate(islice(tactics, count)))


def _is_function_type(view: View, type_: Term) -> bool:
    return telescope(view.definitions.body(type_.head) or type_, FUN)[1].is_product


def _negations(view: View) -> Iterator[Binder]:
    return (fact for fact in view.plain if fact.type.head == "not")


def _on_derivations(view: View) -> Iterator[Choice]:
    """Those about variables alone. Where the rules are not recursive, nothing else can be done with one."""
    known, telling = view.definitions, splitting.invertible(view)
    facts = [f for f in view.plain if view.is_predicate(f.type) and not is_permutation(f.type) and f not in telling]
    for rank, fact in enumerate(facts[:3]) if view.times_taken("inversion ") < splitting.MAX_INVERSIONS else ():
        rules = filter(None, map(known.get, known.constructors(fact.type.head)))
        is_recursive = any(fact.type.head in binder.type.names for rule in rules for binder in telescope(rule.type)[0])
        is_asked_for = any(
            fact.type.head in other.type.args[1].names for other in view.general if other.name.startswith("IH")
        )
        yield splitting.inversion(fact), 0.6 if not is_recursive else 0.3 * 0.6**rank if is_asked_for else 0.1


def _on_premises(view: View) -> Iterator[str]:
    """A fact's premise is proved by itself; or, if it is a comparison, it holds or it does not."""
    lia, name = view.definitions.tactic("lia"), view.new_names(1)[0]
    known = {fact.type for fact in view.plain}
    for premise in dict.fromkeys(fact.type.args[0] for fact in view.conditional):
        if not is_arithmetical(premise):
            is_worthy = (
                premise is not view.target
                and premise.head != "eq"
                and view.definitions.is_proposition(premise, view.at.goal)
            )
            yield from [f"assert ({name} : {premise})"] if is_worthy else []
        elif lia and premise.head != "or" and (denial := Term("not", (premise,))) not in known:
            yield f"assert {Term('or', (premise, denial))} as [ {name} | {name} ] by {lia}"


def _on_extremes(view: View) -> Iterator[str]:
    """`lia` knows `max` and `min`, but not inside another function."""
    outer = (part for part in view.parts if part.args and not (view.is_arithmetic(part) or is_arithmetical(part)))
    for call in (argument for part in outer if part.head != "S" for argument in part.args):
        if short(call.head) in ("max", "min") and (lemma := companion(view.definitions, call.head, "spec")):
            names = view.new_names(2)
            case = f"[ {' '.join(names)} ]"
            yield f"destruct {Term(lemma, call.args)} as [ {case} | {case} ]"


def _at_variables(view: View) -> Iterator[str]:
    """A hypothesis may be needed for a value that the goal does not apply its functions to."""
    for name, fact in (fact for fact in view.general if fact.name in view.at.names and not fact.name.startswith("IH")):
        fitting = (v.name for v in view.variables if v.type is fact.args[0] and v.name in view.target.names)
        steps = (f"pose proof ({name} {variable}) as " for variable in fitting)
        yield from (step + view.new_names(1)[0] for step in steps if not view.times_taken(step))

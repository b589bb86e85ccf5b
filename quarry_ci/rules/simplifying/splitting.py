"""Steps that take hypotheses and conclusions apart."""

from collections.abc import Iterator

from quarry_ci.rocq.terms import FUN, LET, Binder, Term, telescope
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.cases import case_splits, stuck_terms
from quarry_ci.rules.recursion import recursion
from quarry_ci.rules.simplifying.view import View, is_permutation, is_trivial, opened, sides

MAX_INVERSIONS = 8


def evident(view: View) -> Iterator[str]:
    """Tactics that are seen to close the goal."""
    if is_trivial(view.target):
        yield "reflexivity"
    for fact in (*view.plain, *view.conditional, *view.general):
        if fact.type is view.target:
            yield "assumption" if fact.name in view.at.names else f"exact {fact.name}"
        elif fact.type.head == "False":
            yield "contradiction"
        elif (equation := sides(fact.type)) and any(all(map(view.is_built, p)) for p in _differences(view, *equation)):
            yield "discriminate"
    if view.target.head == "True":
        yield "trivial"


def _differences(view: View, left: Term, right: Term) -> list[tuple[Term, Term]]:
    """The parts in which they differ, below the constructors that they share."""
    if left.head == right.head and view.is_built(left):
        return [pair for parts in zip(left.args, right.args, strict=False) for pair in _differences(view, *parts)]
    return [] if left is right else [(left, right)]


def introducing(view: View) -> Iterator[str]:
    if view.target.is_product:
        yield "intros"
    elif view.target.head == LET:
        yield "cbv zeta"


def opening_facts(view: View) -> Iterator[str]:
    for name, fact in view.plain:
        if fact.head == "ex":
            stem = fact.args[-1].binds[0] if fact.args[-1].head == FUN else "_"
            yield f"destruct {name} as [ {view.new_names(1, 'x' if stem == '_' else stem)[0]} {name} ]"
        elif fact.head == "and":
            yield f"destruct {name} as [ {name} {view.new_names(1)[0]} ]"
        elif (equation := sides(fact)) and (pairs := _differences(view, *equation)) and pairs != [equation]:
            yield f"injection {name} as {' '.join([name, *view.new_names(len(pairs) - 1)])}"
            # It counts the equations in its own way where a type has two names.
            yield f"inversion {name}; subst; clear {name}"
        elif equation and {side.head for side in equation} == {"app", "nil"}:
            yield f"{'' if equation[0].head == 'app' else f'symmetry in {name}; '}apply app_eq_nil in {name}"


def on_logic(view: View) -> Iterator[str]:
    if view.target.head in ("and", "iff"):
        yield "split"
    for name, fact in view.plain:
        if fact.head == "or":
            yield f"destruct {name} as [ {name} | {name} ]"
        elif (equation := sides(fact)) and {side.head for side in equation} == {"app", "cons"}:
            prefix = next(side for side in equation if side.head == "app").args[1]
            yield from [f"destruct {prefix}"] if view.is_variable(prefix) else []
        elif fact.head == "iff":
            yield f"destruct {name} as [ {name} {view.new_names(1)[0]} ]"


def on_stuck_terms(view: View) -> Iterator[str]:
    terms = [view.target, *(fact.type for fact in view.plain if _is_worth_cases(fact))]
    stuck = [term for term in stuck_terms(terms) if not _only_unrolls(view, term, terms)]
    for term in sorted(stuck, key=lambda term: not term.is_name)[:4]:
        yield from case_splits(view.definitions, term, view.at.names)


def _is_worth_cases(fact: Binder) -> bool:
    """An induction hypothesis that is stuck on a variable mostly belongs to an induction that was not needed."""
    return not (fact.name.startswith("IH") and all(term.is_name for term in stuck_terms([fact.type])))


def _only_unrolls(view: View, variable: Term, terms: list[Term]) -> bool:
    """As when a function looks two elements ahead: computing brings the same `match` back, on the next variable."""
    calls = (part for term in terms for part in term.subterms(under_binders=True) if variable in part.args)
    return variable.is_name and any(
        (how := recursion(view.definitions, call)) and how.looks_ahead and call.args[how.place] is variable
        for call in calls
    )


def on_records(view: View) -> Iterator[str]:
    calls = (call for call in view.calls if call.args and view.is_variable(call.args[-1]))
    known = view.definitions
    fields = (
        call
        for call in calls
        if call.head in ("fst", "snd") or (known.is_own(call.head) and known.is_projection(call.head))
    )
    return (f"destruct {call.args[-1]}" for call in fields)


def on_values(view: View) -> Iterator[str]:
    """Cases on a variable that keeps a call from computing, on a call that is said to have a value, and on booleans."""
    places = ((call, recursion(view.definitions, call)) for call in view.calls if not view.is_arithmetic(call))
    subjects = [call.args[how.place] for call, how in places if how]
    subjects = [subject for subject in subjects if view.is_variable(subject) or short(subject.head) == "sub"]
    if (equation := sides(view.target)) and view.is_call(equation[0]) and view.is_built(equation[1]):
        subjects += [] if equation[1].args[1:] or view.is_arithmetic(equation[0]) else [equation[0]]
    subjects += [Term(v.name) for v in view.variables if v.type.head == "bool" and v.name in view.target.names]
    for subject in dict.fromkeys(subjects) if view.times_taken("destruct ") < MAX_INVERSIONS else ():
        yield next(case_splits(view.definitions, subject, view.at.names))


def inverting_for_induction(view: View) -> Iterator[str]:
    """A second derivation about the term at hand, whose parts the induction hypotheses ask for."""
    hypotheses = (fact.type for fact in (*view.general, *view.conditional) if fact.name.startswith("IH"))
    asked = {premise.head for hypothesis in hypotheses for premise in opened(hypothesis)[1]}
    if not view.times_taken("inversion "):
        yield from (inversion(fact) for fact in invertible(view)[:2] if fact.type.head in asked)


def inversion(fact: Binder) -> str:
    return f"inversion {fact.name}; subst; clear {fact.name}"


def invertible(view: View) -> list[Binder]:
    """The facts that apply an inductive predicate to a constructor."""
    facts = view.plain if view.times_taken("inversion ") < MAX_INVERSIONS else ()
    derivations = (fact for fact in facts if view.is_predicate(fact.type) and not is_permutation(fact.type))
    return [fact for fact in derivations if any(map(view.is_built, view.explicit(fact.type)))]


def on_conclusion(view: View) -> Iterator[str]:
    target = view.target
    if target.head == "not":
        yield f"intro {view.new_names(1)[0]}"
    elif (equation := sides(target)) and any(all(map(view.is_built, p)) for p in _differences(view, *equation)):
        yield "exfalso"
    elif equation and equation[0].head == equation[1].head != "S" and view.is_built(equation[0]):
        yield "f_equal"


def constructing(view: View) -> Iterator[str]:
    """Unless inverting a fact would show that another constructor is the one."""
    target = view.target
    if view.is_predicate(target) and not is_permutation(target):
        variables = set(filter(view.is_variable, view.explicit(target)))
        telling = (fact.type for fact in invertible(view) if fact.type.head == target.head)
        if all(variables.isdisjoint(view.explicit(fact)) for fact in telling) and not _fits_by_chance(view):
            yield "constructor"


def _fits_by_chance(view: View) -> bool:
    """A rule for `u ++ v` fits the goal's `a ++ b`, though another way to cut that list may be the right one."""
    known = view.definitions
    rules = (telescope(rule.type)[1] for rule in map(known.get, known.constructors(view.target.head)) if rule)
    pairs = (pair for rule in rules for pair in zip(rule.args, view.target.args, strict=False))
    return any(ours.head == theirs.head and ours.head in ("app", "Nat.add", "Init.Nat.add") for ours, theirs in pairs)

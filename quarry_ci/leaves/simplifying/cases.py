"""Rules that take hypotheses and conclusions apart."""

from collections.abc import Iterator

from quarry_ci.leaves.moves.structural import case_splits, stuck_terms
from quarry_ci.leaves.simplifying.rewriting import is_call
from quarry_ci.leaves.simplifying.view import View, bare, has, is_cons, sides
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.patterns import calls
from quarry_ci.rocq.questions import checked
from quarry_ci.rocq.tokens import IDENTIFIER, premises_and_conclusion, split_outside
from quarry_ci.search.site import Site, is_product

_AND, _OR, _IFF = (" /\\ ", " ∧ "), (" \\/ ", " ∨ "), (" <-> ", " ↔ ")
_BINDING = ("exists ", "∃ ", "let ", "if ")
_RELATIONS = (*_AND, *_OR, *_IFF, " = ", " <> ", " ≠ ", " <= ", " < ", " >= ", " > ", " ≤ ", " -> ", " → ")
_NO_PREDICATE = (*_BINDING, "forall ", "∀ ", "match ", "~", "¬", "{")
MAX_INVERSIONS = 8


def introducing(view: View) -> Iterator[str]:
    if is_product(view.goal):
        yield "intros"


def opening_facts(view: View) -> Iterator[str]:
    for fact in reversed(view.plain):
        if fact.type.startswith(("exists ", "∃ ")):
            stem = fact.type.split()[1].strip("(',") or "x"
            yield f"destruct {fact.name} as [{view.new_names(1, stem)[0]} {fact.name}]"
        elif _connective(fact.type) == _AND:
            yield f"destruct {fact.name} as [{fact.name} {view.new_names(1)[0]}]"
        elif (equation := sides(fact.type)) and _may_be_injective(*equation):
            # Left as they are, the equations come as premises, and can be counted.
            for after in view.bench.step(view.site, f"injection {fact.name}") or ():
                count = len(premises_and_conclusion(after.goal.conclusion)[0])
                yield f"injection {fact.name} as {' '.join([fact.name, *view.new_names(count - 1)])}"


def _may_be_injective(left: str, right: str) -> bool:
    return (
        not (is_call(left) or is_call(right))
        or left.partition(" ")[0] == right.partition(" ")[0]
        or left.startswith("(")
    )


def _connective(proposition: str) -> tuple[str, ...]:
    """The outermost one."""
    if proposition.startswith(_BINDING):
        return ()
    return next((operators for operators in (_IFF, _OR, _AND) if has(proposition, *operators)), ())


def on_logic(view: View) -> Iterator[str]:
    conclusion = view.goal.conclusion
    if _connective(conclusion) in (_AND, _IFF):
        yield "split"
    for fact in reversed(view.plain):
        if _connective(fact.type) == _OR:
            yield f"destruct {fact.name} as [{fact.name} | {fact.name}]"
        elif _connective(fact.type) == _IFF:
            yield f"destruct {fact.name} as [{fact.name} {view.new_names(1)[0]}]"


def on_stuck_terms(view: View) -> Iterator[str]:
    stuck = stuck_terms(view.goal, [fact for fact in view.plain if _is_worth_cases(fact)])
    for term in sorted(stuck, key=lambda term: " " in term)[:4]:
        for split in case_splits(view.goal, term):
            if (cases := view.bench.step(view.site, split)) is not None:
                if not any(_only_unrolls(view, term, case) for case in cases):
                    # The cases of a decision have their facts already.
                    is_decision = bool(cases) and f"{term} = left " in str(cases[0].goal)
                    yield split.rpartition(" eqn:")[0] if is_decision else split
                break


def _is_worth_cases(fact: Hypothesis) -> bool:
    """An induction hypothesis that is stuck on a variable mostly belongs to an induction that was not needed."""
    return not (fact.name.startswith("IH") and all(map(IDENTIFIER.fullmatch, stuck_terms(Goal((), fact.type), []))))


def _only_unrolls(view: View, term: str, case: Site) -> bool:
    """As when a function looks two elements ahead: computing brings the same `match` back, on the next variable."""
    old = {variable.name for variable in view.variables} - {term}
    new = [h for h in case.goal.hypotheses if h.name not in old and h in View.of(view.bench, case).variables]
    if not new or not (found := checked(view.bench.session, view.site.state, f"({term})")):
        return False
    parts = {h.name for h in new if h.type == found.type}
    return bool(
        parts and parts & (_stuck_after(view, case, "simpl in *") - _stuck_after(view, case, "cbn beta iota in *"))
    )


def _stuck_after(view: View, site: Site, tactic: str) -> set[str]:
    after = view.bench.step(site, tactic) or ()
    return {term for case in after for term in stuck_terms(case.goal, View.of(view.bench, case).plain)}


def inverting(view: View) -> Iterator[str]:
    """Where only one constructor fits."""
    if view.times_taken("inversion ") < MAX_INVERSIONS:
        for fact in invertible(view):
            tactic = f"inversion {fact.name}; subst; clear {fact.name}"
            if (cases := view.bench.step(view.site, tactic)) is not None and len(cases) <= 1:
                yield tactic


def invertible(view: View) -> Iterator[Hypothesis]:
    """The facts that apply a predicate to a constructor."""
    for fact in reversed(view.plain):
        words = split_outside(fact.type, " ") if is_predicate(fact.type) else []
        arguments = map(bare, words[1:] if next(calls(fact.type), "") == fact.type else words)
        if any(_is_built(view, argument) for argument in arguments):
            yield fact


def _is_built(view: View, term: str) -> bool:
    head = term.partition(" ")[0]
    if any(h.name == term for h in view.goal.hypotheses):
        return False
    if not IDENTIFIER.fullmatch(head) or is_cons(term):
        return is_cons(term) or head.isdigit() or head.startswith(("(", "["))
    return view.bench.knowledge.definition(view.bench.session, head).startswith(("Inductive", "Variant", "Record"))


def is_predicate(proposition: str) -> bool:
    """With its arguments, or in a notation such as `a --> b`; but none of logic and arithmetic."""
    return " " in proposition and not proposition.startswith(_NO_PREDICATE) and not has(proposition, *_RELATIONS)


def on_conclusion(view: View) -> Iterator[str]:
    conclusion = view.goal.conclusion
    if not _connective(conclusion) and (conclusion.startswith(("~", "¬")) or has(conclusion, " <> ", " ≠ ")):
        yield f"intro {view.new_names(1)[0]}"
    elif equation := sides(conclusion):
        if all(is_cons(side) for side in equation) or all(side.startswith("Some ") for side in equation):
            yield "f_equal"
    elif is_predicate(conclusion) and view.bench.works(view.site, "exactly_once econstructor"):
        # Unless inverting a fact would show that another constructor is the one.
        predicate, *arguments = split_outside(conclusion, " ")
        variables = {variable.name for variable in view.variables}.intersection(arguments)
        telling = [split_outside(fact.type, " ") for fact in invertible(view)]
        if not any(other == predicate and variables.intersection(terms) for other, *terms in telling):
            yield "constructor"

"""Plans that split a goal: induction, case analysis and unfolding."""

from collections.abc import Iterator

from quarry_ci.leaves.moves.structural import case_splits, stuck_terms, variables_and_facts
from quarry_ci.planners.plan import Plan
from quarry_ci.rocq.goals import Hypothesis
from quarry_ci.rocq.tokens import IDENTIFIER, identifiers, split_outside
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench

_SIMPLIFY = "intros; simpl in *"
_CONNECTIVES = (" = ", " <-> ", " ↔ ", " /\\ ", " ∧ ", " \\/ ", " ∨ ", " -> ", " → ", " <> ", " ≠ ", " < ")


def inductions(site: Site) -> int:
    return sum("induction " in step for step in site.steps)


def plans(bench: Workbench, site: Site, nested_inductions: int) -> Iterator[Plan]:
    """For a goal whose variables are introduced."""
    goal = site.goal
    variables, facts = variables_and_facts(goal, bench.local(goal))
    for term in stuck_terms(goal, facts)[:2]:
        if split := next((split for split in case_splits(goal, term) if bench.works(site, split)), None):
            yield Plan("case analysis", script=(f"{split}; simpl in *.",))
    for fact in [fact for fact in facts if len(split_outside(fact.type, " \\/ ", " ∨ ")) > 1][-1:]:
        if bench.works(site, f"destruct {fact.name}"):
            yield Plan("case analysis", script=(f"destruct {fact.name}; subst.",))
    hiding = _definitions(bench, site, facts)
    unfolding = (f"unfold {', '.join(hiding)} in *; intros.",) if hiding else ()
    found = False
    if inductions(site) < nested_inductions:
        for plan in _by_induction(bench, site, variables, facts):
            found = True
            yield plan
    if unfolding:
        yield Plan("unfolding", script=unfolding)
    finite = [v.name for v in variables if v.name in identifiers(goal.conclusion) and _is_finite(bench, site, v)]
    if finite:
        yield Plan("case analysis", script=(f"destruct {', '.join(finite[:4])}; simpl in *.",))
    elif not found and len(split_outside(goal.conclusion, " /\\ ", " ∧ ", " <-> ", " ↔ ")) > 1:
        yield Plan("case analysis", script=("split.",))


def _by_induction(bench: Workbench, site: Site, variables: list[Hypothesis], facts: list[Hypothesis]) -> Iterator[Plan]:
    recursive = [v for v in variables if _has_induction_hypothesis(bench, site, v.name)]
    # Where a function recurs on the variable, taking it apart lets the goal compute.
    computing = [
        v for v in recursive if bench.works(site, f"simpl in *; destruct {v.name}; [ .. | progress simpl in * ]")
    ]
    derivations = [
        fact
        for fact in facts
        if not fact.name.startswith("IH")
        and len(split_outside(fact.type, *_CONNECTIVES)) == 1
        and _has_induction_hypothesis(bench, site, fact.name)
    ]
    hinted = [h for h in (*recursive, *derivations) if h.name in bench.knowledge.hinted_words]
    for subject in dict.fromkeys([*hinted, *([*computing[:3], *derivations[:2]] or recursive[:2])]):
        indices = set(identifiers(subject.type))
        others = [v for v in variables if v is not subject and v.name not in indices and not _is_parameter(v)]
        if subject in derivations:
            yield from _on_derivation(site, subject, variables, others)
        else:
            yield Plan("induction", script=(*_generalizing(site, others), f"induction {subject.name}; {_SIMPLIFY}."))


def _on_derivation(
    site: Site, fact: Hypothesis, variables: list[Hypothesis], others: list[Hypothesis]
) -> Iterator[Plan]:
    """An index that is no variable is remembered, or induction would forget its form."""
    head, *indices = split_outside(fact.type, " ")
    names = {variable.name for variable in variables}
    compound = [i for i in indices if i not in names and i.startswith("(")] if IDENTIFIER.fullmatch(head) else []
    remembering = tuple(f"remember {index}." for index in compound)
    induction = f"induction {fact.name}; intros; {'try discriminate; subst; ' if compound else ''}simpl in *."
    yield Plan("induction", script=(*remembering, *_generalizing(site, others), induction))


def _generalizing(site: Site, variables: list[Hypothesis]) -> tuple[str, ...]:
    if not variables:
        return ()
    names = {variable.name for variable in variables}
    depending = [
        h for h in site.goal.hypotheses if h.name in names or names.intersection(identifiers(h.type + " " + h.body))
    ]
    return (f"revert {' '.join(h.name for h in depending)}.",)


def _is_parameter(variable: Hypothesis) -> bool:
    return variable.type in ("Type", "Set") or variable.type.endswith(("Prop", "Type")) or bool(variable.body)


def _has_induction_hypothesis(bench: Workbench, site: Site, name: str) -> bool:
    cases = bench.step(site, f"induction {name}") or ()
    before = sum(h.name.startswith("IH") for h in site.goal.hypotheses)
    return any(sum(h.name.startswith("IH") for h in case.goal.hypotheses) > before for case in cases)


def _is_finite(bench: Workbench, site: Site, variable: Hypothesis) -> bool:
    return (
        not _is_parameter(variable)
        and variable.type not in ("Z", "N", "Q", "Prop")
        and bench.works(site, f"destruct {variable.name}")
        and not _has_induction_hypothesis(bench, site, variable.name)
    )


def _definitions(bench: Workbench, site: Site, facts: list[Hypothesis]) -> list[str]:
    """The project's own, which may hide the function to recur on."""
    local = {h.name for h in site.goal.hypotheses}
    names = dict.fromkeys(identifiers(" ".join([site.goal.conclusion, *(fact.type for fact in facts)])))
    own = bench.knowledge.defined
    return [
        name for name in names if name not in local and name in own and bench.knowledge.unfolds(bench.session, name)
    ]

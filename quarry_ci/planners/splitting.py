"""Plans that split a goal: case analysis, unfolding, and the inductions among them."""

from collections.abc import Iterator

from quarry_ci.leaves.moves.structural import case_splits, stuck_terms, variables_and_facts
from quarry_ci.planners import induction
from quarry_ci.planners.plan import Plan
from quarry_ci.rocq.goals import Hypothesis
from quarry_ci.rocq.patterns import calls
from quarry_ci.rocq.tokens import identifiers, split_outside
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench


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
    # A function inside a function takes an induction of its own.
    if site.inductions < max(nested_inductions, 2 * ("(fix " in goal.conclusion)):
        for plan in induction.plans(bench, site, nested_inductions):
            found = True
            yield plan
    if unfolding:
        yield Plan("unfolding", script=unfolding)
    elif not site.splits:
        yield Plan("simplification")
    finite = [
        v.name for v in variables if v.name in identifiers(goal.conclusion) and induction.is_finite(bench, site, v)
    ]
    if finite:
        yield Plan("case analysis", script=(f"destruct {', '.join(finite[:4])}; simpl in *.",))
    if len(split_outside(goal.conclusion, " <-> ", " ↔ ", *(() if found else (" /\\ ", " ∧ ")))) > 1:
        yield Plan("case analysis", script=("split.",), simplifies=False)


def _definitions(bench: Workbench, site: Site, facts: list[Hypothesis]) -> list[str]:
    """The project's own, which may hide the function to recur on."""
    local = {h.name for h in site.goal.hypotheses}
    texts = [site.goal.conclusion, *(fact.type for fact in facts)]
    names = dict.fromkeys(identifiers(" ".join(texts)))
    heads = {call.partition(" ")[0] for text in texts for call in calls(text)}
    own = [name for name in names if name not in local and name in bench.knowledge.defined]
    return [name for name in own if bench.knowledge.is_worth_unfolding(bench.session, name, is_applied=name in heads)]

"""The planner that needs no model."""

from collections.abc import Iterator, Sequence

from quarry_ci.planners import generalizing, guessing, splitting
from quarry_ci.planners.plan import Plan, Setback
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench


class BuiltinPlanner:
    def __init__(self, *, invents_lemmas: bool, nested_inductions: int = 1) -> None:
        self._invents_lemmas, self._nested_inductions = invents_lemmas, nested_inductions

    def propose(self, bench: Workbench, site: Site, setbacks: Sequence[Setback], until: Deadline) -> Iterator[Plan]:
        inside = bench.introduced(site)
        start = inside.steps[len(site.steps) :]
        plans = list(splitting.plans(bench, inside, self._nested_inductions))
        if self._invents_lemmas:
            invented = [*guessing.plans(bench, inside, until), *generalizing.plans(bench, inside)]
            # Inside an induction, a lemma is likelier to help than a second induction.
            plans = invented + plans if splitting.inductions(site) else plans + invented
        for plan in plans:
            yield Plan(plan.by, plan.lemmas, start + plan.script)

    def has_more(self, bench: Workbench, site: Site) -> bool:
        return False

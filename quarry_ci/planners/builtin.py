"""The planner that needs no model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from quarry_ci.planners import generalizing, guessing, induction, invariants, splitting
from quarry_ci.planners.plan import Plan, Setback
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench

SECONDS_FOR_A_LEMMA = 0.5


@dataclass(frozen=True, slots=True)
class BuiltinPlanner:
    lemmas: int = 0  # how many ways to turn a stuck goal into a helper lemma; with none, no lemma is guessed either
    simplifies: bool = False
    nested_inductions: int = 1
    exhaustive: bool = False  # also the splits that nothing speaks for, which leaves the choice to the ranker

    def propose(self, bench: Workbench, site: Site, setbacks: Sequence[Setback], until: Deadline) -> Iterator[Plan]:
        inside = bench.introduced(site)
        start = inside.steps[len(site.steps) :]
        for plan in self._plans(bench, inside, until):
            simplifies = self.simplifies and plan.simplifies and "simplify" in bench.settings.leaves
            # The simplifier knows when `simpl` does harm.
            script = tuple(step.replace("; simpl in *", "") if simplifies else step for step in plan.script)
            yield replace(plan, script=start + script, simplifies=simplifies)

    def _plans(self, bench: Workbench, site: Site, until: Deadline) -> Iterator[Plan]:
        in_a_step, seconds = bool(site.splits), self.lemmas * SECONDS_FOR_A_LEMMA
        # In a case that is stuck, a lemma is likelier to help than more cases.
        if self.lemmas and in_a_step and "(fix " not in site.goal.conclusion:
            guessed = list(guessing.plans(bench, site, until.within(seconds)))
            general = list(generalizing.plans(bench, site, self.lemmas, until.within(seconds)))
            yield from guessed + general if " = " in site.goal.conclusion else general + guessed
        yield from splitting.plans(bench, site, self.nested_inductions)
        if self.lemmas and not in_a_step:
            yield from invariants.plans(bench, site, until.within(seconds))
            yield from guessing.plans(bench, site, until.within(seconds))
        if self.exhaustive and not in_a_step:
            yield from induction.on_everything(bench, site)

    def has_more(self, bench: Workbench, site: Site) -> bool:
        return False

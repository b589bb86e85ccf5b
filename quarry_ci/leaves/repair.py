"""Whole proofs from the model, repaired from the prover's errors: the paper's other leaf solver."""

from dataclasses import dataclass

from quarry_ci.planners.model import ModelPlanner
from quarry_ci.planners.plan import Setback
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.scripts import Execution
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench

NAME = "repair"
ROUNDS = 3


@dataclass(frozen=True, slots=True)
class Repair:
    writer: ModelPlanner  # with the prompt `whole`

    def __call__(self, bench: Workbench, site: Site, until: Deadline) -> Tree | None:
        setbacks: list[Setback] = []
        for _ in range(ROUNDS):
            for plan in self.writer.propose(bench, site, tuple(setbacks), until):
                execution = Execution(bench, NAME)
                if tree := execution.whole(site, plan.script):
                    return tree
                setbacks += [Setback(plan, f.error, f.sentence, f.goal, f.near_names) for f in execution.faults]
        return None

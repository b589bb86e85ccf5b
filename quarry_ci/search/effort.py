"""How hard one pass of the search tries."""

from dataclasses import dataclass

from quarry_ci.leaves.catalogue import Leaf
from quarry_ci.planners.plan import Planner


@dataclass(frozen=True, slots=True)
class TimedLeaf:
    name: str
    close: Leaf
    seconds: float


@dataclass(frozen=True, slots=True, eq=False)
class Effort:
    at_root: tuple[TimedLeaf, ...] = ()
    below: tuple[TimedLeaf, ...] = ()
    planner: Planner | None = None
    depth: int = 0

    def leaves_at(self, depth: int) -> tuple[TimedLeaf, ...]:
        return self.below if depth else self.at_root

"""The steps that have their time, whatever the queue holds. A request costs the prover nothing, but it takes long."""

from dataclasses import dataclass

from quarry_ci.search.graph import Node
from quarry_ci.search.rule import Step


@dataclass(frozen=True, eq=False, slots=True)
class _Appointment:
    due: float
    node: Node
    step: Step

    @property
    def is_ready(self) -> bool:
        return self.step.awaits is None or self.step.awaits.done()


class Appointments:
    """Its owner holds a lock around each use."""

    def __init__(self) -> None:
        self.seconds = 0.0  # that the search has taken
        self._made: list[_Appointment] = []
        self._offered: set[tuple[Node, str]] = set()
        self._has_begun = False

    def offer(self, node: Node, step: Step) -> None:
        if (node, step.tactic) not in self._offered:
            self._offered.add((node, step.tactic))
            self._made.append(_Appointment(self.seconds + (step.after or 0.0), node, step))

    def put_back(self, node: Node, step: Step) -> None:
        self._made.append(_Appointment(self.seconds, node, step))

    def _wanted(self) -> list[_Appointment]:
        return [made for made in self._made if made.node.chance and (made.step.is_plan or not made.node.proof)]

    @property
    def is_pressing(self) -> bool:
        """Whether one needs nothing but a worker's time."""
        return any(made.is_ready for made in self._wanted())

    @property
    def is_waiting(self) -> bool:
        return not all(made.is_ready for made in self._wanted())

    @property
    def is_about_to_begin(self) -> bool:
        return not self._has_begun and self.is_pressing

    def take(self, *, early: bool = False) -> tuple[Node, list[Step]] | None:
        if not self._made:
            return None
        ready = (made for made in self._wanted() if made.is_ready and (early or made.due <= self.seconds))
        if (first := min(ready, key=lambda made: made.due, default=None)) is None:
            return None
        self._made.remove(first)
        self._has_begun = True
        return first.node, [first.step]

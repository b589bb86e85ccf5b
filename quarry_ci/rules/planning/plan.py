"""What a planner is, and what it proposes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.position import Position
from quarry_ci.source.grammar import Statement


@dataclass(frozen=True, slots=True)
class Plan:
    """Helper lemmas, and a script for the goal that may use them."""

    by: str
    lemmas: tuple[Statement, ...] = ()
    script: tuple[str, ...] = ()  # sentences, with their dots; the goals that they leave become subgoals
    simplifies: bool = True  # its subgoals are what remains of those once they are simplified

    def __str__(self) -> str:
        lemmas = "".join(f"[LEMMA]\n{lemma}\n[END]\n" for lemma in self.lemmas)
        return f"{lemmas}[TARGET]\n{' '.join(self.script)}\n[END]"


# For a goal whose variables are introduced. It should stop at about the deadline, and may be asked again with more time.
Planner = Callable[[Position, Deadline], Iterable[Plan]]

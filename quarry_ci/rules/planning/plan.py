"""What a planner is, and what it proposes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from quarry_ci.proof.position import Position
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.source.grammar import Statement


@dataclass(frozen=True, slots=True)
class Plan:
    """Helper lemmas, and a script for the goal that may use them."""

    by: str
    lemmas: tuple[Statement, ...] = ()
    script: tuple[str, ...] = ()  # sentences, with their dots; the goals that they leave become subgoals
    chance: float = 0.98  # that it leads to a proof, if it passes
    from_model: bool = False  # its script may be of any form, and a fault in a lemma refutes it
    must_close: bool = False  # its script may leave no goal
    plainer: tuple[str, ...] = ()  # a script that is preferred if both leave nothing to prove

    def __str__(self) -> str:
        lemmas = "".join(f"[LEMMA]\n{lemma}\n[END]\n" for lemma in self.lemmas)
        return f"{lemmas}[TARGET]\n{' '.join(self.script)}\n[END]"


@dataclass(frozen=True, slots=True)
class Setback:
    """Why a plan did not give a proof. The prompts read these names."""

    plan: Plan
    error: str = ""
    sentence: str = ""  # the one that the prover refused
    goal: str = ""  # before that sentence
    near_names: tuple[str, ...] = ()
    unproved: tuple[str, ...] = ()  # the subgoal or helper lemma that stayed open


# For a goal whose variables are introduced. If it stops at the deadline, it is asked again with more time.
Planner = Callable[[Position, Deadline], Iterable[Plan]]

"""What a planner is, and what it proposes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import Statement


@dataclass(frozen=True, slots=True)
class Plan:
    """Helper lemmas, and a script for the goal that may use them."""

    by: str
    lemmas: tuple[Statement, ...] = ()
    script: tuple[str, ...] = ()
    from_model: bool = False  # its script may be of any form, and it needs all of its lemmas
    may_leave_goals: bool = True  # those that the script leaves, or fails on, become subgoals
    simplifies: bool = True  # its subgoals are what remains of those once they are simplified

    def __str__(self) -> str:
        lemmas = "".join(f"[LEMMA]\n{lemma}\n[END]\n" for lemma in self.lemmas)
        return f"{lemmas}[TARGET]\n{' '.join(self.script)}\n[END]"


@dataclass(frozen=True, slots=True)
class Setback:
    """Why a plan did not give a proof."""

    plan: Plan
    error: str = ""
    sentence: str = ""  # the one that the prover refused
    goal: str = ""  # before that sentence
    near_names: tuple[str, ...] = ()
    unproved: tuple[str, ...] = ()  # the subgoal or helper lemma that stayed open


class Planner(Protocol):
    def propose(self, bench: Workbench, site: Site, setbacks: Sequence[Setback], until: Deadline) -> Iterable[Plan]:
        """It is asked again, with the setbacks so far, until it has nothing more."""
        ...

    def has_more(self, bench: Workbench, site: Site) -> bool:
        """Whether asking again could bring anything new."""
        ...

"""What a rule is, and what it offers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, Protocol

from quarry_ci.proof.position import Position
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.source.grammar import Statement


@dataclass(frozen=True, slots=True)
class Application:
    """What a step made of its goal."""

    frame: Tree  # with a gap for each goal that is left
    subgoals: tuple[Position, ...] = ()
    lemmas: tuple[Statement, ...] = ()  # that the frame and the subgoals may use; they are proved afterwards
    needs_every_lemma: bool = False  # even one that the proof does not mention


# It gives its application, or further steps for the same goal, or None. With None at the deadline, it gets more time.
Action = Callable[[Position, Deadline], "Application | Sequence[Step] | None"]


@dataclass(frozen=True, slots=True)
class Step:
    tactic: str  # without its dot; with an action, only a name that tells it from the goal's other steps
    chance: float  # that it is part of a proof. For a tactic it is a guess, which the policy corrects
    closes: bool = False  # it is of no use unless it leaves no goal
    seconds: float = 0.0  # expected; for a tactic, what it has taken on this hole so far counts instead
    limit: float = 0.1
    action: Action | None = None  # for what is more than one tactic
    then: Callable[[Position], Iterable["Step"]] | None = None  # likely next steps, for each goal that it leaves
    displaces: float = 0.0  # once it has run, the share of their chance that the goal's other steps lose
    is_sure: bool = False  # of its chance: the rule knows more than the policy, which leaves it as it is
    is_plan: bool = False  # its subgoals are one level deeper
    is_slow: bool = False  # only one worker of a hole is at such a step, and the others search on
    awaits: Future[Any] | None = None  # it is not taken before this is done, and holds no worker until then
    after: float | None = None  # once the search has gone on for so many seconds, it goes ahead of the queue
    by: str = ""  # for the report and the statistics; the rule's name unless it is given
    guess: float = 0.0  # the rule's own chance, once the policy has corrected that
    evidence: Mapping[str, float] = field(default_factory=dict)  # what speaks for it, as features for the policy

    @property
    def is_guessed(self) -> bool:
        return not (self.action or self.is_sure)

    @property
    def strict_tactic(self) -> str:
        """So that it fails where it would do nothing, or not enough."""
        return f"solve [ {self.tactic} ]" if self.closes else f"progress ( {self.tactic} )"


class Rule(Protocol):
    """One way to make progress. To ask it for steps is itself a step, so it is asked only when that is worth it."""

    @property
    def name(self) -> str: ...

    def promise(self, at: Position) -> float:
        """About the chance of its best step, guessed without the prover; 0 if it has none."""
        ...

    def steps(self, at: Position) -> Iterable[Step]: ...

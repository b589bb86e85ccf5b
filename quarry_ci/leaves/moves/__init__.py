"""The tactics that the tactic search tries on a goal, from three sources."""

from dataclasses import dataclass

from quarry_ci.knowledge.examples import Example


@dataclass(frozen=True, slots=True)
class Move:
    tactic: str
    cost: float  # about the negative logarithm of its chance to be a step of the proof
    must_close: bool = False
    delayed: bool = False  # its cost already counts the time that it takes
    example: Example | None = None  # the step of a finished proof that it imitates

"""A proof state, as the prover prints it."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Hypothesis(NamedTuple):
    name: str
    type: str
    body: str = ""  # for a local definition


@dataclass(frozen=True, slots=True)
class Goal:
    hypotheses: tuple[Hypothesis, ...]
    conclusion: str
    _hash: int = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        # The search looks a goal up hundreds of times.
        object.__setattr__(self, "_hash", hash((self.hypotheses, self.conclusion)))

    def __hash__(self) -> int:
        return self._hash

    def __str__(self) -> str:
        lines = [f"{h.name}{' := ' + h.body if h.body else ''} : {h.type}" for h in self.hypotheses]
        return "\n".join([*lines, "=" * 28, self.conclusion])


@dataclass(frozen=True, slots=True)
class Goals:
    focused: tuple[Goal, ...] = ()
    unfocused: int = 0
    shelved: int = 0
    given_up: int = 0

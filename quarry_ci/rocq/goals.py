"""A proof state, as the prover prints it."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Hypothesis:
    name: str
    type: str
    body: str = ""  # for a local definition


@dataclass(frozen=True, slots=True)
class Goal:
    hypotheses: tuple[Hypothesis, ...]
    conclusion: str

    def __str__(self) -> str:
        lines = [f"{h.name}{' := ' + h.body if h.body else ''} : {h.type}" for h in self.hypotheses]
        return "\n".join([*lines, "=" * 28, self.conclusion])


@dataclass(frozen=True, slots=True)
class Goals:
    focused: tuple[Goal, ...] = ()
    unfocused: int = 0
    shelved: int = 0
    given_up: int = 0

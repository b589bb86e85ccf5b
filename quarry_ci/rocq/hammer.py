"""What CoqHammer is asked and what it answers."""

import re
from dataclasses import dataclass

from quarry_ci.rocq.tokens import identifiers

LOAD_PLUGIN = "From Hammer Require Import Hammer."
# These search again at every build, so they never stay in a file.
SEARCHING = frozenset({"hammer", "best", "predict"})
_REPLACEMENT = re.compile(r"Replace the hammer tactic with:\s*(.*)", re.S)
_DEPENDENCIES = re.compile(r"- dependencies:(.*)")
_OPTION = re.compile(r"\b(\w+):")


@dataclass(frozen=True, slots=True)
class Reconstruction:
    tactic: str  # without its dot
    premises: tuple[str, ...] = ()
    definitions: tuple[str, ...] = ()

    @classmethod
    def parse(cls, tactic: str) -> "Reconstruction":
        _, *rest = _OPTION.split(tactic)
        lists = {option: tuple(identifiers(value)) for option, value in zip(rest[::2], rest[1::2], strict=True)}
        return cls(tactic, lists.get("use", ()), lists.get("unfold", ()))

    def spellings(self) -> list[str]:
        """The printed tactic does not always parse back."""
        explicit = re.sub(
            r"(?<=use: )(.*?)(?= \w+:|$)", lambda _: ", ".join(f"@{p}" for p in self.premises), self.tactic
        )
        bracketed = re.sub(r"^srun (\w+)", r"srun (\1)", self.tactic)
        return list(dict.fromkeys([self.tactic, bracketed, f"srun {self.tactic}", explicit]))


def reconstruction(messages: list[str]) -> Reconstruction | None:
    for message in reversed(messages):
        if found := _REPLACEMENT.search(message):
            return Reconstruction.parse(" ".join(found[1].split()).removesuffix("."))
    return None


def prover_premises(messages: list[str]) -> tuple[str, ...]:
    """What an external prover used, which is worth having even when the reconstruction failed."""
    lists = [found[1] for message in messages if (found := _DEPENDENCIES.search(message))]
    return tuple(identifiers(lists[-1])) if lists else ()

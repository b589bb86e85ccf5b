"""Rocq's own tactics, where they close the goal."""

from collections.abc import Iterator
from dataclasses import dataclass

from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import INSTANT
from quarry_ci.search.rule import Step

_THOROUGH = ("tauto", "ring", "lra", "eauto", "constructor; auto", "intuition auto", "intuition congruence")
_COMPUTING = ("simpl in *; congruence", "simpl in *; lia", "simpl in *; auto")
_LAST_RESORT = ("intuition lia", "firstorder", "nia", "nra", "field", "intuition eauto", "auto with *", "btauto")


@dataclass(frozen=True, slots=True)
class Stock:
    definitions: Definitions
    name = "stock"

    def promise(self, at: Position) -> float:
        return 1.0

    def steps(self, at: Position) -> Iterator[Step]:
        start = "intros; " if at.goal.target.is_product else ""
        if at.goal.target.head == "True":
            yield Step("trivial", 1.0, closes=True)
        if at.goal.has_evars:
            yield Step("eassumption", 0.9, closes=True)
        for rank, tactic in enumerate(self.definitions.available(INSTANT)):
            yield Step(tactic, 0.9 - 0.01 * rank, closes=True)
        for rank, tactic in enumerate(self.definitions.available(_THOROUGH + _COMPUTING)):
            yield Step(start + tactic, 0.3 * 0.93**rank, closes=True)
        for rank, tactic in enumerate(self.definitions.available(_LAST_RESORT)):
            yield Step(start + tactic, 0.08 * 0.9**rank, closes=True)

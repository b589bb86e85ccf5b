"""The linear difficulty model, and its file."""

import codecs
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, FiniteFloat, ValidationError, field_validator

from quarry_ci.errors import QuarryError
from quarry_ci.ranking.features import FEATURES, GROUPS, Features, Group
from quarry_ci.settings import Aggregation
from quarry_ci.shipped import shipped

MAX_BYTES = 1024 * 1024


class Training(BaseModel):
    """Where trained weights come from."""

    model_config = ConfigDict(frozen=True)

    pairs: int = 0
    goals: int = 0  # the lemmas that were searched
    goals_with_pairs: int = 0
    corpora: tuple[str, ...] = ()
    planners: tuple[str, ...] = ()
    command: str = ""
    group: Group = "all"
    aggregation: Aggregation = "max"
    margin: float = 1.0
    l2: float = 1.0
    pairs_in_order: int = 0  # of `pairs`, those whose winner these weights find easier


class Weights(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    description: str = ""
    weights: dict[str, FiniteFloat]  # for raw features; one that is left out weighs nothing
    bias: FiniteFloat = 0.0
    training: Training | None = None

    @field_validator("weights")
    @classmethod
    def _check_names(cls, weights: dict[str, float]) -> dict[str, float]:
        if unknown := sorted(weights.keys() - FEATURES):
            raise ValueError(f"{unknown[0][:80]!r} is not a feature")
        return weights

    def difficulty(self, features: Features) -> float:
        return self.bias + sum(weight * features.get(name, 0.0) for name, weight in self.weights.items())

    def score(self, subgoals: Sequence[Features], aggregation: Aggregation = "max") -> float:
        """How hard a plan is. One without subgoals is a finished proof, so it scores minus infinity."""
        if not subgoals:
            return -math.inf
        difficulties = [self.difficulty(features) for features in subgoals]
        if aggregation == "max":
            return max(difficulties)
        return sum(difficulties) / (len(difficulties) if aggregation == "mean" else 1)

    def only(self, group: Group) -> "Weights":
        """The same weights, blind to the features outside a group."""
        return self.model_copy(update={"weights": {n: w for n, w in self.weights.items() if n in GROUPS[group]}})


def load_weights(path: Path | None = None) -> Weights:
    """The weights at `path`, or the shipped ones."""
    path = path or shipped("weights") / "default.json"
    remedy = "Give a file that `quarry train` of this or an earlier release wrote; docs/formats.md describes it."
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise QuarryError(f"Cannot read the weights {path}: {error.strerror}.", remedy) from error
    if len(data) > MAX_BYTES:
        raise QuarryError(f"{path} is too large for a weights file.", remedy)
    try:
        return Weights.model_validate_json(data.removeprefix(codecs.BOM_UTF8))
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))[:80] or "the text"
        problem = first["msg"].removeprefix("Value error, ")
        raise QuarryError(f"{path} is no weights file of format 1 ({where}: {problem}).", remedy) from error

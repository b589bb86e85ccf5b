"""Boosted trees that give a chance, and their files."""

import math
from codecs import BOM_UTF8
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, ValidationError, field_validator

from quarry_ci.errors import QuarryError
from quarry_ci.shipped import shipped


class Row(NamedTuple):
    """An example to learn from."""

    is_right: bool
    features: Mapping[str, float]


class Forest(BaseModel):
    model_config = ConfigDict(frozen=True)

    # A tree is a number, or [feature, threshold, tree for at most that, tree for more]. A missing feature is 0.
    trees: tuple[Any, ...] = ()

    @field_validator("trees")
    @classmethod
    def _check(cls, trees: tuple[Any, ...]) -> tuple[Any, ...]:
        nodes = list(trees)
        for node in nodes:
            match node:
                case [str(), int() | float(), low, high]:
                    nodes += low, high
                case int() | float() if abs(node) < 100:
                    pass
                case _:
                    raise ValueError("each should be a number, or [feature, threshold, tree, tree]")
        return trees

    def chance(self, features: Mapping[str, float]) -> float:
        return 1 / (1 + math.exp(min(50.0, -self.score(features))))

    def score(self, features: Mapping[str, float]) -> float:
        """The logarithm of the odds."""
        total, value = 0.0, features.get
        for node in self.trees:
            while node.__class__ is list:
                node = node[2] if value(node[0], 0.0) <= node[1] else node[3]
            total += node
        return total


class PolicyWeights(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    description: str = ""
    offered: Forest  # that a step is in the proof of its goal
    ran: Forest  # the same, once it is known what goals it leaves


class SelectorWeights(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    description: str = ""
    used: Forest  # that a goal's proof uses a lemma


@cache
def load_selector() -> SelectorWeights:
    return SelectorWeights.model_validate_json((shipped("weights") / "selector.json").read_bytes())


def load_policy(path: Path | None = None) -> PolicyWeights:
    """The shipped one, unless a file is given."""
    remedy = "Give a file that `quarry train --policy` wrote, or leave the setting `policy` out."
    try:
        return (
            PolicyWeights.model_validate_json(path.read_bytes().removeprefix(BOM_UTF8)) if path else _shipped_policy()
        )
    except OSError as error:
        raise QuarryError(f"The policy {path} cannot be read: {error.strerror}.", remedy) from error
    except ValidationError as error:
        first = error.errors()[0]
        raise QuarryError(f"{path} is no policy: {first['msg']}, at {list(first['loc'])}.", remedy) from error


@cache
def _shipped_policy() -> PolicyWeights:
    return PolicyWeights.model_validate_json((shipped("weights") / "policy.json").read_bytes())

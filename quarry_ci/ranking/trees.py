"""Boosted trees that give a chance, and their files. The scripts `benchmarks/train_*.py` fit them."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from quarry_ci.shipped import shipped


class Forest(BaseModel):
    model_config = ConfigDict(frozen=True)

    # A tree is a number, or [feature, threshold, tree for at most that, tree for more]. A missing feature is 0.
    trees: tuple[Any, ...] = ()

    def chance(self, features: Mapping[str, float]) -> float:
        total, value = 0.0, features.get
        for node in self.trees:
            while node.__class__ is list:
                node = node[2] if value(node[0], 0.0) <= node[1] else node[3]
            total += node
        return 1 / (1 + math.exp(-total))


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


@cache
def load_policy() -> PolicyWeights:
    return PolicyWeights.model_validate_json((shipped("weights") / "policy.json").read_bytes())

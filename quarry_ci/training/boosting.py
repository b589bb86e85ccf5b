"""Fits boosted trees. The only module that needs LightGBM."""

from collections.abc import Sequence
from typing import Any

import lightgbm
import numpy as np

from quarry_ci.ranking.trees import Forest, Row

_OPTIONS = {
    **{"objective": "binary", "num_leaves": 20, "max_depth": 7, "learning_rate": 0.22, "min_data_in_leaf": 40},
    **{"lambda_l2": 10, "feature_fraction": 0.6, "max_delta_step": 2, "num_threads": 1, "verbose": -1, "seed": 0},
}


def boosted(rows: Sequence[Row], rounds: int, start: Forest | None = None) -> Forest:
    """With `start`, the new trees only correct it, so that few examples cannot undo what many have taught."""
    if len({row.is_right for row in rows}) < 2:
        return start or Forest()
    names = sorted({name for row in rows for name in row.features})
    places = {name: place for place, name in enumerate(names)}
    values = np.zeros((len(rows), len(names)), dtype="float32")
    for number, row in enumerate(rows):
        values[number, [places[name] for name in row.features]] = list(row.features.values())

    def tree(node: dict[str, Any]) -> object:
        if "leaf_value" in node:
            return round(node["leaf_value"], 3)
        test = [names[node["split_feature"]], round(node["threshold"], 4)]
        return [*test, tree(node["left_child"]), tree(node["right_child"])]

    scores = [start.score(row.features) for row in rows] if start else None
    model = lightgbm.train(_OPTIONS, lightgbm.Dataset(values, [r.is_right for r in rows], init_score=scores), rounds)
    trees = (tree(found["tree_structure"]) for found in model.dump_model()["tree_info"])
    return Forest(trees=(*(start.trees if start else ()), *trees))

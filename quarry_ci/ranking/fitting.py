"""Minimizes the squared pairwise margin loss. The only module that needs numpy and scipy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from quarry_ci.settings import Aggregation

Vector = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Fit:
    weights: list[float]  # for raw features
    bias: float


def fit(
    plans: Sequence[Sequence[Sequence[float]]],
    pairs: Sequence[tuple[int, int]],
    aggregation: Aggregation,
    margin: float,
    l2: float,
) -> Fit:
    """`plans` has a row of features for each subgoal of each plan; `pairs` are indices of a winner and a loser."""
    raw = np.array([row for plan in plans for row in plan], dtype=np.float64)
    sizes = np.array([len(plan) for plan in plans])
    starts = np.cumsum(sizes) - sizes
    owner = np.repeat(np.arange(len(plans)), sizes)
    winners, losers = np.array(pairs).T
    varies = np.ptp(raw, axis=0) > 0
    centre, scale = raw.mean(axis=0), np.where(varies, raw.std(axis=0), 1.0)
    standard = (raw - centre) / scale * varies
    sums = np.add.reduceat(standard, starts)

    def loss(theta: Vector, how: Aggregation) -> tuple[float, Vector]:
        # For a given theta, each aggregation makes a plan's score the product of theta with one row.
        if how == "max":
            rows = standard[np.lexsort((-(standard @ theta), owner))[starts]]
        else:
            rows = sums / sizes[:, None] if how == "mean" else sums
        scores = rows @ theta
        shortfall = np.maximum(0.0, margin - (scores[losers] - scores[winners]))
        pull = np.bincount(winners, shortfall, len(plans)) - np.bincount(losers, shortfall, len(plans))
        return float(shortfall @ shortfall + l2 * theta @ theta), 2 * (pull @ rows + l2 * theta)

    def solve(start: Vector, how: Aggregation) -> Vector:
        return np.asarray(minimize(loss, start, args=(how,), jac=True, method="L-BFGS-B").x, dtype=np.float64)

    # With `max` the loss is not convex, and at zero all subgoals tie. The optimum of `mean` is a sound start.
    zero = np.zeros(raw.shape[1])
    theta = solve(solve(zero, "mean") if aggregation == "max" else zero, aggregation)
    weights = theta / scale
    # `max` and `mean` ignore the bias. It is then chosen so that no subgoal seen has a difficulty below zero,
    # or ranking by `sum` with these weights would reward a plan for having more subgoals.
    bias = -(weights @ centre) if aggregation == "sum" else -(raw @ weights).min()
    return Fit([float(weight) for weight in weights], float(bias))

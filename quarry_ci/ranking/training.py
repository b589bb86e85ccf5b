"""Fits the weights to traces: Algorithm 2 of the paper."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from quarry_ci.errors import QuarryError
from quarry_ci.ranking.features import GROUPS, Group
from quarry_ci.ranking.model import Training, Weights
from quarry_ci.ranking.traces import CandidateRecord, Traces
from quarry_ci.settings import Aggregation

if TYPE_CHECKING:
    from quarry_ci.ranking.fitting import Fit


@dataclass(frozen=True, slots=True)
class Pair:
    """Two plans for one goal, of which only the first led to a proof."""

    winner: CandidateRecord
    loser: CandidateRecord


def collect_pairs(traces: Traces) -> list[Pair]:
    """Only pairs that weights can put in order: both plans have subgoals, and their features differ."""
    pairs: list[Pair] = []
    for candidates in traces.candidates.values():
        plans = [plan for plan in candidates if plan.features and not plan.error]
        winners, losers = ([plan for plan in plans if plan.outcome is outcome] for outcome in (True, False))
        pairs += [Pair(winner, loser) for winner in winners for loser in losers if winner.features != loser.features]
    return pairs


def pairs_in_order(pairs: Sequence[Pair], weights: Weights, aggregation: Aggregation) -> int:
    return sum(
        weights.score(pair.winner.features, aggregation) < weights.score(pair.loser.features, aggregation)
        for pair in pairs
    )


def train_weights(
    traces: Traces,
    *,
    group: Group = "all",
    aggregation: Aggregation = "max",
    margin: float = 1.0,
    l2: float = 1.0,
    corpora: Sequence[str] = (),
    command: str = "",
) -> Weights:
    pairs = collect_pairs(traces)
    if not pairs:
        raise QuarryError(
            "The traces have no goal with both a plan that succeeded and one that failed.",
            "Trace more lemmas, with `dense = true` so that every plan is tried.",
        )
    fit = _fit(pairs, GROUPS[group], aggregation, margin, l2)
    weights = Weights(
        description="Fitted by `quarry train`.",
        weights={name: _rounded(weight) for name, weight in zip(GROUPS[group], fit.weights, strict=True)},
        bias=_rounded(fit.bias),
    )
    training = Training(
        pairs=len(pairs),
        goals=len({node.lemma for node in traces.roots}),
        goals_with_pairs=len({traces.nodes[pair.winner.node].lemma for pair in pairs}),
        corpora=tuple(corpora),
        planners=tuple(sorted({plan.planner for pair in pairs for plan in (pair.winner, pair.loser)})),
        command=command,
        group=group,
        aggregation=aggregation,
        margin=margin,
        l2=l2,
        pairs_in_order=pairs_in_order(pairs, weights, aggregation),
    )
    return weights.model_copy(update={"training": training})


def _fit(pairs: Sequence[Pair], names: Sequence[str], aggregation: Aggregation, margin: float, l2: float) -> "Fit":
    try:
        from quarry_ci.ranking.fitting import fit
    except ImportError as error:
        raise QuarryError(
            "Training needs numpy and scipy, which are not installed.",
            "Install Quarry CI with its `train` extra, or run `pip install scipy`.",
        ) from error
    # A plan takes part in many pairs, and is scored once.
    plans = {id(plan): plan for pair in pairs for plan in (pair.winner, pair.loser)}
    place = {key: index for index, key in enumerate(plans)}
    rows = [[[subgoal.get(name, 0.0) for name in names] for subgoal in plan.features] for plan in plans.values()]
    return fit(rows, [(place[id(pair.winner)], place[id(pair.loser)]) for pair in pairs], aggregation, margin, l2)


def _rounded(number: float) -> float:
    """The further digits are noise of the optimizer, and would differ between machines."""
    return float(f"{number:.6g}")

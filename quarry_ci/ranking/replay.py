"""Runs the search again over recorded outcomes, with another ranking and no prover or model."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

from quarry_ci.ranking.features import Group
from quarry_ci.ranking.model import Weights
from quarry_ci.ranking.traces import CandidateRecord, NodeRecord, Traces
from quarry_ci.settings import Aggregation

_MODEL = "model"  # the one planner whose plans cost requests


@dataclass(frozen=True, slots=True)
class Policy:
    weights: Weights | None  # None keeps the order of generation
    aggregation: Aggregation = "max"
    samples: int | None = None  # k: the first plans of each round, valid or not; None for all
    top_plans: int | None = 1  # B: the plans of each round that are tried; None for all
    timeout: float | None = None  # for each lemma, in recorded seconds
    max_requests: int | None = None


@dataclass(frozen=True, slots=True)
class Outcome:
    lemmas: int
    solved: int
    by_leaves: int  # of `solved`, those that needed no plan, which no ranking can change
    undecided: int  # not solved, but the policy chose a plan whose outcome the traces lack
    goals: int
    requests: float
    seconds: float


def replay_traces(traces: Traces, policy: Policy) -> Outcome:
    # The search may take up a lemma more than once in a run, and each time is a root of its own.
    passes: dict[tuple[str, str], list[NodeRecord]] = defaultdict(list)
    for root in traces.roots:
        passes[root.run, root.lemma].append(root)
    searches = [_Search(traces, policy) for _ in passes]
    winners = [
        next((root for root in roots if search.solve(root.id)), None)
        for search, roots in zip(searches, passes.values(), strict=True)
    ]
    return Outcome(
        lemmas=len(searches),
        solved=sum(root is not None for root in winners),
        by_leaves=sum(root is not None and bool(root.closed_by) for root in winners),
        undecided=sum(root is None and search.met_unknown for root, search in zip(winners, searches, strict=True)),
        goals=sum(len(search.known) for search in searches),
        requests=sum(search.requests for search in searches),
        seconds=sum(search.seconds for search in searches),
    )


def compare(traces: Traces, policy: Policy, by_group: Mapping[Group, Weights]) -> dict[str, Outcome]:
    """The paper's comparisons. Each row differs from `policy` in one thing."""
    aggregations: tuple[Aggregation, ...] = ("max", "mean", "sum")
    policies = {
        "ranked": policy,
        "unranked": replace(policy, weights=None),
        **{f"features: {group}": replace(policy, weights=weights) for group, weights in by_group.items()},
        **{f"aggregation: {name}": replace(policy, aggregation=name) for name in aggregations},
        "every plan": replace(policy, top_plans=None),
    }
    return {name: replay_traces(traces, variant) for name, variant in policies.items()}


@dataclass(slots=True)
class _Search:
    """Algorithm 1 for one lemma."""

    traces: Traces
    policy: Policy
    known: dict[str, bool] = field(default_factory=dict)
    requests: float = 0.0
    seconds: float = 0.0
    met_unknown: bool = False

    def solve(self, id: str) -> bool:
        if id not in self.traces.nodes:
            self.met_unknown = True
            return False
        if id not in self.known:
            self.known[id] = False  # so that no goal is proved from itself
            self.known[id] = self._solve_anew(self.traces.nodes[id])
        return self.known[id]

    def _solve_anew(self, node: NodeRecord) -> bool:
        if not self._spend_time(node.seconds):
            return False
        if node.closed_by:
            return True
        return any(self._attempt(plan) for plans in self._rounds(node) for plan in self._best(plans))

    def _rounds(self, node: NodeRecord) -> Iterator[list[CandidateRecord]]:
        """The plans of each round, paid for only when the search gets that far."""
        candidates = self.traces.candidates[node.id]
        # Requests are recorded for the node, so its sampled plans share them evenly.
        sampled = sum(plan.planner == _MODEL for plan in candidates)
        for _, plans in groupby(candidates, key=lambda plan: plan.round):
            yield [
                plan
                for plan in list(plans)[: self.policy.samples]
                if (plan.planner != _MODEL or self._spend_requests(node.requests / sampled))
                and self._spend_time(plan.seconds)
            ]
        if not sampled:
            self._spend_requests(node.requests)

    def _best(self, plans: Sequence[CandidateRecord]) -> list[CandidateRecord]:
        valid = [plan for plan in plans if not plan.error]
        if weights := self.policy.weights:
            valid.sort(key=lambda plan: weights.score(plan.features, self.policy.aggregation))
        return valid[: self.policy.top_plans]

    def _attempt(self, plan: CandidateRecord) -> bool:
        if plan.outcome is None:
            self.met_unknown = True
        # A plan that succeeded may still fail here, if this policy chooses badly further down.
        return all(self.solve(child) for child in plan.children) and plan.outcome is True

    def _spend_time(self, seconds: float) -> bool:
        limit = math.inf if self.policy.timeout is None else self.policy.timeout
        fits = self.seconds + seconds <= limit
        self.seconds = min(self.seconds + seconds, limit)
        return fits

    def _spend_requests(self, requests: float) -> bool:
        if self.policy.max_requests is not None and round(self.requests + requests, 6) > self.policy.max_requests:
            return False
        self.requests += requests
        return True

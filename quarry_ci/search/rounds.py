"""The order in which a hole's budget is spent: cheap means first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Flag, auto
from math import inf

from quarry_ci.leaves import tactic_search
from quarry_ci.leaves.catalogue import LEAVES, Leaf
from quarry_ci.planners.builtin import BuiltinPlanner
from quarry_ci.planners.plan import Planner
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.effort import Effort, TimedLeaf
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench
from quarry_ci.settings import Settings


class Lane(Flag):
    """What only one of a hole's workers can have at a time."""

    PLANS = auto()  # the helper lemmas, and the simplifier's search
    SEARCH = auto()
    HAMMER = auto()


_BOTH_SEARCHES = Lane.PLANS | Lane.SEARCH


@dataclass(frozen=True, slots=True)
class Round:
    name: str
    seconds: float
    effort: Effort | None  # None for the search for a counterexample
    lanes: Lane = _BOTH_SEARCHES
    quick: bool = False  # every hole gets its quick rounds before any gets the others
    ends_by: float = 1.0  # this share of the time, however late it starts

    @property
    def hammer(self) -> bool:
        return Lane.HAMMER in self.lanes


@dataclass(frozen=True, slots=True)
class Means:
    """What this run has to work with, beside the prover."""

    hammer_tactics: bool
    external_provers: bool
    model: Planner | None
    repair: Leaf | None


def rounds(settings: Settings, means: Means) -> list[Round]:
    leaves = _Leaves(settings, means)
    planned = _as_in_the_paper(settings, means, leaves) if settings.preset else _by_cost(settings, means, leaves)
    return [r for r in planned if (settings.refute if r.effort is None else r.effort.at_root or r.effort.planner)]


class _Leaves:
    def __init__(self, settings: Settings, means: Means) -> None:
        self._known = {**LEAVES, **({"repair": means.repair} if means.repair else {})}
        self._root_only = settings.hammer_at == "root"
        lacking = {
            "premises": not means.hammer_tactics,
            "hammer": not means.external_provers,
            "repair": not means.repair,
        }
        self._chosen = {name for name in settings.leaves if not lacking.get(name)}

    def __call__(self, *, below: bool = False, **seconds: float) -> tuple[TimedLeaf, ...]:
        found = []
        for variant, limit in seconds.items():
            name = {"nearest": "search", "listing": "search", "default_hammer": "hammer"}.get(variant, variant)
            if name in self._chosen and not (below and self._root_only and name in ("hammer", "premises")):
                found.append(TimedLeaf(name, self._known[variant], limit))
        return tuple(found)


def _as_in_the_paper(settings: Settings, means: Means, leaves: _Leaves) -> list[Round]:
    seconds = {"stock": 1.0, "simplify": 0.2, "search": 0.8, "premises": 5.0, "default_hammer": inf, "repair": inf}
    # A helper lemma takes a second level to prove.
    builtin = BuiltinPlanner(lemmas=2, simplifies=True) if settings.depth > 1 else BuiltinPlanner(exhaustive=True)
    planner = builtin if settings.planner == "builtin" else means.model
    effort = Effort(leaves(below=False, **seconds), leaves(below=True, **seconds), planner, settings.depth)
    return [Round("the paper's search", inf, effort), Round("counterexamples", 2.0, None)]


def _by_cost(settings: Settings, means: Means, leaves: _Leaves) -> list[Round]:
    builtin = settings.planner in ("auto", "builtin")
    # With a model, the other means get the first part of the budget, and whatever it leaves.
    budget = min(settings.timeout / 3, 40.0) if means.model or means.repair else settings.timeout

    def plans(planner: BuiltinPlanner, depth: int = settings.depth, **seconds: float) -> Effort:
        return Effort((), leaves(below=True, **seconds), planner if builtin else None, min(depth, settings.depth))

    inventing = BuiltinPlanner(lemmas=2, simplifies=True)
    wide = BuiltinPlanner(lemmas=4, simplifies=True, nested_inductions=2)

    def on_subgoals() -> Effort:
        below = leaves(below=True, premises=2.0, hammer=max(6.0, budget / 6))
        return Effort((TimedLeaf("hammer", _on_reached_goals(below), inf),) if below else ())

    with_model = Effort(
        leaves(repair=inf),
        leaves(
            below=True,
            stock=0.3,
            simplify=0.5,
            search=1.5,
            premises=1.5,
            hammer=min(15.0, settings.timeout / 15),
            repair=inf,
        ),
        means.model,
        settings.depth,
    )
    before = [
        # One after another, so that an easy lemma gets the same, plainest proof in every run.
        Round("stock tactics", 1.0, Effort(leaves(stock=inf)), quick=True),
        Round("tactic search", 0.3, Effort(leaves(nearest=inf)), quick=True),
        Round("simplifying", 0.15, Effort(leaves(simplify=inf)), quick=True),
        Round("plans", 0.6, plans(BuiltinPlanner(), 1, stock=0.05, simplify=0.15, nearest=0.1), quick=True),
        Round("counterexamples", 1.0, None, Lane(0), quick=True),
        Round("plans", max(2.0, budget / 12), plans(inventing, 3, simplify=0.1), Lane.PLANS),
        Round("tactic search", max(1.5, budget / 15), Effort(leaves(search=inf)), Lane.SEARCH),
        Round("listing lemmas", inf, Effort(leaves(listing=inf)), Lane.HAMMER),
        Round("simplifying", budget / 20, Effort(leaves(simplify=inf)), Lane.PLANS),
        Round("tactic search", budget / 12, Effort(leaves(search=inf)), Lane.SEARCH),
        Round("plans", budget / 4, plans(inventing, simplify=0.3), Lane.PLANS),
        Round("CoqHammer's tactics", budget / 10, Effort(leaves(premises=inf)), Lane.HAMMER),
        Round("plans", budget / 10, plans(BuiltinPlanner(lemmas=1, exhaustive=True), stock=0.1, search=0.4)),
        Round("plans", budget / 6, plans(wide, simplify=0.8, search=0.4)),
        Round("CoqHammer", budget / 3, Effort(leaves(hammer=inf)), Lane.HAMMER),
    ]
    return [
        # In a heavy file they overrun, and the model must still get its turn.
        *(replace(round_, ends_by=0.5 if means.model else 1.0) for round_ in before),
        Round("the model", inf, with_model),
        Round("tactic search", budget / 6, Effort(leaves(search=inf)), Lane.SEARCH),
        Round("CoqHammer on subgoals", budget / 3, on_subgoals(), Lane.HAMMER),
        Round("plans", budget / 3, plans(wide, simplify=1.5, search=1.5)),
        Round("tactic search", inf, Effort(leaves(search=inf)), Lane.SEARCH),
        Round("CoqHammer on subgoals", inf, on_subgoals(), Lane.HAMMER),
    ]


def _on_reached_goals(leaves: Sequence[TimedLeaf]) -> Callable[[Workbench, Site, Deadline], Tree | None]:
    """Costly solvers, for the subgoals nearest the lemma on which the plans and the tactic search are stuck."""

    def close(bench: Workbench, root: Site, until: Deadline) -> Tree | None:
        memory = bench.memory
        while not until.passed and root.key not in memory.solved:
            reached = sorted(memory.reached.copy().values(), key=lambda entry: entry[0])
            # The cheaper solver goes through a few goals for each that the dearer one gets.
            waiting = [
                (rank * 4**dearness + dearness, leaf, site)
                for rank, (_, site) in enumerate(reached[:60])
                for dearness, leaf in enumerate(leaves)
                if site.key not in memory.solved and (site.key, leaf.name) not in memory.failed
            ]
            if not waiting:
                break
            _, leaf, site = min(waiting, key=lambda entry: entry[0])
            memory.failed.add((site.key, leaf.name))
            if tree := leaf.close(bench, site, until.within(leaf.seconds)):
                memory.solved.setdefault(site.key, tree)
                tactic_search.catch_up(bench)
        return memory.solved.get(root.key)

    return close

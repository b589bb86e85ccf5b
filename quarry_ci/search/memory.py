"""What the search has found out about one hole. The workers on that hole share it."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from quarry_ci.knowledge.premises import Premise
from quarry_ci.leaves.graph import Graph
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.terms import Term
from quarry_ci.search.site import Key, Site
from quarry_ci.search.tree import Helper, Tree
from quarry_ci.source.grammar import Statement


@dataclass(frozen=True, slots=True)
class Shortfall:
    """How far a plan for the lemma got."""

    tree: Tree  # with gaps
    helpers: tuple[Statement, ...]
    remaining: tuple[str, ...]
    progress: float  # the share of its subgoals that were proved


@dataclass(frozen=True, slots=True)
class Conjecture:
    statement: str
    is_tested: bool  # whether values were found to test it on


def _kind(tactic: str) -> str:
    """A tactic that was never run is taken to cost what others that begin like it do."""
    return tactic.partition(" ")[0] + " ..."


@dataclass(eq=False)
class Memory:
    banned: frozenset[str] = frozenset()  # constants that a proof may not mention, by their short names
    hammer_tactics: bool = True  # whether a proof that needs CoqHammer's tactics is still of use
    solved: dict[Key, Tree] = field(default_factory=dict)
    statements: dict[tuple[str, str], Statement] = field(default_factory=dict)  # helper lemmas, by binders and type
    proved: dict[str, Helper] = field(default_factory=dict)  # by name, in the order of proving
    proved_shapes: dict[str, str] = field(default_factory=dict)  # their names, by statement up to renaming
    counterexamples: dict[str, str] = field(default_factory=dict)  # by statement; empty where the tests found none
    failed: set[Hashable] = field(default_factory=set)  # what was tried to the end, and with what means
    leaf_seconds: dict[tuple[Key, str], float] = field(default_factory=dict)
    reached: dict[Key, tuple[float, Site]] = field(default_factory=dict)  # open subgoals, and how far out they lie
    times: dict[str, float] = field(default_factory=dict)  # about how long each tactic takes on this hole's goals
    wasted: dict[str, float] = field(default_factory=dict)  # by each tactic since it last worked
    avoided: frozenset[str] = frozenset()  # sentences that work, but too slowly to keep
    shortfall: Shortfall | None = None
    simpler: dict[Key, str] = field(default_factory=dict)  # the step that simplifies a goal; empty if there is none
    graphs: dict[str, Graph] = field(default_factory=dict)  # of the tactic searches, by their names
    guesses: dict[Term, Statement] = field(default_factory=dict)  # by their left sides
    generalized: dict[Goal, Conjecture | None] = field(default_factory=dict)  # None for a false one
    hinted: list[Premise] | None = None

    def note_time(self, tactic: str, seconds: float, *, worked: bool) -> None:
        self.wasted[tactic] = 0.0 if worked else self.wasted.get(tactic, 0.0) + seconds
        self.times[tactic] = (self.times.get(tactic, seconds) + seconds) / 2
        kind = _kind(tactic)
        self.times[kind] = 0.8 * self.times.get(kind, 0.0) + 0.2 * seconds

    def suspect(self, tactic: str, seconds: float) -> None:
        """It was among several that were slow together, and counts as slow until it is timed alone."""
        self.times[tactic] = max(self.usual_time(tactic), seconds)

    def usual_time(self, tactic: str) -> float:
        return self.times.get(tactic) or self.times.get(_kind(tactic), 0.0)

    def without_hammer_tactics(self) -> "Memory":
        """The helper lemmas go too, and with them every proof that names one."""
        # In this order, since another worker may add a helper and then a proof that names it.
        trees, helpers = self.solved.copy(), self.proved.copy()
        free = ((key, tree) for key, tree in trees.items() if not key[0] and not tree.uses_hammer())
        solved = {key: tree for key, tree in free if tree.names().isdisjoint(helpers)}
        return Memory(self.banned, False, solved, times=self.times)

    def without(self, names: frozenset[str], sentences: frozenset[str] = frozenset()) -> "Memory":
        return Memory(self.banned | names, self.hammer_tactics, times=self.times, avoided=self.avoided | sentences)

"""A goal, and the way to it."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.parser import parse_term
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import LET, Binder, Term, quantified
from quarry_ci.source.grammar import Statement


@dataclass(frozen=True, eq=False)
class Position:
    """Plain data, so that any worker's prover can go there."""

    base: State  # the file up to the hole, under `PRINTING`
    section: frozenset[str]  # the variables of the open sections
    helpers: tuple[Statement, ...]  # admitted for now, between `base` and the statement
    sentences: tuple[str, ...]  # from the statement on; they leave `goal` first in focus
    goal: Goal
    state: State
    others: tuple[Goal, ...] = ()  # in focus behind it, since they share an existential variable
    shelved: int = 0  # goals on the shelf that its proof need not solve
    # How the search came here. It sets these when it takes a goal into its graph.
    parent: "Position | None" = field(default=None, repr=False)
    rule: str = ""  # whose step left this goal
    depth: int = 0  # the levels of plans above it

    @classmethod
    def at(
        cls, base: State, section: frozenset[str], helpers: Sequence[Statement], sentences: Sequence[str], goal: Goal
    ) -> "Position":
        return cls(base, section, tuple(helpers), tuple(sentences), goal, admitting(base, helpers).then(*sentences))

    @cached_property
    def key(self) -> Hashable:
        """Positions with the same key have the same proofs, up to the names of hypotheses."""
        shapes = tuple(goal.shape(self.section) for goal in (self.goal, *self.others))
        # What an existential variable or an elided part stands for depends on the way here.
        is_unique = self.goal.has_evars or self.goal.is_elided
        return tuple(h.name for h in self.helpers), shapes, is_unique and self.state.key

    @cached_property
    def local(self) -> tuple[Hypothesis, ...]:
        """The hypotheses that are not the sections'."""
        return tuple(h for h in self.goal.hypotheses if h.name not in self.section)

    @cached_property
    def names(self) -> frozenset[str]:
        """Of all its hypotheses."""
        return frozenset([h.name for h in self.goal.hypotheses])

    @cached_property
    def statement(self) -> Term:
        """The goal with its own hypotheses put back."""
        term = self.goal.target
        for h in reversed(self.local):
            is_defined = bool(h.body)
            term = (
                Term(LET, (parse_term(h.body), term), (h.name,))
                if is_defined
                else quantified([Binder(h.name, h.term)], term)
            )
        return term

    def lineage(self) -> Iterator["Position"]:
        """This one, and those that it came from."""
        position: Position | None = self
        while position:
            yield position
            position = position.parent

    def then(self, goal: Goal, *sentences: str) -> "Position":
        state = self.state.then(*sentences)
        return replace(self, sentences=self.sentences + sentences, goal=goal, state=state, others=())

    def branches(self, goals: Sequence[Goal], *sentences: str) -> tuple["Position", ...]:
        """The positions of the goals that the sentences leave, each by itself."""
        if len(goals) == 1:
            return (self.then(goals[0], *sentences),)
        return tuple(self.then(goal, *sentences, f"{number}: {{") for number, goal in enumerate(goals, 1))

    def assuming(self, helpers: Sequence[Statement]) -> "Position":
        new = tuple(helper for helper in helpers if helper not in self.helpers)
        return self._moved(self.base, self.helpers + new) if new else self

    def after_loading(self, *sentences: str) -> "Position":
        return self._moved(self.base.then(*sentences), self.helpers)

    def _moved(self, base: State, helpers: tuple[Statement, ...]) -> "Position":
        return replace(self, base=base, helpers=helpers, state=admitting(base, helpers).then(*self.sentences))


def admitting(base: State, helpers: Sequence[Statement]) -> State:
    return base.then(*(sentence for helper in helpers for sentence in (str(helper), "Admitted.")))

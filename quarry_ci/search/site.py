"""A goal, and the way to it."""

import re
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import lru_cache

from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import bound_names, identifiers, premises_and_conclusion, tokens
from quarry_ci.source.grammar import Statement

_SPLITTING = re.compile(r"\b(induction|fix|destruct|inversion) ")
_EVAR = re.compile(r"(?<![\w'=<>?])\?[^\W\d][\w']*")

Key = tuple[tuple[str, ...], Goal]


@dataclass(frozen=True, slots=True, eq=False)
class Site:
    """Plain data, so that any worker's prover can go there."""

    base: State  # the file, up to the hole
    helpers: tuple[Statement, ...]  # admitted for now, between `base` and the statement
    steps: tuple[str, ...]  # from the statement on; they leave `goal` alone in focus
    goal: Goal
    state: State
    key: Key  # sites with the same key have the same proofs

    @classmethod
    def at(cls, base: State, helpers: Sequence[Statement], steps: Sequence[str], goal: Goal) -> "Site":
        key = tuple(helper.name for helper in helpers), goal
        return cls(base, tuple(helpers), tuple(steps), goal, admitting(base, helpers).then(*steps), key)

    @property
    def splits(self) -> list[str]:
        """The tactics that made cases on the way here. The first step is the statement, which may have their names."""
        return [word for step in self.steps[1:] for word in _SPLITTING.findall(step)]

    @property
    def inductions(self) -> int:
        return sum(word in ("induction", "fix") for word in self.splits)

    def then(self, goal: Goal, *sentences: str) -> "Site":
        state = self.state.then(*sentences)
        return Site(self.base, self.helpers, self.steps + sentences, goal, state, (self.key[0], goal))

    def branches(self, goals: Sequence[Goal], *sentences: str) -> tuple["Site", ...]:
        """The sites of the goals that the sentences leave."""
        if len(goals) == 1:
            return (self.then(goals[0], *sentences),)
        return tuple(self.then(goal, *sentences, f"{number}: {{") for number, goal in enumerate(goals, 1))

    def assuming(self, helpers: Sequence[Statement]) -> "Site":
        new = tuple(helper for helper in helpers if helper not in self.helpers)
        return Site.at(self.base, self.helpers + new, self.steps, self.goal) if new else self

    def after_loading(self, *sentences: str) -> "Site":
        return Site.at(self.base.then(*sentences), self.helpers, self.steps, self.goal)


def admitting(base: State, helpers: Sequence[Statement]) -> State:
    return base.then(*(sentence for helper in helpers for sentence in (str(helper), "Admitted.")))


@lru_cache(maxsize=256)
def evars(goal: Goal) -> frozenset[str]:
    texts = [goal.conclusion, *(h.type for h in goal.hypotheses)]
    return frozenset(name for text in texts if "?" in text for name in _EVAR.findall(text))


def is_product(goal: Goal) -> bool:
    return premises_and_conclusion(goal.conclusion)[1] != goal.conclusion


def local_hypotheses(goal: Goal, section: Container[str]) -> list[Hypothesis]:
    return [h for h in goal.hypotheses if h.name not in section]


def as_statement(goal: Goal, section: Container[str]) -> str:
    """The goal with its hypotheses put back."""
    statement = goal.conclusion
    for h in reversed(local_hypotheses(goal, section)):
        if h.body:
            statement = f"let {h.name} := {h.body} in {statement}"
        elif h.name in identifiers(statement):
            statement = f"forall ({h.name} : {h.type}), {statement}"
        else:
            statement = f"({h.type}) -> {statement}"
    return statement


def up_to_renaming(goal: Goal, section: Container[str]) -> str:
    """The same text for goals that differ in names and in the order of their variables. Introduce first."""
    local = local_hypotheses(goal, section)
    mentioned = {name for text in (goal.conclusion, *(h.type for h in local)) for name in identifiers(text)}
    variables = {h.name: h for h in local if h.name in mentioned}
    numbers: dict[str, int] = {}

    def shape(text: str) -> str:
        bound = bound_names(text)
        named = (f"#{numbers.setdefault(t, len(numbers))}" if t in variables or t in bound else t for t in tokens(text))
        return " ".join(named)

    parts = [shape(goal.conclusion), *(shape(h.type) for h in local if h.name not in variables)]
    for name in list(numbers):
        if h := variables.get(name):
            parts.append(shape(f"{h.body} : {h.type}"))
    return " | ".join(parts)

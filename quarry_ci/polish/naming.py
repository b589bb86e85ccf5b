"""Spells out the names that a step introduces, so that later steps do not depend on Rocq's choice of them."""

import re
from collections.abc import Iterator, Sequence

from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.tokens import identifiers

_SPLIT = re.compile(r"(e?destruct|induction|inversion) ([\w']+|\(.*\))( eqn:\s*([\w']+))?\.")


def named(before: Goal, tree: Tree, after: Sequence[Goal]) -> Iterator[str]:
    """Spellings of the tree's one step to try; none if no later step mentions what it introduces."""
    step = tree.steps[0] if len(tree.steps) == 1 else ""
    split = _SPLIT.fullmatch(step)
    old = {h.name for h in before.hypotheses}
    if split:
        old = old - ({split[2]} if split[1] != "inversion" else set()) | {split[4]}
    new = [[h.name for h in goal.hypotheses if h.name not in old] for goal in after]
    goes_on = step == "intros." and "".join(tree.children[0].steps).startswith(("intros ", "intro "))
    if not goes_on and not any(
        child.names().intersection(names) for child, names in zip(tree.children, new, strict=True)
    ):
        return
    if step in ("intros.", "repeat intro.", "intro."):
        yield f"intros {' '.join(new[0])}."
    elif split:
        for cases in _orders(split[1], new, after):
            pattern = " | ".join(" ".join(case) for case in cases).strip().replace("  ", " ")
            # Under some notations, `[|` is one token.
            for spelling in (f"[{pattern}]", *([f"[ {pattern} ]"] if "|" in pattern[:1] + pattern[-1:] else [])):
                yield f"{split[1]} {split[2]} as {spelling}{split[3] or ''}."


def _orders(tactic: str, new: Sequence[list[str]], after: Sequence[Goal]) -> Iterator[Sequence[list[str]]]:
    yield [_hypotheses_in_place(names, goal) for names, goal in zip(new, after, strict=True)]
    yield new
    if tactic == "inversion":
        # The cases that inversion rules out need a place in the pattern too.
        for before in range(4):
            for behind in range(4 - before):
                yield [*[[]] * before, *new, *[[]] * behind]


def _hypotheses_in_place(names: Sequence[str], goal: Goal) -> list[str]:
    """The goal lists induction hypotheses last; a pattern has each one behind the part that it is about."""
    types = {h.name: h.type for h in goal.hypotheses}
    ordered = [name for name in names if not name.startswith("IH")]
    for hypothesis in (name for name in names if name.startswith("IH")):
        mentioned = set(identifiers(types[hypothesis]))
        about = [name for name in ordered if name == hypothesis[2:]] or [
            name
            for name in ordered
            if not name.startswith("IH") and mentioned & set(identifiers(types[name])) & set(names)
        ]
        free = [name for name in about if not "".join(ordered[ordered.index(name) + 1 :][:1]).startswith("IH")]
        ordered.insert(ordered.index(free[0]) + 1 if free else len(ordered), hypothesis)
    return ordered

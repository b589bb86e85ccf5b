"""Closes the routine cases of a long case analysis by one tactic, so that only the others need a bullet."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from quarry_ci.polish.layout import WIDTH, inline
from quarry_ci.polish.naming import NUMBERED
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import Tree

MIN_CASES = 3
MAX_LENGTH, MAX_CLOSER_LENGTH, MAX_PATTERN_LENGTH = 96, 60, 50
LIMIT = 0.25
_PATTERN = re.compile(r"((?:induction|destruct) .*?) as \[([^\[\]]*)\](.*)")
_ROUTINE = (
    *("auto{}", "eauto{}", "simpl; auto{}", "simpl; eauto{}", "simpl; congruence", "intros; simpl; f_equal; auto"),
    *("simpl; intuition eauto{}", "simpl; intros; f_equal; intuition auto", "inversion 1; subst; simpl; eauto{}"),
)


def folded(
    prover: Prover, tree: Tree, cases: Sequence[Position], hints: str, holds: Callable[[Tree], bool]
) -> Tree | None:
    """`hints` is what follows `auto`. The closer is a usual one, or the whole proof of one of the cases."""
    if len(tree.steps) != 1 or len(cases) < MIN_CASES or any(case.goal.has_evars for case in cases):
        return None
    own = (inline(child) for child in tree.children if all(len(node.children) < 2 for node in child.walk()))
    usual = (tactic.format(given) for given in ("", hints) for tactic in _ROUTINE)
    closers = [closer for closer in dict.fromkeys([*usual, *own]) if len(closer) <= MAX_CLOSER_LENGTH]
    closed: dict[str, set[int]] = {closer: set() for closer in closers}
    for number, case in enumerate(cases):
        for closer, trial in zip(
            closers, prover.screen(case, [f"solve [ {c} ]" for c in closers], LIMIT), strict=False
        ):
            closed[closer] |= {number} if trial.works and trial.seconds < 0.03 else set()

    def gain(closer: str) -> int:
        return sum(len(inline(tree.children[number])) + 8 for number in closed[closer]) - len(closer)

    best = sorted(
        (closer for closer in closers if len(closed[closer]) > 1 + (len(closer) > 30)), key=gain, reverse=True
    )[:2]
    shorter = (other for closer in best for other in _with(tree, closer, closed[closer]))
    return next((other for other in shorter if len(other.steps[0]) <= MAX_LENGTH and holds(other)), None)


def for_all_cases(tree: Tree) -> Iterator[Tree]:
    """With the proof of one case for all of them."""
    if len(tree.steps) == 1 and len(tree.children) > 1 and any(child.children for child in tree.children):
        for proof in sorted({inline(child) for child in tree.children}, key=len, reverse=True)[:2]:
            if len(proof) <= WIDTH and "; [" not in proof:
                step = tree.steps[0].removesuffix(".")
                steps = (f"{step}; {proof}.",) if len(step + proof) < WIDTH else (f"{step}.", f"all: {proof}.")
                yield replace(tree, steps=steps, children=(), needs=tree.imports())


def _with(tree: Tree, closer: str, closed: set[int]) -> Iterator[Tree]:
    rest = tuple(child for number, child in enumerate(tree.children) if number not in closed)
    is_harmless = closer.startswith(("auto", "eauto")) and ";" not in closer
    ending = closer if is_harmless or not rest else f"try solve [{closer}]" if " " in closer else f"try {closer}"
    for start in _starts(tree.steps[0].removesuffix("."), closed, rest):
        yield replace(tree, steps=(f"{start}; {ending}.",), children=rest, needs=tree.imports())


def _starts(step: str, closed: set[int], rest: Sequence[Tree]) -> Iterator[str]:
    """The cases that are closed need no names. Nor do the others, if Rocq's own are as good and the list is long."""
    if (found := _PATTERN.fullmatch(step)) and ";" not in step:
        cases = ["" if number in closed else case.strip() for number, case in enumerate(found[2].split("|"))]
        pattern, mentioned = " ".join(" | ".join(cases).split()), {name for tree in rest for name in tree.names()}
        needed = mentioned.intersection(pattern.split())
        if not needed or (
            (len(pattern) > MAX_PATTERN_LENGTH or len(cases) > 5) and not any(map(NUMBERED.fullmatch, needed))
        ):
            yield found[1] + found[3]
        yield f"{found[1]} as [{pattern}]{found[3]}"
    yield step

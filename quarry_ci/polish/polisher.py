"""Makes a found proof fit to merge: nothing needless, and a name for all that later steps mention."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, product

from quarry_ci.library.scope import Library
from quarry_ci.polish import condensing, ssreflect
from quarry_ci.polish.folding import MIN_CASES, folded, for_all_cases
from quarry_ci.polish.lightening import lighter
from quarry_ci.polish.naming import NUMBERED, asserted, named, telling_names, unbound
from quarry_ci.polish.readable import readable, unrenamed
from quarry_ci.polish.shortcuts import lemmas_of, shortcuts
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import INSTANT, Prover
from quarry_ci.proof.tree import SCOPE, Tree
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.tokens import split_outside
from quarry_ci.source.tactics import BULLET

MAX_MERGED_LENGTH = 90
LIMIT, WORDING_SECONDS = 1.0, 4.0
SMALL = 6  # steps
# One step of theirs is not given up for a stock tactic.
_MEANT = ("model", "repair", "hammer", "premises", "given lemmas")
_BINDS_LOOSELY = re.compile(r"^(?:by|now|intuition|firstorder|let|match|fix)\b| by |=>|\b(?:first|last)\b")


def polished(prover: Prover, library: Library, at: Position, tree: Tree, until: Deadline) -> Tree:
    """Every change is replayed, so the result closes the goal if `tree` does."""
    at_once = not (prover.banned or prover.avoided) and _holds_at_once(prover, at, tree)
    polisher = _Polisher(prover, library, until, at_once=at_once)
    # Shrinking can go on for long, and must leave time for the rest.
    hasty = _Polisher(prover, library, until.within(0.6 * until.left), at_once=at_once)
    # With names spelled out, dropping a step does not change those that later steps introduce.
    shortening = (
        hasty.spread,
        polisher.readable,
        hasty.asserted,
        hasty.named,
        hasty.unrenamed,
        hasty.shrunk_upwards,
        hasty.shrunk,
        polisher.named,
        polisher.merged,
    )
    with suppress(Expired):
        for change in shortening:
            tree = polisher.after(change, at, tree)
        # A long proof needs good names most, so they have time of their own.
        polisher = _Polisher(prover, library, Deadline().within(WORDING_SECONDS), at_once=at_once)
        for change in (
            polisher.unbound,
            polisher.christened,
            polisher.in_ssreflect if library.uses_ssreflect else polisher.said_once,
        ):
            tree = polisher.after(change, at, tree)
    return tree


def unscoped(tree: Tree) -> Tree:
    """Without the steps that only kept the search away from what it may not use."""
    if tree.by == SCOPE:
        return unscoped(tree.children[0])
    return replace(tree, children=tuple(map(unscoped, tree.children)))


class _Polisher:
    def __init__(self, prover: Prover, library: Library, until: Deadline, *, at_once: bool) -> None:
        self.prover, self.definitions, self.until, self._at_once = prover, library.definitions, until, at_once
        self._library = library
        self._minimal: set[tuple[Goal, Tree]] = set()

    def holds(self, at: Position, tree: Tree) -> bool:
        return _holds_at_once(self.prover, at, tree) if self._at_once else self.surely_holds(at, tree)

    def surely_holds(self, at: Position, tree: Tree) -> bool:
        return self.prover.replays(at, tree, 10 * LIMIT if tree.imports() else LIMIT)

    def after(self, change: Callable[[Position, Tree], Tree], at: Position, tree: Tree) -> Tree:
        changed = tree if self.until.passed else change(at, tree)
        return changed if changed != tree and self.surely_holds(at, changed) else tree

    def _below(self, at: Position, tree: Tree) -> list[tuple[Position, Tree]]:
        positions = self.prover.below(at, tree, LIMIT) if tree.children and not self.until.passed else []
        return list(zip(positions, tree.children, strict=False))

    def _instant(self, at: Position) -> Tree | None:
        """What closes a goal with an existential variable may choose a value that fails another."""
        return (
            None
            if at.goal.has_evars
            else self.prover.close_with_any(at, self.definitions.available(INSTANT), "stock", 0.05)
        )

    def readable(self, at: Position, tree: Tree) -> Tree:
        for place, step in enumerate(tree.steps):
            before = at.state.then(*tree.steps[:place])

            def serves(other: str, place: int = place, tree: Tree = tree) -> bool:
                return self._serves(
                    at, tree, replace(tree, steps=(*tree.steps[:place], other, *tree.steps[place + 1 :]))
                )

            better = readable(self.prover, before, step, serves)
            tree = replace(tree, steps=(*tree.steps[:place], better, *tree.steps[place + 1 :]))
        below = self._below(at, tree)
        return replace(tree, children=tuple(self.readable(*pair) for pair in below)) if below else tree

    def unrenamed(self, at: Position, tree: Tree) -> Tree:
        if (other := unrenamed(tree)) and self.holds(at, other):
            return self.unrenamed(at, other)
        below = self._below(at, tree) if any(map(unrenamed, tree.walk())) else []
        return replace(tree, children=tuple(self.unrenamed(*pair) for pair in below)) if below else tree

    def spread(self, at: Position, tree: Tree) -> Tree:
        """`a; b` as one step for each goal, so that each can be dropped where it is not needed."""
        if tree.by != SCOPE and len(tree.steps) > 1 and not any(_is_structure(step) for step in tree.steps):
            chain = replace(tree, steps=tree.steps[:1], children=(replace(tree, steps=tree.steps[1:]),))
            tree = chain if self.holds(at, chain) else tree
        if tree.by != SCOPE and len(tree.steps) == 1 and not _BINDS_LOOSELY.search(tree.steps[0]):
            atoms = split_outside(tree.steps[0].removesuffix("."), ";")
            if len(atoms) > 1 and (frame := self._frame(at, atoms, tree)):
                with suppress(RuntimeError, StopIteration):
                    spread = frame.filled(iter(tree.children))
                    tree = spread if self.holds(at, spread) else tree
        below = self._below(at, tree)
        return replace(tree, children=tuple(self.spread(*pair) for pair in below)) if below else tree

    def _frame(self, at: Position, atoms: list[str], tree: Tree) -> Tree | None:
        if not atoms:
            return Tree()
        positions = self.prover.run(at, atoms[0], LIMIT)
        if positions is None or len(positions) > 8:
            return None
        children = [self._frame(child, atoms[1:], tree) for child in positions]
        if len(positions) == 1 and positions[0].goal == at.goal:
            return children[0]
        found = tuple(child for child in children if child)
        step = Tree((f"{atoms[0]}.",), found, tree.by, needs=tree.needs)
        return step if len(found) == len(children) else None

    def shrunk_upwards(self, at: Position, tree: Tree) -> Tree:
        """A try at a step replays all below it, so a long proof is best cut down from its ends."""
        if tree.size > SMALL and (below := self._below(at, tree)):
            tree = replace(tree, children=tuple(self.shrunk_upwards(*pair) for pair in below))
            return self._shrunk_here(at, tree)
        return self.shrunk(at, tree)

    def shrunk(self, at: Position, tree: Tree) -> Tree:
        tree = self._shrunk_here(at, tree)
        below = self._below(at, tree)
        return replace(tree, children=tuple(self.shrunk(*pair) for pair in below)) if below else tree

    def _shrunk_here(self, at: Position, tree: Tree) -> Tree:
        if self.until.passed or tree.by == SCOPE or (at.goal, tree) in self._minimal:
            return tree
        if (tree.children or len(tree.steps) > 1 or tree.by not in _MEANT) and (instant := self._instant(at)):
            return instant
        tree = self._in_one_step(at, tree) or self._in_one_use(at, tree) or tree
        tree = self._changed(at, tree, lighter)
        self._minimal.add((at.goal, tree))
        return tree

    def _serves(self, at: Position, tree: Tree, other: Tree) -> bool:
        """Whether `other` can take the tree's place. Other steps that leave the same goals need no replay."""
        if tree.children and other.children == tree.children:
            ours, theirs = (self.prover.run_script(at, t.steps, LIMIT) for t in (other, tree))
            if theirs and (ours is None or [case.goal for case in ours] == [case.goal for case in theirs]):
                return ours is not None
        return self.holds(at, other)

    def _in_one_step(self, at: Position, tree: Tree) -> Tree | None:
        if tree.by in _MEANT or at.goal.has_evars or (tree.size < 2 and "ltac:" not in "".join(tree.steps)):
            return None
        return self.prover.close_with_any(at, shortcuts(self._library, at, tree), "stock", 0.08)

    def _in_one_use(self, at: Position, tree: Tree) -> Tree | None:
        """A helper lemma that was proved late often makes the steps around it needless, and other helpers too."""
        names = [helper.name for helper in at.helpers]
        used = [place for place, name in enumerate(names) if name in tree.names()]
        is_long = tree.size > 4
        for name in names[: max(used, default=0) + (is_long and bool(used))]:
            for start, use in product(((), ("simpl.",)), ("rewrite", "apply")):
                steps = ("intros.", *start, f"{use} {name}.")
                positions = self.prover.run_script(at, steps)
                ends = [self._instant(end) for end in positions or ()]
                if positions is not None and len(positions) <= 1 and all(ends):
                    below = tuple(end for end in ends if end)
                    for step in reversed(steps):
                        below = (Tree((step,), below, tree.by),)
                    return below[0]
        return None

    def named(self, at: Position, tree: Tree) -> Tree:
        below = self._below(at, tree)
        if not below:
            return tree
        for step in named(self.prover, self.definitions, at, tree, [child.goal for child, _ in below]):
            if self._serves(at, tree, other := replace(tree, steps=(step,))):
                tree = other
                break
        return replace(tree, children=tuple(self.named(*pair) for pair in self._below(at, tree) or below))

    def christened(self, at: Position, tree: Tree, given: frozenset[str] = frozenset()) -> Tree:
        """One `H` misleads nobody, but several that differ only by a number do."""
        if not given and not any(NUMBERED.fullmatch(name) for name in tree.names() - at.names - {"H"}):
            return tree
        below = self._below(at, tree)
        names = telling_names(at, tree, [child.goal for child, _ in below], given)
        if names and self.holds(at, other := tree.renamed(names)):
            tree, given, below = other, given.union(names.values()), self._below(at, other)
        return replace(tree, children=tuple(self.christened(*pair, given) for pair in below)) if below else tree

    def asserted(self, at: Position, tree: Tree) -> Tree:
        return self._upwards(at, tree, lambda here, step: asserted(self.prover, here, step))

    def unbound(self, at: Position, tree: Tree) -> Tree:
        return self._upwards(at, tree, lambda _, step: unbound(step))

    def said_once(self, at: Position, tree: Tree) -> Tree:
        """`all:` cannot stand inside a tactic, so this comes last."""
        if other := next((t for t in for_all_cases(tree) if self.surely_holds(at, t)), None):
            return other
        below = self._below(at, tree) if any(len(node.children) > 1 for node in tree.walk()) else []
        return replace(tree, children=tuple(self.said_once(*pair) for pair in below)) if below else tree

    def in_ssreflect(self, at: Position, tree: Tree) -> Tree:
        return self._upwards(at, tree, lambda _, step: chain(ssreflect.translated(step), ssreflect.chained(step)))

    def _upwards(self, at: Position, tree: Tree, changes: Callable[[Position, Tree], Iterator[Tree]]) -> Tree:
        if below := self._below(at, tree):
            tree = replace(tree, children=tuple(self._upwards(*pair, changes) for pair in below))
        return self._changed(at, tree, partial(changes, at))

    def _changed(self, at: Position, tree: Tree, changes: Callable[[Tree], Iterator[Tree]]) -> Tree:
        """By the first change that serves, again and again."""
        while other := next((t for t in changes(tree) if not self.until.passed and self._serves(at, tree, t)), None):
            tree = other
        return tree

    def merged(self, at: Position, tree: Tree) -> Tree:
        """What all cases begin with is said once, after a semicolon; and steps in a row may share one sentence."""
        if below := self._below(at, tree):
            tree = replace(tree, children=tuple(self.merged(*pair) for pair in below))
        while not self.until.passed and (shorter := self._folded(at, tree) or self._merged_once(at, tree)):
            tree = shorter
        return tree

    def _folded(self, at: Position, tree: Tree) -> Tree | None:
        if len(tree.children) < MIN_CASES:
            return None
        cases, hints = (
            [case for case, _ in self._below(at, tree)],
            self._library.hints_for(lemmas_of(self._library, at, tree)),
        )
        return folded(self.prover, tree, cases, hints, partial(self.holds, at))

    def _merged_once(self, at: Position, tree: Tree) -> Tree | None:
        fused = next(
            (other for other in chain(condensing.fused(tree), condensing.nested(tree)) if self.holds(at, other)), None
        )
        if fused or len(tree.children) < 2 or len(tree.steps) != 1:
            return fused
        swept = (other for other in condensing.swept(tree) if len(other.steps[0]) <= MAX_MERGED_LENGTH)
        return self._joined(at, tree) or next((other for other in swept if self.holds(at, other)), None)

    def _joined(self, at: Position, tree: Tree) -> Tree | None:
        firsts = dict.fromkeys(child.steps for child in reversed(tree.children) if len(child.steps) == 1)
        all_closed = all(not child.children for child in tree.children)
        if all_closed:
            firsts |= dict.fromkeys(
                (f"{tactic}.",) for tactic in self.definitions.available(("auto", "congruence", "lia"))
            )
        for steps in firsts:
            step = f"{tree.steps[0].removesuffix('.')}; {steps[0]}"
            same = [child for child in tree.children if child.steps == steps]
            if len(step) <= MAX_MERGED_LENGTH and (all_closed or len(same) == len(tree.children)):
                rest = tuple(below for child in same for below in child.children)
                joined = replace(tree, steps=(step,), children=rest, needs=tree.imports())
                if self.holds(at, joined):
                    return joined
        return None


def _holds_at_once(prover: Prover, at: Position, tree: Tree) -> bool:
    """In one round trip. That does not show what the proof mentions, and not every script can be one tactic."""
    return prover.session.query(at.state, f"{_as_one_tactic(tree)}.", 2 * LIMIT).ok


def _as_one_tactic(tree: Tree) -> str:
    """`once` keeps a step from going back to another constructor, as a sentence of its own could not."""
    steps = "; ".join(f"once ({step.removesuffix('.')})" for step in tree.steps) or "idtac"
    return f"({steps}; [ {' | '.join(map(_as_one_tactic, tree.children))} ])" if tree.children else f"solve [ {steps} ]"


def _is_structure(sentence: str) -> bool:
    return bool(BULLET.fullmatch(sentence)) or sentence.endswith(("{", "}"))

"""Makes a found proof fit to merge: nothing needless, and a name for all that later steps mention."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

from quarry_ci.finish.naming import named
from quarry_ci.leaves import stock
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.tokens import split_outside
from quarry_ci.search.scripts import BULLET
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench

MAX_MERGED_LENGTH = 90
LIMIT = 1.0
_LIGHTER = (
    (r" in \*", ""),
    (r" eqn:\s*[\w']+", ""),
    (r"(?<=auto) \d+", ""),
    (r"\beauto\b", "auto"),
    (r"\beapply\b", "apply"),
    (r"\beconstructor\b", "constructor"),
    (r"^repeat intro$", "intros"),
    (r"^try ", ""),
    (r"^rewrite !", "rewrite "),
    (r"(?<=[ (])@", ""),
)
_LIST = re.compile(r"(.*\busing|unfold|revert) ([\w'.@, ]+?)( in \*)?")
_REWRITE = re.compile(r"rewrite (?:(?:<- )?!?[\w'.]+, )*(?:<- )?!?[\w'.]+\.")
_BINDS_LOOSELY = re.compile(r"^(?:by|now|intuition|firstorder|let|match)\b| by |=>|\b(?:first|last)\b")


def polished(bench: Workbench, site: Site, tree: Tree, until: Deadline) -> Tree:
    """Every change is replayed, so the result closes the goal if `tree` does."""
    polisher = _Polisher(bench, until)
    with suppress(Expired):
        for change in (polisher.spread, polisher.shrunk, polisher.shrunk, polisher.named, polisher.merged):
            if not until.passed and polisher.holds(site, changed := change(site, tree)):
                tree = changed
    return tree


def unscoped(tree: Tree) -> Tree:
    """Without the steps that only kept the search away from what it may not use."""
    if tree.by == "scope":
        return unscoped(tree.children[0])
    return replace(tree, children=tuple(map(unscoped, tree.children)))


class _Polisher:
    def __init__(self, bench: Workbench, until: Deadline) -> None:
        self.bench, self.until = bench, until

    def holds(self, site: Site, tree: Tree) -> bool:
        return self.bench.replays(site, tree, 10 * LIMIT if tree.uses_hammer() else LIMIT)

    def _below(self, site: Site, tree: Tree) -> list[tuple[Site, Tree]]:
        sites = self.bench.steps(site, tree.steps, LIMIT) if tree.children and not self.until.passed else None
        return list(zip(sites, tree.children, strict=True)) if sites and len(sites) == len(tree.children) else []

    def spread(self, site: Site, tree: Tree) -> Tree:
        """`a; b` as one step for each goal, so that each can be dropped where it is not needed."""
        if tree.by != "scope" and len(tree.steps) > 1 and not any(_is_structure(step) for step in tree.steps):
            chain = replace(tree, steps=tree.steps[:1], children=(replace(tree, steps=tree.steps[1:]),))
            tree = chain if self.holds(site, chain) else tree
        if tree.by != "scope" and len(tree.steps) == 1 and not _BINDS_LOOSELY.search(tree.steps[0]):
            atoms = split_outside(tree.steps[0].removesuffix("."), ";")
            if len(atoms) > 1 and (frame := self._frame(site, atoms, tree)):
                with suppress(RuntimeError, StopIteration):
                    spread = frame.filled(iter(tree.children))
                    tree = spread if self.holds(site, spread) else tree
        below = self._below(site, tree)
        return replace(tree, children=tuple(self.spread(*pair) for pair in below)) if below else tree

    def _frame(self, site: Site, atoms: list[str], tree: Tree) -> Tree | None:
        if not atoms:
            return Tree()
        sites = self.bench.step(site, atoms[0], LIMIT)
        if sites is None or len(sites) > 8:
            return None
        children = [self._frame(child, atoms[1:], tree) for child in sites]
        if len(sites) == 1 and sites[0].goal == site.goal:
            return children[0]
        found = tuple(child for child in children if child)
        step = Tree((f"{atoms[0]}.",), found, tree.by, site.goal.conclusion, tree.needs_hammer)
        return step if len(found) == len(children) else None

    def shrunk(self, site: Site, tree: Tree) -> Tree:
        if self.until.passed:
            return tree
        if tree.by != "scope":
            if (tree.children or len(tree.steps) > 1) and (instant := stock.instant(self.bench, site)):
                return instant
            tree = self._in_one_use(site, tree) or tree
            while lighter := next((t for t in _lighter(tree) if not self.until.passed and self.holds(site, t)), None):
                tree = lighter
        below = self._below(site, tree)
        return replace(tree, children=tuple(self.shrunk(*pair) for pair in below)) if below else tree

    def _in_one_use(self, site: Site, tree: Tree) -> Tree | None:
        """A helper lemma that was proved late often makes the steps around it needless, and other helpers too."""
        names = [helper.name for helper in site.helpers]
        used = [place for place, name in enumerate(names) if name in tree.names()]
        is_long = len(list(tree.walk())) > 4
        for name in names[: max(used, default=0) + (is_long and bool(used))]:
            for start, use in product(((), ("simpl.",)), ("rewrite", "apply")):
                steps = ("intros.", *start, f"{use} {name}.")
                sites = self.bench.steps(site, steps)
                ends = [stock.instant(self.bench, end) for end in sites or ()]
                if sites is not None and len(sites) <= 1 and all(ends):
                    below = tuple(end for end in ends if end)
                    for step in reversed(steps):
                        below = (Tree((step,), below, tree.by, site.goal.conclusion),)
                    return below[0]
        return None

    def named(self, site: Site, tree: Tree) -> Tree:
        below = self._below(site, tree)
        if not below:
            return tree
        for step in named(site.goal, tree, [child.goal for child, _ in below]):
            if self.holds(site, other := replace(tree, steps=(step,))):
                tree = other
                break
        return replace(tree, children=tuple(self.named(*pair) for pair in self._below(site, tree) or below))

    def merged(self, site: Site, tree: Tree) -> Tree:
        """What all cases begin with is said once, after a semicolon; and rewrites in a row share one sentence."""
        if below := self._below(site, tree):
            tree = replace(tree, children=tuple(self.merged(*pair) for pair in below))
        if len(tree.children) == 1 and all(_REWRITE.fullmatch(" ".join(t.steps)) for t in (tree, tree.children[0])):
            both = f"{tree.steps[0].removesuffix('.')},{tree.children[0].steps[0].removeprefix('rewrite')}"
            if self.holds(site, together := replace(tree.children[0], steps=(both,), goal=tree.goal)):
                tree = together
        while len(tree.children) > 1 and len(tree.steps) == 1 and (joined := self._joined(site, tree)):
            tree = joined
        return tree

    def _joined(self, site: Site, tree: Tree) -> Tree | None:
        firsts = dict.fromkeys(child.steps for child in reversed(tree.children) if len(child.steps) == 1)
        for steps in firsts:
            step = f"{tree.steps[0].removesuffix('.')}; {steps[0]}"
            same = [child for child in tree.children if child.steps == steps]
            all_closed = all(not child.children for child in tree.children)
            if len(step) <= MAX_MERGED_LENGTH and (all_closed or len(same) == len(tree.children)):
                rest = tuple(below for child in same for below in child.children)
                joined = replace(tree, steps=(step,), children=rest, needs_hammer=tree.uses_hammer())
                if self.holds(site, joined):
                    return joined
        return None


def _is_structure(sentence: str) -> bool:
    return bool(BULLET.fullmatch(sentence)) or sentence.endswith(("{", "}"))


def _lighter(tree: Tree) -> Iterator[Tree]:
    """The same proof with something left out: its first steps, or a part of its first step."""
    near = [below for child in tree.children for below in (child, *child.children)]
    yield from sorted((t for t in dict.fromkeys(near) if t.by != "scope"), key=lambda t: len(list(t.walk())))[:8]
    if len(tree.steps) != 1:
        return
    atoms = split_outside(tree.steps[0].removesuffix("."), ";")
    for place, atom in enumerate(atoms):
        for lighter in (*_lighter_atoms(atom), *([""] if len(atoms) > 1 else [])):
            yield replace(tree, steps=("; ".join(filter(None, [*atoms[:place], lighter, *atoms[place + 1 :]])) + ".",))


def _lighter_atoms(atom: str) -> Iterator[str]:
    if listed := _LIST.fullmatch(atom):
        start, rest = listed[1], listed[3] or ""
        separator = " " if start == "revert" else ", "
        names = listed[2].split(separator)
        if start.endswith(" using"):
            yield start.removesuffix(" using")
        if len(names) > 3:
            for half in (names[: len(names) // 2], names[len(names) // 2 :]):
                yield f"{start} {separator.join(half)}{rest}"
        for name in reversed(names) if len(names) > 1 else ():
            yield f"{start} {separator.join(other for other in names if other != name)}{rest}"
    for pattern, replacement in _LIGHTER:
        if (lighter := re.sub(pattern, replacement, atom)) != atom:
            yield lighter

"""A proof, or a plan for one, as a tree of tactics."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from quarry_ci.rocq.tokens import identifiers, rename
from quarry_ci.source.grammar import Statement

# Marks a helper's name that was changed only to differ from another helper of the search.
SECOND_CHOICE = "_other"
# In place of a rule, for a step that only hides hypotheses from the search, or only renames them.
SCOPE, RENAMING = "scope", "renaming"


@dataclass(frozen=True, slots=True)
class Tree:
    """`steps` run with one goal in focus and leave one goal for each child. A tree that nothing made is a gap."""

    steps: tuple[str, ...] = ()
    children: tuple["Tree", ...] = ()
    by: str = ""  # the rule
    goal: str = ""  # for a person; only the report needs it
    needs: frozenset[str] = frozenset()  # the imports that the file lacks for these steps, not for those below

    @property
    def is_gap(self) -> bool:
        return not self.steps and not self.children

    @property
    def size(self) -> int:
        return 1 + sum(child.size for child in self.children)

    def walk(self) -> Iterator["Tree"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def sentences(self) -> list[str]:
        """A script that is right under any bullets around it and any default goal selector."""
        if len(self.children) == 1:
            return [*self.steps, *self.children[0].sentences()]
        return [*self.steps, *(s for child in self.children for s in ("1: {", *child.sentences(), "}"))]

    def names(self) -> set[str]:
        return {name for node in self.walk() for step in node.steps for name in identifiers(step)}

    def imports(self) -> frozenset[str]:
        return frozenset[str]().union(*(node.needs for node in self.walk()))

    def filled(self, trees: Iterator["Tree"]) -> "Tree":
        """With its gaps replaced, from left to right."""
        if self.is_gap:
            return next(trees)
        return replace(self, children=tuple(child.filled(trees) for child in self.children))

    def renamed(self, names: Mapping[str, str]) -> "Tree":
        steps = tuple(rename(step, names) for step in self.steps)
        return replace(self, steps=steps, children=tuple(child.renamed(names) for child in self.children))


@dataclass(frozen=True, slots=True)
class Helper:
    """A proved helper lemma."""

    statement: Statement
    proof: Tree

    @property
    def name(self) -> str:
        return self.statement.name


def used_helpers(trees: Sequence[Tree], proved: Sequence[Helper]) -> tuple[Helper, ...]:
    """Those that the trees need, directly or not. A helper only ever uses the ones proved before it."""
    wanted = {name for tree in trees for name in tree.names()}
    used = []
    for helper in reversed(proved):
        if helper.name in wanted:
            used.append(helper)
            wanted |= helper.proof.names()
    return tuple(reversed(used))

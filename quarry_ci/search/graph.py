"""The goals that the search has met. A goal is proved by any one of its steps, and a step by all its subgoals."""

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from threading import Condition

from quarry_ci.proof.position import Position
from quarry_ci.proof.tree import RENAMING, SCOPE, Helper, Tree
from quarry_ci.search.rule import Application, Step
from quarry_ci.source.grammar import Statement

# Each subgoal that is proved speaks for its step: the doubt about it shrinks by a power, which is nearer 1 for a
# subgoal that took one step. Most wrong steps leave some of those.
TRUST, LITTLE_TRUST = 0.6, 0.92
_numbers = count()


@dataclass(eq=False, slots=True)
class Node:
    position: Position
    chance: float = 0.0  # that a proof of it leads to one of the lemma; 0 while nothing waits for it
    via: "Edge | None" = None  # the step that gives it this chance
    edges: list["Edge"] = field(default_factory=list)
    parents: list["Edge"] = field(default_factory=list)
    proof: tuple[Tree, ...] | None = None  # a tree for each goal of its position
    proved_by: "Edge | None" = None
    seconds: float = 0.0  # that its own steps have taken
    number: int = field(default_factory=_numbers.__next__)


@dataclass(eq=False, slots=True)
class Edge:
    """A step that has run. Its subgoals are worked on in order, and then the helper lemmas that their proofs use."""

    parent: Node | None  # None above the lemma's own goals
    step: Step
    application: Application
    chance: float
    children: list[Node] = field(default_factory=list)
    lemmas: dict[Statement, Node] = field(default_factory=dict)  # those that have had their turn
    current: Node | None = None  # what it waits for
    due: Statement | None = None  # a helper lemma whose turn it is, and whose goal is not known yet
    is_complete: bool = False

    def trees(self) -> Iterator[Tree]:
        for position, child in zip(self.application.subgoals, self.children, strict=True):
            for tree in child.proof or ():
                yield _under_other_names(position, child.position, tree)


class Graph:
    """Whoever uses it holds `changed`."""

    def __init__(self, *, dense: bool = False) -> None:
        """With `dense`, the plans for a goal are worked on even after it is proved."""
        self.nodes: dict[Hashable, Node] = {}
        self.helpers: dict[str, Helper] = {}  # by name, in the order of proving
        self.lemmas: dict[Statement, Node] = {}
        self.plans: dict[str, Edge] = {}  # by the names of their steps
        # What has changed, for the owner to act on: goals whose chance has risen, and edges with a lemma to state.
        self.wanted: list[Node] = []
        self.due: list[Edge] = []
        self.wins = Counter[str]()  # goals proved, by the rule of their first step
        self.dense = dense
        self.changed = Condition()

    def node(self, position: Position) -> Node:
        if position.key not in self.nodes:
            self.nodes[position.key] = Node(position)
        return self.nodes[position.key]

    def add(self, edge: Edge) -> None:
        if edge.parent:
            edge.parent.edges.append(edge)
        if edge.step.is_plan:
            self.plans[edge.step.tactic] = edge
        for child in edge.children:
            child.parents.append(edge)
        self.advance(edge)

    def favour(self, node: Node, chance: float) -> Edge:
        """Have the goal worked on as if it had this chance, until the edge is withdrawn."""
        self.add(edge := Edge(None, Step("", 1.0), Application(Tree(), (node.position,)), chance, [node]))
        return edge

    def withdraw(self, favour: Edge) -> None:
        (node,) = favour.children
        node.parents.remove(favour)
        if node.via is favour and node.proof is None:
            self._release(node)
            node.chance = 0.0
            for edge in node.parents:
                self._follow(edge)

    def state_lemma(self, edge: Edge, lemma: Statement, position: Position) -> None:
        edge.lemmas[lemma] = node = self.lemmas.setdefault(lemma, Node(position))
        node.parents.append(edge)
        self.advance(edge)

    def advance(self, first: Edge) -> None:
        """Turn to the edge's next open subgoal. If there is none its goal is proved, and so perhaps others above."""
        waiting = [first]
        while waiting:
            edge = waiting.pop()
            edge.is_complete = self._is_complete(edge)
            if edge.is_complete and (node := edge.parent) and node.proof is None:
                trees = edge.trees()
                node.proof, node.proved_by = (edge.application.frame.filled(trees), *trees), edge
                self.wins[edge.step.by] += 1
                self._release(node)
                waiting += node.parents
            else:
                self._follow(edge)

    def _is_complete(self, edge: Edge) -> bool:
        edge.current = next((child for child in edge.children if child.proof is None), None)
        if edge.current:
            return False
        application = edge.application
        used = application.frame.names().union(*(t.names() for t in edge.trees())) if application.lemmas else ()
        for lemma in application.lemmas:
            if lemma.name in self.helpers or not (lemma.name in used or application.needs_every_lemma):
                continue
            if (node := edge.lemmas.get(lemma)) is None:
                if edge.due != lemma:
                    edge.due = lemma
                    self.due.append(edge)
                return False
            if node.proof is None:
                edge.current = node
                return False
            clearing = node.position.sentences[1:]
            self.helpers[lemma.name] = Helper(lemma, Tree(clearing, node.proof, SCOPE) if clearing else node.proof[0])
        return True

    def _follow(self, first: Edge) -> None:
        """Pass chances down, as far as they are better than those that the goals have."""
        waiting = [first]
        while waiting:
            edge = waiting.pop()
            if (node := edge.current) is None or (edge.parent and edge.parent.proof and not edge.step.is_plan):
                continue
            proofs = [child.proof[0] for child in (*edge.children, *edge.lemmas.values()) if child.proof]
            power = max(0.3, math.prod(TRUST if proof.children else LITTLE_TRUST for proof in proofs))
            chance = (edge.parent.chance if edge.parent else 1.0) * edge.chance**power
            if chance > node.chance * 1.001:
                node.chance, node.via = chance, edge
                self.wanted.append(node)
                waiting += node.edges

    def _release(self, proved: Node) -> None:
        """Nothing waits for the goals below it any more, unless another step does."""
        released, kept = [proved], proved.chance if self.dense else 0.0
        for node in released:
            node.chance = 0.0
            released += [e.current for e in node.edges if e.current and e.current.via is e and e.current.chance]
        proved.chance = kept
        for node in released[1:]:
            for edge in node.parents:
                self._follow(edge)


def placed(positions: Sequence[Position], parent: Position, step: Step) -> tuple[Position, ...]:
    depth = parent.depth + step.is_plan
    return tuple(replace(position, parent=parent, rule=step.by, depth=depth) for position in positions)


def _under_other_names(wanted: Position, proved: Position, tree: Tree) -> Tree:
    """The proof of a goal, for its twin."""
    pairs = zip(wanted.goal.hypotheses, proved.goal.hypotheses, strict=False)
    changes = ", ".join(f"{ours.name} into {theirs.name}" for ours, theirs in pairs if ours.name != theirs.name)
    return Tree((f"rename {changes}.",), (tree,), RENAMING) if changes else tree

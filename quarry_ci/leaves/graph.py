"""The goals that a tactic search has met, and which of them is cheapest to work on next."""

import heapq
import math
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, field
from itertools import count, islice

from quarry_ci.knowledge.examples import Example
from quarry_ci.leaves.moves import Move
from quarry_ci.search.site import Key, Site, up_to_renaming
from quarry_ci.search.tree import Tree

MAX_DEPTH = 24
_order = count()


@dataclass(eq=False, slots=True)
class Edge:
    frame: Tree  # with a gap for each child
    cost: float
    children: tuple["Node", ...]


@dataclass(eq=False, slots=True)
class Node:
    site: Site
    shape: str  # the goal up to renaming
    previous: Example | None = None
    stage: int = 0  # how many sources of moves have been asked
    moves: list[tuple[float, int, Move]] = field(default_factory=list)  # a heap
    offered: set[str] = field(default_factory=set)
    screened: set[str] = field(default_factory=set)  # tried together with others; those that failed are dropped
    edges: list[Edge] = field(default_factory=list)
    value: float = 0.0  # the cost of the cheapest thing left to try, here or below

    def offer(self, moves: Iterable[Move]) -> None:
        for move in sorted(moves, key=lambda move: move.cost):
            if move.tactic not in self.offered:
                self.offered.add(move.tactic)
                self.put_back(move)

    def cheapest(self, count: int, ceiling: float, is_wanted: Callable[[Move], bool]) -> list[Move]:
        self.moves.sort()
        return list(islice((move for cost, _, move in self.moves if cost <= ceiling and is_wanted(move)), count))

    def drop(self, tactics: Container[str]) -> None:
        self.moves = sorted(entry for entry in self.moves if entry[2].tactic not in tactics)

    def put_back(self, move: Move) -> None:
        heapq.heappush(self.moves, (move.cost, next(_order), move))


class Graph:
    """A goal is one node however it was reached, so nothing is tried on it twice."""

    def __init__(self, solved: dict[Key, Tree], stage_costs: tuple[float, ...], section: frozenset[str]) -> None:
        """`stage_costs` says at which cost each further source of moves is asked."""
        self.solved = solved
        self.stage_costs = stage_costs
        self._nodes: dict[Key, Node] = {}
        self._section = section
        self._originals: dict[tuple[tuple[str, ...], str], Node] = {}
        self._known_solved = 0
        self._stages = 0

    def node(self, site: Site, previous: Example | None = None) -> Node:
        if site.key not in self._nodes:
            self._nodes[site.key] = Node(site, up_to_renaming(site.goal, self._section), previous)
        return self._nodes[site.key]

    def is_a_copy(self, node: Node) -> bool:
        """Whether the same goal was met before under other names."""
        return self._originals.setdefault((node.site.key[0], node.shape), node) is not node

    def allow(self, stages: int) -> None:
        """From now on this many sources of moves are asked, also at the goals that had run out."""
        if stages > self._stages:
            cheapest, self._stages = self.stage_costs[self._stages], stages
            for node in list(self._nodes.values()):
                node.value = min(node.value, cheapest)

    def stage_cost(self, node: Node) -> float:
        return self.stage_costs[node.stage] if node.stage < self._stages else math.inf

    def own_cost(self, node: Node) -> float:
        return min(self.stage_cost(node), node.moves[0][0] if node.moves else math.inf)

    def open_children(self, edge: Edge) -> list[Node]:
        return [child for child in edge.children if child.site.key not in self.solved]

    def catch_up(self) -> None:
        """Take in the goals that other solvers have closed."""
        while self._known_solved != len(self.solved):
            self._known_solved = len(self.solved)
            for node in reversed(list(self._nodes.values())):
                if edge := next((edge for edge in node.edges if not self.open_children(edge)), None):
                    self._settle(node, edge)

    def descend(self, root: Node) -> list[Node]:
        """The path to the node with the cheapest move."""
        path = [root]
        while len(path) < MAX_DEPTH and (child := self._cheapest(path)[1]):
            path.append(child)
        return path

    def ascend(self, path: list[Node]) -> None:
        """Pass what happened at the end of the path up to its root."""
        while path:
            node = path[-1]
            node.value = self._cheapest(path)[0] if len(path) < MAX_DEPTH else math.inf
            path.pop()

    def _cheapest(self, path: list[Node]) -> tuple[float, Node | None]:
        node = path[-1]
        best, through = self.own_cost(node), None
        for edge in node.edges:
            if not (waiting := self.open_children(edge)):
                self._settle(node, edge)
                return 0.0, None
            # A case that is already closed speaks for the step.
            done = len(edge.children) - len(waiting)
            cost = edge.cost * (0.6 if done else 1) + max([child.value for child in waiting]) + 0.2 * (len(waiting) - 1)
            if cost < best and not any(child in path for child in waiting):
                best, through = cost, max(waiting, key=lambda child: child.value)
        return best, through

    def _settle(self, node: Node, edge: Edge) -> None:
        self.solved.setdefault(node.site.key, edge.frame.filled(self.solved[child.site.key] for child in edge.children))

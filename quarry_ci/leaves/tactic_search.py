"""Best-first search over tactics. It remembers its states, so a later call goes on where an earlier one stopped."""

import heapq
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from quarry_ci.knowledge.premises import Premise
from quarry_ci.leaves import stock
from quarry_ci.leaves.graph import Edge, Graph, Node
from quarry_ci.leaves.moves import Move, choices, imitation, lemmas, structural
from quarry_ci.leaves.simplifying import simplifier
from quarry_ci.leaves.simplifying.view import View
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.screening import screen
from quarry_ci.search.site import Site, is_product
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench, strictly

NAME = "search"
# The instant tactics; then the goal's shape and the nearest proofs; then the project's lemmas; then other libraries'.
STAGE_COSTS = (0.0, 0.3, 0.9, 1.0)
# Going to another goal costs a replay, so stay at one for the moves that are nearly as cheap.
STAY = 0.25
LIMIT = 0.15
CHEAP_SECONDS = 0.01
# Moves quicker than this are tried together, so many at a time, with those that cost so much more than the next.
SCREENED_SECONDS, SCREENED_TOGETHER, SCREENED_AHEAD = 0.004, 16, 0.8


def close(bench: Workbench, site: Site, until: Deadline) -> Tree | None:
    bench.knowledge.list_own(bench.session)
    return _Search(bench, _graph(bench, NAME), 3).run(site, until)


def close_simplifying(bench: Workbench, site: Site, until: Deadline) -> Tree | None:
    """Each goal is simplified before any move is chosen for it."""
    stages = 3 if bench.knowledge.own else 2
    return _Search(bench, _graph(bench, simplifier.NAME), stages, simplifies=True, imitates=False).run(site, until)


def catch_up(bench: Workbench) -> None:
    """Goals that other solvers have closed may complete a proof that a search began."""
    for graph in list(bench.memory.graphs.values()):
        graph.catch_up()


def list_libraries(bench: Workbench, site: Site, until: Deadline) -> None:
    """Closes nothing. A second worker can do this while the first searches on."""
    bench.knowledge.premises(bench.session)


def close_without_premises(bench: Workbench, site: Site, until: Deadline) -> Tree | None:
    """Listing the library's lemmas takes longer than most easy proofs."""
    return _Search(bench, _graph(bench, NAME), 2).run(site, until)


def close_with(bench: Workbench, site: Site, until: Deadline, given: Sequence[Premise]) -> Tree | None:
    """A search of its own, around a few lemmas that are known to be enough."""
    graph = Graph(bench.memory.solved, STAGE_COSTS, bench.scene.section)
    return _Search(bench, graph, 2, given, imitates=False, is_aside=True).run(site, until)


def _graph(bench: Workbench, name: str) -> Graph:
    return bench.memory.graphs.setdefault(name, Graph(bench.memory.solved, STAGE_COSTS, bench.scene.section))


@dataclass(frozen=True, slots=True)
class _Search:
    bench: Workbench
    graph: Graph
    stages: int
    given: Sequence[Premise] = ()
    imitates: bool = True
    simplifies: bool = False
    is_aside: bool = False  # its goals are not offered to the costlier solvers

    def run(self, site: Site, until: Deadline) -> Tree | None:
        root = self.graph.node(site)
        self.graph.allow(self.stages)
        self.graph.catch_up()
        while site.key not in self.graph.solved and not until.passed:
            if self.stages == 3 and self.bench.knowledge.outside:
                self.graph.allow(4)
            path = self.graph.descend(root)
            if self.graph.own_cost(path[-1]) == math.inf and len(path) == 1:
                break
            self._visit(path, until)
            self.graph.ascend(path)
        return self.graph.solved.get(site.key)

    def _visit(self, path: list[Node], until: Deadline) -> None:
        node, graph = path[-1], self.graph
        ceiling = graph.own_cost(node) + STAY
        while node.site.key not in graph.solved and not until.passed:
            cost = graph.own_cost(node)
            if cost > ceiling or cost == math.inf:
                return
            if cost == graph.stage_cost(node):
                if node.stage == 0 and self.simplifies and self._simplify(path, until):
                    return
                node.stage += 1
                node.offer(self._moves(node, node.stage - 1))
            elif self._is_for_screening(node, node.moves[0][2]):
                self._screen(node, ceiling + SCREENED_AHEAD)
            elif self._try(path, heapq.heappop(node.moves)[2]):
                return

    def _is_for_screening(self, node: Node, move: Move) -> bool:
        return move.tactic not in node.screened and self.bench.memory.usual_time(move.tactic) < SCREENED_SECONDS

    def _screen(self, node: Node, ceiling: float) -> None:
        """Drop those of the next quick moves that fail."""
        session, memory = self.bench.session, self.bench.memory
        if not (moves := node.cheapest(SCREENED_TOGETHER, ceiling, partial(self._is_for_screening, node))):
            return
        tactics = [strictly(move.tactic, must_close=move.must_close) for move in moves]
        found = screen(session, node.site.state, tactics, LIMIT)
        node.screened.update(move.tactic for move in moves)
        if found.is_complete:
            node.drop({move.tactic for place, move in enumerate(moves) if place not in found.working})
        if session.last_seconds > SCREENED_SECONDS * len(moves):
            for move in moves:
                memory.suspect(move.tactic, SCREENED_SECONDS)

    def _simplify(self, path: list[Node], until: Deadline) -> bool:
        """Whether that leaves nothing to choose at this goal."""
        node, rules = path[-1], simplifier.Simplifier(self.bench, until)
        frame = rules.frame(node.site)
        children = tuple(self.graph.node(site) for site in rules.gaps)
        if until.passed or not children:
            return True
        if any(child.shape == ancestor.shape for child in children for ancestor in path):
            return False
        node.stage = len(STAGE_COSTS)
        self._add(node, Edge(frame, 0.02, children))
        return True

    def _moves(self, node: Node, stage: int) -> Iterable[Move]:
        bench, goal = self.bench, node.site.goal
        if stage == 0:
            was_tried = self.simplifies and bench.memory.simpler.get(node.site.key) == ""
            if not was_tried and (tree := stock.instant(bench, node.site)):
                self.graph.solved.setdefault(node.site.key, tree)
            return ()
        if stage == 2:
            return [*lemmas.from_library(bench, goal, bench.knowledge.own), *lemmas.from_affinity(bench, goal)]
        if stage == 3:
            return lemmas.from_library(bench, goal, bench.knowledge.outside)
        helpers = [Premise(helper.name, helper.proposition) for helper in node.site.helpers]
        given = [*self.given, *helpers, *bench.hinted_premises()]
        imitated = imitation.moves(bench, goal, node.previous) if self.imitates else ()
        chosen = choices.moves(View.of(bench, node.site)) if self.simplifies else ()
        return [*lemmas.from_given(bench, goal, given), *structural.moves(bench, goal), *imitated, *chosen]

    def _try(self, path: list[Node], move: Move) -> bool:
        """Whether the move led anywhere new."""
        node = path[-1]
        memory = self.bench.memory
        usual = memory.usual_time(move.tactic)
        if usual > CHEAP_SECONDS and not move.delayed:
            delay = 0.5 * math.log(usual / CHEAP_SECONDS) + 0.5 * math.log1p(memory.wasted.get(move.tactic, 0) / LIMIT)
            node.put_back(replace(move, cost=move.cost + delay, delayed=True))
            return False
        limit = LIMIT * (4 if len(path) <= 2 and move.example else 1)
        if move.must_close:
            if tree := self.bench.closing(node.site, move.tactic, NAME, limit):
                self.graph.solved.setdefault(node.site.key, tree)
            return tree is not None
        sites = self.bench.advance(node.site, move.tactic, limit)
        if sites is None or len(sites) > 12:
            return False
        children = tuple(self.graph.node(site, move.example) for site in sites)
        if any(child.shape == ancestor.shape for child in children for ancestor in path):
            return False
        if any([c.shape for c in edge.children] == [c.shape for c in children] for edge in node.edges):
            return False
        cost = 0.12 + 0.58 * move.cost + 0.15 * math.log1p(len(node.edges)) + _growth(node.site.goal, sites)
        cost += 1.5 * any(self.graph.is_a_copy(child) for child in children)
        # Steps are better taken once the variables are introduced, where the same goals are reached more cheaply.
        cost += 0.7 * (is_product(node.site.goal) and any(is_product(site.goal) for site in sites))
        frame = Tree((f"{move.tactic}.",), (Tree(),) * len(sites), NAME, node.site.goal.conclusion)
        self._add(node, Edge(frame, max(0.1, cost), children))
        return True

    def _add(self, node: Node, edge: Edge) -> None:
        node.edges.append(edge)
        if not self.is_aside:
            reached = self.bench.memory.reached
            distance = reached.get(node.site.key, (0.0,))[0] + max(0.1, edge.cost)
            for child in edge.children:
                reached.setdefault(child.site.key, (distance, child.site))


def _growth(before: Goal, after: Sequence[Site]) -> float:
    """Steps that shrink the goal are likelier than those that swell it or expose a recursive definition."""
    if not after:
        return 0.0
    exposed = any("fix " in site.goal.conclusion for site in after) and "fix " not in before.conclusion
    ratio = max(_size(site.goal) for site in after) / _size(before)
    return max(-0.2, math.log(ratio)) * 0.7 + 2.0 * exposed


def _size(goal: Goal) -> float:
    return 30 + len(goal.conclusion) + 0.5 * sum([len(h.type) for h in goal.hypotheses])

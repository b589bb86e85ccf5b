"""The part of the graph that the model sees: goals by number, and helper lemmas by name."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

from quarry_ci.proof.position import Position
from quarry_ci.rules.conversation.calls import BadCall, clipped
from quarry_ci.rules.planning.model import NAME
from quarry_ci.rules.planning.ranking import Planning
from quarry_ci.rules.planning.verifying import Candidate
from quarry_ci.search.graph import Edge, Node, placed
from quarry_ci.search.rule import Application, Step
from quarry_ci.source.grammar import Statement

CHANCE = 0.9
GOALS_SHOWN, GOAL_CHARACTERS = 6, 2500
_numbers = count()


class Board:
    def __init__(self, planning: Planning, at: Position) -> None:
        self._graph, self._prover = planning.graph, planning.verifier.prover
        with self._graph.changed:
            self.root = self._graph.node(at)
        self._nodes, self._shown = [self.root], {self.root}
        self._chosen: dict[Node, Edge] = {}  # the attempt on each goal that the model worked on last
        for entry in (entry for entries in list(planning.entries.values()) for entry in entries):
            if entry.plan.from_model and isinstance(plan := entry.verdict, Candidate):
                for statement, position in zip(plan.application.lemmas, plan.lemmas, strict=True):
                    self.state(statement, position)

    def number(self, node: Node) -> int:
        if node not in self._nodes:
            self._nodes.append(node)
        return self._nodes.index(node) + 1

    def goal(self, number: int) -> Node:
        """One that is open."""
        if not 1 <= number <= len(self._nodes):
            raise BadCall(f"There is no goal {number}. {self.standing()}")
        if self._nodes[number - 1].proof:
            raise BadCall(f"Goal {number} is proved already. {self.standing()}")
        return self._nodes[number - 1]

    def state(self, statement: Statement, position: Position) -> Node:
        (position,) = placed([position], self.root.position, Step("", 1.0, is_plan=True, by=NAME))
        with self._graph.changed:
            return self._graph.lemmas.setdefault(statement, Node(position))

    def helpers_among(self, names: Iterable[str], at: Position) -> list[Statement]:
        """Those that the goal cannot see yet."""
        wanted, above = set(names), set(at.lineage())
        found = {lemma: node for lemma, node in list(self._graph.lemmas.items()) if lemma.name in wanted}
        if circular := next((lemma for lemma, node in found.items() if node.position in above), None):
            raise BadCall(f"This goal is part of the proof of {circular.name}, so it cannot use that lemma.")
        return [lemma for lemma in found if lemma not in at.helpers]

    def attach(self, node: Node, application: Application, by: str = NAME) -> Edge:
        """From here on the search works on its subgoals too. They are no deeper, or few steps would use up `depth`."""
        graph, step = self._graph, Step(f"call {next(_numbers)}", CHANCE, by=by)
        application = replace(application, subgoals=placed(application.subgoals, node.position, step))
        with graph.changed:
            children = [*map(graph.node, application.subgoals)]
            lemmas = {lemma: graph.lemmas[lemma] for lemma in application.lemmas}
            edge = Edge(node, replace(step, is_plan=True), application, CHANCE, children, lemmas)
            for helper in lemmas.values():
                helper.parents.append(edge)
            graph.add(edge)
        self._choose(edge, set())
        return edge

    def _choose(self, edge: Edge, seen: set[Node]) -> None:
        if (node := edge.parent) and node not in seen:
            self._chosen[node] = edge
            if above := [other for other in list(node.parents) if other.step.by == NAME]:
                self._choose(next((e for e in above if e in self._chosen.values()), above[-1]), seen | {node})

    def _open(self, node: Node, seen: set[Node]) -> list[Node]:
        if node.proof or node in seen:
            return []
        seen.add(node)
        attempts = [edge for edge in list(node.edges) if edge.step.by == NAME]
        if (edge := self._chosen.get(node, attempts[-1] if attempts else None)) is None:
            return [node]
        lemmas = filter(None, map(self._graph.lemmas.get, edge.application.lemmas))
        return [goal for child in (*edge.children, *lemmas) for goal in self._open(child, seen)]

    def standing(self, new: Sequence[Node] = ()) -> str:
        """The goals that are open, with the text of those that the model has not seen."""
        if self.root.proof:
            return "Goal 1 is proved."
        goals = self._open(self.root, set()) or [self.root]
        unseen = [node for node in dict.fromkeys([*new, *goals]) if node not in self._shown and not node.proof]
        texts = [self.shown(node) for node in unseen[:GOALS_SHOWN]]
        return "\n\n".join([*texts, f"To prove goal 1, these remain: {', '.join(str(self.number(n)) for n in goals)}."])

    def shown(self, node: Node) -> str:
        at, goal = node.position, self._prover.readable_goal(node.position)
        own = replace(goal, hypotheses=tuple(h for h in goal.hypotheses if h.name not in at.section))
        name = next((f" ({lemma.name})" for lemma, other in list(self._graph.lemmas.items()) if other is node), "")
        self._shown.add(node)
        return f"Goal {self.number(node)}{name}:\n{clipped(str(own), GOAL_CHARACTERS)}"

    def summary(self) -> str:
        """For a model that has seen nothing but goal 1."""
        self._shown = {self.root}
        lemmas = [(s, node) for s, node in list(self._graph.lemmas.items()) if node.proof or node.position.rule == NAME]
        lines = [f"{'Proved' if n.proof else f'Open, as goal {self.number(n)}'}: {s}" for s, n in lemmas]
        helpers = ["Helper lemmas, which a script may use by name:", *lines, ""] if lines else []
        return "\n".join([*helpers, self.standing()])

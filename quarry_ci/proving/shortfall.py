"""How far a search got that found no proof."""

from dataclasses import dataclass, field

from quarry_ci.polish.readable import described
from quarry_ci.proof.position import admitting
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.search.engine import Search
from quarry_ci.search.graph import Edge, Node
from quarry_ci.source.grammar import Statement


@dataclass(slots=True)
class Shortfall:
    trees: list[Tree] = field(default_factory=list)  # with gaps; one for each of the search's goals
    helpers: dict[Statement, Tree] = field(default_factory=dict)  # a gap for one that is not proved
    remaining: tuple[str, ...] = ()


def shortfall_of(search: Search) -> Shortfall:
    """The steps that lose nothing, and the plan that came closest; and the goals that those leave."""
    found, prover = Shortfall(), search.prover

    def tree_of(node: Node, seen: frozenset[Node], may_plan: bool) -> Tree:
        if node.proof:
            return node.proof[0]
        plans = (edge for edge in node.edges if may_plan and edge.step.is_plan and _progress(edge))
        safe = (edge for edge in node.edges if edge.step.displaces and seen.isdisjoint(edge.children))
        if (edge := max(plans, key=_progress, default=None) or next(safe, None)) is None:
            found.remaining += (str(prover.readable_goal(node.position)),)
            return Tree()
        below = [tree_of(child, seen | {node}, may_plan and not edge.step.is_plan) for child in edge.children]
        for lemma in edge.application.lemmas:
            helper = search.graph.helpers.get(lemma.name)
            found.helpers[lemma] = helper.proof if helper else Tree()
            found.remaining += () if helper else (str(lemma),)
        return edge.application.frame.filled(iter(below))

    for node in search.top.children:
        at, tree = node.position, tree_of(node, frozenset(), True)
        start = admitting(at.base.then(FOR_PEOPLE), list(found.helpers)).then(*at.sentences)
        found.trees.append(described(prover.session, start, tree))
    return found


def _progress(edge: Edge) -> float:
    """The share of its cases that are closed. The model's plans are shown even if none is."""
    closed = sum(not tree.children and not tree.is_gap for tree in edge.application.frame.walk())
    closed += sum(child.proof is not None for child in edge.children) + (edge.step.by == "model")
    return closed / (1 + closed + len(edge.children) + len(edge.application.lemmas))

"""What became of each plan, for `--trace`."""

from collections.abc import Iterable

from quarry_ci.ranking.traces import CandidateRecord, NodeRecord, TraceWriter
from quarry_ci.rules.planning.plan import Setback
from quarry_ci.rules.planning.ranking import Planning
from quarry_ci.search.graph import Edge, Node

# A plan counts as failed, and not as cut off, once its open subgoal has had this long.
FAIR_SECONDS = 0.05


def write_trace(
    writer: TraceWriter, planning: Planning, lemma: str, roots: Iterable[Node], *, is_exhausted: bool
) -> None:
    """The lemma's goals, and the subgoals of their plans, recursively."""
    prover, waiting = planning.verifier.prover, list(roots)
    for node in waiting:
        at, entries = node.position, planning.entries[node.position]
        for index, entry in enumerate(entries):
            edge = planning.graph.plans.get(entry.name)
            children = [child for child in (*edge.children, *edge.lemmas.values()) if child.seconds] if edge else []
            waiting += [child for child in children if child not in waiting]
            record = CandidateRecord(
                node=str(node.number),
                index=index,
                round=entry.round,
                planner=entry.plan.by,
                text=str(entry.plan),
                error=entry.verdict.error if isinstance(entry.verdict, Setback) else "",
                features=entry.features,
                score=entry.score,
                children=tuple(str(child.number) for child in children),
                outcome=_outcome(edge, is_exhausted) if edge else None,
                seconds=entry.seconds,
            )
            writer.candidate(record)
        by_leaves = node.proved_by is not None and not node.proved_by.step.is_plan
        writer.node(
            NodeRecord(
                id=str(node.number),
                lemma=lemma,
                root=at.parent is None,
                depth=at.depth,
                statement=prover.readable(at.state, at.statement) or "",
                state=str(prover.readable_goal(at)),
                closed_by=node.proved_by.step.by if node.proved_by and by_leaves else "",
                solved=node.proof is not None,
                seconds=max(0.0, node.seconds - sum(entry.seconds for entry in entries)),
                requests=sum(entry.plan.from_model for entry in entries),
            )
        )


def _outcome(edge: Edge, is_exhausted: bool) -> bool | None:
    if edge.is_complete:
        return True
    return False if is_exhausted or (edge.current and edge.current.seconds >= FAIR_SECONDS) else None

"""Notes what the solver does at each goal, for `--trace`."""

import math
from dataclasses import dataclass, field
from itertools import count

from quarry_ci.planners.plan import Setback
from quarry_ci.ranking.traces import CandidateRecord, NodeRecord, TraceWriter
from quarry_ci.search.site import Site, as_statement
from quarry_ci.search.verify import Candidate
from quarry_ci.search.workbench import Workbench

_numbers = count()


@dataclass(slots=True)
class Trial:
    verdict: Candidate | Setback
    round: int
    seconds: float
    score: float = math.inf
    children: list[str] = field(default_factory=list)
    outcome: bool | None = None


@dataclass(slots=True)
class Visit:
    id: str
    lemma: str
    site: Site
    section: frozenset[str]
    depth: int
    closed_by: str = ""
    seconds: float = 0.0
    round: int = 0
    trials: list[Trial] = field(default_factory=list)

    def add(self, verdict: Candidate | Setback, seconds: float) -> Trial:
        self.trials.append(trial := Trial(verdict, self.round, seconds))
        return trial


@dataclass(frozen=True, slots=True)
class Tracer:
    writer: TraceWriter | None = None

    def visit(self, bench: Workbench, site: Site, depth: int) -> Visit:
        return Visit(f"n{next(_numbers)}", bench.scene.hole.id, site, bench.scene.section, depth)

    def record(self, visit: Visit, *, solved: bool) -> None:
        if self.writer is None:
            return
        for index, trial in enumerate(visit.trials):
            verdict = trial.verdict
            self.writer.candidate(
                CandidateRecord(
                    node=visit.id,
                    index=index,
                    round=trial.round,
                    planner=verdict.plan.by,
                    text=str(verdict.plan),
                    error=verdict.error if isinstance(verdict, Setback) else "",
                    features=verdict.features if isinstance(verdict, Candidate) else (),
                    score=trial.score,
                    children=tuple(trial.children),
                    outcome=trial.outcome,
                    seconds=trial.seconds,
                )
            )
        self.writer.node(
            NodeRecord(
                id=visit.id,
                lemma=visit.lemma,
                root=visit.depth == 0,
                depth=visit.depth,
                statement=as_statement(visit.site.goal, visit.section),
                state=str(visit.site.goal),
                closed_by=visit.closed_by,
                solved=solved,
                seconds=visit.seconds,
                requests=sum(trial.verdict.plan.from_model for trial in visit.trials),
            )
        )

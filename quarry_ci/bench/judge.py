"""Certifies a file's scores in one prover, which runs the file once and searches nothing."""

import math
from collections.abc import Iterable, Iterator, Sequence

from quarry_ci.bench.scores import Score
from quarry_ci.certify.audit import Claim
from quarry_ci.certify.certifier import Certificate
from quarry_ci.certify.examine import Examiner
from quarry_ci.proving.context import RunContext
from quarry_ci.report.findings import with_certificate
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START
from quarry_ci.source.hole import Hole, sentences_between


class Judge:
    """A plugin cannot be unloaded: first the proofs that need no import, going down, then the others, going up."""

    def __init__(self, session: Session, context: RunContext, holes: Sequence[Hole]) -> None:
        self._session, self._context = session, context
        self._holes = {hole.id: hole for hole in holes}
        self._pending: list[tuple[Score, Claim]] = []

    def take(self, scores: Iterable[Score]) -> None:
        """Those that are not pending, or not of its holes, are passed over."""
        own = (score for score in scores if score.is_pending and score.id in self._holes)
        self._pending += [(score, Claim(self._holes[score.id], score.edits)) for score in own]

    def down_to(self, offset: float) -> Iterator[Score]:
        due = [(s, claim) for s, claim in self._pending if not claim.imports and claim.hole.start <= offset]
        for score, claim in sorted(due, key=lambda entry: entry[1].hole.start):
            yield self._certified(score, claim)

    def rest(self) -> Iterator[Score]:
        yield from self.down_to(math.inf)
        for score, claim in sorted(self._pending, key=lambda entry: -entry[1].hole.start):
            yield self._certified(score, claim)

    def _certified(self, score: Score, claim: Claim) -> Score:
        hole = claim.hole
        before = START.then(*sentences_between(hole.document, 0, hole.start))
        examiner = Examiner(self._session, self._context.origins(hole.file), hole, before)
        verdict = examiner.verdict(claim.edits, before.then(*claim.imports) if claim.imports else None)
        self._pending.remove((score, claim))
        lemma = with_certificate(score, Certificate(claim, verdict), self._context.policy)
        return score.model_copy(update={**dict(lemma), "edits": ()})

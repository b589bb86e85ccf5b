"""Runs the real search on hidden lemmas, one at a time, and certifies what it finds."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import repeat

from quarry_ci.bench.methods import BASELINE
from quarry_ci.bench.scores import Score
from quarry_ci.finish.audit import Claim
from quarry_ci.finish.certify import Certificate
from quarry_ci.finish.examine import Examiner
from quarry_ci.pipeline import open_endpoint
from quarry_ci.report.findings import with_attempt
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.hammer import LOAD_PLUGIN, LOAD_TACTICS
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.rig import Rig
from quarry_ci.rocq.state import START
from quarry_ci.scanning import Scan, lemma_of
from quarry_ci.search.attempt import Attempt
from quarry_ci.search.campaign import Campaign
from quarry_ci.search.rounds import Lane
from quarry_ci.search.scheduler import Prover, Scheduler
from quarry_ci.settings import Settings
from quarry_ci.source.hole import Hole, sentences_between


def run_file(
    rig: Rig, scan: Scan, holes: Sequence[Hole], methods: Mapping[str, Settings], stop: Deadline
) -> Iterator[Score]:
    """The holes are in one file, from its top down, so nothing that a prover has run lies behind the current one."""
    searched = [
        (name, *found)
        for name, settings in methods.items()
        for found in _search(rig, scan, holes, name, settings, stop)
    ]
    if stop.passed:
        raise Expired
    certificates = _certify(rig, [attempt for _, attempt, _ in searched], stop)
    for method, attempt, loading in searched:
        lemma = lemma_of(attempt.hole, scan.workspace.display(attempt.hole.file), "")
        lemma = with_attempt(lemma, attempt, certificates.get(attempt)).model_copy(update={"edits": ()})
        first = None if attempt.found_after is None else round(max(0.0, attempt.found_after - loading), 3)
        yield Score(**dict(lemma), method=method, first_proof=first)


def _search(
    rig: Rig, scan: Scan, holes: Sequence[Hole], method: str, settings: Settings, stop: Deadline
) -> Iterator[tuple[Attempt, float]]:
    """With the seconds that are not counted against the method."""
    # The paper's search is one round, for one prover. CoqHammer itself uses every core.
    provers = [Prover(rig) for _ in range(1 if settings.preset else min(len(Lane), settings.jobs))]
    with ExitStack() as stack:
        for prover in provers:
            stack.callback(prover.close)
        campaign = Campaign(rig, settings, scan.documents, holes, open_endpoint(settings, stack))
        for hole in holes:
            with ThreadPoolExecutor() as pool:
                list(pool.map(_warm, provers, repeat(campaign), repeat(hole), repeat(stop)))
            # Someone who uses `hammer` has it imported already.
            loading = _loading_time(provers[0], campaign, hole) if method == BASELINE else 0.0
            campaign.settings = settings.model_copy(update={"timeout": settings.timeout + loading})
            attempt = Attempt(hole, campaign, lambda _: False)
            scheduler = Scheduler([attempt], provers, stop, lambda *_: None)
            scheduler.start()
            while not scheduler.wait(1.0):
                pass
            if scheduler.failure:
                raise scheduler.failure
            yield attempt, loading


def _warm(prover: Prover, campaign: Campaign, hole: Hole, stop: Deadline) -> None:
    session = prover.on(hole.file)
    session.deadline = stop
    with suppress(Unanswered):
        campaign.reach(session, hole)


def _loading_time(prover: Prover, campaign: Campaign, hole: Hole) -> float:
    """The second time, which is what the search will pay."""
    session, seconds = prover.on(hole.file), 0.0
    with suppress(Unanswered):
        base = campaign.library(hole.file).prefix.reach(session, hole.start)
        for _ in range(2):
            started = time.monotonic()
            session.run(base.then(LOAD_PLUGIN))
            seconds = time.monotonic() - started
            session.run(base)
    return seconds


def _certify(rig: Rig, attempts: Sequence[Attempt], stop: Deadline) -> dict[Attempt, Certificate]:
    """In a new prover: first the proofs that are free of CoqHammer, going down, then the others, coming back."""
    claims = {attempt: Claim(attempt.hole, attempt.best.edits) for attempt in attempts if attempt.best}
    if not claims:
        return {}
    file = attempts[0].hole.file
    order = sorted(
        claims, key=lambda a: (claims[a].needs_hammer, -a.hole.start if claims[a].needs_hammer else a.hole.start)
    )
    certificates = {}
    with rig.session(file) as session:
        session.deadline = stop
        for attempt in order:
            claim = claims[attempt]
            before = START.then(*sentences_between(claim.hole.document, 0, claim.hole.start))
            examiner = Examiner(session, attempt.campaign.origins(file), claim.hole, before)
            verdict = examiner.verdict(claim.edits, before.then(LOAD_TACTICS) if claim.needs_hammer else None)
            certificates[attempt] = Certificate(claim, verdict)
    return certificates

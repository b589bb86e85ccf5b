"""Runs the real search on hidden lemmas, one at a time, and certifies what it finds."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import repeat

from quarry_ci.bench.judge import Judge
from quarry_ci.bench.methods import BASELINE
from quarry_ci.bench.scores import Score
from quarry_ci.finish.audit import Claim
from quarry_ci.finish.certify import Certificate
from quarry_ci.pipeline import open_endpoint
from quarry_ci.report.findings import with_attempt
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.hammer import LOAD_PLUGIN
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.rig import Rig
from quarry_ci.scanning import Scan, lemma_of
from quarry_ci.search.attempt import Attempt
from quarry_ci.search.campaign import Campaign
from quarry_ci.search.rounds import Lane
from quarry_ci.search.scheduler import Prover, Scheduler
from quarry_ci.settings import Settings
from quarry_ci.source.hole import Hole


def run_file(
    rig: Rig, scan: Scan, holes: Sequence[Hole], methods: Mapping[str, Settings], saved: Sequence[Score], stop: Deadline
) -> Iterator[Score]:
    """The scores that `saved` lacks, each as soon as it is known. One that is pending comes again once it is certified.

    The holes are in one file, from its top down, so nothing that a prover has run lies behind the current one.
    """
    done = {(score.method, score.id) for score in saved}
    missing = {method: [hole for hole in holes if (method, hole.id) not in done] for method in methods}
    searching = [method for method in methods if missing[method]]
    with rig.session(holes[0].file) as session:
        session.deadline = stop
        judge = Judge(session, Campaign(rig, _untraced(methods), scan.documents, holes, None), holes)
        judge.take(score for score in saved if score.method in methods)
        for method in searching:
            for attempt, loading in _search(rig, scan, missing[method], method, methods[method], stop):
                score = _score(scan, attempt, method, loading)
                judge.take([score])
                # The judge goes down the file once, so it waits for the last method.
                certified = list(judge.down_to(attempt.hole.start)) if method == searching[-1] else []
                if not any((other.method, other.id) == (method, score.id) for other in certified):
                    yield score
                yield from certified
        yield from judge.rest()


def _untraced(methods: Mapping[str, Settings]) -> Settings:
    """The methods differ only in how they search."""
    return next(iter(methods.values())).model_copy(update={"trace": None})


def _score(scan: Scan, attempt: Attempt, method: str, loading: float) -> Score:
    lemma = lemma_of(attempt.hole, scan.workspace.display(attempt.hole.file), "")
    if best := attempt.best:
        # For the tree and the notes, which a run that is resumed could not tell. The rest is the judge's to say.
        hoped = with_attempt(lemma, attempt, Certificate(Claim(attempt.hole, best.edits), best.verdict))
        found = {"tree": hoped.tree, "notes": hoped.notes, "edits": best.edits, "remaining_goals": ()}
        lemma = with_attempt(lemma, attempt, None).model_copy(update=found)
    else:
        lemma = with_attempt(lemma, attempt, None)
    first = None if attempt.found_after is None else round(max(0.0, attempt.found_after - loading), 3)
    return Score(**dict(lemma), method=method, first_proof=first)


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
            if stop.passed:
                raise Expired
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

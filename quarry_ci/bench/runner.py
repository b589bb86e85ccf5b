"""Runs the real search on hidden lemmas, one at a time, and certifies what it finds."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import repeat

from quarry_ci.bench.judge import Judge
from quarry_ci.bench.methods import BASELINE
from quarry_ci.bench.scores import RuleScore, Score
from quarry_ci.certify.audit import Claim
from quarry_ci.certify.certifier import Certificate
from quarry_ci.opening import open_endpoint
from quarry_ci.project.environment import Environment
from quarry_ci.proving.context import RunContext
from quarry_ci.proving.hole_search import HoleSearch
from quarry_ci.proving.scheduler import MAX_SHARING, Scheduler, Worker
from quarry_ci.report.findings import with_search
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.hammer import LOAD_PLUGIN
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.scanning import Scan, lemma_of
from quarry_ci.settings import Settings
from quarry_ci.source.hole import Hole


def run_file(
    environment: Environment,
    scan: Scan,
    holes: Sequence[Hole],
    methods: Mapping[str, Settings],
    saved: Sequence[Score],
    stop: Deadline,
) -> Iterator[Score]:
    """The scores that `saved` lacks, each as soon as it is known. One that is pending comes again once it is certified.

    The holes are in one file, from its top down, so nothing that a prover has run lies behind the current one.
    """
    done = {(score.method, score.id) for score in saved}
    missing = {method: [hole for hole in holes if (method, hole.id) not in done] for method in methods}
    searching = [method for method in methods if missing[method]]
    with environment.session(holes[0].file) as session:
        session.deadline = stop
        judge = Judge(session, RunContext(environment, _untraced(methods), scan.documents, holes, None), holes)
        judge.take(score for score in saved if score.method in methods)
        for method in searching:
            for search, loading in _search(environment, scan, missing[method], method, methods[method], stop):
                score = _score(scan, search, method, loading)
                judge.take([score])
                # The judge goes down the file once, so it waits for the last method.
                certified = list(judge.down_to(search.hole.start)) if method == searching[-1] else []
                if not any((other.method, other.id) == (method, score.id) for other in certified):
                    yield score
                yield from certified
        yield from judge.rest()


def _untraced(methods: Mapping[str, Settings]) -> Settings:
    """The methods differ only in how they search."""
    return next(iter(methods.values())).model_copy(update={"trace": None})


def _score(scan: Scan, search: HoleSearch, method: str, loading: float) -> Score:
    lemma = lemma_of(search.hole, scan.workspace.display(search.hole.file), "")
    if best := search.best:
        # For the tree and the notes, which a run that is resumed could not tell. The rest is the judge's to say.
        hoped = with_search(lemma, search, Certificate(Claim(search.hole, best.edits), best.verdict))
        found = {"tree": hoped.tree, "notes": hoped.notes, "edits": best.edits, "remaining_goals": ()}
        lemma = with_search(lemma, search, None).model_copy(update=found)
    else:
        lemma = with_search(lemma, search, None)
    first = None if search.found_after is None else round(max(0.0, search.found_after - loading), 3)
    rules = {
        name: RuleScore(tries=t.tries, seconds=round(t.seconds, 3), uses=t.uses) for name, t in search.tallies.items()
    }
    return Score(**dict(lemma), method=method, first_proof=first, rules=rules)


def _search(
    environment: Environment, scan: Scan, holes: Sequence[Hole], method: str, settings: Settings, stop: Deadline
) -> Iterator[tuple[HoleSearch, float]]:
    """With the seconds that are not counted against the method."""
    # The paper's search is depth first, for one prover. CoqHammer itself uses every core.
    workers = [Worker(environment) for _ in range(1 if settings.preset else min(MAX_SHARING, settings.jobs))]
    with ExitStack() as stack:
        for worker in workers:
            stack.callback(worker.close)
        context = RunContext(environment, settings, scan.documents, holes, open_endpoint(settings, stack))
        for hole in holes:
            with ThreadPoolExecutor() as pool:
                list(pool.map(_warm, workers, repeat(context), repeat(hole), repeat(stop)))
            # Someone who uses `hammer` has it imported already.
            loading = _loading_time(workers[0], context, hole) if method == BASELINE else 0.0
            context.settings = settings.model_copy(update={"timeout": settings.timeout + loading})
            search = HoleSearch(hole, context, lambda _: False)
            scheduler = Scheduler([search], workers, stop, lambda *_: None)
            scheduler.start()
            while not scheduler.wait(1.0):
                pass
            if scheduler.failure:
                raise scheduler.failure
            if stop.passed:
                raise Expired
            yield search, loading


def _warm(worker: Worker, context: RunContext, hole: Hole, stop: Deadline) -> None:
    session = worker.on(hole.file)
    session.deadline = stop
    with suppress(Unanswered):
        context.reach(session, hole)


def _loading_time(worker: Worker, context: RunContext, hole: Hole) -> float:
    """The second time, which is what the search will pay."""
    session, seconds = worker.on(hole.file), 0.0
    with suppress(Unanswered):
        base = context.reach(session, hole)
        for _ in range(2):
            started = time.monotonic()
            session.run(base.then(LOAD_PLUGIN))
            seconds = time.monotonic() - started
            session.run(base)
    return seconds

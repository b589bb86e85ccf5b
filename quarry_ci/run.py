"""One run of `prove`: the workers search, and what they find is certified along the way."""

import math
import time
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from threading import Event

from quarry_ci.cache import Cache
from quarry_ci.certify.audit import Claim
from quarry_ci.certify.certifier import Certificate, Certifier
from quarry_ci.certify.disproof import Refutation
from quarry_ci.errors import QuarryError
from quarry_ci.mending.finding import is_in_proof
from quarry_ci.model.endpoint import Endpoint
from quarry_ci.opening import files_of, open_endpoint, open_environment, past_broken
from quarry_ci.project.environment import Environment
from quarry_ci.proving.context import RunContext
from quarry_ci.proving.hole_search import HoleSearch
from quarry_ci.proving.scheduler import Scheduler, Worker
from quarry_ci.report import findings, wording
from quarry_ci.report.breakage import Breakage
from quarry_ci.report.progress import Progress
from quarry_ci.results import Lemma, Results, Spent, Status
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.toolchain import Toolchain
from quarry_ci.scanning import Scan
from quarry_ci.settings import Settings
from quarry_ci.signals import Interruption
from quarry_ci.source.hole import Hole

# In this last share of `total_timeout`, what waits to be certified comes first.
RESERVE = 0.15
# What was found in this last share could hardly be certified, so the search ends there.
MARGIN = 0.03
# Of the time that is left, certifying along the way may take this share. The rest is for what is found meanwhile.
ALONG_THE_WAY = 0.75
# Certifying along the way waits this many times as long as it last took, so that it takes little from the search.
PAUSE = 8
FIRST_LOOK = 2.0  # seconds, and the shortest pause


def _close(workers: Sequence[Worker]) -> None:
    for worker in workers:
        worker.close()


class Run:
    def __init__(
        self,
        scan: Scan,
        only: Sequence[str] | None,
        settings: Settings,
        toolchain: Toolchain,
        end: Deadline,
        progress: Progress | None,
        on_results: Callable[[Results], None] | None,
    ) -> None:
        self.scan, self.settings, self.toolchain, self.end = scan, settings, toolchain, end
        self.only = only
        self.lemmas = self._wanted()
        self.suspected: Collection[str] = ()  # the files whose broken proofs are to be mended
        if settings.fix_broken:
            self.suspected = scan.workspace.targets if only is None else files_of(scan, set(only))
        self.breakage: Breakage | None = None  # once broken proofs have been looked for
        self.progress, self.on_results = progress, on_results
        self.started = time.monotonic()
        self.interruption = Interruption()
        self.endpoint: Endpoint | None = None
        self.searches: dict[str, HoleSearch] = {}
        self.certificates: Mapping[str, Certificate] = {}
        self._certifying = Deadline(end.at, (self.interruption.certifying,))
        self._announced: set[str] = set()
        self._judged: set[str] = set()  # the holes whose refutation has been checked
        self._refused: set[Claim] = set()
        self._search_is_over = self._is_partly_read = False

    def _wanted(self) -> dict[str, Lemma]:
        by_id = {x.id: x for x in self.scan.results.lemmas if self.settings.fix_broken or not x.broken}
        return by_id if self.only is None else {key: by_id[key] for key in self.only if key in by_id}

    def search(self, hint: str, change: str, *, in_order: bool) -> None:
        environment: Environment | None = None
        # Outermost, so that no signal cuts the clean-up short.
        with (
            self.interruption.watching(lambda: environment.launcher.kill_all() if environment else None),
            ExitStack() as stack,
        ):
            if (environment := self._prepare(stack)) is None:
                return
            self.endpoint = open_endpoint(self.settings, stack)
            if self.endpoint and self.progress:
                self.progress.note(wording.allowance(self.settings))
            context = RunContext(environment, self.settings, self.scan.documents, [], self.endpoint, hint, change)
            if self.suspected:
                self._admit_broken(environment)
            self._round(context, in_order=in_order)
            # A project that builds is not compiled beforehand, so only the search can meet a broken proof.
            if self._meets_broken_proof(environment):
                self._admit_broken(environment)
                self._round(context, in_order=in_order)

    def _round(self, context: RunContext, *, in_order: bool) -> None:
        """The searches that an earlier round has begun go on."""
        environment = context.environment
        holes = [self.scan.holes[key] for key, lemma in self.lemmas.items() if lemma.status is Status.OPEN]
        if not holes:
            return
        if not in_order:
            place = {file: n for n, file in enumerate(environment.scratch.order({hole.file for hole in holes}))}
            holes.sort(key=lambda hole: place[hole.file])
        context.read(self.scan.documents, holes)
        begun = {key: search for key, search in self.searches.items() if search.opened}
        new = {h.id: begun.get(h.id) or HoleSearch(h, context, self._is_settled, self._end_of) for h in holes}
        self.searches, self._search_is_over = begun | new, False
        for key, search in self.searches.items():
            search.hole = self.scan.holes[key]
        with Certifier(environment, context.origins, context.policy) as certifier:
            self._stage(f"Searching {len(holes)} {'hole' if len(holes) == 1 else 'holes'}")
            self._supervise(environment, certifier, in_order=in_order)

    def _broken_files(self, environment: Environment) -> list[str]:
        """Those where the compiler is known to have stopped in a proof."""
        documents = self.scan.documents
        return [file for file in documents if is_in_proof(environment.scratch.failure(file), documents)]

    def _meets_broken_proof(self, environment: Environment) -> bool:
        """For the first time, and while there is time to go past it."""
        is_late = self.interruption.searching.is_set() or self.end.left < RESERVE * (self.settings.total_timeout or 0)
        return self.breakage is None and not is_late and bool(self._broken_files(environment))

    def _admit_broken(self, environment: Environment) -> None:
        self._stage("Looking for broken proofs")
        holes = {self.scan.holes[key].file for key, lemma in self.lemmas.items() if lemma.status is Status.OPEN}
        files = {*self.suspected, *holes, *self._broken_files(environment)}
        until = Deadline(self.end.at - RESERVE * (self.settings.total_timeout or 0), (self.interruption.searching,))
        self.scan, self.breakage = past_broken(environment, self.scan, files, until)
        self._is_partly_read = until.passed
        self.lemmas = {key: self.lemmas.get(key, lemma) for key, lemma in self._wanted().items()}

    def _prepare(self, stack: ExitStack) -> Environment | None:
        """None if the run ends first. Nothing has been found yet, so a signal need not wait for anything."""
        self._stage("Copying the project")
        settings = self.settings.model_copy(update={"build_timeout": min(self.settings.build_timeout, self.end.left)})
        try:
            return stack.enter_context(open_environment(self.scan.workspace, settings, self.toolchain))
        except KeyboardInterrupt:
            self.interruption.searching.set()
        except QuarryError:
            if not self.end.passed:
                raise
        for key, lemma in self.lemmas.items():
            if lemma.status is Status.OPEN:
                self.lemmas[key] = lemma.model_copy(update={"status": Status.SKIPPED, "reason": findings.NOT_REACHED})
        return None

    def _is_settled(self, key: str) -> bool:
        return key in self.searches and self.searches[key].settled

    def _end_of(self, key: str) -> Future[None] | None:
        return self.searches[key].end if key in self.searches else None

    def _supervise(self, environment: Environment, certifier: Certifier, *, in_order: bool) -> None:
        """The workers search, and this thread certifies what they find."""
        total = self.settings.total_timeout or 0.0
        stop = Deadline(self.end.at - MARGIN * total, (self.interruption.searching,))
        workers = [Worker(environment) for _ in range(self.settings.jobs)]
        ending = Event()
        stop = stop.within(math.inf, ending)
        unfinished = [search for search in self.searches.values() if not search.done.is_set()]
        scheduler = Scheduler(unfinished, workers, stop, self._working, in_order=in_order)
        scheduler.start()
        cost, next_look, finished = 0.0, time.monotonic() + FIRST_LOOK, 0
        try:
            while not (scheduler.wait(0.05) or stop.passed or scheduler.failure):
                if self._meets_broken_proof(environment):
                    break
                is_late = self.end.left < RESERVE * total + cost
                if (is_late or time.monotonic() >= next_look) and (certifier.is_unsure or self._has_news()):
                    if self.end.left < min(2 * cost, RESERVE * total):
                        break  # what is pending needs the processors, and all of the time
                    cost = self._certify(certifier, self._certifying.within(ALONG_THE_WAY * self.end.left))
                    next_look = time.monotonic() + max(FIRST_LOOK, PAUSE * cost)
                if finished != (finished := sum(search.done.is_set() for search in self.searches.values())):
                    self.publish()
            ending.set()
            # A worker that waits for the compiler does not notice, and must not use up the time for certifying.
            if scheduler.wait(0.3):
                _close(workers)
            self._search_is_over = True
            while not (scheduler.failure or self._certifying.passed) and (certifier.is_unsure or self._has_news()):
                if self._meets_broken_proof(environment):
                    break
                self._stage("Certifying")
                self._certify(certifier, self._certifying)
        finally:
            ending.set()
            patience = Deadline().within(5)
            while not (scheduler.wait(0.05) or patience.passed):
                environment.launcher.kill_all()
            _close(workers)
        if scheduler.failure:
            self.publish()
            raise scheduler.failure

    def _claims(self) -> list[Claim]:
        return [claim for search in self.searches.values() if (claim := self._claim(search))]

    def _claim(self, search: HoleSearch) -> Claim | None:
        if best := search.best:
            return Claim(search.hole, best.edits)
        if search.refutation or not self._search_is_over:
            return None
        # The stop came while its proof was polished, so the certifier must find the form that holds.
        forms = [Claim(search.hole, proposal.edits) for proposal in search.unpolished]
        return next((claim for claim in forms if claim not in self._refused), forms[-1] if forms else None)

    def _refutations(self) -> dict[Hole, Refutation]:
        """Those that wait to be checked."""
        waiting = (search for key, search in self.searches.items() if key not in self._judged)
        return {search.hole: refutation for search in waiting if (refutation := search.refutation)}

    def _has_news(self) -> bool:
        certified = {certificate.claim for certificate in self.certificates.values()}
        return set(self._claims()) != certified or bool(self._refutations())

    def _certify(self, certifier: Certifier, until: Deadline) -> float:
        started = time.monotonic()
        refutations = self._refutations()
        texts = {hole: refutation.text for hole, refutation in refutations.items()}
        for hole, problem in certifier.refutations(texts, until.within(until.left / 2) if self._claims() else until):
            self.lemmas[hole.id] = findings.with_refutation(self.lemmas[hole.id], refutations[hole], problem)
            self._judged.add(hole.id)
        self.certificates = certifier.certify(self._claims(), until)
        if not certifier.is_unsure:
            self._refused.update(found.claim for found in self.certificates.values() if found.verdict.problem)
        proved = {key for key, found in self.certificates.items() if found.accepted and not found.verdict.rests_on}
        for search in self.searches.values():
            search.return_to_script(proved.__contains__)
        self.publish()
        return time.monotonic() - started

    def _is_over(self, key: str) -> bool:
        """Whether a hole has its last word, short of a proof."""
        if (search := self.searches.get(key)) is None:
            return True
        if not search.done.is_set() or (search.error and self._meets_broken_proof(search.context.environment)):
            return False
        return key in self._judged if search.refutation else not (search.best or search.unpolished)

    def publish(self, *, final: bool = False) -> Results:
        # Asked before the records are made: a search that ends in between would be announced with a stale one.
        over = {key for key in self.lemmas if final or self._is_over(key)}
        found = {
            key: findings.with_search(self.lemmas[key], a, self.certificates.get(key))
            for key, a in self.searches.items()
        }
        lemmas = [found.get(x.id, self.lemmas[x.id]) for x in self.scan.results.lemmas if x.id in self.lemmas]
        accepted = {lemma.id for lemma in lemmas if lemma.accepted}
        lemmas = [
            lemma.model_copy(update={"uses": tuple(key for key in lemma.uses if key in accepted)}) for lemma in lemmas
        ]
        lemmas = self.breakage.noted(lemmas) if self.breakage else lemmas
        results = self.scan.results.model_copy(
            update={
                "lemmas": tuple(lemmas),
                "prover": self.toolchain.name,
                "notes": (*self.scan.results.notes, *self._notes(final=final)),
                "seconds": round(time.monotonic() - self.started, 2),
                "spent": self.endpoint.spent if self.endpoint else Spent(),
            }
        )
        for lemma in lemmas:
            is_over = lemma.id in over or lemma.status is Status.PROVED
            if self.progress and is_over and lemma.id not in self._announced:
                self._announced.add(lemma.id)
                self.progress.finished(lemma)
        if self.on_results:
            self.on_results(results)
        return results

    def _notes(self, *, final: bool) -> Iterator[str]:
        if self.breakage:
            yield from self.breakage.notes(list(self.lemmas.values()), can_mend=self.settings.fix_broken)
        if self.searches and not self.toolchain.hammer:
            yield "CoqHammer is not installed, so the search went without it. `quarry doctor` says how to get it."
        elif self.searches and not self.toolchain.provers:
            yield "CoqHammer found no external prover. `quarry doctor` says how to get one."
        if self.searches and (problem := Cache.of(self.settings).problem()):
            yield problem
        if self.endpoint:
            yield from self.endpoint.notes
        if self.interruption.searching.is_set():
            yield "The run was interrupted. What it had certified is kept."
        elif final and (self._is_partly_read or self._was_cut_short()):
            yield "The run's time ran out (`total_timeout`). What it had certified is kept."

    def _was_cut_short(self) -> bool:
        if not self.searches:
            return any(lemma.reason == findings.NOT_REACHED for lemma in self.lemmas.values())
        return self._has_news() or not all(search.done.is_set() for search in self.searches.values())

    def _stage(self, text: str) -> None:
        if self.progress:
            self.progress.stage(text)

    def _working(self, search: HoleSearch, text: str) -> None:
        if self.progress:
            self.progress.working(self.lemmas[search.hole.id], text)

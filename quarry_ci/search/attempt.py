"""One hole's search, from its first round to its best proposal. Several workers may share it, a round each."""

import traceback
from collections import Counter
from collections.abc import Callable
from math import inf
from pathlib import Path
from threading import Event, RLock

from quarry_ci.errors import QuarryError
from quarry_ci.finish.disproof import Refutation
from quarry_ci.finish.examine import Examiner
from quarry_ci.finish.propose import Proposal, propose, unpolished
from quarry_ci.finish.refute import refute
from quarry_ci.finish.writing import Draft
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.session import Session
from quarry_ci.samples import counterexamples
from quarry_ci.search import outlines, second_look
from quarry_ci.search.agenda import Agenda, Clock, Turn
from quarry_ci.search.campaign import Campaign
from quarry_ci.search.knowledge import Knowledge
from quarry_ci.search.memory import Memory
from quarry_ci.search.outlines import Outline
from quarry_ci.search.scene import Scene, survey
from quarry_ci.search.site import Site, as_statement
from quarry_ci.search.solver import Solver
from quarry_ci.search.tree import Tree, used_helpers
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.hole import Hole

SECOND_LOOK_SECONDS = 4.0
# A proof that is found in time is checked and tidied even if the time then runs out.
FINISHING_SECONDS = 120.0
# After this many refused proofs the fault is likely the outline's, and the next one gets its turn.
MAX_REFUSALS = 3


class Attempt:
    def __init__(self, hole: Hole, campaign: Campaign, is_settled: Callable[[str], bool]) -> None:
        """`is_settled` says of another hole's id whether it has a proof that rests on nothing open."""
        self.hole, self.campaign, self._is_settled = hole, campaign, is_settled
        self.means, self.account, self.planners = campaign.means_for_a_lemma()
        self.scene: Scene | None = None
        self.memory = Memory()
        self.best: Proposal | None = None
        self.proposals: list[Proposal] = []  # each that was the best in its time
        self.unpolished: tuple[Proposal, ...] = ()  # of the proof in hand, should the stop come while it is tidied
        self.found_after: float | None = None  # seconds until the first proof that the kernel accepted
        self.refutation: Refutation | None = None
        self.error = ""
        self.skipped = ""
        self.refusal = ""  # why the last proof that was found could not be used
        self.hit_depth = False
        self.done = Event()
        self._takes_help = True
        self._settled_by: Proposal | None = None  # or a long chain of holes would be walked again for each of them
        self._knowledge: Knowledge | None = None
        self._outlines: list[Outline] = []
        self._refusals: Counter[Outline] = Counter()
        self._clock = Clock()
        self._agenda = Agenda(self._clock)
        self._superseded = Event()  # the rounds that are running work for an earlier memory
        self._lock, self._finishing = RLock(), RLock()

    @property
    def seconds(self) -> float:
        return self._clock.seconds

    @property
    def gaps(self) -> tuple[Site, ...]:
        return self._outlines[0].gaps if self._outlines else ()

    @property
    def settled(self) -> bool:
        best = self.best
        if best and best is self._settled_by:
            return True
        if best is None or (best.draft.needs_hammer and not self.campaign.policy.allows_hammer(self.hole.file)):
            return False
        if all(self._is_settled(assumption.hole) for assumption in best.verdict.rests_on):
            self._settled_by = best
        return best is self._settled_by

    def return_to_script(self, is_proved: Callable[[str], bool]) -> None:
        """The author's script gave way for resting on other holes. Once those are proved, it is the better proof."""
        best = self.best
        if best and self.done.is_set() and not best.draft.outline.keeps_script:
            for earlier in self.proposals:
                rests_on = earlier.verdict.rests_on
                is_as_good = second_look.flaws(earlier)[1:] <= second_look.flaws(best)[1:]
                if earlier.draft.outline.keeps_script and is_as_good and all(is_proved(a.hole) for a in rests_on):
                    self.best = earlier

    @property
    def wants_help(self) -> bool:
        with self._lock:
            if self.done.is_set() or not self._takes_help:
                return False
            return self.scene is None or self._agenda.next(quick_only=False) is not None

    def work(self, session: Session, stop: Deadline, *, quick_only: bool, report: Callable[[str], None]) -> None:
        """Until there is no round for this worker. The file above the hole is run first, off the hole's clock."""
        session.deadline = stop.within(inf, self.done)
        try:
            if not self._arrive(session):
                return
            with self._clock.running():
                while not stop.passed and (taken := self._take(quick_only=quick_only)):
                    report(taken[0].round.name)
                    self._play(session, stop, *taken)
        except Unanswered as refusal:
            self._fail(str(refusal))
        except Expired:
            pass
        except QuarryError:
            raise
        except Exception as fault:
            # A call to the prover may have been left half done.
            session.close()
            place = traceback.extract_tb(fault.__traceback__)[-1]
            self._fail(f"This is a bug in Quarry CI: {fault!r} at {Path(place.filename).name}:{place.lineno}.")

    def _arrive(self, session: Session) -> bool:
        """False if this worker cannot get here, and leaves the hole to those that did."""
        is_used = session.pid is not None
        try:
            self.campaign.reach(session, self.hole)
            with self._clock.running():
                self._begin(session)
        except Unanswered:
            # A prover that searched for an earlier hole may die on the way here. That is not this hole's fault.
            if is_used and session.pid is None:
                return self._arrive(session)
            with self._lock:
                if not self._agenda.running and not self.done.is_set():
                    raise
                self._takes_help = False
            return False
        return True

    def _fail(self, error: str) -> None:
        self.error = self.campaign.rig.scratch.scrub(error)
        self.done.set()

    def _bench(self, session: Session, memory: Memory) -> Workbench:
        assert self.scene and self._knowledge
        return Workbench(session, self.campaign.settings, self.scene, self._knowledge, memory)

    def _begin(self, session: Session) -> None:
        with self._finishing:
            if self._knowledge:
                return
            library = self.campaign.library(self.hole.file)
            base = library.prefix.reach(session, self.hole.start)
            scene = survey(session, self.hole, base)
            self._knowledge = Knowledge(library, scene, self.campaign.hint)
            bench = Workbench(session, self.campaign.settings, scene, self._knowledge, self.memory)
            self._outlines = outlines.of_hole(bench)
            if not scene.duties:
                self.skipped = "No obligation is left for it to admit, so it can be deleted."
            elif not self._outlines:
                self.skipped = "It defines data, where any value would check. That choice is the author's."
            self._restart(self.memory, self.campaign.settings.timeout)
            self.scene = scene

    def _take(self, *, quick_only: bool) -> tuple[Turn, Memory, Event] | None:
        with self._lock:
            if self.best and self.best.verdict.rests_on and self.settled:
                self._agenda.waiting = []
            if self.done.is_set() or not (turn := self._agenda.next(quick_only=quick_only)):
                if not self._agenda.waiting and not self._agenda.running:
                    self.done.set()
                return None
            self._agenda.waiting.remove(turn)
            self._agenda.running.append(turn)
            return turn, self.memory, self._superseded

    def _play(self, session: Session, stop: Deadline, turn: Turn, memory: Memory, superseded: Event) -> None:
        bench = self._bench(session, memory)
        session.deadline = stop.within(turn.ends_at - self.seconds, self.done, superseded)
        try:
            trees = self._run_round(bench, turn, session.deadline.within(turn.round.seconds))
            if trees is not None:
                session.deadline = stop.within(FINISHING_SECONDS)
                self._finish(bench, turn.outline, trees, superseded)
        except Expired:
            pass
        finally:
            with self._lock:
                self._agenda.running.remove(turn)

    def _run_round(self, bench: Workbench, turn: Turn, until: Deadline) -> list[Tree] | None:
        if turn.round.effort is None:
            self._look_for_counterexamples(bench, turn.outline, until)
            return None
        solver = Solver(bench, turn.round.effort, self.campaign.weights, self.campaign.tracer)
        gaps = turn.outline.gaps
        waiting = [gap for gap in gaps if gap.key not in bench.memory.solved]
        for number, gap in enumerate(waiting):
            solver.solve(gap, until if turn.round.hammer else until.within(until.left / (len(waiting) - number)))
        self.hit_depth |= solver.hit_depth and turn.round.effort.depth == bench.settings.depth
        trees = [tree for gap in gaps if (tree := bench.memory.solved.get(gap.key))]
        return trees if len(trees) == len(gaps) else None

    def _look_for_counterexamples(self, bench: Workbench, outline: Outline, until: Deadline) -> None:
        if outline in self._outlines[:1] and (refutation := refute(bench, until)):
            # Another worker may be finishing a proof of it from a false lemma that is admitted.
            with self._finishing:
                self.refutation, self.best = refutation, None
                self.done.set()
        elif outline.keeps_script:
            statements = (as_statement(gap.goal, bench.scene.section) for gap in outline.gaps)
            if any(counterexamples.is_false(bench, bench.scene.base, statement) for statement in statements):
                self._abandon(outline)

    def _abandon(self, outline: Outline) -> None:
        with self._lock:
            self._outlines = [other for other in self._outlines if other is not outline]
            self._restart(self.memory, self.campaign.settings.timeout)

    def _restart(self, memory: Memory, ends_at: float) -> None:
        with self._lock:
            self._superseded.set()
            self.memory, self._superseded = memory, Event()
            settings = self.campaign.settings
            self._agenda.plan(self._outlines, settings, self.means, min(ends_at, settings.timeout))

    def _finish(self, bench: Workbench, outline: Outline, trees: list[Tree], superseded: Event) -> None:
        with self._finishing:
            if self.done.is_set() or superseded.is_set():
                return
            found_after = self.seconds
            filled = outline.filled(trees)
            draft = Draft(outline, filled, used_helpers(filled, list(bench.memory.proved.values())))
            campaign = self.campaign
            origins = campaign.origins(self.hole.file)
            examiner = Examiner(bench.session, origins, self.hole, bench.scene.base, after_load=True)
            self.unpolished = unpolished(bench.scene, campaign.names, draft)
            proposal = propose(bench, examiner, campaign.names, draft)
            if proposal.verdict.problem:
                self.unpolished = ()
                self.refusal = proposal.verdict.problem
            else:
                self.found_after = self.found_after or found_after
                is_first = self.best is None
                if self.best is None or second_look.flaws(proposal) < second_look.flaws(self.best):
                    self.proposals.append(proposal)
                    self.best = proposal
                if not is_first and self.settled:
                    self.done.set()
                    return
            self._go_on(bench, examiner, proposal)

    def _after_refusal(self, bench: Workbench, proposal: Proposal) -> None:
        outline = proposal.draft.outline
        self._refusals[outline] += 1
        gives_way = self._refusals[outline] >= MAX_REFUSALS and len(self._outlines) > 1
        if self.settled:
            self.done.set()
        elif not gives_way and (better := second_look.after_refusal(bench, proposal)):
            self._restart(better, self.campaign.settings.timeout)
        else:
            # The steps were sound in themselves, and the next outline may need them.
            self.memory = Memory(bench.memory.banned, bench.memory.hammer_tactics, times=bench.memory.times)
            self._abandon(outline)

    def _go_on(self, bench: Workbench, examiner: Examiner, proposal: Proposal) -> None:
        """After a proof that could be better, search again without what is wrong with it."""
        memory, timeout = bench.memory, self.campaign.settings.timeout
        if proposal.verdict.problem:
            self._after_refusal(bench, proposal)
        elif unsettled := [a for a in proposal.verdict.rests_on if not self._is_settled(a.hole)]:
            better = second_look.without(bench, examiner, proposal, unsettled)
            if better is None or second_look.script_needs(bench, better, proposal.draft.outline):
                self.memory = better or memory
                self._abandon(proposal.draft.outline)
            else:
                self._restart(better, timeout)
        elif not self.settled and memory.hammer_tactics and not bench.settings.preset:
            with self._lock:
                self._superseded.set()
                self.memory, self._superseded = memory.without_hammer_tactics(), Event()
                cut_short = self._agenda.running
                self._agenda.waiting = [turn for turn in (*cut_short, *self._agenda.waiting) if not turn.round.hammer]
        elif not bench.settings.preset and (better := second_look.improving(bench, examiner, proposal)):
            self._outlines = [proposal.draft.outline]
            self._restart(better, self.seconds + SECOND_LOOK_SECONDS)
        else:
            self.done.set()

"""One hole, from its first step to its best proposal. Several workers may share it."""

import traceback
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import inf
from pathlib import Path
from threading import Event, RLock

from quarry_ci.certify.disproof import Refutation
from quarry_ci.certify.examine import Examiner
from quarry_ci.certify.origins import Assumption
from quarry_ci.counterexamples.tester import Tester
from quarry_ci.errors import QuarryError
from quarry_ci.library.scope import Library
from quarry_ci.mending import drafts
from quarry_ci.mending.knowledge import Knowledge
from quarry_ci.polish.propose import Proposal, propose, unpolished
from quarry_ci.polish.writing import Draft
from quarry_ci.proof import skeletons
from quarry_ci.proof.opened import OpenHole, open_hole
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover, own_session, work_with
from quarry_ci.proof.skeletons import Skeleton
from quarry_ci.proof.tree import Tree, used_helpers
from quarry_ci.proving import second_look
from quarry_ci.proving.budget import Budget, all_of
from quarry_ci.proving.context import RunContext
from quarry_ci.proving.outcome import Outcome
from quarry_ci.proving.refuting import Refuting, refute, refute_with
from quarry_ci.proving.second_look import SLOW_SECONDS, Bans
from quarry_ci.proving.shortfall import shortfall_of
from quarry_ci.proving.turn import Shared, Turn
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rules.planning.model import Model
from quarry_ci.source.hole import Hole

# Every hole gets this long before any gets more.
QUICK_SECONDS = 2.0
SECOND_LOOK_SECONDS = 4.0
# A proof that is found in time is checked and tidied even if the time then runs out.
FINISHING_SECONDS = 120.0
# The author's script gets this share of the budget before the search starts afresh.
SCRIPT_SHARE = 0.5
# Of `timeout`, small changes to a broken script may take this share.
REPAIR_SHARE = 0.35
FIRST_TEST_SECONDS = 0.5  # before that: the change may have made it false
# After this many refused proofs the fault is likely the skeleton's, and the next one gets its turn.
MAX_REFUSALS = 3
# With a model, a worker looks up this often to see whether another hole needs it more.
STINT_SECONDS = 0.25


class HoleSearch(Outcome):
    def __init__(
        self,
        hole: Hole,
        context: RunContext,
        is_settled: Callable[[str], bool],
        end_of: Callable[[str], Future[None] | None] = lambda _: None,
    ) -> None:
        """Of another hole's id, `is_settled` says whether it has a proof that rests on nothing open."""
        super().__init__()
        self.hole, self.context, self._is_settled, self._end_of = hole, context, is_settled, end_of
        endpoint, prover = context.endpoint, context.environment.toolchain.name
        self.budget: Budget = Budget(context.settings, lambda: self.model is not None and self.model.is_of_use)
        self.model = Model(endpoint, endpoint.account(), prover, self.budget, self._refute) if endpoint else None
        self.done, self.end = Event(), Future[None]()  # the second follows the first, for steps to await
        self._takes_help = True
        self._settled_by: Proposal | None = None  # or a long chain of holes would be walked again for each of them
        self._skeletons: list[Skeleton] = []
        self._turn: Turn | None = None
        self._bans, self._refusals = Bans(), Counter[Skeleton]()
        self._lock = RLock()

    @property
    def seconds(self) -> float:
        return self.budget.seconds

    @property
    def problems(self) -> list[str]:
        return [*self.faults, *list(dict.fromkeys(self.model.problems if self.model else ()))[:3]]

    @property
    def settled(self) -> bool:
        best = self.best
        if best and best is self._settled_by:
            return True
        if best is None or not self.context.policy.allows(self.hole.file, best.draft.imports):
            return False
        if all(self._is_settled(assumption.hole) for assumption in best.verdict.rests_on):
            self._settled_by = best
        return best is self._settled_by

    def return_to_script(self, is_proved: Callable[[str], bool]) -> None:
        """The author's script gave way for resting on other holes. Once those are proved, it is the better proof."""
        best = self.best
        if best and self.done.is_set() and not best.draft.skeleton.keeps_script:
            for earlier in self.proposals:
                rests_on = earlier.verdict.rests_on
                is_as_good = second_look.flaws(earlier)[1:] <= second_look.flaws(best)[1:]
                if earlier.draft.skeleton.keeps_script and is_as_good and all(is_proved(a.hole) for a in rests_on):
                    self.best = earlier

    @property
    def wants_help(self) -> bool:
        return self._takes_help and not (self.done.is_set() or self.context.settings.preset or self.is_idle)

    @property
    def is_pressing(self) -> bool:
        """Whether it has a reply to read, or is on its way to a request."""
        return bool(self.model and (turn := self._turn) and turn.search.is_pressing and self.budget.left > 0)

    @property
    def is_idle(self) -> bool:
        """Whether it can only wait for the model."""
        if not (self.model and (turn := self._turn) and turn.search.is_waiting) or self.is_pressing:
            return False
        return turn.search.has_no_step or self.budget.left <= 0

    def work(
        self, session: Session, stop: Deadline, *, gives_way: Callable[[], bool], report: Callable[[str], None]
    ) -> None:
        """Until it is done or idle, or gives way after its quick look. The file above it is run off its clock."""
        work_with(session)
        session.deadline = stop.within(inf, self.done)
        try:
            if not self._arrive(session):
                return
            with self.budget.working():
                while not (stop.passed or self.done.is_set() or self.is_idle):
                    quick = QUICK_SECONDS - self.budget.searched if gives_way() else inf
                    if quick <= 0 and not self.is_pressing:
                        break
                    report("a quick look" if 0 < quick < inf else "searching")
                    self._play(stop, STINT_SECONDS if self.model else quick)
            if self.is_idle:
                report("waiting for the model")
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
        finally:
            if self.done.is_set():
                self._turn = None  # a run may have thousands of holes, and a graph takes megabytes
                self.budget.drop_requests()
                with suppress(InvalidStateError):  # another worker was first
                    self.end.set_result(None)

    def _arrive(self, session: Session) -> bool:
        """False if this worker cannot get here, and leaves the hole to those that did."""
        is_used = session.pid is not None
        try:
            base = self.context.reach(session, self.hole)
            with self.budget.working(), self._lock:
                if self.opened is None:
                    self._begin(base)
        except Unanswered:
            # A prover that searched for an earlier hole may die on the way here. That is not this hole's fault.
            if is_used and session.pid is None:
                return self._arrive(session)
            with self._lock:
                if not self.budget.has_worker and not self.done.is_set():
                    raise
            self._takes_help = False
        else:
            return True
        return False

    def _fail(self, error: str) -> None:
        self.error = self.context.environment.scratch.scrub(error)
        self.done.set()

    def _begin(self, base: State) -> None:
        context, hole, prover = self.context, self.hole, Prover()
        opened = open_hole(prover.session, hole, base)
        library = Library(
            context.scope(hole.file), hole, own_session, base, opened.section, context.hint, context.change
        )
        tester = Tester(opened, library.definitions, is_on=context.settings.refute)
        shown = (prover.session.run(base.then(*duty.steps, FOR_PEOPLE)).goals for duty in opened.duties)
        self.goals = tuple(goal for goals in shown if goals for goal in goals.focused)
        mended = self._mended(prover, opened, library, tester) if hole.proof.fault else []
        self._skeletons, self.opened = [*mended, *skeletons.of_hole(prover, opened)], opened
        if not opened.duties:
            self.skipped = "No obligation is left for it to admit, so it can be deleted."
        elif not self._skeletons:
            self.skipped = "It defines data, where any value would check. That choice is the author's."
        elif context.origins(hole.file).has_holes_before(hole) and not context.settings.accept_conditional:
            self.undefined = second_look.admitted_functions(self._assumed, library.definitions)
            self.budget.end_within(QUICK_SECONDS if self.undefined else inf)
        self._start(Shared(context, opened, library, tester))

    def _mended(self, prover: Prover, opened: OpenHole, library: Library, tester: Tester) -> list[Skeleton]:
        if refutation := refute(opened, tester, Deadline().within(FIRST_TEST_SECONDS)):
            self._take(refutation)
            return []
        knowledge = Knowledge(self.context.names.words, library, self.context.renamed)
        return drafts.of_broken(
            prover, opened, knowledge, Deadline().within(REPAIR_SHARE * self.context.settings.timeout)
        )

    @cached_property
    def _assumed(self) -> tuple[Assumption, ...]:
        assert self.opened
        return second_look.assumed_by_statement(self.opened, self.context.origins(self.hole.file))

    def _restart(self, *, without: Skeleton | None = None) -> None:
        self._skeletons = [skeleton for skeleton in self._skeletons if skeleton is not without]
        if turn := self._turn:
            self._start(turn.shared)

    def _start(self, shared: Shared) -> None:
        """A new search, for the first skeleton that is left."""
        if not self._skeletons or self.budget.is_spent:
            self.done.set()
            return
        model = None if self.undefined or self.settled else self.model
        if model and self.best and not self.context.settings.preset:
            # If the holes that its proof rests on are proved, another proof would be paid for in vain.
            model.held_by = all_of(self._end_of(assumption.hole) for assumption in self.best.verdict.rests_on)
        self.budget.begin_turn(SCRIPT_SHARE if len(self._skeletons) > 1 else 1.0)
        self._turn = Turn.begin(shared, self._skeletons[0], self._bans, model, Refuting(self._test))

    def _test(self, at: Position | None, until: Deadline) -> None:
        """The lemma; and a goal that the author's script leaves, which is not worth the time if it is false."""
        assert self.opened
        if (turn := self._turn) is None:
            return
        if refutation := refute(self.opened, turn.shared.tester, until):
            self._take(refutation)
        elif at and turn.skeleton.keeps_script and turn.shared.tester.is_false(at.statement):
            turn.over.set()

    def _refute(self, values: Sequence[str], script: Sequence[str]) -> str:
        assert self.opened
        if isinstance(found := refute_with(self.opened, values, script), str):
            return found
        self._take(found)
        return ""

    def _take(self, refutation: Refutation) -> None:
        # Another worker may be finishing a proof of it from a false lemma that is admitted.
        with self._lock:
            self.refutation, self.best = refutation, None
            self.done.set()

    @property
    def _is_needless(self) -> bool:
        """Whether the holes that its proof rests on have been proved meanwhile."""
        return bool(self.best and self.best.verdict.rests_on and self.settled)

    def _play(self, stop: Deadline, seconds: float) -> None:
        if (turn := self._turn) is None:
            return
        session = own_session()
        session.deadline = stop.within(self.budget.left, self.done, turn.over)
        with suppress(Expired):
            turn.search.work(session.deadline.within(0.0 if self.model and self._is_needless else seconds))
        with self._lock:
            trees, is_late = turn.search.proofs, not turn.search.is_waiting and self.budget.left <= 0
            is_needless = self._is_needless
            is_over = is_late or is_needless or turn.search.is_exhausted or turn.over.is_set()
            is_proved = trees is not None and (is_over or stop.passed or not turn.search.graph.dense)
            if turn is not self._turn or self.done.is_set() or not (is_over or is_proved):
                return
            turn.over.set()
            session.deadline = stop.within(FINISHING_SECONDS)
            try:
                if trees is not None:
                    self._finish(turn, trees)
                elif is_needless:
                    self.done.set()
                else:
                    self.is_exhausted &= not is_late
                    self.shortfall = self.shortfall or shortfall_of(turn.search)
                    self.take_stock(turn)
                    self._restart(without=turn.skeleton)
            except Expired:
                if not stop.passed:
                    self.done.set()
                raise

    def _finish(self, turn: Turn, trees: list[Tree]) -> None:
        assert self.opened
        context, opened, prover, found_after = self.context, self.opened, turn.search.prover, self.seconds
        filled = turn.skeleton.filled(trees)
        draft = Draft(turn.skeleton, filled, used_helpers(filled, list(turn.search.graph.helpers.values())))
        self.unpolished = unpolished(opened, context.names, draft)
        self.take_stock(turn)
        origins, before = context.origins(self.hole.file), opened.base.then(FOR_PEOPLE)
        examiner = Examiner(prover.session, origins, self.hole, before, after_load=True)
        proposal = propose(prover, turn.shared.library, opened, examiner, context.names, draft)
        if proposal.verdict.problem:
            self.unpolished, self.refusal = (), proposal.verdict.problem
            self._after_refusal(proposal)
            return
        is_first, self.found_after = self.best is None, self.found_after or found_after
        if self.best is None or second_look.flaws(proposal) < second_look.flaws(self.best):
            self.keep(proposal, draft)
        if not is_first and self.settled:
            self.done.set()
        else:
            self._improve(examiner, proposal)

    def _after_refusal(self, proposal: Proposal) -> None:
        skeleton = proposal.draft.skeleton
        self._refusals[skeleton] += 1
        gives_way = self._refusals[skeleton] >= MAX_REFUSALS and len(self._skeletons) > 1
        stricter = None if gives_way else second_look.after_refusal(self._bans, proposal)
        # The steps were sound in themselves, and the next skeleton may need them.
        self._bans = stricter or replace(self._bans, sentences=frozenset())
        if self.settled:
            self.done.set()
        else:
            self._restart(without=None if stricter else skeleton)

    def _improve(self, examiner: Examiner, proposal: Proposal) -> None:
        """After a proof that could be better, search again without what is wrong with it."""
        assert self.opened
        opened, verdict, skeleton, stricter = self.opened, proposal.verdict, proposal.draft.skeleton, None
        if unsettled := [a for a in verdict.rests_on if not self._is_settled(a.hole)]:
            self._test(None, Deadline().within(0.5))
            # Where the statement itself rests on something admitted, so does every proof.
            if not (self.done.is_set() or any(a.admitted and not self._is_settled(a.hole) for a in self._assumed)):
                stricter = second_look.without(self._bans, opened, examiner, proposal, unsettled)
                self._bans = stricter or self._bans
                is_spoilt = not stricter or (
                    skeleton.keeps_script and second_look.script_needs(stricter, opened, skeleton)
                )
                if is_spoilt and skeleton.mended:  # what the author's proof rests on is the author's choice
                    self.done.set()
                else:
                    self._restart(without=skeleton if is_spoilt else None)
                return
        elif self.context.settings.preset or (skeleton.mended and not skeleton.gaps):
            pass
        elif not self.settled and not self._bans.imports:
            stricter = replace(self._bans, imports=True)
        else:
            # Where the statement has axioms, its whole library does, and there is no proof without.
            if verdict.axioms and not self._assumed:
                stricter = second_look.without(self._bans, opened, examiner, proposal, verdict.axioms)
            elif verdict.seconds > SLOW_SECONDS:
                stricter = second_look.without_slowest_step(self._bans, proposal)
            self._skeletons = [skeleton]
            self.budget.end_within(SECOND_LOOK_SECONDS)
        if stricter:
            self._bans = stricter
            self._restart()
        else:
            self.done.set()

"""Puts one edit before the kernel: does it prove the same lemma, and from what?"""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from quarry_ci.certify import text
from quarry_ci.certify.origins import Assumption, Origins
from quarry_ci.rocq import questions
from quarry_ci.rocq.obligations import duties
from quarry_ci.rocq.questions import PATIENCE, Signature, Unanswered, must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import Hole

CHECK_SECONDS = 120.0
# For a step that the search has written. One that takes longer is likely to loop where it now stands.
NEW_STEP_SECONDS = 15.0
_STAND_IN = "quarry_stand_in"
_ABSTRACTED = re.compile(r"_subproof\d*$")


@dataclass(frozen=True, slots=True)
class Verdict:
    problem: str = ""
    assumptions: tuple[Assumption, ...] = ()
    seconds: float = 0.0  # for the kernel to check the proof and its helpers

    @property
    def axioms(self) -> tuple[Assumption, ...]:
        return tuple(assumption for assumption in self.assumptions if not assumption.admitted)

    @property
    def rests_on(self) -> tuple[Assumption, ...]:
        return tuple(assumption for assumption in self.assumptions if assumption.admitted)


class Examiner:
    def __init__(
        self,
        session: Session,
        origins: Origins,
        hole: Hole,
        before: State,
        *,
        after_load: bool = False,
        inside: Sequence[Edit] = (),
    ) -> None:
        """`before` is the file up to the hole, with no import added. Only the search may get there by `Load`.

        `inside` has the edits that will fill the holes nested in this one.
        """
        self._session, self._origins, self._hole, self._before = session, origins, hole, before
        self._after_load, self._inside = after_load, inside
        self._admitted: dict[str, Signature] = {}

    def verdict(self, edits: Sequence[Edit], start: State | None = None) -> Verdict:
        """`start` is the file up to the hole as it will be, if that differs."""
        try:
            text.check_text(self._hole, edits)
            return self._kernel_verdict(edits, start or self._before)
        except (text.Breach, Unanswered) as refusal:
            return Verdict(str(refusal))

    def after(self, edits: Sequence[Edit], start: State) -> State:
        hole = self._hole
        return start.then(*hole.sentences([*self._inside, *text.own_edits(hole, edits)]), *hole.leaving)

    def _kernel_verdict(self, edits: Sequence[Edit], start: State) -> Verdict:
        session, hole = self._session, self._hole
        expected = self._admitted_signatures()
        must(session.run(start))
        filled = self.after(edits, start)
        started = time.monotonic()
        authors = {*hole.sentences(), "Qed.", "Defined."}
        for state in _path(start, filled):
            hurried = self._after_load and state.sentence not in authors
            must(session.run(state, NEW_STEP_SECONDS if hurried else CHECK_SECONDS))
        seconds = time.monotonic() - started
        # Which section variables a broken proof took is lost. It may take any, and its callers must still build.
        is_free = bool(hole.proof.fault and hole.proof.sections)
        for name, signature in expected.items():
            if self._signature(filled, name) != signature and not is_free:
                return Verdict(f"The type of {name} would change once its sections close.")
        names = dict.fromkeys(
            n for name in expected for n in questions.assumptions(session, *self._constant(filled, name))
        )
        assumptions = self._origins.of(
            session, filled, hole, [n for n in names if not (self._after_load and _ABSTRACTED.search(n))]
        )
        for assumption in assumptions:
            if assumption.name in expected:
                return Verdict(f"{assumption.name} is still assumed.")
            if not assumption.admitted and not questions.defines(session, self._before, assumption.full_name or ""):
                return Verdict(f"It needs the axiom {assumption.name}, which the file could not see before.")
        return Verdict("", assumptions, seconds)

    def _admitted_signatures(self) -> dict[str, Signature]:
        if not self._admitted:
            session, hole = self._session, self._hole
            names = [name for duty in duties(session, hole, self._before) for name in duty.names]
            admitted = self.after((), self._before)
            must(session.run(admitted, PATIENCE))
            self._admitted = {name: self._signature(admitted, name) for name in names}
        return self._admitted

    def _signature(self, state: State, name: str) -> Signature:
        found = questions.signature(self._session, *self._constant(state, name), self._hole.proof.sections)
        return replace(found, section_variables=tuple(other for other in found.section_variables if other != name))

    def _constant(self, state: State, name: str) -> tuple[State, str]:
        """A finished `Let` ends with its section, so a definition that uses it is asked about in its place."""
        if self._hole.proof.keyword != "Let":
            return state, name
        return state.then(f"Definition {_STAND_IN} := @{name}."), _STAND_IN


def _path(start: State, end: State) -> list[State]:
    states = []
    while end.parent and end.depth > start.depth:
        states.append(end)
        end = end.parent
    return states[::-1]

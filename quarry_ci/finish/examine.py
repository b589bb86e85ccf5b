"""Puts one edit before the kernel: does it prove the same lemma, and from what?"""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass

from quarry_ci.finish import rules
from quarry_ci.finish.origins import Assumption, Origins
from quarry_ci.rocq import questions
from quarry_ci.rocq.questions import PATIENCE, Signature, Unanswered, must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import Hole

CHECK_SECONDS = 120.0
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
        self, session: Session, origins: Origins, hole: Hole, before: State, *, after_load: bool = False
    ) -> None:
        """`before` is the file up to the hole, with no import added. Only the search may get there by `Load`."""
        self._session, self._origins, self._hole, self._before = session, origins, hole, before
        self._after_load = after_load
        self._admitted: dict[str, Signature] = {}

    def verdict(self, edits: Sequence[Edit], start: State | None = None) -> Verdict:
        """`start` is the file up to the hole as it will be, if that differs."""
        try:
            rules.check_text(self._hole, edits)
            return self._kernel_verdict(edits, start or self._before)
        except (rules.Breach, Unanswered) as refusal:
            return Verdict(str(refusal))

    def after(self, edits: Sequence[Edit], start: State) -> State:
        return start.then(*self._hole.sentences(rules.own_edits(self._hole, edits)))

    def _kernel_verdict(self, edits: Sequence[Edit], start: State) -> Verdict:
        session, hole = self._session, self._hole
        expected = self._admitted_signatures()
        must(session.run(start))
        filled = self.after(edits, start)
        started = time.monotonic()
        for state in _path(start, filled):
            must(session.run(state, CHECK_SECONDS))
        seconds = time.monotonic() - started
        for name, signature in expected.items():
            if questions.signature(session, filled, name, hole.proof.sections) != signature:
                return Verdict(f"The type of {name} would change once its sections close.")
        names = dict.fromkeys(found for name in expected for found in questions.assumptions(session, filled, name))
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
            names = questions.proof_names(session, self._before.then(*hole.opening))
            admitted = self.after((), self._before)
            must(session.run(admitted, PATIENCE))
            self._admitted = {name: questions.signature(session, admitted, name, hole.proof.sections) for name in names}
        return self._admitted


def _path(start: State, end: State) -> list[State]:
    states = []
    while end.parent and end.depth > start.depth:
        states.append(end)
        end = end.parent
    return states[::-1]

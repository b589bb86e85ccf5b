"""Looks for values on which a statement fails, and for the premises that rule them all out."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from quarry_ci.counterexamples import deciding
from quarry_ci.counterexamples.property import Part, Property, Variable
from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.opened import OpenHole, type_of
from quarry_ci.proof.prover import Prover, own_session
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.parser import PRINTING
from quarry_ci.rocq.questions import outside_sections
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import Term

QUESTIONS = 90
MAX_SECTION_VARIABLES = 4
MAX_NEEDED = 4


@dataclass(frozen=True, slots=True)
class Counterexample:
    values: str  # for a person to read
    definitions: tuple[str, ...]
    tactic: str  # proves `statement -> False`, after the definitions


@dataclass(frozen=True, slots=True)
class Needed:
    places: tuple[int, ...]  # among the premises
    is_tested: bool  # if not, a premise or the conclusion could not be decided
    contradict: bool = False  # each other, whatever the conclusion


class Tester:
    """For one hole."""

    def __init__(self, opened: OpenHole, definitions: Definitions, *, is_on: bool) -> None:
        self._opened, self._definitions, self._is_on = opened, definitions, is_on
        self._properties: dict[tuple[int, str], Property | None] = {}
        self._tactics: tuple[str, ...] = ()
        self.problem = ""  # with Quarry's own definitions

    def _read(self, base: State, statement: str, *, is_outside: bool, is_thorough: bool = False) -> Property | None:
        if self._is_on and not self.problem and (base.key, statement) not in self._properties:
            session = own_session()
            self._tactics = self._tactics or deciding.tactics(session, base)
            ready = base.then(*PRINTING, *self._tactics)
            if session.run(base).ok and (refusal := session.run(ready).error):
                self.problem = f"No counterexample was looked for: the prover refused Quarry's tactics. {refusal}"
            state = ready.then(f"Goal forall _ : ({statement}), Logic.False.", "intro quarry_h; hnf in quarry_h.")
            # Once its sections have closed, a function takes more arguments.
            definitions = Definitions(own_session, ready, ()) if is_outside else self._definitions
            if goals := session.run(state, 1.0).goals:
                found = Property(state, goals.focused[0].hypotheses[-1].term, definitions, is_thorough=is_thorough)
                self._properties[base.key, statement] = found if all(v.values for v in found.variables) else None
        return self._properties.get((base.key, statement))

    def _of_term(self, statement: Term) -> Property | None:
        """Outside its sections, their variables can be given values. That is hopeless for more than a few."""
        opened = self._opened
        if not (self._is_on and 0 < len(opened.section) <= MAX_SECTION_VARIABLES):
            return self._read(opened.base, str(statement), is_outside=False)
        stated = opened.base.then(f"Lemma quarry_claim : {statement}.", "Proof using All.", "Admitted.")
        closed = outside_sections(own_session(), stated, opened.hole.proof.sections)
        return self._read(closed, type_of("quarry_claim"), is_outside=True)

    def against(self, closed: State, name: str, questions: int, until: Deadline) -> Counterexample | None:
        """A lemma, whose sections have closed."""
        tested = self._read(closed, type_of(name), is_outside=bool(self._opened.section), is_thorough=True)
        return self._found(tested, questions, until)

    def has_no_values(self, statement: Term) -> bool:
        """Whether tests are on, and cannot be run on it."""
        return self._is_on and self._of_term(statement) is None

    def is_false(self, statement: Term) -> str:
        """The values that refute a helper lemma or a subgoal; empty if a short test finds none."""
        found = self._found(self._of_term(statement), QUESTIONS, Deadline().within(0.4))
        return found.values if found else ""

    def _found(self, tested: Property | None, questions: int, until: Deadline) -> Counterexample | None:
        if tested is None or (test := tested.meeting([*tested.premises, *tested.failure], questions, until)) is None:
            return None
        shown, steps, places = [], ["intro quarry_h ; hnf in quarry_h"], iter(test)
        for binder in tested.binders:
            if isinstance(binder, Variable):
                value = binder.values[next(places)]
                shown.append(f"{binder.binder.name} := {Prover().readable(tested.state, value) or value}")
                steps.append(f"specialize ( quarry_h {value} )")
            else:
                steps.append(f"quarry_meet quarry_h {binder.tactic}")
        tactic = " ; ".join([*steps, "quarry_absurd quarry_h."])
        return Counterexample(", ".join(shown) or "It is false by computation.", self._tactics, tactic)

    def needed_premises(self, statement: Term, count: int, until: Deadline) -> Needed | None:
        """The fewest of its last `count` premises with which it passes the tests. None if all are not enough."""
        tested, untested = self._of_term(statement), Needed(tuple(range(count)), is_tested=False)
        if tested is None or (first := len(tested.premises) - count) < 0:
            return untested
        always, optional = tested.premises[:first], tested.premises[first:]
        testable = [part for part in optional if tested.meeting([part], 30, until) is not None]
        chosen: Sequence[Part] = ()
        unmet: list[set[Part]] = []  # for each counterexample so far, the premises that would rule it out
        while (test := tested.meeting([*always, *chosen, *tested.failure], QUESTIONS, until)) is not None:
            unmet.append({part for part in testable if not tested.holds(part, test)})
            subsets = (subset for size in range(1, MAX_NEEDED + 1) for subset in combinations(testable, size))
            if not (chosen := next((s for s in subsets if all(group.intersection(s) for group in unmet)), ())):
                return None if testable == optional else untested
        contradict = len(chosen) > 1 and tested.meeting(chosen, QUESTIONS, until) is None
        # To find no counterexample says little about a conclusion that cannot be decided at all.
        is_decided = bool(unmet) or tested.meeting([tested.conclusion], 30, until) is not None
        if tested.is_slow or not is_decided:
            return untested
        return Needed(tuple(map(optional.index, chosen)), is_tested=True, contradict=contradict)

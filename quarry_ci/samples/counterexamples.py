"""Looks for values on which a statement fails, and for the premises that rule them all out."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.questions import checked, outside_sections
from quarry_ci.rocq.state import State
from quarry_ci.samples.claims import Claim, Part, Test, Variable
from quarry_ci.samples.deciding import FUEL
from quarry_ci.search.scene import type_of
from quarry_ci.search.workbench import Workbench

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


def find(bench: Workbench, base: State, statement: str, questions: int, until: Deadline) -> Counterexample | None:
    claim = Claim.read(bench, base, statement)
    test = claim.meeting([*claim.premises, claim.denial], questions, until) if claim else None
    if claim is None or test is None:
        return None
    values = [variable.values[place] for variable, place in zip(claim.variables, test, strict=True)]
    shown = [
        f"{variable.name} := {found.term if (found := checked(bench.session, claim.state, str(value))) else value}"
        for variable, value in zip(claim.variables, values, strict=True)
    ]
    return Counterexample(", ".join(shown) or "It is false by computation.", claim.definitions, _refuting(claim, test))


def _refuting(claim: Claim, test: Test) -> str:
    places = iter(test)
    steps = [
        f"specialize (quarry_h {binder.values[next(places)]})"
        if isinstance(binder, Variable)
        else f"quarry_feed {FUEL} quarry_h"
        for binder in claim.binders
    ]
    return "; ".join(["intro quarry_h; hnf in quarry_h", *steps, "cbv in quarry_h", f"quarry_no {FUEL} quarry_h."])


def is_false(bench: Workbench, base: State, statement: str) -> str:
    """The values that refute a helper lemma or a subgoal; empty if a short test finds none."""
    known = bench.memory.counterexamples
    if bench.settings.refute and statement not in known:
        found = find(bench, *_outside_sections(bench, base, statement), QUESTIONS, Deadline().within(0.4))
        known[statement] = found.values if found else ""
    return known.get(statement, "")


def needed_premises(bench: Workbench, base: State, statement: str, count: int, until: Deadline) -> Needed | None:
    """The fewest of its last `count` premises with which it passes the tests. None if all are not enough."""
    claim = Claim.read(bench, *_outside_sections(bench, base, statement)) if bench.settings.refute else None
    if claim is None or len(claim.premises) < count:
        return Needed(tuple(range(count)), is_tested=False)
    always, optional = claim.premises[: len(claim.premises) - count], claim.premises[len(claim.premises) - count :]
    testable = [part for part in optional if claim.meeting([part], 30, until) is not None]
    chosen: Sequence[Part] | None = []
    unmet: list[set[Part]] = []  # for each counterexample so far, the premises that would rule it out
    while (
        chosen is not None and (test := claim.meeting([*always, *chosen, claim.denial], QUESTIONS, until)) is not None
    ):
        unmet.append({part for part in testable if not claim.holds(part, test)})
        chosen = _one_of_each(testable, unmet)
    if until.passed or (chosen is None and testable == optional):
        return None
    if chosen is None:
        return Needed(tuple(range(count)), is_tested=False)
    contradict = len(chosen) > 1 and claim.meeting(chosen, QUESTIONS, until) is None
    # To find no counterexample says little about a conclusion that cannot be decided at all.
    is_decided = bool(unmet) or claim.meeting([claim.conclusion], 30, until) is not None
    if claim.is_slow or until.passed or not is_decided:
        return Needed(tuple(range(count)), is_tested=False)
    return Needed(tuple(map(optional.index, chosen)), is_tested=True, contradict=contradict)


def _one_of_each(parts: Sequence[Part], groups: Sequence[set[Part]]) -> Sequence[Part] | None:
    subsets = (subset for size in range(1, MAX_NEEDED + 1) for subset in combinations(parts, size))
    return next((subset for subset in subsets if all(group.intersection(subset) for group in groups)), None)


def _outside_sections(bench: Workbench, base: State, statement: str) -> tuple[State, str]:
    """There the section's variables can be given values. That is hopeless for more than a few."""
    scene = bench.scene
    if not 0 < len(scene.section) <= MAX_SECTION_VARIABLES:
        return base, statement
    stated = base.then(f"Lemma quarry_claim : {statement}.", "Proof using All.", "Admitted.")
    return outside_sections(bench.session, stated, scene.hole.proof.sections), type_of("quarry_claim")

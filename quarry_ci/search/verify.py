"""Checks a plan with its helper lemmas admitted, and finds the subgoals that it leaves."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from quarry_ci.leaves.simplifying.simplifier import Simplifier
from quarry_ci.planners.plan import Plan, Setback
from quarry_ci.ranking.features import extract
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.questions import defines
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import fresh, rename, split_outside
from quarry_ci.samples import counterexamples
from quarry_ci.search.mending import near_names, readings
from quarry_ci.search.scripts import Execution
from quarry_ci.search.site import Site, admitting, as_statement, up_to_renaming
from quarry_ci.search.tree import SECOND_CHOICE, Tree
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import Statement

SIMPLIFYING_SECONDS = 2.0


@dataclass(frozen=True, slots=True)
class Lemma:
    statement: Statement
    shape: str
    features: dict[str, float]


@dataclass(frozen=True, slots=True)
class Candidate:
    plan: Plan
    lemmas: tuple[Lemma, ...]
    tree: Tree
    gaps: tuple[Site, ...]
    features: tuple[dict[str, float], ...]  # of each subgoal
    fault: Setback | None = None  # what was wrong with the script, if only part of it was kept

    @property
    def is_a_proof(self) -> bool:
        return not self.features and not self.gaps

    @property
    def identity(self) -> tuple[frozenset[str], tuple[object, ...]]:
        """Two plans that leave the same work are duplicates."""
        return frozenset(lemma.shape for lemma in self.lemmas), tuple(gap.goal for gap in self.gaps)


class _Refused(Exception):
    def __init__(self, error: str, sentence: str = "") -> None:
        self.error, self.sentence = error, sentence


def shape_of(bench: Workbench, site: Site) -> str:
    return up_to_renaming(bench.introduced(site).goal, bench.scene.section)


def helper_site(bench: Workbench, statement: Statement) -> Site | None:
    """Only proved helpers are in sight, so that a helper's proof holds wherever it is used again."""
    proved = [helper.statement for helper in list(bench.memory.proved.values())]
    steps: tuple[str, ...] = (str(statement),)
    goals = bench.session.run(admitting(bench.scene.base, proved).then(*steps), 2.0).goals
    if not goals or len(goals.focused) != 1:
        return None
    site = Site.at(bench.scene.base, proved, steps, goals.focused[0])
    cleared = bench.steps(site, bench.scene.clearing(site.goal))
    return cleared[0] if cleared else None


def verify(
    bench: Workbench, site: Site, plan: Plan, ancestors: Collection[str], until: Deadline
) -> Candidate | Setback:
    """`ancestors` has the shapes of this goal and of those above it."""
    lemmas: list[Lemma] = []
    names: dict[str, str] = {}
    for written in plan.lemmas:
        try:
            lemmas.append(lemma := _lemma(bench, site.base, written, ancestors))
            names[written.name] = lemma.statement.name
        except _Refused as refusal:
            if plan.from_model:
                return Setback(plan, refusal.error, refusal.sentence, near_names=near_names(bench, refusal.error))
    there = site.assuming(list(dict.fromkeys(lemma.statement for lemma in lemmas)))
    script = [rename(sentence, names) for sentence in plan.script]
    execution = Execution(bench, plan.by)
    tree = execution.whole(there, script) if plan.from_model else None
    fault = next((Setback(plan, f.error, f.sentence, f.goal, f.near_names) for f in execution.faults), None)
    if tree is None and not plan.may_leave_goals:
        return fault or Setback(plan, "The script does not close the goal.")
    structured = execution.salvaged(there, script)
    if tree is None or not execution.gaps:
        tree, gaps = structured, tuple(execution.gaps)
    else:
        gaps = ()
    if plan.simplifies:
        simplifier = Simplifier(bench, until.within(SIMPLIFYING_SECONDS))
        tree, gaps = tree.filled(map(simplifier.frame, gaps)), tuple(simplifier.gaps)
    features = [lemma.features for lemma in lemmas if lemma.statement.name not in bench.memory.proved]
    for gap in gaps:
        statement = as_statement(gap.goal, bench.scene.section)
        if there is site and shape_of(bench, gap) in ancestors:
            return fault or Setback(plan, "The plan leaves the goal as it was.")
        if fault and (values := counterexamples.is_false(bench, gap.base, statement)):
            return replace(fault, error=f"{fault.error}\nA goal that the script leaves is false for {values}.")
        if there is site or shape_of(bench, gap) not in ancestors:
            features.append(_features(bench, gap.state, statement))
    return Candidate(plan, tuple(lemmas), tree, gaps, tuple(features), fault)


def _lemma(bench: Workbench, base: State, written: Statement, ancestors: Collection[str]) -> Lemma:
    known = bench.memory.statements
    statement = known.get((written.binders, written.type)) or _accepted(bench, base, written)
    known.setdefault((written.binders, written.type), statement)
    state = base.then(str(statement))
    goals = bench.session.run(state.then("intros."), 2.0).goals
    if not goals or len(goals.focused) != 1:
        raise _Refused("The statement leaves something to be inferred.", str(written))
    shape = up_to_renaming(goals.focused[0], bench.scene.section)
    if shape in ancestors or up_to_renaming(_flipped(goals.focused[0]), bench.scene.section) in ancestors:
        raise _Refused(f"The plan is circular: {written.name} is the goal itself, or one that it came from.")
    if values := counterexamples.is_false(bench, base, as_statement(goals.focused[0], bench.scene.section)):
        raise _Refused(f"{written.name} is false. Counterexample: {values}", str(written))
    return Lemma(statement, shape, _features(bench, state, f"{statement.binders} {statement.type}".strip()))


def _flipped(goal: Goal) -> Goal:
    sides = split_outside(goal.conclusion, " = ")
    return replace(goal, conclusion=" = ".join(reversed(sides))) if len(sides) == 2 else goal


def _accepted(bench: Workbench, base: State, written: Statement) -> Statement:
    """Under a name that hides nothing."""
    taken = {statement.name for statement in list(bench.memory.statements.values())} | set(bench.scene.names)
    name = written.name
    while name in taken or defines(bench.session, base, name):
        taken.add(name)
        name = fresh(written.name + SECOND_CHOICE, taken)
    errors = []
    for reading in readings(replace(written, name=name))[: None if bench.settings.salvage else 1]:
        outcome = bench.session.run(admitting(base, [reading]), 2.0)
        if outcome.ok:
            return reading
        errors.append(outcome.error)
    raise _Refused(errors[0], str(written))


def _features(bench: Workbench, state: State, statement: str) -> dict[str, float]:
    goals = bench.session.run(state.then("repeat intro."), 1.0).goals
    return extract(statement, goals.focused if goals else ())

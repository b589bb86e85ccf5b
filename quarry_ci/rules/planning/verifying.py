"""Checks a plan with its helper lemmas admitted, and finds the subgoals that it leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from threading import Lock

from quarry_ci.counterexamples.tester import Tester
from quarry_ci.library.premises import Premises
from quarry_ci.proof.position import Position, admitting
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import SECOND_CHOICE, Tree
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.rocq.questions import defines
from quarry_ci.rocq.terms import Term, nameless, quantified, telescope
from quarry_ci.rocq.tokens import fresh, rename
from quarry_ci.rules.planning.plan import Plan, Setback
from quarry_ci.rules.planning.scripts import Execution
from quarry_ci.rules.simplifying.simplifier import Simplifier
from quarry_ci.search.rule import Application
from quarry_ci.source.grammar import Statement

_SCOPES = ("nat", "Z", "list", "N", "R", "type")


@dataclass(frozen=True, slots=True)
class Candidate:
    """A plan that has passed."""

    application: Application
    lemmas: tuple[Position, ...]  # their goals
    fault: Setback | None = None  # what was wrong with the script, if only part of it was kept

    @property
    def work(self) -> tuple[object, ...]:
        """Two plans that leave the same are duplicates."""
        lemmas = frozenset(shape(lemma.statement) for lemma in self.lemmas)
        return lemmas, *(gap.goal for gap in self.application.subgoals)


@dataclass(eq=False)
class Verifier:
    prover: Prover
    premises: Premises
    tester: Tester
    simplifier: Simplifier | None
    salvage: bool
    taken: set[str]  # names that a helper lemma may not have
    own: Sequence[Term] = ()  # what the hole states, which its author's script may have left behind
    _statements: dict[tuple[str, str], Statement] = field(default_factory=dict)
    _lock: Lock = field(default_factory=Lock)

    def verify(self, at: Position, plan: Plan, until: Deadline) -> Candidate | Setback:
        above = {shape(position.statement) for position in at.lineage()}
        execution, lemmas, names = Execution(self.prover, self.premises, plan), {}, {}
        for written in plan.lemmas:
            if isinstance(found := self.lemma(at, written), str):
                if plan.from_model:
                    return Setback(plan, found, str(written), near_names=execution.near_names(found))
            else:
                lemmas[found[0]], names[written.name] = found[1], found[0].name
        there, script = at.assuming(list(lemmas)), [rename(sentence, names) for sentence in plan.script]
        fault = execution.fault(there, script) if plan.from_model else None
        if fault and (plan.must_close or not self.salvage):
            return fault
        tree, gaps = execution.salvaged(there, script), execution.gaps
        if plan.from_model and gaps and not fault:
            tree, gaps = Tree(tuple(script), (), plan.by), []
        if self.simplifier and not plan.from_model and (lemmas or not tree.is_gap):
            simpler = [self.simplifier.simplified(gap, until) for gap in gaps]
            tree, gaps = tree.filled(iter(s.frame for s in simpler)), [gap for s in simpler for gap in s.subgoals]
        if gaps and plan.must_close:
            return Setback(plan, "The plan leaves a goal.")
        for gap in gaps:
            if there is at and shape(gap.statement) in above:
                return fault or Setback(plan, "The plan leaves the goal as it was.")
            if fault and (values := self.tester.is_false(gap.statement)):
                return replace(fault, error=f"{fault.error}\nA goal that the script leaves is false for {values}.")
        application = Application(tree, tuple(gaps), tuple(lemmas), needs_every_lemma=not self.salvage)
        return Candidate(application, tuple(lemmas.values()), fault)

    def lemma(self, at: Position, written: Statement) -> tuple[Statement, Position] | str:
        """Its statement as it can be used, and its goal; or what is wrong with it."""
        with self._lock:
            if isinstance(
                statement := self._statements.get((written.binders, written.type)) or self._named(at, written), str
            ):
                return statement
            self._statements[written.binders, written.type] = statement
            self.taken.add(statement.name)
        if (goal := self.prover.stated(at, statement)) is None:
            return "The statement leaves something to be inferred."
        above = {shape(stated) for stated in (*self.own, *(position.statement for position in at.lineage()))}
        if shape(goal.statement) in above or shape(goal.statement, flipped=True) in above:
            return f"The plan is circular: {written.name} is the goal itself, or one that it came from."
        if values := self.tester.is_false(goal.statement):
            return f"{written.name} is false. Counterexample: {values}"
        return statement, goal

    def _named(self, at: Position, written: Statement) -> Statement | str:
        """Under a name that hides nothing, and in a scope in which it can be read."""
        session, name = self.prover.session, written.name
        while name in self.taken or defines(session, at.base, name):
            self.taken.add(name)
            name = fresh(written.name + SECOND_CHOICE, self.taken)
        errors = []
        for type_ in [written.type, *(f"({written.type})%{scope}" for scope in _SCOPES if self.salvage)]:
            reading = Statement(name, written.binders, type_)
            if not (error := session.run(admitting(at.base.then(FOR_PEOPLE), [reading]), 2.0).error):
                return reading
            errors.append(error)
        return errors[0]


def shape(statement: Term, *, flipped: bool = False) -> object:
    """The same for statements that differ in the names and the order of their variables."""
    binders, conclusion = telescope(quantified(*telescope(statement)))
    if flipped and conclusion.head == "eq":
        conclusion = Term("eq", (*conclusion.args[:1], *conclusion.args[:0:-1]))
    types = {binder.name: binder.type for binder in binders if binder.name != "_"}
    parts = [conclusion, *(binder.type for binder in binders if binder.name == "_")]
    used = dict.fromkeys(t.head for part in parts for t in part.subterms(under_binders=True) if t.head in types)
    numbers = {name: f"#{number}" for number, name in enumerate(used)}
    return tuple(nameless(term, numbers) for term in (*parts, *map(types.__getitem__, used)))

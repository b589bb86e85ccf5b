"""Plans that follow an induction principle which a library has proved: on finite sets and maps, or along a fold."""

from collections.abc import Iterator
from dataclasses import dataclass

from quarry_ci.library.index import Premise
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.terms import Term, telescope
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.planning.plan import Plan
from quarry_ci.rules.simplifying.view import View, inductions

MAX_PLANS = 4
_MARKS = ("_ind", "_rec")


@dataclass(frozen=True, slots=True)
class Principles:
    prover: Prover
    library: Library

    def plans(self, at: Position, until: Deadline) -> Iterator[Plan]:
        premises, view = self.library.premises, View(at, self.library.definitions)
        named = [p for index in premises.of_all() for p in index.premises if any(m in p.name for m in _MARKS)]
        found = [(p, step) for p in named if not inductions(at) for step in self._steps(view, p)]
        # Of several ways along one fold, the shortest name is the most usual.
        found.sort(key=lambda pair: (-premises.standing(pair[0])["recent usage"], len(pair[0].name)))
        working = (step for _, step in found if not until.passed and self.prover.works(at, step))
        for rank, step in zip(range(MAX_PLANS), working, strict=False):
            yield Plan("induction", script=(f"{step}.",), chance=0.5 * 0.7**rank)

    def _steps(self, view: View, premise: Premise) -> Iterator[str]:
        calls = {short(call.head) for call in view.calls}
        kinds = {name for variable in view.variables for name in self._kinds(variable.type)}
        if short(premise.name) in self.prover.banned or not any(name in premise.text for name in calls | kinds):
            return
        if premise.name.endswith(_MARKS) and self.library.definitions.is_inductive(premise.name.rpartition("_")[0]):
            return  # Rocq's own, which plain induction uses
        binders, conclusion = telescope(premise.statement)
        types = {binder.name: binder.type for binder in binders}
        if conclusion.head not in types or not conclusion.args:
            return
        if (subject := conclusion.args[-1]).args:
            yield from [f"apply {premise.name}"] if short(subject.head) in calls else []
        elif subject.head in types:
            wanted = self._kinds(types[subject.head])
            fitting = (v for v in view.variables if v.name in view.target.names and wanted & self._kinds(v.type))
            yield from (f"induction {variable.name} using {premise.name}" for variable in fitting)

    def _kinds(self, type_: Term) -> set[str]:
        """The names that a type goes by."""
        body = self.library.definitions.body(type_.head) if self.library.definitions.is_own(type_.head) else None
        return {type_.head, *([body.head] if body else [])}

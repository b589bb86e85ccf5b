"""Plans that follow an induction principle which a library has proved: on finite sets and maps, or along a fold."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from quarry_ci.library.index import Origin, Premise
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.terms import Term, telescope
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.planning.plan import Plan
from quarry_ci.rules.simplifying.rewriting import unfoldable
from quarry_ci.rules.simplifying.view import View, inductions

MAX_PLANS = 4
_PLAIN = {"list", "nat"}  # the planner for other inductions knows the standard library's principles for these
_MARKS = ("_ind", "_rec")


@dataclass(frozen=True, slots=True)
class Principles:
    prover: Prover
    library: Library

    def plans(self, at: Position, until: Deadline) -> Iterator[Plan]:
        """Also for a fold that is one definition away."""
        premises, view = self.library.premises, View(at, self.library.definitions)
        premises.of_the_project()
        listed = (premise for index in list(premises.indexes.values()) for premise in index.premises)
        named = [p for p in listed if any(m in p.name for m in _MARKS) and short(p.name) not in self.prover.banned]
        # Of several ways along one fold, the shortest name is the most usual.
        named.sort(key=lambda premise: (-premises.standing(premise)["recent usage"], len(premise.name)))
        folding = [name for name, body in unfoldable(view).items() if any("fold" in part for part in body.names)]
        for start in [(), *((f"unfold {name}.",) for name in folding[:2])] if not inductions(at) else ():
            for there in self.prover.run_script(at, start) or ():
                seen = View(there, view.definitions)
                steps = (step for premise in named for step in self._steps(seen, premise))
                working = (step for step in steps if not until.passed and self.prover.works(there, step))
                for rank, step in enumerate(islice(working, MAX_PLANS)):
                    chance = (0.6 if step.startswith("apply") else 0.25) * 0.7**rank
                    yield Plan("induction", script=(*start, f"{step}."), chance=chance)

    def _steps(self, view: View, premise: Premise) -> Iterator[str]:
        calls = {short(call.head) for call in view.calls}
        kinds = {name for variable in view.variables for name in self._kinds(variable.type)}
        if not any(name in premise.text for name in calls | kinds):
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
            wanted -= _PLAIN if premise.origin is Origin.INSTALLED else set()
            fitting = (v for v in view.variables if v.name in view.target.names and wanted & self._kinds(v.type))
            yield from (f"induction {variable.name} using {premise.name}" for variable in fitting)

    def _kinds(self, type_: Term) -> set[str]:
        """The names that a type goes by."""
        body = self.library.definitions.body(type_.head) if self.library.definitions.is_own(type_.head) else None
        return {type_.head, *([body.head] if body else [])}

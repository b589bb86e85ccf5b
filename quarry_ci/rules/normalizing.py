"""Rewrites with one equation after another, as long as each rids the goal of a function."""

from collections.abc import Iterator
from dataclasses import dataclass

from quarry_ci.library.fitting import Fit
from quarry_ci.library.index import Origin, Role
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.listed import once_listed
from quarry_ci.search.rule import Application, Step

MAX_REWRITES, MAX_TRIES, MAX_PARTS = 20, 4, 60
MAX_GROWTH = 6


@dataclass(frozen=True)
class Normalizing:
    prover: Prover
    library: Library
    name = "normalizing"

    def promise(self, at: Position) -> float:
        target = at.goal.target
        is_apt = short(target.head) in ("eq", "iff", "is_true") or target.binds == ("_",)
        return 0.2 if is_apt and not at.goal.has_evars and at.rule != self.name else 0.0

    def steps(self, at: Position) -> Iterator[Step]:
        return once_listed(self.library, Origin.FILE, at, 0.2, self._normal_form)

    def _normal_form(self, at: Position) -> Iterator[Step]:
        if self._equations(at):
            yield Step(self.name, 0.45, seconds=0.01, limit=0.5, action=self._rewrite)

    def _rewrite(self, at: Position, until: Deadline) -> Application | tuple[()]:
        here, tactics, seen = at, list[str](), {at.goal}
        while len(tactics) < MAX_REWRITES and not until.passed:
            for name in self._equations(here)[:MAX_TRIES]:
                left = self.prover.run(here, tactic := f"rewrite {name}", 0.1)
                if left == ():
                    return Application(self._chain([*tactics, tactic], ()))
                if left and len(left) == 1 and left[0].goal not in seen:
                    here = left[0]
                    tactics.append(tactic)
                    seen.add(here.goal)
                    break
            else:
                break
        # One equation is a step of the rule for lemmas.
        is_useful = len(tactics) > 1 and here.goal.target.size < MAX_GROWTH * at.goal.target.size
        return Application(self._chain(tactics, (Tree(),)), (here,)) if is_useful else ()

    def _chain(self, tactics: list[str], end: tuple[Tree, ...]) -> Tree:
        return Tree((f"{tactics[0]}.",), (self._chain(tactics[1:], end),) if tactics[1:] else end, self.name)

    def _equations(self, at: Position) -> list[str]:
        """Those that the project is fondest of come first."""
        premises = self.library.premises
        parts = [part for part in self.library.definitions.visible(at.goal.target)[:MAX_PARTS] if part.args]
        fits = (fit for index in list(premises.indexes.values()) for fit in self.library.fitter.parts(index, parts))
        worth: dict[str, float] = {}
        for fit in filter(self._eliminates, fits):
            premise = fit.pattern.reading.premise
            if short(premise.name) not in self.prover.banned:
                standing = premises.standing(premise)
                worth[premise.name] = standing["usage"] + standing["recent usage"] + (not fit.pattern.reading.sides)
        return sorted(worth, key=lambda name: -worth[name])

    def _eliminates(self, fit: Fit) -> bool:
        """Whether its left side has a function inside another, and its right side has one of the two no more."""
        reading, definitions = fit.pattern.reading, self.library.definitions
        if fit.pattern.role is not Role.LEFT or reading.hypotheses or fit.clashes:
            return False
        if not reading.sides:
            return True
        left, right = ({part.head for part in definitions.visible(side)} - reading.variables for side in reading.sides)
        is_determined = reading.sides[1].names & reading.variables <= reading.sides[0].names
        return is_determined and len(left) > 1 and bool(left - right) and not any(map(definitions.is_own, right - left))

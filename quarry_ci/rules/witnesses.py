"""Values for an existential statement: the goal's own terms, and small ones made of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.position import Position
from quarry_ci.rocq.terms import Term, telescope
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.simplifying.view import View
from quarry_ci.search.rule import Step

MAX_TERMS = 6
_OPERATIONS = {"nat": "Nat", "Z": "Z", "N": "N"}


@dataclass(frozen=True)
class Witnesses:
    definitions: Definitions
    name = "witnesses"

    def promise(self, at: Position) -> float:
        target = at.goal.target
        return 0.4 if short(target.head) in ("ex", "ex2", "sig", "sig2", "sigT") and target.args else 0.0

    def steps(self, at: Position) -> Iterator[Step]:
        view, type_ = View(at, self.definitions), at.goal.target.args[0]
        variables = [Term(v.name) for v in reversed(view.variables) if v.type is type_][:MAX_TERMS]
        calls = [part for part in view.parts if part.args and self._result(part) == type_.head][:MAX_TERMS]
        yield from (Step(f"exists {call}", 0.12 * 0.85**rank, is_sure=True) for rank, call in enumerate(calls))
        if module := _OPERATIONS.get(short(type_.head)):
            made = [Term(f"{module}.{op}", pair) for op in ("add", "mul") for pair in combinations(variables[::-1], 2)]
            made += [Term("S" if module == "nat" else f"{module}.succ", (variable,)) for variable in variables]
            closer = self.definitions.tactic("nia") or "ring"
            yield from (Step(f"exists {value}; {closer}", 0.1, closes=True, is_sure=True) for value in made)
        elif type_.head == "list":
            elements = [Term(v.name) for v in reversed(view.variables) if (v.type,) == type_.args][:2]
            made = [Term("cons", (*type_.args, head, tail)) for head in elements for tail in variables[:3]]
            made += [Term("app", (*type_.args, *pair)) for pair in combinations(variables[:4][::-1], 2)]
            yield from (Step(f"exists {value}", 0.06, is_sure=True) for value in made)

    def _result(self, call: Term) -> str:
        found = self.definitions.get(call.head)
        return telescope(found.type)[1].head if found else ""

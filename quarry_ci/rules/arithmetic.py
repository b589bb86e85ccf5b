"""`lia` in a file that has not loaded it. Such a proof is shown, and written only on request."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.imports import LOAD_LIA
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.simplifying.simplifier import is_settled
from quarry_ci.rules.simplifying.view import OPERATIONS
from quarry_ci.search.rule import Application, Step

_ARITHMETIC = OPERATIONS | {"le", "lt", "ge", "gt"}
_TACTICS = ("lia", "simpl in *; lia", "intuition lia", "nia")


@dataclass(frozen=True)
class ImportedLia:
    prover: Prover
    definitions: Definitions
    name = "lia"

    def promise(self, at: Position) -> float:
        if not is_settled(at) or at.goal.has_evars or self.definitions.tactic("lia"):
            return 0.0
        names = (name for name in at.statement.names if short(name) in _ARITHMETIC)
        return 0.3 if any((found := self.definitions.get(name)) and not found.is_own for name in names) else 0.0

    def steps(self, at: Position) -> Iterator[Step]:
        yield Step(self.name, 0.3, seconds=0.4, limit=3.0, action=self._close)

    def _close(self, at: Position, _: Deadline) -> Application | tuple[()]:
        for sentence in LOAD_LIA:
            if self.prover.session.run((there := at.after_loading(sentence)).state, 2.0).ok:
                tree = self.prover.close_with_any(there, _TACTICS, self.name, 1.0)
                return Application(replace(tree, needs=frozenset({sentence}))) if tree else ()
        return ()

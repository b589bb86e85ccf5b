"""States an invented helper lemma the way a person would."""

from dataclasses import dataclass

from quarry_ci.counterexamples.tester import Tester
from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.rocq.terms import SYNTAX, Term, telescope
from quarry_ci.rocq.tokens import short
from quarry_ci.source.grammar import Statement, check_statement

_UNTELLING = frozenset({"eq", "iff", "not", "and", "or", "ex", "False", "true", "false", "O", "S", "nil"})


@dataclass(frozen=True)
class Inventor:
    """What the planners of this folder have in common."""

    prover: Prover
    definitions: Definitions
    tester: Tester

    def lemma(self, at: Position, statement: Term) -> Statement | None:
        """As the prover prints it, if that reads back; named after the functions that it is about."""
        if (printed := self.prover.readable(at.base, statement)) is None:
            return None
        reads_back = self.prover.session.query(at.base, f"Check (eq_refl : ({printed}) = {statement}).").ok
        lemma = Statement(self._name(at, statement), "", printed if reads_back else str(statement)[1:-1])
        return None if check_statement(str(lemma)) else lemma

    def _name(self, at: Position, statement: Term) -> str:
        binders, conclusion = telescope(statement)
        is_own, constants = self.definitions.is_own, statement.names - at.section - _UNTELLING - SYNTAX
        claims = (conclusion, *(binder.type for binder in reversed(binders) if binder.name == "_"))
        sides = [claim.args[1] if claim.head == "eq" and claim.args[1:] else claim for claim in claims]
        subject = next((side for side in sides if any(map(is_own, side.names & constants))), sides[0])
        heads = [*dict.fromkeys(p.head for p in self.definitions.visible(subject) if p.head in constants)]
        while len(heads) > 3 and (foreign := [head for head in heads[1:] if not is_own(head)]):
            heads.remove(foreign[-1])
        words = [word for word in map(short, heads[:3]) if word.isascii()] or ["helper"]
        return "_".join(words if len(words) > 1 else [*words, "spec"])

"""Lemmas about a loop from any state, for a goal that starts it from a constant or with just enough fuel."""

from collections.abc import Iterator
from itertools import islice

from quarry_ci.counterexamples.values import NAT
from quarry_ci.proof.position import Position
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.terms import Binder, Term, quantified, telescope
from quarry_ci.rocq.tokens import fresh, short
from quarry_ci.rules.inventing.stating import Inventor
from quarry_ci.rules.planning.plan import Plan
from quarry_ci.rules.recursion import recursion

NAME = "invariant"
# In a larger section the goal is about an abstract structure, and a claim that cannot be tested is seldom true.
MAX_UNTESTED_SECTION = 6


class Invariants(Inventor):
    def plans(self, at: Position, until: Deadline) -> Iterator[Plan]:
        """For each argument that could vary, the first two claims that no test refutes."""
        binders, conclusion = telescope(at.statement)
        for call in (part for term in (conclusion, *(b.type for b in binders)) for part in term.subterms()):
            is_loop = self.definitions.is_own(call.head) or short(call.head).startswith("fold_")
            if is_loop and (how := recursion(self.definitions, call)):
                if len(at.section) > MAX_UNTESTED_SECTION and self.tester.has_no_values(at.statement):
                    return
                for place in sorted(set(range(len(call.args))) - self.definitions.implicit(call.head)):
                    claims = self._claims(at, call, place, is_fuel=place == how.place)
                    true = (claim for claim in claims if not until.passed and not self.tester.is_false(claim))
                    for lemma in islice(filter(None, (self.lemma(at, claim) for claim in true)), 2):
                        yield Plan(NAME, (lemma,), chance=0.6)

    def _claims(self, at: Position, call: Term, place: int, *, is_fuel: bool) -> Iterator[Term]:
        (binders, conclusion), start = telescope(at.statement), call.args[place]
        variables = start.names.intersection(binder.name for binder in binders)
        others = [argument for number, argument in enumerate(call.args) if number != place]
        is_measure = is_fuel and any(variables & argument.names for argument in others)
        if (variables and not is_measure) or start.binds or not (type_ := self.prover.type_of(at.state, start)):
            return
        state = Term(fresh("fuel" if is_fuel else "acc", at.names | at.statement.names))
        varied = {call: Term(call.head, (*call.args[:place], state, *call.args[place + 1 :]))}

        def claim(changes: dict[Term, Term], *premises: Term) -> Term:
            asked = [*(Binder(b.name, b.type.replace(changes)) for b in binders), *(Binder("_", p) for p in premises)]
            return quantified([Binder(state.head, type_), *asked], conclusion.replace(changes))

        if is_measure:
            yield from [claim(varied, Term("le", (start, state)))] if type_ is NAT else ()
            return
        yield claim(varied)
        yield claim({start: state})
        # That a loop's result equals something is no invariant.
        if call in conclusion and not (conclusion.head == "eq" and call in conclusion.args):
            yield claim(varied, conclusion.replace({call: state}))

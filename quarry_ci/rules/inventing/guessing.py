"""Guesses equations about a goal's functions: how one distributes over another, or what an accumulator does."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from quarry_ci.counterexamples.equations import Guesser, Side
from quarry_ci.counterexamples.values import Values
from quarry_ci.proof.position import Position
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.terms import Binder, Term, quantified
from quarry_ci.rules.inventing.stating import Inventor
from quarry_ci.rules.inventing.vocabulary import Vocabulary
from quarry_ci.rules.planning.plan import Plan
from quarry_ci.rules.simplifying.view import View, sides
from quarry_ci.source.grammar import Statement

NAME = "guess"
MAX_SIDES = 8
SECONDS_EACH = 0.6


@dataclass(frozen=True)
class Guesses(Inventor):
    _equations: dict[Term, tuple[Statement, Term]] = field(default_factory=dict)  # with its right side, by its left
    _tried: set[object] = field(default_factory=set)

    def plans(self, at: Position, until: Deadline) -> Iterator[Plan]:
        if at.goal.target.size > 300:
            return
        abstract = [Term(h.name) for h in at.goal.hypotheses if h.type in ("Type", "Set")]
        given = {type_: [Term(f"quarry_{type_}_{n}") for n in range(3)] for type_ in abstract}
        state = at.state.then(
            *(f"assert ({v} : {type_}) by shelve." for type_, values in given.items() for v in values)
        )
        view, values = View(at, self.definitions), Values(self.definitions, given)
        vocabulary = Vocabulary(view, values)
        guesser, lemmas = Guesser(state, values, vocabulary.functions), []
        for side in list({side.term: side for side in vocabulary.sides()}.values())[:MAX_SIDES]:
            tried = side.term, frozenset(vocabulary.functions)
            if side.term not in self._equations and tried not in self._tried and not until.passed:
                # It is tried only once, so one that is begun gets all its time.
                other = guesser.other_side(side, Deadline().within(SECONDS_EACH))
                self._tried.add(tried)
                if other and (lemma := self._equation(view, side, other)):
                    self._equations[side.term] = lemma, other
            if side.term in self._equations:
                lemma, other = self._equations[side.term]
                # `f (g l) = g (f l)` brings the sides of an equation together, but makes no other goal simpler.
                inner = {argument.head for argument in side.term.args if argument.args} - {"app", "cons"}
                lemmas += [lemma] if lemma not in at.helpers and (sides(view.target) or other.head not in inner) else []
        if lemmas:
            yield Plan(NAME, tuple(lemmas), chance=0.8)

    def _equation(self, view: View, side: Side, other: Term) -> Statement | None:
        variables = [Binder(variable.head, type_) for variable, type_ in side.variables.items()]
        statement = quantified(variables, Term("eq", (side.type, side.term, other)))
        for variable in reversed(view.variables):
            statement = quantified([variable], statement) if variable.name in statement.names else statement
        is_evident = self.prover.works(view.at, f"assert {statement} by reflexivity")
        return None if is_evident else self.lemma(view.at, statement)

"""Turns a stuck goal into a lemma: replace terms by variables, and keep only the facts that tests show it needs."""

from collections.abc import Iterator, Sequence
from itertools import islice, permutations

from quarry_ci.library.index import is_equivalence
from quarry_ci.proof.position import Position
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.terms import SORTS, Binder, Term, quantified, telescope
from quarry_ci.rocq.tokens import fresh
from quarry_ci.rules.inventing.stating import Inventor
from quarry_ci.rules.planning.plan import Plan
from quarry_ci.rules.simplifying.view import View, sides

NAME = "generalization"
MAX_FACTS, MAX_LEMMAS = 10, 3
_FALSE = Term("False")


class Generalizations(Inventor):
    def plans(self, at: Position, until: Deadline) -> Iterator[Plan]:
        """Those with the most general lemmas that no test refutes."""
        seen: set[Term] = set()
        for use, statement in self._statements(at, until):
            if statement not in seen and len(seen) < MAX_LEMMAS and (lemma := self.lemma(at, statement)):
                seen.add(statement)
                yield Plan(NAME, (lemma,), use, chance=0.7)

    def _statements(self, at: Position, until: Deadline) -> Iterator[tuple[tuple[str, ...], Term]]:
        untested = []
        for use in self._uses(View(at, self.definitions)):
            for after in self.prover.run_script(at, use) or ():
                for variables, facts, conclusion in self._generalized(View(after, self.definitions)):
                    if until.passed:
                        return
                    near = _near(variables, facts, conclusion)
                    # A conclusion that is a negation must not be taken for one more premise.
                    guarded = _closed(variables, near, Term("and", (Term("True"), conclusion)))
                    if (needed := self.tester.needed_premises(guarded, len(near), until)) and not until.passed:
                        kept = [near[place] for place in needed.places]
                        claim = _FALSE if needed.contradict else conclusion
                        statement = _closed(variables, *_substituted(variables, kept, claim))
                        yield from [(use, statement)] if needed.is_tested else ()
                        untested += [] if needed.is_tested or conclusion is _FALSE else [(use, statement)]
        # With nothing to speak for it, the boldest generalization gets one try, and so does the most careful.
        yield from [*untested[:1], *untested[-1:]]

    def _uses(self, view: View) -> Iterator[tuple[str, ...]]:
        """Ways to bring the two sides of the goal closer, with the induction hypotheses."""
        hypotheses = [f for f in (*view.plain, *view.general) if f.name.startswith("IH")]

        def rewriting(arrow: str, place: str = "") -> tuple[str, ...]:
            steps: tuple[str, ...] = ()
            for fact in (fact for fact in hypotheses if is_equivalence(telescope(fact.type)[1])):
                longer = (*steps, f"rewrite {arrow}{fact.name}{place}.")
                steps = longer if len(self.prover.run_script(view.at, longer) or ()) == 1 else steps
            return steps

        forwards = rewriting("")
        yield from dict.fromkeys([forwards, ()])
        # One side of a hypothesis may be part of the other, and then only its last occurrence is meant.
        if not forwards and (backwards := rewriting("<- ", " at 3") or rewriting("<- ", " at 2") or rewriting("<- ")):
            yield backwards

    def _generalized(self, view: View) -> Iterator[tuple[list[Binder], list[Term], Term]]:
        """Variables, facts and conclusion. Most general first."""
        conditional = (fact for fact in view.conditional if not fact.name.startswith("IH"))
        facts, target = [fact.type for fact in (*view.plain, *conditional)][::-1], view.target
        places, names = [*target.args, *facts], {v.name for v in view.variables if v.type.head not in SORTS}
        calls = dict.fromkeys(t for p in places for t in p.subterms() if t.args and not t.binds and t.names & names)
        types = {term: self.prover.type_of(view.at.state, term) for term in islice(calls, 40)}
        data = {term: of for term, of in types.items() if of and not of.is_product and of.head not in SORTS}
        common = [t for t in data if sum(t in place for place in places) > 1 and (t in target or not target.args)]
        nested = _innermost([t for t in data if self.definitions.is_own(t.head) and t not in _outermost([*data])])
        choices = [_outermost(common), _innermost(common), nested, *([term] for term in [*common[:3], *nested[:2]])]
        for chosen in dict.fromkeys([*(tuple(terms) for terms in choices if terms), ()]):
            taken, changes = set(view.at.names | view.at.statement.names), {}
            for term in chosen:
                taken.add(name := next((name for name in "xyzuw" if name not in taken), fresh("x", taken)))
                changes[term] = Term(name)
            variables = [*view.variables, *(Binder(new.head, data[old]) for old, new in changes.items())]
            yield variables, [fact.replace(changes) for fact in facts], target.replace(changes)
        if len(facts) > 2:
            yield view.variables, facts, _FALSE  # the case may be one that cannot happen


def _outermost(terms: Sequence[Term]) -> list[Term]:
    return [term for term in terms if not any(term is not other and term in other for other in terms)]


def _innermost(terms: Sequence[Term]) -> list[Term]:
    return [term for term in terms if not any(term is not other and other in term for other in terms)]


def _near(variables: Sequence[Binder], facts: Sequence[Term], conclusion: Term) -> list[Term]:
    """The facts about the conclusion's variables, and those about theirs."""
    names = {variable.name for variable in variables if variable.type.head not in SORTS}
    about = names & conclusion.names or names
    linked = {name for fact in facts if about & fact.names for name in fact.names} & names
    useful = dict.fromkeys(fact for fact in facts if linked & fact.names)
    return sorted(useful, key=lambda fact: (len(names & fact.names - about), fact.size))[:MAX_FACTS]


def _substituted(variables: Sequence[Binder], facts: Sequence[Term], conclusion: Term) -> tuple[Sequence[Term], Term]:
    """Without the premises that only give a variable its value."""
    names = {variable.name for variable in variables}
    for fact in facts if conclusion is not _FALSE else ():
        for term, name in permutations(sides(fact) or (), 2):
            if name.is_name and name.head in names - term.names:
                others = [other.replace({name: term}) for other in facts if other is not fact]
                return _substituted(variables, others, conclusion.replace({name: term}))
    return facts, conclusion


def _closed(variables: Sequence[Binder], facts: Sequence[Term], conclusion: Term) -> Term:
    """With the variables that are still mentioned."""
    statement = quantified([Binder("_", fact) for fact in facts], conclusion)
    for variable in reversed(variables):
        statement = quantified([variable], statement) if variable.name in statement.names else statement
    return statement

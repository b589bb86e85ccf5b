"""Guesses the other side of an equation: the smallest term that agrees with a pattern on small values."""

import random
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, permutations, product

from quarry_ci.counterexamples.values import NAT, Function, Values, partitions
from quarry_ci.proof.prover import own_session
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import CASE, MATCH, Term
from quarry_ci.rocq.tokens import short

MAX_SIZE, MAX_TERMS = 7, 2500
TESTS = 24
MAX_VALUE_LENGTH = 300
_RESULT = re.compile(r"\s*= (.*?)\n\s*: ", re.S)

Assignment = Mapping[Term, Term]


@dataclass(frozen=True, slots=True)
class Side:
    """The known side of an equation."""

    term: Term
    type: Term
    variables: Mapping[Term, Term]  # and their types
    parts: Mapping[Term, Term]  # likely parts of the other side, and their types; each counts as small


@dataclass(frozen=True, slots=True)
class _Guess:
    term: Term
    type: Term
    variables: frozenset[Term]
    instance: str  # on the first test
    value: str = ""  # of that


class Guesser:
    def __init__(self, state: State, values: Values, functions: Sequence[Function]) -> None:
        self._state, self._values, self._functions = state.then(FOR_PEOPLE), values, functions
        self._evaluated: dict[str, str] = {}

    def other_side(self, known: Side, until: Deadline) -> Term | None:
        left, tests = known.term, self._tests(known.variables)
        values = self._evaluate([str(left.replace(test)) for test in tests])
        if not any(values):
            return None
        # A value that many tests give, such as `0` or `None`, is also that of many wrong terms.
        best = min(range(len(tests)), key=lambda n: values.count(values[n]) if values[n] else len(tests))
        guesses = (g.term for g in self._enumerate(known, tests[best], until) if g.value == values[best])
        fresh = (term for term in guesses if not _repeats(known, term))
        return next((t for terms in (_sequenced(known), fresh) for t in terms if self._agrees(left, t, tests)), None)

    def _tests(self, variables: Mapping[Term, Term]) -> list[Assignment]:
        """The first has large, different values, so that few wrong terms pass it."""
        pools = {variable: self._values.of(type_, 5 if type_ is NAT else 36) for variable, type_ in variables.items()}
        if not all(pools.values()):
            return []
        chance = random.Random(1)
        first = {
            v: pool[(len(pool) * 2 // 3 - (0, 1, -1, 3)[n % 4]) % len(pool)]
            for n, (v, pool) in enumerate(pools.items())
        }
        smallest = {variable: pool[0] for variable, pool in pools.items()}
        return [first, *({v: chance.choice(pool) for v, pool in pools.items()} for _ in range(TESTS)), smallest]

    def _agrees(self, left: Term, right: Term, tests: Sequence[Assignment]) -> bool:
        pairs = ((left.replace(test), right.replace(test)) for test in tests)
        checks = (f"let t := constr:( @eq_refl _ {a} <: @eq _ {a} {b} ) in idtac." for a, b in pairs)
        return own_session().query(self._state, " ".join(checks), 1.0).ok

    def _enumerate(self, known: Side, test: Assignment, until: Deadline) -> Iterator[_Guess]:
        """By size. Only a variable that stands beside an inner call, as `v` in `count v (l ++ m)`, may be repeated."""
        repeatable = frozenset(known.term.args if _inner_calls(known.term, known.variables) else ())
        built = [
            _Guess(atom, type_, frozenset(known.variables).intersection(atom.subterms()), str(atom.replace(test)))
            for atom, type_ in {**known.variables, **known.parts}.items()
        ]
        by_size: dict[int, list[_Guess]] = {0: []}
        seen: dict[object, int] = {}
        for size in range(1, MAX_SIZE + 1):
            every = (guess for f in self._functions for guess in _applications(f, size - 1, by_size, repeatable))
            built += [guess for guess in islice(every, MAX_TERMS) if guess.term is not known.term]
            by_size[size] = []
            while built and not until.passed:
                batch, built = built[:100], built[100:]
                for g, value in zip(batch, self._evaluate([g.instance for g in batch]), strict=True):
                    guess = _Guess(g.term, g.type, g.variables, g.instance, value)
                    yield from [guess] if g.type is known.type else ()
                    # Terms that agree on one test are mostly equal, so only the first few are built upon.
                    alike = seen[g.type, g.variables, value] = seen.get((g.type, g.variables, value), 0) + 1
                    seen[g.type, g.variables, value] += size == 1
                    if value and alike <= (2 if size <= 3 and g.variables else 1):
                        by_size[size].append(guess)

    def _evaluate(self, terms: Sequence[str]) -> list[str]:
        """Empty for a term whose value is too large, or takes too long."""
        new, slow = [term for term in dict.fromkeys(terms) if term not in self._evaluated], 0
        while new and slow < 2:
            outcome = own_session().query(self._state, " ".join(f"Eval cbv in {term}." for term in new), 0.3)
            results = [" ".join(found[1].split()) for message in outcome.messages if (found := _RESULT.match(message))]
            for term, value in zip(new, results, strict=False):
                self._evaluated[term] = value if len(value) < MAX_VALUE_LENGTH and "..." not in value else ""
            new, slow = new[len(results) + 1 :], slow + outcome.timed_out
        return [self._evaluated.get(term, "") for term in terms]


def _sequenced(known: Side) -> Iterator[Term]:
    """Where a part may fail, its result can stand for a variable of another."""
    for (first, type_), (second, _) in permutations(known.parts.items(), 2):
        for state in (v for v, of in known.variables.items() if Term("option", (of,)) is type_ and v in second):
            going_on = Term(CASE, (second.replace({state: Term("next")}),), ("next",), "Some next")
            yield Term(MATCH, (first, going_on, Term(CASE, (Term("None"),), (), "None")))


def _inner_calls(call: Term, variables: Mapping[Term, Term]) -> set[tuple[int, str]]:
    return {(place, a.head) for place, a in enumerate(call.args) if a.args and any(v in a for v in variables)}


def _repeats(known: Side, right: Term) -> bool:
    """Whether it nests its functions as the known side does. Rewriting to such a term gains nothing."""
    left, inner = known.term, _inner_calls(known.term, known.variables)
    again = (part for part in right.subterms() if part.head == left.head)
    return any(inner <= _inner_calls(p, known.variables) or any(left.args[n] in p for n, _ in inner) for p in again)


def _applications(
    function: Function, size: int, by_size: Mapping[int, Sequence[_Guess]], repeatable: frozenset[Term]
) -> Iterator[_Guess]:
    # Unary numbers make a factorial of a factorial hopeless.
    largest = 200 if short(function.start.head) in ("add", "mul", "S", "cons") else 8
    for sizes in partitions(size, len(function.domains)):
        pools = [[g for g in by_size[n] if g.type is domain] for n, domain in zip(sizes, function.domains, strict=True)]
        for arguments in product(
            *([g for g in pool if not g.value.isdigit() or int(g.value) <= largest] for pool in pools)
        ):
            used = [variable for argument in arguments for variable in argument.variables]
            single = [variable for variable in used if variable not in repeatable]
            # Constants beyond the small ones only multiply the terms.
            if len(single) == len(set(single)) and (used or size < 2):
                start = str(function.start) if function.start.args else f"@{function.start}"
                instance = f"({start} {' '.join(argument.instance for argument in arguments)})"
                yield _Guess(function(*(a.term for a in arguments)), function.result, frozenset(used), instance)

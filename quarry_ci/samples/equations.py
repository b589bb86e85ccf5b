"""Guesses the other side of an equation: the smallest term that agrees with a pattern on small values."""

import random
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product

from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import Term
from quarry_ci.rocq.tokens import short
from quarry_ci.samples.values import NAT, Function, Values, partitions
from quarry_ci.search.workbench import Workbench

MAX_SIZE = 7
MAX_TERMS = 2500
TESTS = 24
MAX_VALUE_LENGTH = 300
_RESULT = re.compile(r"\s*= (.*?)\n\s*: ", re.S)

Assignment = Mapping[Term, Term]


@dataclass(frozen=True, slots=True)
class Pattern:
    term: Term
    type: Term
    variables: Mapping[Term, Term]  # and their types
    parts: Mapping[Term, Term]  # likely parts of the other side, and their types; each counts as small
    fallbacks: Sequence[Term] = ()  # other sides of a form that is not enumerated


@dataclass(frozen=True, slots=True)
class _Guess:
    term: Term
    type: Term
    variables: frozenset[Term]
    value: str  # on the first test


class Guesser:
    def __init__(self, bench: Workbench, state: State, values: Values, functions: Sequence[Function]) -> None:
        self._bench, self._state, self._values, self._functions = bench, state, values, functions
        self._evaluated: dict[str, str] = {}

    def other_side(self, pattern: Pattern, until: Deadline) -> Term | None:
        left, tests = pattern.term, self._tests(pattern.variables)
        if not tests:
            return None
        values = self._evaluate([str(left.replace(test)) for test in tests])
        # A value that many tests give, such as `0` or `None`, is also that of many wrong terms.
        best = min(range(len(tests)), key=lambda n: values.count(values[n]) if values[n] else len(tests))
        if not values[best]:
            return None
        for guess in self._enumerate(pattern, tests[best], until):
            is_match = guess.type == pattern.type and guess.value == values[best]
            if is_match and not _repeats(left, guess.term, pattern.variables) and self._agrees(left, guess.term, tests):
                return guess.term
        return next((term for term in pattern.fallbacks if self._agrees(left, term, tests)), None)

    def _tests(self, variables: Mapping[Term, Term]) -> list[Assignment]:
        """The first has large, different values, so that few wrong terms pass it."""
        pools = {variable: self._values.of(type_, 5 if type_ == NAT else 36) for variable, type_ in variables.items()}
        if not all(pools.values()):
            return []
        chance = random.Random(1)
        first = {v: _telling(pool, n) for n, (v, pool) in enumerate(pools.items())}
        smallest = {variable: pool[0] for variable, pool in pools.items()}
        return [first, *({v: chance.choice(pool) for v, pool in pools.items()} for _ in range(TESTS)), smallest]

    def _agrees(self, left: Term, right: Term, tests: Sequence[Assignment]) -> bool:
        checks = [
            f"let t := constr:(@eq_refl _ {left.replace(t)} <: @eq _ {left.replace(t)} {right.replace(t)}) in idtac"
            for t in tests
        ]
        return self._bench.session.query(self._state, " ".join(f"({check})." for check in checks), 1.0).ok

    def _enumerate(self, wanted: Pattern, test: Assignment, until: Deadline) -> Iterator[_Guess]:
        """By size. Only a variable that stands beside an inner call, as `v` in `count v (l ++ m)`, may be repeated."""
        pattern, variables, atoms = wanted.term, wanted.variables, {**wanted.variables, **wanted.parts}
        repeatable = frozenset(
            pattern.args if any(a.args for a in pattern.args if a.names() & {v.name for v in variables}) else ()
        )
        shown = self._evaluate([str(atom.replace(test)) for atom in atoms])
        first = [
            _Guess(atom, atoms[atom], frozenset(variables).intersection(atom.subterms()), value)
            for atom, value in zip(atoms, shown, strict=True)
        ]
        by_size: dict[int, list[_Guess]] = {0: []}
        seen = {(guess.type, guess.variables, guess.value): 2 for guess in first}
        for size in range(1, MAX_SIZE + 1):
            every = (b for f in self._functions for b in _applications(f, size - 1, by_size, repeatable))
            built = [
                (f, arguments)
                for f, arguments in islice(every, MAX_TERMS)
                if f(*(a.term for a in arguments)) != pattern
            ]
            by_size[size] = [] if size > 1 else [guess for guess in first if guess.value]
            yield from by_size[size]
            for start in range(0, len(built), 100):
                if until.passed:
                    return
                batch = built[start : start + 100]
                calls = [str(f(*(Term(f"({a.value})") for a in arguments))) for f, arguments in batch]
                for (function, arguments), value in zip(batch, self._evaluate(calls), strict=True):
                    used = frozenset(variable for argument in arguments for variable in argument.variables)
                    guess = _Guess(function(*(a.term for a in arguments)), function.result, used, value)
                    if value:
                        yield guess
                        # Terms that agree on one test are mostly equal, so only the first few are built upon.
                        alike = seen[guess.type, used, value] = seen.get((guess.type, used, value), 0) + 1
                        if alike <= (1 if size > 3 or not used else 2):
                            by_size[size].append(guess)

    def _evaluate(self, terms: Sequence[str]) -> list[str]:
        """Empty for a term whose value is too large, or takes too long."""
        new = [term for term in dict.fromkeys(terms) if term not in self._evaluated]
        slow = 0
        while new:
            outcome = self._bench.session.query(self._state, " ".join(f"Eval cbv in {term}." for term in new), 0.3)
            results = [" ".join(found[1].split()) for message in outcome.messages if (found := _RESULT.match(message))]
            for term, value in zip(new, [*results, ""], strict=False):
                self._evaluated[term] = value if len(value) < MAX_VALUE_LENGTH and "..." not in value else ""
            new = new[len(results) + 1 :]
            if outcome.timed_out and (slow := slow + 1) > 1:
                self._evaluated.update(dict.fromkeys(new, ""))
                break
        return [self._evaluated[term] for term in terms]


def _repeats(pattern: Term, term: Term, variables: Mapping[Term, Term]) -> bool:
    """Whether the term nests its functions as the pattern does. Rewriting to such a term gains nothing."""
    inner = {
        (place, a.name) for place, a in enumerate(pattern.args) if a.names() & {v.name for v in variables} and a.args
    }
    calls = {pattern.args[place] for place, _ in inner}
    return any(
        subterm.name == pattern.name
        and (
            inner <= {(place, a.name) for place, a in enumerate(subterm.args)} or calls.intersection(subterm.subterms())
        )
        for subterm in term.subterms()
    )


def _telling(pool: Sequence[Term], number: int) -> Term:
    return pool[(3, 2, 4)[number % 3]] if len(pool) == 5 else pool[(len(pool) * 2 // 3 - 2 * number - 1) % len(pool)]


def _is_safe(function: Function, arguments: Sequence[_Guess]) -> bool:
    """Unary numbers make a factorial of a factorial hopeless."""
    largest = 200 if short(function.start.name) in ("add", "mul", "S", "cons") else 8
    return not any(argument.value.isdigit() and int(argument.value) > largest for argument in arguments)


def _applications(
    function: Function, size: int, by_size: Mapping[int, Sequence[_Guess]], repeatable: frozenset[Term]
) -> Iterator[tuple[Function, tuple[_Guess, ...]]]:
    for sizes in partitions(size, len(function.domains)):
        pools = [[g for g in by_size[n] if g.type == domain] for n, domain in zip(sizes, function.domains, strict=True)]
        for arguments in product(*pools):
            used = [variable for argument in arguments for variable in argument.variables]
            # Constants beyond the small ones only multiply the terms.
            single = [variable for variable in used if variable not in repeatable]
            if len(single) == len(set(single)) and (used or size < 2) and _is_safe(function, arguments):
                yield function, arguments

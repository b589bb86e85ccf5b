"""A statement whose premises and conclusion are tested one by one. Each answer is kept, so most tests cost nothing."""

import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, product
from math import prod

from quarry_ci.counterexamples.values import Values
from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.prover import own_session
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.screening import screen
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import FORALL, FUN, Binder, Term, quantified

VALUES_EACH = 40
TESTS, SMALLEST, NUDGES = 1200, 24, 8
LIMIT, LIMIT_EACH = 0.15, 0.005
MAX_BATCH, MAX_SLOW = 16, 2

Test = tuple[int, ...]  # for each variable, the place of its value


@dataclass(frozen=True, slots=True)
class Variable:
    binder: Binder
    values: Sequence[Term]


@dataclass(frozen=True, slots=True, eq=False)
class Part:
    """A premise, the conclusion or its negation."""

    function: Term  # of the variables that it mentions
    places: tuple[int, ...]  # theirs
    answers: dict[Test, bool] = field(default_factory=dict)

    def key(self, test: Test) -> Test:
        return tuple([test[place] for place in self.places])


class Property:
    def __init__(self, state: State, statement: Term, definitions: Definitions) -> None:
        """`state` has the deciding tactics, and a goal with the statement as `quarry_h`."""
        self.state, self.variables, self._slow = state, list[Variable](), 0
        self.binders: list[Variable | Part] = []  # in the statement's order
        values = Values(definitions)
        while statement.is_product:
            name, (type_, rest) = statement.binds[0], statement.args
            mentions_values = not type_.names.isdisjoint(v.binder.name for v in self.variables if len(v.values) > 1)
            if mentions_values or definitions.is_proposition(values.unfolded(type_), Goal((), "")):
                self.binders.append(self._part(type_))
            else:
                choices = values.of(type_, VALUES_EACH if name in rest.names else 1)
                self.variables.append(variable := Variable(Binder(name, type_), choices))
                self.binders.append(variable)
                rest = statement.instantiated(choices[0]) if len(choices) == 1 else rest
            statement = rest
        self.premises = [binder for binder in self.binders if isinstance(binder, Part)]
        self.conclusion = self._part(statement)
        self.denial = self._part(Term(FORALL, (statement, Term("Logic.False")), ("_",)))

    def _part(self, term: Term) -> Part:
        places = tuple(n for n, v in enumerate(self.variables) if v.binder.name in term.names and len(v.values) > 1)
        return Part(quantified([self.variables[n].binder for n in places], term, FUN), places)

    @property
    def is_slow(self) -> bool:
        """Then no more tests are run."""
        return self._slow >= MAX_SLOW

    def holds(self, part: Part, test: Test) -> bool:
        """False too if it cannot be decided."""
        self._ask(part, [test])
        return part.answers.get(part.key(test), False)

    def _ask(self, part: Part, tests: Sequence[Test]) -> int:
        """Finds the answers that are missing, and says how many those were."""
        keys = [key for key in dict.fromkeys(map(part.key, tests)) if key not in part.answers]
        how = "quarry_refutes" if part is self.denial else "quarry_proves"
        values = ([str(self.variables[v].values[n]) for v, n in zip(part.places, key, strict=True)] for key in keys)
        tactics = [f"assert ( {part.function} {' '.join(some)} ) ; [ clear quarry_h ; {how} | ]" for some in values]
        for key, trial in zip(
            keys, screen(own_session(), self.state, tactics, LIMIT + LIMIT_EACH * len(keys)), strict=False
        ):
            part.answers[key] = trial.works
            self._slow += trial.timed_out
        return len(keys)

    def meeting(self, parts: Collection[Part], questions: int, until: Deadline) -> Test | None:
        """Values for which all the parts hold. The prover decides about so many cases at most."""
        in_order = sorted(parts, key=lambda part: len(part.places))
        hopeful, size = self._hopeful(in_order), 1
        while not (self.is_slow or until.passed) and questions > 0 and (batch := list(islice(hopeful, size))):
            for part in in_order:
                questions -= self._ask(part, batch)
                batch = [test for test in batch if part.answers.get(part.key(test))]
            if batch:
                return batch[0]
            # A false statement mostly fails on one of the first tests.
            size = min(2 * size, MAX_BATCH)
        return None

    def _hopeful(self, parts: Sequence[Part]) -> Iterator[Test]:
        """The tests that no answer so far rules out."""
        for number, test in enumerate(_tests(tuple(len(variable.values) for variable in self.variables))):
            # Chance seldom meets many premises at once, so one that fails may get its last variable's next value.
            for _ in range(NUDGES if number % 3 == 2 and number > SMALLEST else 1):
                if (unmet := next((p for p in parts if p.answers.get(p.key(test)) is False), None)) is None:
                    yield test
                if unmet is None or not unmet.places:
                    break
                place = unmet.places[-1]
                test = (*test[:place], (test[place] + 1) % len(self.variables[place].values), *test[place + 1 :])


@lru_cache(maxsize=64)
def _tests(sizes: tuple[int, ...]) -> list[Test]:
    """The smallest combinations in order, then a fixed random draw that favours small values, which are often equal."""
    width, chance = max(2, int(SMALLEST ** (1 / max(1, len(sizes))))), random.Random(0)
    smallest = sorted(islice(product(*(range(min(width, size)) for size in sizes)), SMALLEST), key=sum)
    drawn = [tuple(int(size * chance.random() ** (1.3, 2, 3)[n % 3]) for size in sizes) for n in range(TESTS)]
    every = product(*map(range, sizes)) if prod(sizes) <= TESTS else ()
    return list(dict.fromkeys([*smallest, *drawn, *every])) if all(sizes) else []

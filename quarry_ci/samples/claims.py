"""A statement whose premises and conclusion are tested one by one. Each answer is kept, so most tests cost nothing."""

import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, product
from math import prod

from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.questions import RAW
from quarry_ci.rocq.screening import screen
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import Term, instantiate, parse_term
from quarry_ci.samples import deciding
from quarry_ci.samples.values import Values
from quarry_ci.search.workbench import Workbench

VALUES_EACH = 40
TESTS = 1200
SMALLEST = 24
NUDGES = 8
LIMIT, LIMIT_EACH = 0.15, 0.005
MAX_BATCH = 16
MAX_SLOW = 2

Test = tuple[int, ...]  # for each variable, the place of its value


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    type: Term
    values: Sequence[Term]


@dataclass(frozen=True, slots=True, eq=False)
class Part:
    """A premise, the conclusion or its negation."""

    function: str  # of the variables that it mentions
    places: tuple[int, ...]  # theirs
    answers: dict[Test, bool] = field(default_factory=dict)

    def key(self, test: Test) -> Test:
        return tuple([test[place] for place in self.places])


@dataclass(slots=True)
class Claim:
    bench: Workbench
    state: State
    definitions: tuple[str, ...]
    variables: list[Variable] = field(default_factory=list)
    binders: list[Variable | Part] = field(default_factory=list)  # in the statement's order
    conclusion: Part = field(init=False)
    denial: Part = field(init=False)
    _slow: int = 0

    @classmethod
    def read(cls, bench: Workbench, base: State, statement: str) -> "Claim | None":
        """None if a variable has no values to try."""
        definitions = deciding.definitions(bench.session, base)
        state = base.then(*definitions, f"Goal forall _ : ({statement}), False.", "intro quarry_h; hnf in quarry_h.")
        goals = bench.session.run(state.then(RAW), 1.0).goals
        if not goals or not goals.focused:
            return None
        claim = cls(bench, state, definitions)
        return claim if claim._take_apart(parse_term(goals.focused[0].hypotheses[-1].type)) else None

    def _take_apart(self, statement: Term) -> bool:
        values = Values(self.bench, self.state)
        while statement.binder:
            type_, rest = statement.args
            is_mentioned = statement.binder != "_" and statement.binder in rest.names()
            mentions_values = not type_.names().isdisjoint(v.name for v in self.variables if len(v.values) > 1)
            if mentions_values or self.bench.type_of(self.state, type_) in (Term("Prop"), None):
                self.binders.append(self._part(str(type_)))
            elif choices := values.of(type_, VALUES_EACH if is_mentioned else 1):
                self.variables.append(variable := Variable(statement.binder, type_, choices))
                self.binders.append(variable)
                rest = instantiate(statement, choices[0]) if len(choices) == 1 and is_mentioned else rest
            else:
                return False
            statement = rest
        self.conclusion, self.denial = self._part(str(statement)), self._part(f"forall _ : {statement}, False")
        return True

    def _part(self, text: str) -> Part:
        names = Term(text).names()
        places = tuple(n for n, v in enumerate(self.variables) if v.name in names and len(v.values) > 1)
        binders = " ".join(f"({self.variables[n].name} : {self.variables[n].type})" for n in places)
        return Part(f"(fun {binders} => {text})" if places else f"({text})", places)

    @property
    def premises(self) -> list[Part]:
        return [binder for binder in self.binders if isinstance(binder, Part)]

    @property
    def tests(self) -> Sequence[Test]:
        return _tests(tuple(len(variable.values) for variable in self.variables))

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
        if not keys:
            return 0
        how = "quarry_refutes" if part is self.denial else "quarry_proves"
        applied = (" ".join(map(self._spelled, part.places, key)) for key in keys)
        tactics = [f"assert ({part.function} {values}); [ clear quarry_h; {how} | ]" for values in applied]
        found = screen(self.bench.session, self.state, tactics, LIMIT + LIMIT_EACH * len(keys))
        for place, key in enumerate(keys):
            if place in found.working or found.is_complete or len(keys) == 1:
                part.answers[key] = place in found.working
        self._slow += found.timed_out and len(keys) == 1
        return len(keys)

    def _spelled(self, variable: int, value: int) -> str:
        return str(self.variables[variable].values[value])

    def _nudged(self, test: Test, parts: Sequence[Part]) -> Test:
        """Chance seldom meets many premises at once, so one that fails gets its last variable's next value."""
        for _ in range(NUDGES):
            unmet = next((part for part in parts if part.places and part.answers.get(part.key(test)) is False), None)
            if unmet is None:
                break
            place = unmet.places[-1]
            test = (*test[:place], (test[place] + 1) % len(self.variables[place].values), *test[place + 1 :])
        return test

    def meeting(self, parts: Collection[Part], questions: int, until: Deadline) -> Test | None:
        """Values for which all the parts hold. The prover decides about so many cases at most."""
        in_order = sorted(parts, key=lambda part: len(part.places))
        hopeful, size = self._hopeful(in_order), 1
        while not (self.is_slow or until.passed) and questions > 0 and (batch := list(islice(hopeful, size))):
            for part in in_order:
                questions -= self._ask(part, batch)
                # What a slow test has left unanswered is asked again, one at a time.
                known = (t for t in batch if part.key(t) in part.answers or not (self.is_slow or until.passed))
                batch = [test for test in known if self.holds(part, test)]
            if batch:
                return batch[0]
            # A false claim mostly fails on one of the first tests.
            size = min(2 * size, MAX_BATCH)
        return None

    def _hopeful(self, parts: Sequence[Part]) -> Iterator[Test]:
        """The tests that no answer so far rules out."""
        for number, drawn in enumerate(self.tests):
            test = self._nudged(drawn, parts) if number % 3 == 2 and number > SMALLEST else drawn
            if not any(part.answers.get(part.key(test)) is False for part in parts):
                yield test


@lru_cache(maxsize=64)
def _tests(sizes: tuple[int, ...]) -> list[Test]:
    """The smallest combinations in order, then a fixed random draw that favours small values."""
    width = max(2, int(SMALLEST ** (1 / max(1, len(sizes)))))
    smallest = sorted(islice(product(*(range(min(width, size)) for size in sizes)), SMALLEST), key=sum)
    rest = [*_drawn(sizes), *(product(*map(range, sizes)) if prod(sizes) <= TESTS else ())]
    return list(dict.fromkeys([*smallest, *rest]))


def _drawn(sizes: tuple[int, ...]) -> Iterator[Test]:
    chance = random.Random(0)
    for number in range(TESTS):
        # Premises often need two values to be equal, which is likelier among few.
        yield tuple(int(size * chance.random() ** (1.3, 2, 3)[number % 3]) for size in sizes)

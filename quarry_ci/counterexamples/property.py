"""A statement whose premises and conclusion are tested one by one. Each answer is kept, so most tests cost nothing."""

import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, product
from math import prod

from quarry_ci.counterexamples import outputs
from quarry_ci.counterexamples.drawing import FEW, drawn
from quarry_ci.counterexamples.values import Values
from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.prover import own_session
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.screening import screen
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import FORALL, FUN, Binder, Term, quantified
from quarry_ci.rocq.tokens import fresh

VALUES_EACH = 40
TESTS, SMALLEST, NUDGES = 1200, 24, 8
LIMIT, LIMIT_EACH = 0.15, 0.005
MAX_BATCH, MAX_SLOW, MAX_SLOW_THOROUGH = 16, 2, 4

Test = tuple[int, ...]  # for each variable, the place of its value


@dataclass(frozen=True, slots=True)
class Variable:
    binder: Binder
    values: list[Term]  # small ones, larger ones, and then those that a premise has determined
    small: int

    def place_of(self, value: Term) -> int:
        if value not in self.values:
            self.values.append(value)
        return self.values.index(value)


@dataclass(frozen=True, slots=True, eq=False)
class Part:
    """A premise, the conclusion or its negation."""

    function: Term  # of the variables that it mentions
    places: tuple[int, ...]  # theirs
    term: Term
    outputs: tuple[int, ...] = ()  # those of the places whose values it determines
    answers: dict[Test, bool] = field(default_factory=dict)
    solutions: dict[Test, list[Test]] = field(default_factory=dict)  # the outputs, by the other values

    @property
    def tactic(self) -> str:
        return "quarry_confirms" if self.outputs else "quarry_proves"

    def key(self, test: Test) -> Test:
        return tuple([test[place] for place in self.places])


class Property:
    def __init__(self, state: State, statement: Term, definitions: Definitions, *, is_thorough: bool) -> None:
        """`state` has the deciding tactics, and a goal with the statement as `quarry_h`.

        A thorough test has larger values too, and more patience. A search cannot afford that for each of its guesses.
        """
        self._is_thorough = is_thorough
        self.state, self.variables, self._slow = state, list[Variable](), 0
        self.binders: list[Variable | Part] = []  # in the statement's order
        self._definitions, self._values = definitions, Values(definitions)
        while statement.is_product:
            statement = self._bind(statement)
        self.premises = [binder for binder in self.binders if isinstance(binder, Part)]
        self.conclusion, stated = self._part(statement), len(self.binders)
        # A definition may hide more variables and premises. They are tested like the others.
        while (hidden := self._unfolded(statement)).is_product and self._is_testable(hidden):
            statement = self._bind(hidden)
        self._denial = self._part(Term(FORALL, (statement, Term("Logic.False")), ("_",)))
        # Together, they deny the conclusion.
        self.failure = [*(binder for binder in self.binders[stated:] if isinstance(binder, Part)), self._denial]
        self._sizes = tuple((variable.small, len(variable.values)) for variable in self.variables)

    def _bind(self, statement: Term) -> Term:
        """Takes in its first variable or premise, and gives the rest."""
        name, (type_, rest) = statement.binds[0], statement.args
        if self._is_premise(type_):
            self.binders.append(self._part(type_, outputs.determined(self._unfolded(type_), self._definitions)))
            return rest
        choices = self._values.of(type_, VALUES_EACH if name in rest.names else 1)
        larger = drawn(self._values, type_) if self._is_thorough and len(choices) > 1 else []
        if name != "_" and name in (taken := {variable.binder.name for variable in self.variables}):
            name = fresh(name, taken | rest.names)
        self.variables.append(variable := Variable(Binder(name, type_), choices + larger, len(choices)))
        self.binders.append(variable)
        return statement.instantiated(choices[0] if len(choices) == 1 else Term(name))

    def _is_premise(self, type_: Term) -> bool:
        mentions_values = not type_.names.isdisjoint(v.binder.name for v in self.variables if len(v.values) > 1)
        return mentions_values or self._definitions.is_proposition(self._values.unfolded(type_), Goal((), ""))

    def _is_testable(self, statement: Term) -> bool:
        return self._is_premise(statement.args[0]) or bool(self._values.of(statement.args[0], 1))

    def _unfolded(self, term: Term) -> Term:
        is_variable = any(variable.binder.name == term.head for variable in self.variables)
        return term if is_variable else self._values.unfolded(term)

    def _part(self, term: Term, determined: Collection[str] = ()) -> Part:
        places = tuple(n for n, v in enumerate(self.variables) if v.binder.name in term.names and len(v.values) > 1)
        # What an earlier premise has used or given must stay.
        fixed = {n for earlier in self.binders if isinstance(earlier, Part) and earlier.outputs for n in earlier.places}
        free = tuple(n for n in places if n not in fixed and self.variables[n].binder.name in determined)
        return Part(self._function(places, term), places, term, free)

    def _function(self, places: Sequence[int], term: Term) -> Term:
        return quantified([self.variables[n].binder for n in places], term, FUN)

    def _call(self, function: Term, places: Sequence[int], key: Test) -> str:
        return f"{function} {' '.join(str(self.variables[v].values[n]) for v, n in zip(places, key, strict=True))}"

    @property
    def is_slow(self) -> bool:
        """Then no more tests are run."""
        return self._slow >= (MAX_SLOW_THOROUGH if self._is_thorough else MAX_SLOW)

    def holds(self, part: Part, test: Test) -> bool:
        """False too if it cannot be decided."""
        self._ask(part, [test])
        return part.answers.get(part.key(test), False)

    def _ask(self, part: Part, tests: Sequence[Test]) -> int:
        """Finds the answers that are missing, and says how many those were."""
        keys = [key for key in dict.fromkeys(map(part.key, tests)) if key not in part.answers]
        how = "quarry_refutes" if part is self._denial else part.tactic
        claims = (self._call(part.function, part.places, key) for key in keys)
        tactics = [f"assert ( {claim} ) ; [ clear quarry_h ; {how} | ]" for claim in claims]
        for key, trial in zip(
            keys, screen(own_session(), self.state, tactics, LIMIT + LIMIT_EACH * len(keys)), strict=False
        ):
            # The others in its batch may have used up the time.
            if not trial.timed_out or trial.seconds > LIMIT / 2:
                part.answers[key] = trial.works
                self._slow += trial.timed_out
        return len(keys)

    def _solve(self, part: Part, tests: Sequence[Test]) -> tuple[list[Test], int]:
        """The tests with outputs that meet the premise, where there are any; and how many answers were missing."""
        inputs = [place for place in part.places if place not in part.outputs]
        keys = [tuple(test[place] for place in inputs) for test in tests]
        new = [key for key in dict.fromkeys(keys) if key not in part.solutions]
        if new:
            function = self._function([*inputs, *part.outputs], part.term)
            unknowns = [self.variables[place] for place in part.outputs]
            claims, limit = [self._call(function, inputs, key) for key in new], LIMIT + LIMIT_EACH * len(new)
            answers = outputs.solve(self.state, claims, [unknown.binder for unknown in unknowns], limit)
            for key, found in zip(new, answers, strict=False):
                part.solutions[key] = [tuple(map(Variable.place_of, unknowns, values)) for values in found]
        solved = []
        for test, key in zip(tests, keys, strict=True):
            if solutions := part.solutions.get(key):
                # The values that were drawn for the outputs only choose among the solutions.
                chosen = dict(zip(part.outputs, solutions[test[part.outputs[0]] % len(solutions)], strict=True))
                solved.append(tuple(chosen.get(place, value) for place, value in enumerate(test)))
        return solved, len(new)

    def meeting(self, parts: Collection[Part], questions: int, until: Deadline) -> Test | None:
        """Values for which all the parts hold. The prover decides about so many cases at most."""
        solving = [part for part in self.binders if isinstance(part, Part) and part.outputs and part in parts]
        share = until.within(0.8 * until.left)
        if solving and (test := self._search(parts, solving, questions * 3 // 4, share)) is not None:
            return test
        # Short proofs do not give every output, so chance has its turn too.
        return self._search(parts, (), questions // 4 if solving else questions, until)

    def _search(self, parts: Collection[Part], solving: Sequence[Part], questions: int, until: Deadline) -> Test | None:
        computed = {place for part in solving for place in part.outputs}
        # What was solved is checked last, and so only for a counterexample.
        in_order = sorted(parts, key=lambda part: (part in solving, len(part.places)))
        early = [part for part in in_order if computed.isdisjoint(part.places)]
        late = [part for part in in_order if part not in early]
        hopeful, size = self._hopeful(early), 1
        while not (self.is_slow or until.passed) and questions > 0 and (batch := list(islice(hopeful, size))):
            for step, part in enumerate((*early, *solving, *late)):
                if 0 <= step - len(early) < len(solving):
                    batch, asked = self._solve(part, batch)
                else:
                    asked = self._ask(part, batch)
                    batch = [test for test in batch if part.answers.get(part.key(test))]
                questions -= asked
            if batch:
                return batch[0]
            # A false statement mostly fails on one of the first tests.
            size = min(2 * size, MAX_BATCH)
        return None

    def _hopeful(self, parts: Sequence[Part]) -> Iterator[Test]:
        """The tests that no answer so far rules out."""
        for number, test in enumerate(_tests(self._sizes)):
            # Chance seldom meets many premises at once, so one that fails may get its last variable's next value.
            for _ in range(NUDGES if number % 3 == 2 and number > SMALLEST else 1):
                if (unmet := next((p for p in parts if p.answers.get(p.key(test)) is False), None)) is None:
                    yield test
                if unmet is None or not unmet.places:
                    break
                place = unmet.places[-1]
                test = (*test[:place], (test[place] + 1) % self._sizes[place][1], *test[place + 1 :])


@lru_cache(maxsize=64)
def _tests(counts: tuple[tuple[int, int], ...]) -> list[Test]:
    """The smallest combinations in order, then a fixed random draw that favours small values, which are often equal.

    `counts` says how many small values each variable has, and how many in all. Every other draw has larger ones.
    """
    sizes = [small for small, _ in counts]
    width, chance = max(2, int(SMALLEST ** (1 / max(1, len(sizes))))), random.Random(0)
    smallest = sorted(islice(product(*(range(min(width, size)) for size in sizes)), SMALLEST), key=sum)
    small = [tuple(int(size * chance.random() ** (1.3, 2, 3)[n % 3]) for size in sizes) for n in range(TESTS)]
    every = product(*map(range, sizes)) if prod(sizes) <= TESTS else ()
    if not all(sizes):
        return []

    def larger(few: int, total: int) -> int:
        return (
            chance.randrange(few, total) if total > few and chance.random() < 0.75 else chance.randrange(min(few, FEW))
        )

    mixed = (test for first in small for test in (first, tuple(larger(*both) for both in counts)))
    has_larger = any(total > few for few, total in counts)
    return list(dict.fromkeys([*smallest, *(mixed if has_larger else small), *every]))

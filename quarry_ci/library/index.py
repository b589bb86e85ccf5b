"""The lemmas of some libraries, as `Search` lists them. A lemma is parsed when a goal first has one of its symbols."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from quarry_ci.library.definitions import Definitions
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.parser import parse_term
from quarry_ci.rocq.terms import FUN, LET, SORTS, SYNTAX, Binder, Term, telescope
from quarry_ci.rocq.tokens import short

MAX_FOREIGN = 3
_LONG_NAME = re.compile(r"\w{4,}+(?![.'])")
_NO_GOAL = Goal((), "")
_LISTED = re.compile(r"([^\s:(]+):\s(.*)", re.S)
_EQUIVALENCE = re.compile(r"(?i)^(?:iff|permutation|\w*equiv\w*|\w?eq(?:ual|_mem|fun|rel)?)$")
# What stands in front of so many statements that it tells nothing about one.
_WRAPPERS = frozenset({"eq", "iff", "not", "is_true"})
_ORDERS = re.compile(r"(?i)^\w?(?:le|lt|ge|gt|leq)$")


class Origin(Enum):
    FILE = "file"
    PROJECT = "project"
    INSTALLED = "installed"


class Role(Enum):
    """What a part of a lemma is matched with, and so how the lemma is used."""

    CONCLUSION = "conclusion"  # the goal
    LEFT = "left"  # of an equivalence; any subterm
    RIGHT = "right"
    PREMISE = "premise"  # a hypothesis
    TEST = "test"  # the boolean of a `reflect`, or the subject of a specification like it
    REFLECTED = "reflected"  # the proposition of a `reflect`
    BOUNDED = "bounded"  # a term of an inequality; arithmetic tactics need the instance


@dataclass(frozen=True, eq=False)
class Premise:
    name: str
    text: str  # its statement, printed under `PRINTING`
    origin: Origin = Origin.FILE

    @property
    def statement(self) -> Term:
        return parse_term(self.text)

    @cached_property
    def long_names(self) -> frozenset[str]:
        return _long_names(self.text)


def _long_names(text: str) -> frozenset[str]:
    """Roughly its constants, without parsing: variables have short names."""
    return frozenset(_LONG_NAME.findall(text)) - SYNTAX - SORTS


@dataclass(frozen=True, eq=False)
class Reading:
    """A lemma taken apart. One whose conclusion unfolds to a statement has a second reading."""

    premise: Premise
    binders: Sequence[Binder]
    conclusion: Term

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset(binder.name for binder in self.binders) - {"_"}

    @cached_property
    def hypotheses(self) -> list[Term]:
        return [binder.type for binder in self.binders if binder.name == "_"]

    @cached_property
    def constants(self) -> frozenset[str]:
        names = self.conclusion.names.union(*(hypothesis.names for hypothesis in self.hypotheses))
        return frozenset(map(short, names - self.variables))

    @property
    def sides(self) -> tuple[Term, ...]:
        """If it can be rewritten with."""
        return self.conclusion.args[-2:] if is_equivalence(self.conclusion) else ()


@dataclass(frozen=True, slots=True)
class Pattern:
    reading: Reading
    role: Role
    term: Term


def is_equivalence(term: Term) -> bool:
    return len(term.args) > 1 and bool(_EQUIVALENCE.match(short(term.head)))


def anchors(term: Term) -> list[str]:
    """The symbols under which a pattern is filed, the first if there is one; and under which a term is looked up."""
    if term.head in _WRAPPERS and term.args:
        return [anchor for side in term.args[-2 if term.head != "is_true" else -1 :] for anchor in anchors(side)]
    return [term.head]


def read_listing(messages: Iterable[str]) -> str:
    """A line for each lemma. Libraries state many under several names, of which the shortest is kept."""
    names: dict[str, list[str]] = {}
    for found in filter(None, map(_LISTED.match, messages)):
        statement = " ".join(found[2].split())
        if statement.rpartition(" ")[2] not in SORTS:
            names.setdefault(statement, []).append(found[1])
    shortest = {text: min(name.count(".") for name in same) for text, same in names.items()}
    return "\n".join(f"{n} {text}" for text, same in names.items() for n in same if n.count(".") == shortest[text])


@dataclass(eq=False)
class Index:
    premises: Sequence[Premise]
    origin: Origin = Origin.FILE
    _filed: dict[tuple[str, frozenset[str] | None], list[Pattern]] = field(default_factory=dict)
    _patterns: dict[Premise, list[tuple[str, Pattern]]] = field(default_factory=dict)
    _mentioning: dict[str, list[Premise]] = field(default_factory=dict)

    @classmethod
    def of(cls, listing: str, origin: Origin) -> "Index":
        lines = (line.partition(" ") for line in listing.split("\n") if line)
        return cls([Premise(name, text, origin) for name, _, text in lines], origin)

    @cached_property
    def by_name(self) -> dict[str, Premise]:
        return {premise.name: premise for premise in self.premises}

    @cached_property
    def by_short_name(self) -> dict[str, list[Premise]]:
        found = defaultdict(list)
        for premise in self.premises:
            found[short(premise.name)].append(premise)
        return found

    def mentioning(self, symbol: str) -> list[Premise]:
        if symbol not in self._mentioning:
            found = [premise for premise in self.premises if symbol in premise.text]
            whole = re.compile(rf"(?<![\w']){re.escape(symbol)}(?![\w'.])")
            self._mentioning[symbol] = [premise for premise in found if whole.search(premise.text)]
        return self._mentioning[symbol]

    def filed_under(self, symbol: str, term: Term, definitions: Definitions) -> list[Pattern]:
        """An installed library has thousands for a common symbol. Only those that are mostly about `term` are read."""
        known = _long_names(" ".join(term.names)) if self.origin is Origin.INSTALLED else None
        if (symbol, known) not in self._filed:
            premises = () if symbol in SYNTAX else self.mentioning(symbol)
            near = (x for x in premises if known is None or len(x.long_names - known) <= MAX_FOREIGN)
            self._filed[symbol, known] = [p for x in near for key, p in self.patterns(x, definitions) if key == symbol]
        return self._filed[symbol, known]

    def patterns(self, premise: Premise, definitions: Definitions) -> list[tuple[str, Pattern]]:
        if premise not in self._patterns:
            found = (pattern for reading in readings(premise, definitions) for pattern in _patterns(reading))
            keyed = (([a for a in anchors(p.term) if a not in p.reading.variables], p) for p in found)
            self._patterns[premise] = [(short(keys[0]), pattern) for keys, pattern in keyed if keys]
        return self._patterns[premise]


def readings(premise: Premise, definitions: Definitions) -> Iterator[Reading]:
    binders, conclusion = _opened(premise.statement)
    is_specification = short(conclusion.head).endswith(("reflect", "_spec", "_xor_gtn", "_xor_geq", "axiom", "sumbool"))
    if not is_specification and not definitions.is_proposition(premise.statement, _NO_GOAL):
        return
    for _ in range(3):
        yield (reading := Reading(premise, binders, conclusion))
        body = None if conclusion.head in reading.variables else definitions.body(conclusion.head)
        if body is None or not telescope(body, FUN)[1].is_product:
            return
        more, conclusion = _opened(body.applied(*conclusion.args))
        binders = [*binders, *more]


def _opened(statement: Term) -> tuple[list[Binder], Term]:
    binders, conclusion = telescope(statement)
    while conclusion.head == LET:
        more, conclusion = telescope(conclusion.instantiated(conclusion.args[0]))
        binders += more
    return binders, conclusion


def _patterns(reading: Reading) -> Iterator[Pattern]:
    conclusion, head = reading.conclusion, short(reading.conclusion.head)
    for claim in (conclusion, *(conclusion.args if head == "and" else ())):
        yield Pattern(reading, Role.CONCLUSION, claim)
    for role, side in zip((Role.LEFT, Role.RIGHT), reading.sides, strict=False):
        yield Pattern(reading, role, side)
    if head == "is_true" and conclusion.args:
        yield Pattern(reading, Role.LEFT, conclusion.args[0])
    if head in ("reflect", "BoolSpec", "CompareSpec") or head.endswith(("_spec", "_xor_gtn", "_xor_geq")):
        yield from (Pattern(reading, Role.TEST, test) for test in conclusion.args[-1:] if test.args)
    if head == "reflect" and conclusion.args:
        yield Pattern(reading, Role.REFLECTED, conclusion.args[0])
    yield from (Pattern(reading, Role.PREMISE, term) for term in reading.hypotheses[-2:] if term.args)
    claims = conclusion.args if head == "and" else (conclusion,)
    free = conclusion.names & reading.variables
    bounded = (part for claim in claims if _ORDERS.match(short(claim.head)) for part in claim.subterms()[1:])
    if covering := [part for part in bounded if part.args and free and free <= part.names]:
        yield Pattern(reading, Role.BOUNDED, min(covering, key=lambda part: part.size))

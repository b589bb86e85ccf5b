"""Guesses equations about a goal's functions: how one distributes over another, or what an accumulator does."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from quarry_ci.planners.plan import Plan
from quarry_ci.planners.stating import helper_lemma
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.terms import SORTS, Term, arrows, instantiate, parse_term
from quarry_ci.rocq.tokens import fresh, identifiers, short
from quarry_ci.samples.equations import Guesser
from quarry_ci.samples.values import NAT, Function, Values
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import Statement

NAME = "guess"
MAX_PATTERNS = 8
MAX_FUNCTIONS = 14
SECONDS_EACH = 0.8
_GLUE = ("app", "Nat.add", "Nat.mul", "Init.Nat.add", "Init.Nat.mul")
_NAMES = {"nat": "nmpq", "list": ("l", "l'", "r", "r'"), "bool": "bcde"}


@dataclass(frozen=True, slots=True)
class _Pattern:
    term: Term
    type: Term
    variables: Mapping[Term, Term]  # and their types


def plans(bench: Workbench, site: Site, until: Deadline) -> Iterator[Plan]:
    raw = bench.raw_goal(site)
    if raw is None or len(raw.conclusion) > 1500:
        return
    reader = _Reader(bench, site, raw)
    known: dict[Term, Statement] = bench.memory.notes.setdefault(NAME, {})
    lemmas = []
    for pattern in list({p.term: p for p in reader.patterns()}.values())[:MAX_PATTERNS]:
        tried = NAME, pattern.term, frozenset(reader.functions)
        if pattern.term not in known and tried not in bench.memory.failed and not until.passed:
            bench.memory.failed.add(tried)
            if lemma := reader.lemma(pattern, until.within(SECONDS_EACH)):
                known[pattern.term] = lemma
        if pattern.term in known:
            lemmas.append(known[pattern.term])
    if lemmas:
        yield Plan(NAME, tuple(lemmas))


class _Reader:
    """Finds a goal's functions and the patterns in which it applies them."""

    def __init__(self, bench: Workbench, site: Site, raw: Goal) -> None:
        self.bench, self.site, self.raw = bench, site, raw
        self._signatures: dict[str, Term | None] = {}
        abstract = [Term(h.name) for h in raw.hypotheses if h.type in ("Type", "Set")]
        given = {type_: [Term(f"quarry_{type_}_{n}") for n in range(3)] for type_ in abstract}
        assuming = [f"assert ({value} : {type_}) by shelve." for type_, values in given.items() for value in values]
        self.state = site.state.then(*assuming)
        self.values = Values(bench, self.state, given)
        self.conclusion = parse_term(raw.conclusion)
        self.functions = self._functions()
        self.guesser = Guesser(bench, self.state, self.values, self.functions)

    def call(self, term: Term) -> tuple[Function, tuple[Term, ...]] | None:
        """The function and its arguments, if the term computes data. Type and function arguments go with the first."""
        if term.binder or term.head.startswith("(") or (not term.args and self._is_local(term)):
            return None
        if term.name not in self._signatures:
            self._signatures[term.name] = self.bench.type_of(self.state, f"@{term.name}")
        signature, fixed = self._signatures[term.name], 0
        while signature and signature.binder and fixed < len(term.args) and _is_static(signature):
            signature, fixed = instantiate(signature, term.args[fixed]), fixed + 1
        if signature is None:
            return None
        domains, result = arrows(signature)
        if len(domains) != len(term.args) - fixed or result.head in SORTS or any(d.binder for d in domains):
            return None
        return Function(Term(term.head, term.args[:fixed]), tuple(domains), result), term.args[fixed:]

    def _is_local(self, term: Term) -> bool:
        return any(h.name == term.name for h in self.raw.hypotheses)

    def _calls(self, term: Term) -> Iterator[tuple[Function, tuple[Term, ...]]]:
        for subterm in term.subterms():
            if found := self.call(subterm):
                yield found

    def _functions(self) -> list[Function]:
        terms = [self.conclusion, *(parse_term(h.type) for h in self.bench.local(self.raw) if h.name.startswith("IH"))]
        found = dict.fromkeys(function for term in terms for function, _ in self._calls(term))
        for type_ in dict.fromkeys(t for function in list(found) for t in (function.result, *function.domains)):
            if type_ == NAT:
                found[Function(Term("Nat.add"), (NAT, NAT), NAT)] = None
                if any(
                    "*" in self.bench.knowledge.definition(self.bench.session, f.start.name).split()
                    for f in list(found)
                ):
                    found[Function(Term("Nat.mul"), (NAT, NAT), NAT)] = None
            elif type_.name == "list":
                found[Function(Term("@app", type_.args), (type_, type_), type_)] = None
            if len(constructors := self.values.constructors(type_)) <= 2:
                found.update(dict.fromkeys(constructors))
        distinct = list({(f.start.name, f.start.args): f for f in found}.values())[:MAX_FUNCTIONS]
        # Of two terms of one size, `sum l + sum m` reads better than `sum (sum l :: m)`.
        return sorted(distinct, key=lambda function: function.start.name not in _GLUE)

    def _is_constructor(self, function: Function) -> bool:
        return any(c.start.name == function.start.name for c in self.values.constructors(function.result))

    def _is_own(self, function: Function) -> bool:
        return short(function.start.name) in self.bench.knowledge.defined

    def patterns(self) -> Iterator[_Pattern]:
        """A function on variables; and on variables and one other call, as the goal has it.

        What the library's own functions do with each other is the library's to say.
        """
        for function, arguments in self._calls(self.conclusion):
            if self._is_constructor(function) or self._is_local(function.start) or function.start.name in _GLUE:
                continue
            calls = {place: call[0] for place, argument in enumerate(arguments) if (call := self.call(argument))}
            if len(arguments) > 1 and calls and (self._is_own(function) or function.start.name == "fold_left"):
                yield self._pattern(function, {})
            for place, inner in calls.items():
                is_stuck = not self._is_constructor(inner) or (
                    inner.domains and not self._computes(function, place, inner)
                )
                if is_stuck and (self._is_own(function) or self._is_own(inner)):
                    yield self._pattern(function, {place: inner})

    def _computes(self, function: Function, place: int, constructor: Function) -> bool:
        pattern = self._pattern(function, {place: constructor})
        binders = " ".join(f"({variable} : {type_})" for variable, type_ in pattern.variables.items())
        goal = f"forall {binders or '(_ : True)'}, @eq _ {pattern.term} {pattern.term}"
        return self.bench.works(self.site, f"assert ({goal}); [ intros; progress simpl | ]")

    def _pattern(self, function: Function, inner: Mapping[int, Function]) -> _Pattern:
        variables: dict[Term, Term] = {}
        taken = self.bench.scene.section | function.start.names() | {n for f in inner.values() for n in f.start.names()}

        def variable(type_: Term) -> Term:
            used = taken | {v.name for v in variables}
            choices = _NAMES.get(type_.name, (type_.name[0].lower(), "x", "y"))
            name = Term(next((name for name in choices if name not in used), fresh("x", used)))
            variables[name] = type_
            return name

        arguments = [
            inner[place](*map(variable, inner[place].domains)) if place in inner else variable(domain)
            for place, domain in enumerate(function.domains)
        ]
        return _Pattern(function(*arguments), function.result, variables)

    def lemma(self, pattern: _Pattern, until: Deadline) -> Statement | None:
        other = self.guesser.other_side(pattern.term, pattern.type, pattern.variables, until)
        if other is None:
            return None
        statement = f"@eq {pattern.type} {pattern.term} {other}"
        for variable, type_ in reversed(list(pattern.variables.items())):
            statement = f"forall {variable} : {type_}, {statement}"
        for h in reversed(self.bench.local(self.raw)):
            if h.name in identifiers(statement) and Term(h.name) not in pattern.variables:
                statement = f"forall {h.name} : {h.type}, {statement}"
        return helper_lemma(self.bench, self.site.base, statement)


def _is_static(product: Term) -> bool:
    return (
        product.args[0].head in SORTS
        or bool(product.args[0].binder)
        or product.binder in product.args[1].names() - {"_"}
    )

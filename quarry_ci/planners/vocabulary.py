"""A goal's functions, and the patterns in which it applies them."""

from collections.abc import Iterator, Mapping

from quarry_ci.leaves.moves.structural import variables_and_facts
from quarry_ci.planners.stating import helper_lemma
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.terms import SORTS, Term, arrows, instantiate, parse_term
from quarry_ci.rocq.tokens import (
    fresh,
    identifiers,
    short,
    tokens,
)
from quarry_ci.samples.equations import Guesser, Pattern
from quarry_ci.samples.values import NAT, Function, Values
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import Statement

MAX_FUNCTIONS = 14
BOOL = Term("bool")
_GLUE = ("app", "append", "add", "mul", "andb", "orb")
_NUMBERS = {"nat": "Nat", "Z": "Z", "N": "N"}  # and their modules
_ON_NUMBERS = {"*": "mul", "max": "max", "min": "min"}  # for functions whose definitions use them
_NAMES = {"nat": "nmpq", "list": ("l", "l'", "r", "r'"), "bool": "bcde"}


class Vocabulary:
    def __init__(self, bench: Workbench, site: Site, raw: Goal) -> None:
        self.bench, self.site, self.raw = bench, site, raw
        self._signatures: dict[str, Term | None] = {}
        abstract = [Term(h.name) for h in raw.hypotheses if h.type in ("Type", "Set")]
        given = {type_: [Term(f"quarry_{type_}_{n}") for n in range(3)] for type_ in abstract}
        assuming = [f"assert ({value} : {type_}) by shelve." for type_, values in given.items() for value in values]
        self.state = site.state.then(*assuming)
        self.values = Values(bench, self.state, given)
        facts = [fact for fact in variables_and_facts(raw, bench.local(raw))[1] if "forall" not in fact.type]
        self.places = [parse_term(raw.conclusion), *(parse_term(fact.type) for fact in reversed(facts[-3:]))]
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
        *domains, result = map(self.values.unaliased, (*domains, result))
        return Function(Term(term.head, term.args[:fixed]), tuple(domains), result), term.args[fixed:]

    def _is_local(self, term: Term) -> bool:
        return any(h.name == term.name for h in self.raw.hypotheses)

    def _calls(self, term: Term) -> Iterator[tuple[Function, tuple[Term, ...]]]:
        for subterm in term.subterms():
            if found := self.call(subterm):
                yield found

    def _functions(self) -> list[Function]:
        terms = [*self.places, *(parse_term(h.type) for h in self.bench.local(self.raw) if h.name.startswith("IH"))]
        found = dict.fromkeys(function for term in terms for function, _ in self._calls(term))
        bodies = (self.bench.knowledge.definition(self.bench.session, function.start.name) for function in found)
        words = {short(word) for body in bodies for word in tokens(body)}
        for type_ in dict.fromkeys(t for function in list(found) for t in (function.result, *function.domains)):
            if module := _NUMBERS.get(short(type_.name)):
                used = ["add", *(name for word, name in _ON_NUMBERS.items() if word in words)]
                found.update(dict.fromkeys(Function(Term(f"{module}.{name}"), (type_, type_), type_) for name in used))
            elif short(type_.name) == "string":
                found[Function(Term("String.append"), (type_, type_), type_)] = None
            elif type_ == BOOL:
                found.update(dict.fromkeys(Function(Term(name), (BOOL, BOOL), BOOL) for name in ("andb", "orb")))
            elif type_.name == "list":
                found[Function(Term("@app", type_.args), (type_, type_), type_)] = None
            if len(constructors := self.values.constructors(type_)) <= 2:
                found.update(dict.fromkeys(constructors))
        distinct = list({(f.start.name, f.start.args): f for f in found}.values())[:MAX_FUNCTIONS]
        # Of two terms of one size, `sum l + sum m` reads better than `sum (sum l :: m)`.
        return sorted(distinct, key=lambda function: not _is_glue(function))

    def _is_constructor(self, function: Function) -> bool:
        return any(c.start.name == function.start.name for c in self.values.constructors(function.result))

    def _is_own(self, function: Function) -> bool:
        return short(function.start.name) in self.bench.knowledge.defined

    def _has_accumulator(self, function: Function) -> bool:
        """Whether a branch ends in the recursive call."""
        name = short(function.start.name)
        body = " ".join(self.bench.knowledge.definition(self.bench.session, function.start.name).split())
        is_tail_recursive = any(f"{before} {name} " in body for before in ("=>", " then", " else", " in"))
        return name == "fold_left" or (self._is_own(function) and is_tail_recursive)

    def patterns(self) -> Iterator[Pattern]:
        """A function on variables; and on variables and one other call, as the goal has it.

        What the library's own functions do with each other is the library's to say.
        """
        for function, arguments in (call for place in self.places for call in self._calls(place)):
            if self._is_constructor(function) or self._is_local(function.start) or _is_arithmetic(function):
                continue
            calls = {place: call[0] for place, argument in enumerate(arguments) if (call := self.call(argument))}
            if len(arguments) > 1 and calls and self._has_accumulator(function):
                yield self._pattern(function, {})
            for place, inner in calls.items():
                is_stuck = not self._is_constructor(inner) or (
                    inner.result != NAT and inner.domains and not self._computes(function, place, inner)
                )
                if is_stuck and (self._is_own(function) or self._is_own(inner)):
                    yield self._pattern(function, {place: inner})

    def _computes(self, function: Function, place: int, constructor: Function) -> bool:
        pattern = self._pattern(function, {place: constructor})
        binders = " ".join(f"({variable} : {type_})" for variable, type_ in pattern.variables.items())
        goal = f"forall {binders or '(_ : True)'}, @eq _ {pattern.term} {pattern.term}"
        return self.bench.works(self.site, f"assert ({goal}); [ intros; progress simpl | ]")

    def _pattern(self, function: Function, inner: Mapping[int, Function]) -> Pattern:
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
        parts: dict[Term, Term] = {}
        fallbacks = []
        for place, call in inner.items():
            pieces = [v for v in arguments[place].args if variables.get(v) == call.result]
            on_pieces = [function(*arguments[:place], piece, *arguments[place + 1 :]) for piece in pieces]
            parts |= dict.fromkeys(on_pieces, function.result)
            states = [v for v in arguments if Term("option", (variables.get(v, v),)) == function.result]
            if len(on_pieces) == 2 and states:
                fallbacks.append(_one_after_the_other(on_pieces[0], on_pieces[1], states[-1]))
        return Pattern(function(*arguments), function.result, variables, parts, fallbacks)

    def lemma(self, pattern: Pattern, until: Deadline) -> Statement | None:
        other = self.guesser.other_side(pattern, until)
        if other is None:
            return None
        statement = f"@eq {pattern.type} {pattern.term} {other}"
        for variable, type_ in reversed(list(pattern.variables.items())):
            statement = f"forall {variable} : {type_}, {statement}"
        for h in reversed(self.bench.local(self.raw)):
            if h.name in identifiers(statement) and Term(h.name) not in pattern.variables:
                statement = f"forall {h.name} : {h.type}, {statement}"
        if self.bench.works(self.site, f"assert ({statement}) by reflexivity"):
            return None
        return helper_lemma(self.bench, self.site.base, statement)


def _is_arithmetic(function: Function) -> bool:
    return _is_glue(function) or not set(_NUMBERS.values()).isdisjoint(function.start.name.split(".")[:-1])


def _is_glue(function: Function) -> bool:
    return short(function.start.name) in _GLUE and function.start.name not in ("add", "mul")


def _one_after_the_other(first: Term, second: Term, state: Term) -> Term:
    """For two runs that may fail."""
    return Term(f"(match {first} with Some next => {second.replace({state: Term('next')})} | None => None end)")


def _is_static(product: Term) -> bool:
    return (
        product.args[0].head in SORTS
        or bool(product.args[0].binder)
        or product.binder in product.args[1].names() - {"_"}
    )

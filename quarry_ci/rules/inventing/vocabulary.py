"""A goal's functions, and the ways in which it nests them."""

from collections.abc import Iterator, Mapping

from quarry_ci.counterexamples.equations import Side
from quarry_ci.counterexamples.values import BOOL, NAT, Function, Values
from quarry_ci.rocq.terms import SORTS, Term, telescope
from quarry_ci.rocq.tokens import fresh, short
from quarry_ci.rules.recursion import recursion
from quarry_ci.rules.simplifying.view import View

MAX_FUNCTIONS = 14
_NUMBERS = {"nat": "Nat", "Z": "Z", "N": "N"}  # and their modules
_GLUE = {BOOL.head: ("andb", "orb"), "list": ("app",), "string": ("String.append",)}
_NAMES = {"nat": "nmpq", "list": ("l", "l'", "r", "r'"), "bool": "bcde"}


class Vocabulary:
    def __init__(self, view: View, values: Values) -> None:
        self._view, self._definitions, self._values = view, view.definitions, values
        self._places = [view.target, *(fact.type for fact in view.plain[:3])]
        hypotheses = (fact.type for fact in (*view.general, *view.conditional) if fact.name.startswith("IH"))
        found = dict.fromkeys(function for term in (*self._places, *hypotheses) for function, _ in self._calls(term))
        own = (function.start.head for function in found if view.definitions.is_own(function.start.head))
        bodies = list(filter(None, map(view.definitions.body, own)))
        words = {short(name) for body in bodies for name in body.names}
        # What a function is made of is what its results are likely to be made of.
        inside = (part for body in bodies for part in body.subterms(under_binders=True) if part.head in body.names)
        parts = (call[0] for part in inside if not view.is_built(part) and (call := self._call(part)))
        behind = [f for f in parts if f.result is not BOOL and f.result is not NAT and f.start.names <= words]
        found |= dict.fromkeys(behind[:3])
        glue: dict[Function, None] = {}
        for type_ in dict.fromkeys(t for function in list(found) for t in (function.result, *function.domains)):
            names = [*_GLUE.get(short(type_.head), ())]
            if module := _NUMBERS.get(short(type_.head)):
                names = [f"{module}.{name}" for name in ("add", "mul", "max", "min") if name in {"add", *words}]
            glue |= dict.fromkeys(Function(Term(name, type_.args), (type_, type_), type_) for name in names)
            if len(constructors := values.constructors(type_)) <= 2:
                found |= dict.fromkeys(constructors)
        self._glue = {function.start.head for function in glue}
        # Of two terms of one size, `sum l + sum m` reads better than `sum (sum l :: m)`.
        self.functions = list({function.start: function for function in (*glue, *found)}.values())[:MAX_FUNCTIONS]

    def _call(self, term: Term) -> tuple[Function, tuple[Term, ...]] | None:
        """The function and its arguments, if the term computes data. Type and function arguments go with the first."""
        local = next((h.term for h in self._view.at.goal.hypotheses if h.name == term.head), None)
        if local is None and (found := self._definitions.get(term.head)):
            signature = found.type
        elif local and term.args:
            signature = local
        else:
            return None
        fixed = 0
        while signature.is_product and fixed < len(term.args) and self._is_static(signature):
            signature, fixed = signature.instantiated(term.args[fixed]), fixed + 1
        binders, result = telescope(signature)
        *domains, result = map(self._values.unfolded, (*(binder.type for binder in binders), result))
        if len(domains) != len(term.args) - fixed or result.head in SORTS:
            return None
        return Function(Term(term.head, term.args[:fixed]), tuple(domains), result), term.args[fixed:]

    def _is_static(self, product: Term) -> bool:
        domain = product.args[0]
        return domain.head in SORTS or domain.is_product or product.binds[0] in product.args[1].names

    def _calls(self, term: Term) -> Iterator[tuple[Function, tuple[Term, ...]]]:
        return filter(None, map(self._call, term.subterms()))

    def sides(self) -> Iterator[Side]:
        """A loop on variables; and a function on variables and one other call, as the goal has it.

        What the library's own functions do with each other is the library's to say.
        """
        view, is_own = self._view, self._definitions.is_own
        for function, arguments in (call for place in self._places for call in self._calls(place)):
            head = function.start.head
            is_arithmetic = head in self._glue or not set(_NUMBERS.values()).isdisjoint(head.split(".")[:-1])
            if view.is_built(function.start) or head in view.at.names or is_arithmetic:
                continue
            how, fixed = recursion(self._definitions, function(*arguments)), len(function.start.args)
            calls = {place: call[0] for place, argument in enumerate(arguments) if (call := self._call(argument))}
            if len(arguments) > 1 and calls and how and how.is_loop and (is_own(head) or "fold" in head):
                yield self._side(function, {})
            for place, inner in calls.items():
                computes = inner.result is NAT or not inner.domains or not how or place + fixed in how.inspected
                if not (view.is_built(inner.start) and computes) and (is_own(head) or is_own(inner.start.head)):
                    yield self._side(function, {place: inner})

    def _side(self, function: Function, inner: Mapping[int, Function]) -> Side:
        variables: dict[Term, Term] = {}
        taken = {*self._view.at.section, *function.start.names, *(n for f in inner.values() for n in f.start.names)}

        def variable(type_: Term) -> Term:
            choices = _NAMES.get(type_.head, (short(type_.head)[0].lower(), "x", "y"))
            taken.add(name := next((name for name in choices if name not in taken), fresh("x", taken)))
            variables[Term(name)] = type_
            return Term(name)

        arguments = [
            inner[place](*map(variable, inner[place].domains)) if place in inner else variable(domain)
            for place, domain in enumerate(function.domains)
        ]
        parts = {
            function(*arguments[:place], piece, *arguments[place + 1 :]): function.result
            for place, call in inner.items()
            for piece in arguments[place].args
            if variables.get(piece) is call.result
        }
        return Side(function(*arguments), function.result, variables, parts)

"""A goal as the simplifier and the planners read it."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.position import Position
from quarry_ci.rocq.terms import FUN, SYNTAX, Binder, Term, telescope
from quarry_ci.rocq.tokens import fresh, short

CONNECTIVES = frozenset({"and", "or", "iff", "not", "ex", "True", "False"})
RELATIONS = frozenset({"eq", "le", "lt", "ge", "gt"})
OPERATIONS = frozenset({"add", "sub", "mul", "opp", "succ", "pred", "min", "max"})


class View:
    def __init__(self, at: Position, definitions: Definitions, helpers: Sequence[Binder] = ()) -> None:
        self.at, self.definitions, self.helpers = at, definitions, helpers
        self.target = self.unaliased(at.goal.target)
        self.variables: list[Binder] = []
        # The facts, newest first.
        self.plain: list[Binder] = []  # without a quantifier or a premise
        self.conditional: list[Binder] = []  # that begin with a premise
        self.general: list[Binder] = []  # that begin with a quantifier; and the helper lemmas
        for h in at.local:
            if h.body or not definitions.is_fact(h, at.goal):
                self.variables.append(Binder(h.name, self.unaliased(h.term)))
            else:
                self._kind(h.term).insert(0, Binder(h.name, self.unaliased(h.term)))
                if (formula := self._formula(h.term)) and formula.is_product and h.term.head != "not":
                    self._kind(formula).insert(0, Binder(h.name, self.unaliased(formula)))
        for name, statement in helpers:
            self._kind(statement).append(Binder(name, self.unaliased(statement)))

    def _kind(self, fact: Term) -> list[Binder]:
        if not fact.is_product:
            return self.plain
        return self.general if fact.binds[0] in fact.args[1].names else self.conditional

    def _formula(self, proposition: Term) -> Term | None:
        """What it stands for, if its head is a definition. A step can use a `forall` there without unfolding it."""
        body = None if proposition.head in self.at.names else self.definitions.body(proposition.head)
        return body.applied(*proposition.args) if body and telescope(body, FUN)[1].is_product else None

    def unaliased(self, term: Term) -> Term:
        """With one spelling for `Init.Nat.add` and `Nat.add`, and for a type and its synonym."""
        spellings = {name: ".".join(name.split(".")[-2:]) for name in term.names if name.count(".") > 1}
        known = self.definitions
        changes = {Term(a): Term(b) for a, b in spellings.items() if not known.is_own(a) and known.has_name(b, b)}
        changes |= {Term(name): type_ for name in term.names - self.at.names if (type_ := known.synonym(name))}
        return term.replace(changes) if changes else term

    @cached_property
    def terms(self) -> list[Term]:
        """What a step can rewrite or split on."""
        return [self.target, *(fact.type for fact in self.plain)]

    @cached_property
    def parts(self) -> list[Term]:
        return list(dict.fromkeys(part for term in self.terms for part in parts_of(term)))

    @cached_property
    def calls(self) -> list[Term]:
        """The constants in sight, with their arguments. Those that only an implicit argument has are left out."""
        seen = (part for term in self.terms for part in self.definitions.visible(term, under_binders=True))
        return [part for part in dict.fromkeys(seen) if part.head not in SYNTAX and part.head not in self.at.names]

    def is_variable(self, term: Term) -> bool:
        return term.is_name and any(term.head == variable.name for variable in self.variables)

    def is_built(self, term: Term) -> bool:
        """By a constructor."""
        return term.head not in self.at.names and self.definitions.is_constructor(term.head)

    def is_call(self, term: Term) -> bool:
        return bool(term.args) and term.head not in SYNTAX and not self.is_built(term)

    def is_predicate(self, proposition: Term) -> bool:
        """An inductive one, but none of logic and arithmetic."""
        head = proposition.head
        is_logic = short(head) in CONNECTIVES | RELATIONS and not self.definitions.is_own(head)
        return not is_logic and head not in self.at.names and self.definitions.is_inductive(head)

    def is_statement(self, term: Term) -> bool:
        found = None if term.head in self.at.names else self.definitions.get(term.head)
        return found is not None and telescope(found.type)[1].head == "Prop"

    @cached_property
    def predicates(self) -> list[str]:
        """The project's inductive ones in the conclusion. As a hint, one stands for its constructors."""
        parts = self.target.subterms(under_binders=True)
        own = (p for p in parts if self.definitions.is_own(p.head) and self.is_predicate(p) and self.is_statement(p))
        return list(dict.fromkeys(part.head for part in own))

    def is_formula(self, name: str) -> bool:
        """Whether the name is defined by logic."""
        body = telescope(self.definitions.body(name) or Term(name), FUN)[1]
        return body.is_product or body.head in CONNECTIVES

    @property
    def hides_premises(self) -> bool:
        """Whether the conclusion ends in a definition of a `forall` or of a negation."""
        return self._formula(telescope(self.target)[1]) is not None

    def is_arithmetic(self, term: Term) -> bool:
        return short(term.head) in OPERATIONS and "." in term.head

    def explicit(self, term: Term) -> list[Term]:
        """The arguments that people write."""
        implicit = self.definitions.implicit(term.head)
        return [argument for place, argument in enumerate(term.args) if place not in implicit]

    def new_names(self, count: int, stem: str = "H") -> list[str]:
        names: list[str] = []
        for _ in range(count):
            names.append(fresh(stem, self.at.names.union(names)))
        return names

    def times_taken(self, beginning: str) -> int:
        """How many steps on the way here began like this."""
        return sum(sentence.startswith(beginning) for sentence in self.at.sentences)


@lru_cache(maxsize=4096)
def parts_of(term: Term) -> tuple[Term, ...]:
    """Its subterms. A hypothesis stays for many steps."""
    return tuple(term.subterms())


def sides(proposition: Term) -> tuple[Term, Term] | None:
    """Of an equation."""
    return (
        (proposition.args[1], proposition.args[2]) if short(proposition.head) == "eq" and proposition.args[2:] else None
    )


def is_permutation(proposition: Term) -> bool:
    return proposition.head == "Permutation" and len(proposition.args) == 3


def is_trivial(proposition: Term) -> bool:
    return (equation := sides(proposition)) is not None and equation[0] is equation[1]


def opened(statement: Term) -> tuple[list[str], list[Term], Term]:
    """Its variables, its premises and its conclusion."""
    binders, conclusion = telescope(statement)
    return [b.name for b in binders if b.name != "_"], [b.type for b in binders if b.name == "_"], conclusion


def inductions(at: Position) -> int:
    """How many there are on the way to it."""
    return sum(
        sentence.startswith(("induction ", "fix ", "elim", "functional ", "funelim ")) for sentence in at.sentences
    )

"""Steps with the project's finished lemmas: those that simplify a call, and those whose premises are all known."""

from collections.abc import Iterator
from dataclasses import dataclass

from quarry_ci.library.fitting import Fit
from quarry_ci.library.index import Index, Origin, Reading, Role
from quarry_ci.library.scope import Library
from quarry_ci.rocq.matching import substituted
from quarry_ci.rocq.terms import Term
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.forwards import Consequence, consequences
from quarry_ci.rules.simplifying.view import CONNECTIVES, RELATIONS, View, is_trivial, opened

MAX_REWRITES, MAX_CONSEQUENCES, MAX_TRIES = 14, 6, 4
_DECIDERS = ("Nat.eq_dec", "PeanoNat.Nat.eq_dec", "String.string_dec", "Z.eq_dec", "N.eq_dec", "Pos.eq_dec")


@dataclass(frozen=True)
class Theory:
    library: Library
    banned: frozenset[str] = frozenset()

    @property
    def _indexes(self) -> list[Index]:
        """To list a large project's is a step of its own."""
        library = self.library
        is_worth_listing = library.is_small and (library.declared.borrowed or library.recent_examples(1))
        listed = library.premises.index if is_worth_listing else library.premises.indexes.get
        return [index for origin in (Origin.FILE, Origin.PROJECT) if (index := listed(origin))]

    def _is_sound(self, name: str) -> bool:
        """An admitted lemma may be false, and then a step with it would lose something."""
        return short(name) not in self.banned and short(name) not in self.library.declared.admitted

    def describes(self, name: str) -> bool:
        """Whether lemmas speak of the definition, so that a proof may be better off without its body."""
        lemmas = (premise for index in self._indexes for premise in index.mentioning(short(name)))
        return self.library.definitions.is_own(name) and any(self._is_sound(lemma.name) for lemma in lemmas)

    def _equations(self, view: View) -> list[Fit]:
        parts = [part for part in view.parts if part.args and not part.binds]
        fits = (fit for index in self._indexes for fit in self.library.fitter.parts(index, parts))
        found = (fit for fit in fits if fit.pattern.role is Role.LEFT and _simplifies(view, fit.pattern.reading))
        usable = [fit for fit in found if self._is_sound(fit.pattern.reading.premise.name)]
        return sorted(usable, key=lambda fit: (len(fit.pattern.reading.hypotheses), -fit.symbols))

    def rewriting(self, view: View) -> Iterator[str]:
        if view.times_taken("rewrite ") + view.times_taken("apply ") >= MAX_REWRITES:
            return
        aside = f"(auto; {view.definitions.tactic('lia') or 'congruence'})"
        for fit in self._equations(view)[:MAX_TRIES]:
            reading, name = fit.pattern.reading, fit.pattern.reading.premise.name
            place = next((f" in {fact.name}" for fact in view.plain if fit.term in fact.type), "")
            place = "" if fit.term in view.target else place
            yield f"rewrite {name}{place}" + (f" by {aside}" if reading.hypotheses else "")
            if reading.conclusion.head == "iff" and fit.term in view.terms and not reading.hypotheses:
                yield f"apply {name}{place}"

    def deciding(self, view: View) -> Iterator[str]:
        """A case for each answer, where an equation holds only if two terms differ."""
        known = {term for fact in view.plain if fact.type.head == "not" for term in fact.type.args}
        differing = {frozenset(term.args[-2:]) for term in known}
        own = [name for index in self._indexes for name in index.by_name if name.endswith("eq_dec") and "." not in name]
        for fit in self._equations(view):
            for premise in (substituted(h, fit.values) for h in fit.pattern.reading.hypotheses if h.head == "not"):
                pair = premise.args[0].args[-2:]
                if len(set(pair)) == 2 and frozenset(pair) not in differing and all(t in view.parts for t in pair):
                    deciders = (name for name in (*own[:3], *_DECIDERS) if view.definitions.get(name))
                    yield from (f"destruct ({name} {pair[0]} {pair[1]})" for name in deciders)

    def deducing(self, view: View) -> Iterator[str]:
        """Only what speaks of terms that the goal has, so that it comes to an end."""
        if view.times_taken("pose proof (@") >= MAX_CONSEQUENCES:
            return
        facts = [*view.plain, *view.conditional, *view.general]
        found = (c for index in self._indexes for c in consequences(self.library.fitter, index, view.plain, facts))
        ranked = sorted((c for c in found if self._is_sound(c.premise.name) and _is_near(view, c)), key=_generality)
        fresh = (c for c in ranked if not view.times_taken(f"pose proof ({c.proof})"))
        for consequence in list(fresh)[:MAX_TRIES]:
            yield f"pose proof ({consequence.proof}) as {view.new_names(1)[0]}"


def _simplifies(view: View, reading: Reading) -> bool:
    """Whether its left side is a special case of a call, such as `f (g x)`, that is gone from its right side."""
    if reading.conclusion.head not in ("eq", "iff") or not reading.sides:
        return False
    left, right = reading.sides
    left = left.args[1] if left.head == "eq" and len(left.args) == 3 else left
    needed = right.names.union(*(hypothesis.names for hypothesis in reading.hypotheses))
    if left.head in reading.variables or not needed & reading.variables <= reading.sides[0].names:
        return False
    if view.is_built(left) or short(left.head) in CONNECTIVES | RELATIONS or view.is_arithmetic(left):
        return False
    arguments = view.explicit(left)
    inner = {argument.head for argument in arguments} - reading.variables
    again = [part for part in right.subterms(under_binders=True) if part.head == left.head]
    if inner:
        return not any(inner <= {argument.head for argument in part.args} for part in again)
    return len(set(arguments)) < len(arguments) and not again


def _is_near(view: View, consequence: Consequence) -> bool:
    claim, known = consequence.claim, view.definitions
    if claim in view.terms[1:] or is_trivial(claim) or known.is_constructor(consequence.premise.name):
        return False
    is_asked_for = any(claim is fact.type.args[0] for fact in view.conditional) or any(
        claim.head in fact.type.names for fact in view.general if not fact.name.startswith("IH")
    )
    is_invertible = view.is_predicate(claim) and any(map(view.is_built, view.explicit(claim)))
    reflects = any(premise.args[:1] == (Term("bool"),) for premise in opened(consequence.premise.statement)[1])
    if not (short(claim.head) in CONNECTIVES | RELATIONS or is_asked_for or is_invertible or reflects):
        return False
    new = [part for part in known.visible(claim) if part.args and not part.binds and part not in view.parts]
    may_be_new = short(claim.head) in RELATIONS and known.is_own(consequence.premise.name)
    return sum(not view.is_statement(part) for part in new) <= may_be_new


def _generality(consequence: Consequence) -> tuple[bool, int]:
    """A contradiction tells most, and then what rests on most facts."""
    return consequence.claim.head != "False", -consequence.met

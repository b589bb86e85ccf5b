"""Steps with the project's finished lemmas: those that simplify a call, and those that say more about one."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from quarry_ci.library.fitting import Fit
from quarry_ci.library.index import Index, Origin, Premise, Reading, Role, readings
from quarry_ci.library.scope import Library
from quarry_ci.rocq.matching import substituted
from quarry_ci.rocq.terms import Binder
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.simplifying.clauses import as_clause
from quarry_ci.rules.simplifying.instances import Instance, instances
from quarry_ci.rules.simplifying.view import CONNECTIVES, RELATIONS, View

MAX_REWRITES, MAX_INSTANCES, MAX_TRIES = 14, 8, 4
# A symbol that more lemmas than this speak of tells none of them.
MAX_ABOUT = 32
_DECIDERS = ("Nat.eq_dec", "PeanoNat.Nat.eq_dec", "String.string_dec", "Z.eq_dec", "N.eq_dec", "Pos.eq_dec")
_STANDARD = {
    "Forall": ("Forall_impl",),
    "Permutation": ("Permutation_in",),
    "nth_error": ("nth_error_Some", "nth_error_None", "nth_error_In"),
}


@dataclass(frozen=True)
class Theory:
    library: Library
    banned: frozenset[str] = frozenset()
    _readings: dict[Premise, list[Reading]] = field(default_factory=dict)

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

    def describing(self, name: str) -> int:
        """How many lemmas speak of the definition. The more, the likelier a proof is better off without its body."""
        indexes = self._indexes if self.library.definitions.is_own(name) else ()
        return sum(self._is_sound(lemma.name) for index in indexes for lemma in index.mentioning(short(name)))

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

    def about(self, view: View) -> list[Reading]:
        """The constructors and lemmas that speak of the goal's own symbols, and the hypotheses of its sections."""
        known, indexes = view.definitions, self._indexes
        heads = dict.fromkeys(part.head for part in (*view.calls, *(fact.type.args[0] for fact in view.conditional)))
        lists = ([p for i in indexes for p in i.mentioning(short(head))] for head in heads if known.is_own(head))
        lemmas = [premise for found in lists if len(found) <= MAX_ABOUT for premise in found]
        fits = (fit for index in indexes for fact in view.plain for fit in self.library.fitter.whole(index, fact.type))
        lemmas += [fit.pattern.reading.premise for fit in fits if fit.pattern.role is Role.PREMISE][:MAX_ABOUT]
        names = [name for head in heads for name in _STANDARD.get(head, ())]
        names += known.constructors(view.target.head) if view.is_predicate(view.target) else []
        assumed = [h for h in view.at.goal.hypotheses if h.name in view.at.section and h.term.is_product]
        others = {
            name: found.type for name in names if (found := known.get(name)) and view.target.head != "Permutation"
        }
        others |= {h.name: h.term for h in assumed[-MAX_ABOUT:] if known.is_fact(h, view.at.goal)}
        listed = (r for p in dict.fromkeys(lemmas) if p.name not in others for r in self._read(view, p))
        clauses = [*(as_clause(name, view.unaliased(statement)) for name, statement in others.items()), *listed]
        return [clause for clause in clauses if self._is_sound(clause.premise.name)]

    def _read(self, view: View, lemma: Premise) -> list[Reading]:
        if lemma not in self._readings:
            is_principle = short(lemma.name).endswith(("_ind", "_sind", "_rec", "_rect"))
            self._readings[lemma] = [
                Reading(lemma, [Binder(n, view.unaliased(t)) for n, t in r.binders], view.unaliased(r.conclusion))
                for r in (() if is_principle else readings(lemma, view.definitions))
            ]
        return self._readings[lemma]

    def _instances(self, view: View) -> list[Instance]:
        if view.times_taken("pose proof (@") >= MAX_INSTANCES:
            return []
        lemmas = (clause for clause in self.about(view) if not view.definitions.is_constructor(clause.premise.name))
        made = (instance for clause in lemmas for instance in instances(view, clause))
        found = {i.proof: i for i in sorted(made, key=lambda instance: (instance.is_telling, instance.chance))}
        fresh = (instance for proof, instance in found.items() if not view.times_taken(f"pose proof ({proof})"))
        # A contradiction tells most, and then what rests on most facts.
        return sorted(fresh, key=lambda instance: (instance.claim.head != "False", instance.unmet, -instance.met))

    def deducing(self, view: View) -> Iterator[str]:
        telling = [instance for instance in self._instances(view) if instance.is_telling]
        return (f"pose proof ({instance.proof}) as {view.new_names(1)[0]}" for instance in telling[:MAX_TRIES])

    def suggesting(self, view: View) -> Iterator[tuple[str, float]]:
        """What may well be of use, but brings new terms or premises, so that there might be no end to it."""
        for instance in sorted(self._instances(view), key=lambda instance: -instance.chance):
            yield f"pose proof ({instance.proof}) as {view.new_names(1)[0]}", instance.chance


def _simplifies(view: View, reading: Reading) -> bool:
    """Whether its left side is a special case of a call, such as `f (g x)`, that is gone from its right side."""
    if reading.conclusion.head not in ("eq", "iff", "Permutation") or not reading.sides:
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
    if reading.conclusion.head == "Permutation":
        return not again and view.definitions.is_own(left.head)
    if inner and all(map(view.definitions.is_constructor, inner)) and all(part.size < left.size for part in again):
        return True
    if inner:
        return not any(inner <= {argument.head for argument in part.args} for part in again)
    return len(set(arguments)) < len(arguments) and not again

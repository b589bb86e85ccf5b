"""The tactics that use a lemma where it fits a goal, and how well it does."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from quarry_ci.library.definitions import Definitions
from quarry_ci.library.fitting import Fit, Fitter
from quarry_ci.library.index import Index, Origin, Premise, Role
from quarry_ci.proof.position import Position
from quarry_ci.rocq.goals import Hypothesis
from quarry_ci.rocq.matching import substituted
from quarry_ci.rocq.terms import Term, telescope
from quarry_ci.rocq.tokens import short

MAX_FACTS = 7
MAX_SUBTERMS = 60


@dataclass(frozen=True, slots=True)
class Use:
    fit: Fit
    tactic: str
    score: float  # a logarithm of its odds
    concludes: bool = False

    @property
    def premise(self) -> Premise:
        return self.fit.pattern.reading.premise


class Uses:
    """For one goal."""

    def __init__(self, at: Position, fitter: Fitter, definitions: Definitions, *, ssreflect: bool) -> None:
        self._at, self._fitter, self._definitions, self._ssreflect = at, fitter, definitions, ssreflect
        self._facts = [h for h in reversed(at.local) if definitions.is_fact(h, at.goal)]
        self._known = [h.term for h in reversed(at.goal.hypotheses)]
        self._present = {short(name) for term in (at.goal.target, *self._known) for name in term.names}
        self._measures: dict[int, tuple[Fit, int, int, int]] = {}

    def of(self, index: Index) -> Iterator[Use]:
        yield from self._backwards(index)
        for age, fact in enumerate(self._facts[:MAX_FACTS]):
            yield from self._forwards(index, fact, -0.9 - 0.1 * age)

    def evidence(self, use: Use) -> dict[str, float]:
        fit, reading = use.fit, use.fit.pattern.reading
        _, met, unmet, foreign = self._measured(fit)
        other = next((side for side in reading.sides if side is not fit.pattern.term), fit.pattern.term)
        return {
            **{"fit": use.score, "symbols": fit.symbols, "clashes": fit.clashes, f"as {fit.pattern.role.value}": 1.0},
            **{"met": met, "unmet": unmet, "foreign": foreign, "shared": len(reading.constants) - foreign},
            **{"swells": other.size / fit.pattern.term.size, "covers": fit.term.size / self._at.goal.target.size},
            "brings": len(set(map(short, other.names - fit.pattern.term.names - reading.variables))),
            "hides": len(fit.pattern.term.names - other.names),
        }

    def _parts(self, term: Term) -> list[Term]:
        visible = self._definitions.visible(term, under_binders=True)[:MAX_SUBTERMS]
        return [part for part in visible if part.args or part.head not in self._at.names]

    def _measured(self, fit: Fit) -> tuple[Fit, int, int, int]:
        """How many of the lemma's premises are met and are not, and how many constants it brings in."""
        if id(fit) not in self._measures:
            reading = fit.pattern.reading
            asked = [h for h in reading.hypotheses if h is not fit.pattern.term]
            met = sum(self._is_met(hypothesis, fit) for hypothesis in asked)
            self._measures[id(fit)] = fit, met, len(asked) - met, len(reading.constants - self._present)
        return self._measures[id(fit)]

    def _score(self, fit: Fit) -> float:
        _, met, unmet, foreign = self._measured(fit)
        return math.log(fit.symbols) - 2.0 * min(2, fit.clashes) + 0.5 * met - 0.4 * unmet - 0.35 * foreign

    def _is_met(self, hypothesis: Term, fit: Fit) -> bool:
        variables, agrees = fit.pattern.reading.variables, self._fitter.agrees
        alike = (known for known in self._known if known.head == hypothesis.head)
        return any(agrees(hypothesis, variables, known, dict(fit.values), [0, 0]) for known in alike)

    def _guesses(self, fit: Fit) -> bool:
        """Whether the lemma has a variable that the match gives no value."""
        reading = fit.pattern.reading
        needed = frozenset[str]().union(reading.conclusion.names, *(h.names for h in reading.hypotheses))
        typed = frozenset[str]().union(*(b.type.names for b in reading.binders if b.name in fit.pattern.term.names))
        return bool(needed & reading.variables - fit.pattern.term.names - typed)

    def _backwards(self, index: Index) -> Iterator[Use]:
        target, ssr = self._at.goal.target, self._ssreflect
        for fit in self._fitter.whole(index, target):
            premise, score = fit.pattern.reading.premise, self._score(fit)
            if fit.pattern.role is Role.REFLECTED and ssr:
                yield Use(fit, f"apply/{premise.name}", score - 0.7)
            elif fit.pattern.role is Role.CONCLUSION and self._guesses(fit):
                yield Use(fit, f"eapply {premise.name}", score - 0.2, concludes=True)
                yield Use(fit, f"eapply {premise.name}; eauto", score - 0.1)
            elif fit.pattern.role is Role.CONCLUSION:
                closes = not fit.pattern.reading.hypotheses
                yield Use(fit, f"apply{':' * ssr} {premise.name}", score + 0.8 + closes, concludes=True)
        if target.head == "eq" and len(target.args) == 3:
            for fit in self._fitter.whole(index, Term("eq", (target.args[0], target.args[2], target.args[1]))):
                if fit.pattern.role is Role.CONCLUSION and (reading := fit.pattern.reading).hypotheses:
                    yield Use(fit, f"symmetry; apply {reading.premise.name}", self._score(fit))
        if ssr and target.is_product and target.binds == ("_",):
            for tactic, use in self._views(index, target.args[0]):
                yield Use(use.fit, tactic, use.score)
        yield from self._inside(index, target, "", 0.0)

    def _forwards(self, index: Index, fact: Hypothesis, handicap: float) -> Iterator[Use]:
        for fit in self._fitter.whole(index, fact.term):
            if fit.pattern.role is Role.PREMISE:
                premise, verb = fit.pattern.reading.premise, "eapply" if self._guesses(fit) else "apply"
                yield Use(fit, f"{verb} {premise.name} in {fact.name}", self._score(fit) + handicap - (verb != "apply"))
        for tactic, use in self._views(index, fact.term) if self._ssreflect else ():
            placed = f"{tactic} in {fact.name}" if tactic.startswith("move") else f"{tactic}: {fact.name}"
            yield Use(use.fit, placed, use.score + handicap + 0.6)
        if not fact.term.is_product:
            yield from self._inside(index, fact.term, f" in {fact.name}", handicap)

    def _views(self, index: Index, fact: Term) -> Iterator[tuple[str, Use]]:
        """ssreflect's ways to turn a boolean fact into the proposition that it reflects."""
        for fit in self._fitter.parts(index, fact.args if fact.head == "is_true" else ()):
            if fit.pattern.role is Role.TEST:
                premise, reflected = fit.pattern.reading.premise, fit.pattern.reading.conclusion.args[0]
                verb = "case" if reflected.head.startswith(("and", "or", "ex")) else "move"
                yield f"{verb}/{premise.name}", Use(fit, "", self._score(fit) + 0.6)

    def _inside(self, index: Index, whole: Term, place: str, handicap: float) -> Iterator[Use]:
        closed = set(self._definitions.visible(whole))
        fits = list(self._fitter.parts(index, self._parts(whole)))
        repeats = Counter(id(fit.pattern) for fit in fits)
        for fit in fits:
            premise, role, score = fit.pattern.reading.premise, fit.pattern.role, self._score(fit) + handicap
            if role in (Role.LEFT, Role.RIGHT):
                is_repeated, is_closed = repeats[id(fit.pattern)] > 1, fit.term in closed
                yield from self._rewriting(fit, whole, place, score, is_repeated=is_repeated, is_closed=is_closed)
            elif role is Role.TEST and not place and self._ssreflect and whole.args[-1:] == (fit.term,):
                yield Use(fit, f"apply/{premise.name}", score + 0.9)
            elif role is Role.TEST and not place and self._ssreflect:
                yield Use(fit, f"case: {premise.name}", score - 0.3)
            elif role in (Role.TEST, Role.BOUNDED) and fit.term in closed:
                yield from self._instance(fit, score - 0.5 * handicap)

    def _rewriting(
        self, fit: Fit, whole: Term, place: str, score: float, *, is_repeated: bool, is_closed: bool
    ) -> Iterator[Use]:
        reading, forwards = fit.pattern.reading, fit.pattern.role is Role.LEFT
        premise, ssr = reading.premise, self._ssreflect
        other = reading.sides[forwards] if reading.sides else Term("true")
        swells = other.size > fit.pattern.term.size
        permutes = other.size == fit.pattern.term.size and other.names == fit.pattern.term.names
        score += (0.0 if forwards else -0.6 - 0.5 * swells) - 0.7 * permutes
        if premise.origin is Origin.INSTALLED and all(map(self._definitions.is_constructor, fit.pattern.term.names)):
            return  # a library has many ways to spell a numeral
        if reading.conclusion.head == "iff" and fit.term is whole:
            verb = "eapply" if self._guesses(fit) else "apply"
            yield Use(fit, f"{verb} {premise.name}{place}", score + 0.6)
            return
        arrow = "" if forwards else "-" if ssr else "<- "
        loops = (
            permutes or (fit.pattern.term.head in other.names and swells and not forwards) or not fit.pattern.term.args
        )
        if not is_closed:
            yield Use(fit, f"setoid_rewrite {'' if forwards else '<- '}{premise.name}{place}", score - 1.0)
        elif self._guesses(fit):
            yield Use(fit, f"erewrite {'' if forwards else '<- '}{premise.name}{place} by eauto", score - 1.0)
        elif is_repeated and not loops and not reading.hypotheses:
            yield Use(fit, f"rewrite {arrow}!{premise.name}{place}", score + 0.4)
            yield Use(fit, f"rewrite {arrow}{premise.name}{place}", score - 0.8)
        else:
            yield Use(fit, f"rewrite {arrow}{premise.name}{place}", score)

    def _instance(self, fit: Fit, score: float) -> Iterator[Use]:
        """The lemma at the goal's own terms: as a fact, or to take cases on."""
        reading = fit.pattern.reading
        binders = [binder for binder in telescope(reading.premise.statement)[0] if binder.name != "_"]
        if len(binders) != len(reading.variables):
            return
        call = " ".join([f"@{reading.premise.name}", *(str(fit.values.get(b.name, "_")) for b in binders)])
        fact = substituted(reading.conclusion, fit.values)
        if fit.pattern.role is Role.TEST:
            yield Use(fit, f"destruct ({call})", score)
        elif fact in self._known:
            return
        elif not reading.hypotheses:
            yield Use(fit, f"pose proof ({call})", score - 0.3)
        elif fact.names.isdisjoint(reading.variables - fit.values.keys()):
            yield Use(fit, f"assert {fact} by (apply {reading.premise.name}; auto)", score - 0.3)

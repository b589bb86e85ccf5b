"""Plans that split a goal: induction and case analysis."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.terms import SORTS, Binder, telescope
from quarry_ci.rocq.tokens import fresh
from quarry_ci.rules.cases import case_splits, stuck_terms
from quarry_ci.rules.planning.plan import Plan
from quarry_ci.rules.recursion import recursion
from quarry_ci.rules.simplifying.view import View, inductions

MAX_INDUCTIONS = 2
# For a recursion that takes more than one step at a time, and for one that works at a list's end.
_SCHEMES = {"nat": "lt_wf_ind", "list": "rev_ind"}
_TWO_AT_A_TIME = {"nat": "[ | [ | {2} ] ]", "list": "[ | {0} [ | {1} {2} ] ]"}


@dataclass(frozen=True, slots=True)
class Splitting:
    prover: Prover
    definitions: Definitions
    hinted: Sequence[str]  # the words of the author's hints
    ending: str  # of each script: what the simplifier would do, if there is none

    def inductions(self, at: Position, _: Deadline) -> Iterator[Plan]:
        """On the variables that let the goal compute, and on derivations."""
        view = View(at, self.definitions)
        yield from self._on_hidden_premises(view) if not inductions(at) else ()
        recursive = [v for v in view.variables if self._is_recursive(at, v)]
        derivations = [f for f in view.plain if view.is_predicate(f.type) and not f.name.startswith("IH")]
        derivations = [fact for fact in derivations[::-1] if self._is_recursive(at, fact)]
        calls = (p for p in at.statement.subterms(under_binders=True) if self.definitions.is_own(p.head))
        recurring = [(call, how) for call in calls if (how := recursion(self.definitions, call))]
        own = {call.args[how.place].head: how for call, how in recurring}
        nested = {call.args[how.place].head: call.args[-1].head for call, how in recurring if how.is_nested}
        tries = [f"simpl in * ; destruct {v.name} ; [ .. | progress simpl in * ]" for v in recursive]
        computing = [v for v, trial in zip(recursive, self.prover.screen(at, tries), strict=False) if trial.works]
        if any(self.definitions.is_abstract(v.type) for v in view.variables):
            # A key of a finite map computes too, but only by the map's insides.
            computing, recursive = [], [v for v in recursive if v.name in own or v.name in self.hinted]
        # Arithmetic computes on nearly every number, so the project's own functions have the first word.
        likely = derivations[:2] + [*dict.fromkeys([*(v for v in recursive if v.name in own), *computing])][:3]
        hinted = [subject for subject in (*recursive, *derivations) if subject.name in self.hinted]
        for subject in dict.fromkeys([*hinted, *likely]) if inductions(at) < MAX_INDUCTIONS else ():
            is_meant = subject.name in own or subject in (*hinted, *derivations)
            chance = (0.6 if is_meant else 0.18) * 0.4 ** inductions(at)
            yield replace(self._induction(view, subject, is_derivation=subject in derivations), chance=chance)
            if subject.name in nested and not inductions(at):
                yield self._nested(view, subject, nested[subject.name])
            cases = _TWO_AT_A_TIME.get(subject.type.head)
            if (
                cases
                and not inductions(at)
                and (_leaps(view) or (subject.name in own and own[subject.name].looks_ahead))
            ):
                yield self._two_at_a_time(view, subject, cases)
        yield from () if inductions(at) else self._along_functions(view)

    def _on_hidden_premises(self, view: View) -> Iterator[Plan]:
        """On a derivation that a definition in the conclusion assumes."""
        for there in (self.prover.run(view.at, "repeat intro") or ()) if view.hides_premises else ():
            inside = View(there, self.definitions)
            for fact in (fact for fact in inside.plain if fact.name not in view.at.names):
                if inside.is_predicate(fact.type) and self._is_recursive(there, fact):
                    plan = self._induction(inside, fact, is_derivation=True)
                    plainer = ("repeat intro.", *plan.plainer) if plan.plainer else ()
                    yield replace(plan, script=("repeat intro.", *plan.script), plainer=plainer, chance=0.6)

    def _nested(self, view: View, outer: Binder, inner: str) -> Plan:
        """For a function that recurs on its second argument in a `fix` of its own."""
        others = [name for name in _depending(view, {inner, *_others(view, outer)}) if name != inner]
        step = f"induction {outer.name}; induction {inner}{self.ending}."
        return Plan("induction", script=(f"revert {' '.join([inner, *others])}.", step), chance=0.7)

    def _along_functions(self, view: View) -> Iterator[Plan]:
        """By the principle that `Function`, `Functional Scheme` or Equations has made for a call."""
        for call in (call for call in view.calls if call.args and self.definitions.is_own(call.head)):
            for suffix, tactic in (("_ind", "functional induction"), ("_elim", "funelim")):
                if self.definitions.get(call.head + suffix) and not self.definitions.is_inductive(call.head):
                    yield Plan("induction", script=(f"{tactic} {call}{self.ending}.",), chance=0.7)

    def other_schemes(self, at: Position, _: Deadline) -> Iterator[Plan]:
        view = View(at, self.definitions)
        for v in islice((v for v in view.variables if not inductions(at) and self._is_recursive(at, v)), 2):
            yield replace(self._induction(view, v, is_derivation=False), chance=0.1)
        for v in (v for v in view.variables if v.type.head in _SCHEMES and not inductions(at)):
            yield replace(self._two_at_a_time(view, v, _TWO_AT_A_TIME[v.type.head]), chance=0.1)
            step = f"induction {v.name} using {_SCHEMES[v.type.head]}{self.ending}."
            yield Plan("induction", script=(*self._reverting(view, v), step), chance=0.1)

    def cases(self, at: Position, _: Deadline) -> Iterator[Plan]:
        view = View(at, self.definitions)
        stuck = (next(case_splits(self.definitions, term, at.names)) for term in stuck_terms(view.terms)[:2])
        splits = [*stuck, *(f"destruct {fact.name}; subst" for fact in view.plain[:3] if fact.type.head == "or")]
        data = (v for v in view.variables if v.name in view.target.names and v.type.head not in ("Z", "N", "Q"))
        if finite := [v.name for v in data if self._has_cases(at, v) and not self._is_recursive(at, v)]:
            splits.append(f"destruct {', '.join(finite[:4])}")
        splits += ["split"] if view.target.head in ("and", "iff") else []
        yield from (Plan("case analysis", script=(f"{split}{self.ending}.",), chance=0.2) for split in splits)

    def _induction(self, view: View, subject: Binder, *, is_derivation: bool) -> Plan:
        """An index that is no variable is remembered, or induction would forget its form."""
        indices = view.explicit(subject.type) if is_derivation else ()
        remembering = [f"remember {index}." for index in indices if index.args and not index.binds]
        tidying = "; intros; try discriminate; subst" if remembering else ""
        step, reverting = f"induction {subject.name}{tidying}{self.ending}.", self._reverting(view, subject)
        inside = {name for index in indices if index.args for name in index.names} - {i.head for i in indices}
        freed = (v.name for v in view.variables if v.name in inside and telescope(v.type)[1].head not in SORTS)
        reverting += tuple(f"generalize dependent {name}." for name in freed if remembering)
        plainer = (*remembering, step) if reverting else ()
        return Plan("induction", script=(*remembering, *reverting, step), plainer=plainer)

    def _two_at_a_time(self, view: View, subject: Binder, cases: str) -> Plan:
        """The hypothesis of `fix` is cleared or specialized at once, so no step can use it on too large a term."""
        name, taken = subject.name, view.at.names
        hypothesis, pattern = fresh(f"IH{name}", taken), cases.format(fresh("x", taken), fresh("y", taken), name)
        guarded = f"[ clear {hypothesis} | clear {hypothesis} | specialize ({hypothesis} {name}) ]"
        others = [other for other in _depending(view, {name, *_others(view, subject)}) if other != name]
        step = f"fix {hypothesis} 1; intros {pattern}; {guarded}{self.ending}."
        return Plan("induction", script=(f"revert {' '.join([name, *others])}.", step), chance=0.6)

    def _reverting(self, view: View, subject: Binder) -> tuple[str, ...]:
        names = _depending(view, _others(view, subject))
        return (f"revert {' '.join(names)}.",) if names else ()

    def _has_cases(self, at: Position, variable: Binder) -> bool:
        return variable.type.head not in at.names and self.definitions.is_inductive(variable.type.head)

    def _is_recursive(self, at: Position, subject: Binder) -> bool:
        """Whether induction on it gives a hypothesis."""
        if subject.type.is_product or subject.type.head in SORTS or subject.type.head in at.names:
            return False
        cases = self.prover.run(at, f"induction {subject.name}") or ()
        return any(h.name.startswith("IH") and h.name not in at.names for case in cases for h in case.local)


def _leaps(view: View) -> bool:
    """Whether a hypothesis goes two constructors at a time, as from `n` to `S (S n)`."""
    parts = (part for fact in view.general for part in fact.type.subterms(under_binders=True))
    inner = (part.args[-1] for part in parts if part.args and part.head == part.args[-1].head in ("S", "cons"))
    return any(part.args[-1].is_name and not view.is_built(part.args[-1]) for part in inner if part.args)


def _others(view: View, subject: Binder) -> set[str]:
    """The variables that its induction hypothesis should hold for."""
    defined = {h.name for h in view.at.local if h.body}
    data = (v.name for v in view.variables if v != subject and telescope(v.type)[1].head not in SORTS)
    # A class's instance is known by its place in an implicit argument.
    shown = {part.head for term in view.terms for part in view.definitions.visible(term, under_binders=True)}
    return shown.intersection(data) - subject.type.names - defined


def _depending(view: View, names: set[str]) -> list[str]:
    found: list[str] = []
    for h in view.at.local:
        if h.name in names or not h.names.isdisjoint(found):
            found.append(h.name)
    return found

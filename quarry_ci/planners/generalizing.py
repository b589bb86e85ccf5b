"""Turns a stuck goal into a lemma: replace terms by variables, and keep only the facts that tests show it needs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from quarry_ci.leaves.moves.structural import variables_and_facts
from quarry_ci.leaves.simplifying.view import View, sides
from quarry_ci.planners.plan import Plan
from quarry_ci.planners.stating import helper_lemma
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.patterns import binders
from quarry_ci.rocq.terms import SORTS, Term, parse_term
from quarry_ci.rocq.tokens import fresh, identifiers, premises_and_conclusion, rename, short, split_outside
from quarry_ci.samples import counterexamples
from quarry_ci.search.memory import Conjecture
from quarry_ci.search.site import Site, as_statement
from quarry_ci.search.workbench import Workbench

NAME = "generalization"
MAX_FACTS = 10
_QUANTIFIED = re.compile(r"forall \(?[^_(]")


def plans(bench: Workbench, site: Site, count: int, until: Deadline) -> Iterator[Plan]:
    """Those with the most general lemmas that no test refutes."""
    seen = set()
    for use, statement in _statements(bench, site, until):
        if statement not in seen and (lemma := helper_lemma(bench, site.base, statement)):
            seen.add(statement)
            yield Plan(NAME, (lemma,), use)
        if len(seen) >= count:
            return


def _statements(bench: Workbench, site: Site, until: Deadline) -> Iterator[tuple[tuple[str, ...], str]]:
    untested = []
    known = bench.memory.generalized
    for use in _uses(bench, site):
        for after in bench.steps(site, use) or ():
            for goal in islice(_generalizations(bench, after), 8):
                if goal not in known and not until.passed:
                    found = _with_needed_facts(bench, site, goal, until)
                    if not until.passed:
                        known[goal] = found
                if (found := known.get(goal)) and found.is_tested:
                    yield use, found.statement
                elif found:
                    untested.append((use, found.statement))
    # With nothing to speak for it, the boldest generalization gets one try, and then the most careful.
    yield from [*untested[:1], *reversed(untested)]


def _uses(bench: Workbench, site: Site) -> Iterator[tuple[str, ...]]:
    """Ways to bring the two sides of the goal closer, with the induction hypotheses."""
    view = View.of(bench, site)
    hypotheses = [h for h in (*view.plain, *view.general) if h.name.startswith("IH")]

    def rewriting(arrow: str, place: str = "") -> tuple[str, ...]:
        steps: tuple[str, ...] = ()
        for h in (h for h in hypotheses if sides(premises_and_conclusion(h.type)[1])):
            if len(bench.steps(site, longer := (*steps, f"rewrite {arrow}{h.name}{place}.")) or ()) == 1:
                steps = longer
        return steps

    if forwards := rewriting("") or next(_through_a_middle(view), ()):
        yield forwards
    yield ()
    # One side of a hypothesis may be part of the other, and then only its last occurrence is meant.
    if not forwards and (backwards := rewriting("<- ", " at 3") or rewriting("<- ", " at 2") or rewriting("<- ")):
        yield backwards


def _through_a_middle(view: View) -> Iterator[tuple[str, ...]]:
    """For a relation such as `Permutation`: with `R l (f l)`, the goal `R (x :: l) t` becomes `R (x :: f l) t`."""
    relation, *ends = split_outside(view.goal.conclusion, " ")
    for fact in view.plain if len(ends) == 2 else ():
        name, *related = split_outside(fact.type, " ")
        if name == relation and len(related) == 2:
            for side, script in enumerate(("[ {} | ]", "[ | {} ]")):
                is_whole = ends[side] == related[side]
                middle = related[1 - side] if is_whole else rename(ends[side], {related[side]: related[1 - side]})
                step = f"transitivity {middle}; {script.format('auto using ' + relation)}"
                if middle != ends[side] and len(view.bench.step(view.site, step) or ()) == 1:
                    yield (f"{step}.",)


def _generalizations(bench: Workbench, site: Site) -> Iterator[Goal]:
    """Most general first."""
    raw = bench.raw_goal(site)
    if raw is None:
        return
    variables, facts = variables_and_facts(raw, bench.local(raw))
    facts = [fact for fact in facts if not _QUANTIFIED.search(fact.type)]
    places = [*parse_term(raw.conclusion).args, *(parse_term(fact.type) for fact in facts)]
    names = {variable.name for variable in variables if variable.type not in SORTS}
    calls = dict.fromkeys(
        t for place in places for t in place.subterms() if t.args and not t.binder and t.names() & names
    )
    types = {term: bench.type_of(site.state, term) for term in islice(calls, 40)}
    data = [term for term, type_ in types.items() if type_ and not type_.binder and type_.head not in SORTS]
    # By text, since a term may also stand inside a `match`, which is not parsed.
    common = [term for term in data if sum(str(term)[1:-1] in str(place) for place in places) > 1]
    common = [term for term in common if str(term)[1:-1] in raw.conclusion or raw.conclusion == "False"]
    own = [term for term in data if short(term.name) in bench.knowledge.defined]
    nested = [term for term in own if any(term != other and term in other.subterms() for other in data)]
    choices = [
        _outermost(common),
        _innermost(common),
        _innermost(nested),
        *([term] for term in [*common[:3], *_innermost(nested)[:2]]),
    ]
    for chosen in dict.fromkeys([*(tuple(terms) for terms in choices if terms), ()]):
        taken = {h.name for h in raw.hypotheses}
        steps = [f"revert {' '.join(fact.name for fact in facts)}"] if facts else []
        for term in chosen:
            taken.add(name := next((name for name in "xyzuw" if name not in taken), fresh("x", taken)))
            steps.append(f"generalize {term}; intro {name}")
        steps += [f"intros {' '.join(fact.name for fact in facts)}"] if facts else []
        for after in bench.step(site, "; ".join(steps) or "idtac") or ():
            yield after.goal


def _outermost(terms: Sequence[Term]) -> list[Term]:
    return [term for term in terms if not any(term != other and term in other.subterms() for other in terms)]


def _innermost(terms: Sequence[Term]) -> list[Term]:
    return [term for term in terms if not any(term != other and other in term.subterms() for other in terms)]


def _with_needed_facts(bench: Workbench, site: Site, goal: Goal, until: Deadline) -> Conjecture | None:
    """None if it is false even with all the facts."""
    variables, facts = variables_and_facts(goal, bench.local(goal))
    names = {variable.name for variable in variables if variable.type not in SORTS}
    about = names.intersection(identifiers(goal.conclusion)) or names

    def distance(fact: Hypothesis) -> tuple[int, int]:
        return len(names.intersection(identifiers(fact.type)) - about), len(fact.type)

    linked = {name for f in facts if about.intersection(identifiers(f.type)) for name in identifiers(f.type)} & names
    useful = (f for f in facts if linked.intersection(identifiers(f.type)) and not _is_for_induction(f))
    near = sorted({fact.type: fact for fact in useful}.values(), key=distance)[:MAX_FACTS]
    # A conclusion that is a negation must not be taken for one more premise.
    guarded = _trimmed(replace(goal, conclusion=f"and True ({goal.conclusion})"), variables, near)
    needed = counterexamples.needed_premises(
        bench, site.base, as_statement(guarded, bench.scene.section), len(near), until
    )
    if needed is None:
        return None
    kept = [near[place] for place in needed.places]
    goal = replace(goal, conclusion="False") if needed.contradict else goal
    return Conjecture(as_statement(_trimmed(goal, variables, kept), bench.scene.section), needed.is_tested)


def _is_for_induction(fact: Hypothesis) -> bool:
    return fact.name.startswith("IH") and bool(binders(fact.type))


def _trimmed(goal: Goal, variables: Sequence[Hypothesis], facts: Sequence[Hypothesis]) -> Goal:
    """With only these facts, and the variables that are still mentioned."""
    needed = {*identifiers(goal.conclusion), *(name for fact in facts for name in identifiers(fact.type))}
    for variable in reversed(variables):
        if variable.name in needed:
            needed |= set(identifiers(variable.type))
    return Goal((*(variable for variable in variables if variable.name in needed), *facts), goal.conclusion)

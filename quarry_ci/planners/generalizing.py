"""Turns a stuck induction step into a lemma: use the hypothesis, then replace common subterms by variables."""

import re
from collections.abc import Iterator

from quarry_ci.leaves.moves.structural import variables_and_facts
from quarry_ci.planners.plan import Plan
from quarry_ci.planners.stating import helper_lemma
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.terms import SORTS, Term, parse_term
from quarry_ci.rocq.tokens import bound_names, fresh, identifiers, short, split_outside
from quarry_ci.samples import counterexamples
from quarry_ci.search.site import Site, as_statement
from quarry_ci.search.workbench import Workbench

NAME = "generalization"


def plans(bench: Workbench, site: Site) -> Iterator[Plan]:
    """One plan: that of the first way to use the induction hypotheses after which a true generalization is found."""
    hypotheses = [h for h in bench.local(site.goal) if h.name.startswith("IH")]
    if not hypotheses:
        return
    for use in (_rewriting(bench, site, hypotheses, ""), _rewriting(bench, site, hypotheses, "<- "), ()):
        if use is None:
            continue
        clearing = [f"try clear {h.name}." for h in hypotheses if any(h.name in identifiers(step) for step in use)]
        after = bench.steps(site, [*use, *clearing, *(() if use else _specializing(bench, site, hypotheses))])
        for statement in _generalizations(bench, after[0], or_as_it_is=bool(use)) if after else ():
            if not counterexamples.is_false(bench, site.base, statement):
                if lemma := helper_lemma(bench, site.base, statement):
                    yield Plan(NAME, (lemma,), use)
                return


def _rewriting(bench: Workbench, site: Site, hypotheses: list[Hypothesis], arrow: str) -> tuple[str, ...] | None:
    steps: tuple[str, ...] = ()
    for h in hypotheses:
        if len(bench.steps(site, longer := (*steps, f"rewrite {arrow}{h.name}.")) or ()) == 1:
            steps = longer
    return steps or None


def _specializing(bench: Workbench, site: Site, hypotheses: list[Hypothesis]) -> Iterator[str]:
    """To the goal's variables of the same names, so that the hypotheses can go into the lemma as plain facts."""
    present = {h.name for h in site.goal.hypotheses}
    for h in hypotheses:
        binders = split_outside(h.type, ",")[0] + ","
        names = [name for name in identifiers(binders) if name in bound_names(binders)]
        tactic = f"specialize ({h.name} {' '.join(names)})"
        if names and present.issuperset(names) and bench.works(site, tactic):
            yield f"{tactic}."


def _generalizations(bench: Workbench, site: Site, *, or_as_it_is: bool) -> Iterator[str]:
    """Most general first."""
    raw = bench.raw_goal(site)
    if raw is None:
        return
    variables, facts = variables_and_facts(raw, bench.local(raw))
    facts = [fact for fact in facts if not re.search(r"forall \(?[^_(]", fact.type)]
    conclusion = parse_term(raw.conclusion)
    places = [*conclusion.args, *(parse_term(fact.type) for fact in facts)]
    names = {variable.name for variable in variables if variable.type not in SORTS}
    calls = dict.fromkeys(
        t for place in places for t in place.subterms() if t.args and not t.binder and t.names() & names
    )
    # By text, since a term may also stand inside a `match`, which is not parsed.
    common = [term for term in calls if sum(str(term)[1:-1] in str(place) for place in places) > 1]
    common = [term for term in common if bench.type_of(site.state, term) != Term("Prop")]
    largest = [term for term in common if not any(term != other and term in other.subterms() for other in common)]
    smallest = [term for term in common if not any(term != other and other in term.subterms() for other in common)]
    innermost = [t for t in calls if short(t.name) in bench.knowledge.defined and not any(a.args for a in t.args[-1:])]
    choices = [largest, smallest, *([term] for term in [*common[:3], *innermost[:2]])]
    for chosen in dict.fromkeys([*(tuple(terms) for terms in choices if terms), *([()] if or_as_it_is else [])]):
        taken = {h.name for h in raw.hypotheses}
        steps = [f"revert {' '.join(fact.name for fact in facts)}"] if facts else []
        for term in chosen:
            taken.add(name := next((name for name in "xyzuw" if name not in taken), fresh("x", taken)))
            steps.append(f"generalize {term}; intro {name}")
        after = bench.step(site, "; ".join([*steps, "intros"]))
        if after and len(after) == 1:
            for goal in dict.fromkeys(_trimmed(bench, after[0].goal, keep) for keep in (False, True)):
                yield as_statement(goal, bench.scene.section)


def _trimmed(bench: Workbench, goal: Goal, keep_facts: bool) -> Goal:
    """Without the variables that nothing mentions; and without its facts, or only those beside the point."""
    variables, every_fact = variables_and_facts(goal, bench.local(goal))
    needed = set(identifiers(goal.conclusion))
    about = needed & {variable.name for variable in variables if variable.type not in SORTS}
    kept = [f for f in every_fact if keep_facts and about & set(identifiers(f.type)) and "forall" not in f.type]
    needed |= {name for fact in kept for name in (fact.name, *identifiers(fact.type))}
    for variable in reversed(variables):
        if variable.name in needed:
            needed |= set(identifiers(variable.type))
    return Goal(tuple(h for h in goal.hypotheses if h.name in needed), goal.conclusion)

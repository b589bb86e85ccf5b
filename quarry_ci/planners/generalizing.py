"""Turns a stuck induction step into a lemma: use the hypothesis, then replace common subterms by variables."""

from collections import Counter
from collections.abc import Iterator

from quarry_ci.leaves.moves.structural import variables_and_facts
from quarry_ci.planners.plan import Plan
from quarry_ci.planners.splitting import inductions
from quarry_ci.planners.stating import helper_lemma
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.terms import SORTS, parse_term
from quarry_ci.rocq.tokens import fresh, identifiers
from quarry_ci.samples import counterexamples
from quarry_ci.search.site import Site, as_statement
from quarry_ci.search.workbench import Workbench

NAME = "generalization"


def plans(bench: Workbench, site: Site) -> Iterator[Plan]:
    if not inductions(site):
        return
    hypotheses = [h.name for h in bench.local(site.goal) if h.name.startswith("IH")]
    starts: list[tuple[str, ...]] = [()]
    for arrow in ("", "<- "):
        if hypotheses:
            rewriting = "; ".join(f"try (rewrite {arrow}{name}; clear {name})" for name in hypotheses)
            starts.insert(len(starts) - 1, (f"{rewriting}.",))
    for start in starts:
        after = bench.steps(site, start)
        if not after or len(after) > 1 or (start and after[0].goal == site.goal):
            continue
        for statement in _generalizations(bench, after[0], or_as_it_is=bool(start)):
            if not counterexamples.is_false(bench, site.base, statement):
                used = [name for name in hypotheses if name not in {h.name for h in after[0].goal.hypotheses}]
                script = tuple(f"rewrite {'<- ' if '<-' in start[0] else ''}{name}." for name in used)
                if lemma := helper_lemma(bench, site.base, statement):
                    yield Plan(NAME, (lemma,), script)
                break


def _generalizations(bench: Workbench, site: Site, *, or_as_it_is: bool) -> Iterator[str]:
    """Most general first."""
    raw = bench.raw_goal(site)
    if raw is None:
        return
    variables, facts = variables_and_facts(raw, bench.local(raw))
    facts = [fact for fact in facts if not fact.type.startswith("forall")]
    conclusion = parse_term(raw.conclusion)
    places = [*conclusion.args, *(parse_term(fact.type) for fact in facts)]
    names = {variable.name for variable in variables if variable.type not in SORTS}
    counts = Counter(term for place in places for term in set(place.subterms()) if term.args and term.names() & names)
    common = [term for term, count in counts.items() if count > 1 and not term.binder]
    largest = [term for term in common if not any(term != other and term in other.subterms() for other in common)]
    smallest = [term for term in common if not any(term != other and other in term.subterms() for other in common)]
    for chosen in dict.fromkeys(map(tuple, (largest, smallest, *([term] for term in common[:3]), []))):
        taken = {h.name for h in raw.hypotheses}
        steps = [f"revert {' '.join(fact.name for fact in facts)}"] if facts else []
        for term in chosen:
            taken.add(name := fresh("x", taken))
            steps.append(f"generalize {term}; intro {name}")
        after = bench.step(site, "; ".join([*steps, "intros"]))
        if after and len(after) == 1:
            for goal in dict.fromkeys(_trimmed(bench, after[0].goal, keep) for keep in (False, True)):
                if chosen or or_as_it_is:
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

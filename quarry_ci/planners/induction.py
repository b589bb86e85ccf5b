"""Plans by induction: on what, by which scheme, and with what generalized."""

import re
from collections.abc import Iterator

from quarry_ci.leaves.moves.structural import variables_and_facts
from quarry_ci.leaves.simplifying.rewriting import own_functions
from quarry_ci.leaves.simplifying.view import View
from quarry_ci.planners.plan import Plan
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.tokens import IDENTIFIER, free_names, fresh, identifiers, split_outside
from quarry_ci.search.site import Site, is_product
from quarry_ci.search.workbench import Workbench

MAX_SUBJECTS = 6
_SIMPLIFY = "intros; simpl in *"
# For a recursion that takes more than one step at a time, and for one that works at a list's end.
_SCHEMES = {"nat": "lt_wf_ind", "list": "rev_ind"}
_TWO_AT_A_TIME = {"nat": "[| [| {2}]]", "list": "[| {0} [| {1} {2}]]"}
_LOOKS_AHEAD = re.compile(r"\| (?:\S+ :: \S+ :: \S+|S \(S \S+\)) =>")
_CONNECTIVES = (" = ", " <-> ", " ↔ ", " /\\ ", " ∧ ", " \\/ ", " ∨ ", " -> ", " → ", " <> ", " ≠ ", " < ")


def plans(bench: Workbench, site: Site, nested_inductions: int) -> Iterator[Plan]:
    """For a goal whose variables are introduced."""
    variables, facts = variables_and_facts(site.goal, bench.local(site.goal))
    recursive = [v for v in variables if not _is_function(v) and _has_induction_hypothesis(bench, site, v.name)]
    # Where a function recurs on the variable, taking it apart lets the goal compute.
    own = " ".join(own_functions(View.of(bench, site)))
    computing = [v for v in recursive if _lets_compute(bench, site, v, "simpl in *")]
    # Arithmetic computes on nearly every number, so the project's own functions have the first word.
    preferred = [v for v in computing if own and _lets_compute(bench, site, v, f"cbn [{own}] in *")]
    computing = [*preferred, *(v for v in computing if not preferred or v.type != "nat" or nested_inductions > 1)]
    derivations = [
        fact
        for fact in facts
        if not fact.name.startswith("IH")
        and len(split_outside(fact.type, *_CONNECTIVES, " <= ")) == 1
        and _has_induction_hypothesis(bench, site, fact.name)
    ]
    bodies = (bench.knowledge.definition(bench.session, name) for name in own.split())
    looks_ahead = any(_LOOKS_AHEAD.search(body) for body in bodies)
    hinted = [h for h in (*recursive, *derivations) if h.name in bench.knowledge.hinted_words]
    likely = [*list(dict.fromkeys(computing))[:3], *derivations[:2]]
    for subject in dict.fromkeys([*hinted, *(likely or recursive[:2])]):
        others = _others(variables, subject)
        if subject in derivations:
            yield from _on_derivation(site, subject, variables, others)
        else:
            yield Plan("induction", script=(*_generalizing(site, others), f"induction {subject.name}; {_SIMPLIFY}."))
            if (cases := _TWO_AT_A_TIME.get(subject.type.split()[0])) and looks_ahead and not site.inductions:
                yield _two_at_a_time(site, subject, others, cases)
            if nested_inductions > 1 and not site.inductions and (scheme := _SCHEMES.get(subject.type.split()[0])):
                induction = f"induction {subject.name} using {scheme}; {_SIMPLIFY}."
                yield Plan("induction", script=(*_generalizing(site, others), induction))


def on_everything(bench: Workbench, site: Site) -> Iterator[Plan]:
    """Cases and induction, with and without generalizing, on each variable and fact that has them."""
    variables, _ = variables_and_facts(site.goal, local := bench.local(site.goal))
    for subject in [h for h in local if not (_is_parameter(h) or _is_function(h))][-MAX_SUBJECTS:]:
        if _has_induction_hypothesis(bench, site, subject.name):
            induction = f"induction {subject.name}; {_SIMPLIFY}."
            yield Plan("induction", script=(induction,))
            yield Plan("induction", script=(*_generalizing(site, _others(variables, subject)), induction))
        if bench.works(site, f"destruct {subject.name}"):
            yield Plan("case analysis", script=(f"destruct {subject.name}; simpl in *.",))


def _others(variables: list[Hypothesis], subject: Hypothesis) -> list[Hypothesis]:
    indices = set(identifiers(subject.type))
    return [v for v in variables if v is not subject and v.name not in indices and not _is_parameter(v)]


def _two_at_a_time(site: Site, subject: Hypothesis, others: list[Hypothesis], cases: str) -> Plan:
    """The hypothesis of `fix` is cleared or specialized at once, so no later step can use it on too large a term."""
    name, taken = subject.name, {h.name for h in site.goal.hypotheses}
    hypothesis, pattern = fresh(f"IH{name}", taken), cases.format(fresh("x", taken), fresh("y", taken), name)
    guarded = f"[ clear {hypothesis} | clear {hypothesis} | specialize ({hypothesis} {name}) ]"
    reverting = _generalizing(site, [subject, *others])[0].removesuffix(".").split()[1:]
    first = " ".join([name, *(other for other in reverting if other != name)])
    return Plan(
        "induction", script=(f"revert {first}.", f"fix {hypothesis} 1; intros {pattern}; {guarded}; {_SIMPLIFY}.")
    )


def _lets_compute(bench: Workbench, site: Site, variable: Hypothesis, computing: str) -> bool:
    return bench.works(site, f"{computing}; destruct {variable.name}; [ .. | progress {computing} ]")


def _on_derivation(
    site: Site, fact: Hypothesis, variables: list[Hypothesis], others: list[Hypothesis]
) -> Iterator[Plan]:
    """An index that is no variable is remembered, or induction would forget its form."""
    head, *indices = split_outside(fact.type, " ")
    names = {variable.name for variable in variables}
    compound = [i for i in indices if i not in names and i.startswith("(")] if IDENTIFIER.fullmatch(head) else []
    remembering = tuple(f"remember {index}." for index in compound)
    induction = f"induction {fact.name}; intros; {'try discriminate; subst; ' if compound else ''}simpl in *."
    yield Plan("induction", script=(*remembering, *_generalizing(site, others), induction))


def _generalizing(site: Site, variables: list[Hypothesis]) -> tuple[str, ...]:
    if not variables:
        return ()
    names = {variable.name for variable in variables}
    depending = [h for h in site.goal.hypotheses if names & {h.name, *free_names(h.type), *free_names(h.body)}]
    return (f"revert {' '.join(h.name for h in depending)}.",)


def _is_parameter(variable: Hypothesis) -> bool:
    return variable.type in ("Type", "Set") or variable.type.endswith(("Prop", "Type")) or bool(variable.body)


def _is_function(variable: Hypothesis) -> bool:
    return is_product(Goal((), variable.type))


def _has_induction_hypothesis(bench: Workbench, site: Site, name: str) -> bool:
    cases = bench.step(site, f"induction {name}") or ()
    before = sum(h.name.startswith("IH") for h in site.goal.hypotheses)
    return any(sum(h.name.startswith("IH") for h in case.goal.hypotheses) > before for case in cases)


def is_finite(bench: Workbench, site: Site, variable: Hypothesis) -> bool:
    return (
        not (_is_parameter(variable) or _is_function(variable))
        and variable.type not in ("Z", "N", "Q", "Prop")
        and bench.works(site, f"destruct {variable.name}")
        and not _has_induction_hypothesis(bench, site, variable.name)
    )

"""Lemmas about a loop from any state, for a goal that starts it from a constant or with just enough fuel."""

import re
from collections.abc import Iterator

from quarry_ci.leaves.simplifying.view import sides
from quarry_ci.planners.plan import Plan
from quarry_ci.planners.stating import helper_lemma
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.patterns import calls
from quarry_ci.rocq.tokens import bound_names, fresh, identifiers, split_outside
from quarry_ci.samples import counterexamples
from quarry_ci.search.site import Site, as_statement
from quarry_ci.search.workbench import Workbench

NAME = "invariant"
_FOLDS = ("fold_left", "fold_right")
_JOINED = (
    "({0}) + ({1})",
    "({0}) * ({1})",
    "({0}) ++ ({1})",
    "({1}) ++ ({0})",
    "Nat.max ({0}) ({1})",
    "andb ({0}) ({1})",
)


def plans(bench: Workbench, site: Site, until: Deadline) -> Iterator[Plan]:
    """For each argument that could vary, the first claim that no test refutes."""
    statement = as_statement(site.goal, bench.scene.section)
    for call in dict.fromkeys(calls(statement)):
        function, *arguments = split_outside(call, " ")
        if function in _FOLDS or _is_own_recursion(bench, function):
            # A fold's first argument is its step.
            for place in range(1 if function in _FOLDS else 0, len(arguments)):
                claims = _claims(bench, site.goal, function, arguments, place)
                true = (claim for claim in claims if not until.passed and _may_hold(bench, site, claim))
                if (claim := next(true, None)) and (lemma := helper_lemma(bench, site.base, claim)):
                    yield Plan(NAME, (lemma,))


def _is_own_recursion(bench: Workbench, name: str) -> bool:
    return name in bench.knowledge.defined and "fix " in bench.knowledge.definition(bench.session, name)


def _may_hold(bench: Workbench, site: Site, claim: str) -> bool:
    is_sound = bench.session.run(site.base.then(f"Goal {claim}."), 1.0).ok
    return is_sound and not counterexamples.is_false(bench, site.base, claim)


def _claims(bench: Workbench, goal: Goal, function: str, arguments: list[str], place: int) -> Iterator[str]:
    start, local = arguments[place], {h.name for h in goal.hypotheses}
    mentioned = {h.name for h in bench.local(goal)}.intersection(identifiers(start))
    is_fuel = any(mentioned.intersection(identifiers(other)) for other in arguments[place + 1 :]) and place == 0
    if (mentioned and not is_fuel) or bound_names(goal.conclusion).intersection(identifiers(start)):
        return
    state = fresh("fuel" if is_fuel else "acc", local)
    call, varied = (" ".join([function, *arguments[:place], a, *arguments[place + 1 :]]) for a in (start, state))

    def stated(conclusion: str) -> str:
        statement = as_statement(Goal(goal.hypotheses, conclusion), bench.scene.section)
        return f"forall {state}, {statement.replace(call, varied)}"

    if is_fuel:
        yield stated(f"{start} <= {state} -> {goal.conclusion}")
        return
    yield stated(goal.conclusion)
    yield re.sub(rf"(?<![\w']){re.escape(start)}(?![\w'])", state, stated(goal.conclusion))
    if call not in goal.conclusion:
        return
    # What the loop makes of a state is joined to what it makes of its input; or else the claim is an invariant.
    left, right = sorted(sides(goal.conclusion) or ("", ""), key=lambda side: call not in side)
    for joined in _JOINED if left else ():
        yield stated(f"{left} = {joined.format(left.replace(call, state), right)}")
    yield stated(f"({goal.conclusion.replace(call, state)}) -> {goal.conclusion}")

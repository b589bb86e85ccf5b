"""Lemmas about a loop from any state, for a goal that starts it from a constant or with just enough fuel."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from quarry_ci.leaves.simplifying.view import sides
from quarry_ci.planners.plan import Plan
from quarry_ci.planners.stating import helper_lemma
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.patterns import calls
from quarry_ci.rocq.tokens import bound_names, fresh, identifiers, rename, split_outside
from quarry_ci.samples import counterexamples
from quarry_ci.search.site import Site, as_statement
from quarry_ci.search.workbench import Workbench

NAME = "invariant"
_FOLDS = ("fold_left", "fold_right")
# Ways to join what a loop makes of its state, {0}, to what it makes of its input, {1}.
_JOINED = (
    *("({0}) + ({1})", "({0}) * ({1})", "({0}) ++ ({1})", "({1}) ++ ({0})"),
    *("Nat.max ({0}) ({1})", "andb ({0}) ({1})", "({0}) ({1})"),
)
_RESULT = re.compile(r"(?:Some )?(?:\[(.*)\]|(.*))")


@dataclass(frozen=True, slots=True)
class _Claim:
    statement: str
    script: tuple[str, ...] = ()  # that makes the goal an instance of it


def plans(bench: Workbench, site: Site, until: Deadline) -> Iterator[Plan]:
    """For each argument that could vary, the first claim that no test refutes."""
    for call in dict.fromkeys(calls(as_statement(site.goal, bench.scene.section))):
        function, *arguments = split_outside(call, " ")
        if function in _FOLDS or _is_own_recursion(bench, function):
            # A fold's first argument is its step.
            for place in range(1 if function in _FOLDS else 0, len(arguments)):
                claims = _Loop(bench, site.goal, (function, *arguments), place + 1).claims()
                true = (claim for claim in claims if not until.passed and _may_hold(bench, site, claim.statement))
                if (claim := next(true, None)) and (lemma := helper_lemma(bench, site.base, claim.statement)):
                    yield Plan(NAME, (lemma,), claim.script)


def _is_own_recursion(bench: Workbench, name: str) -> bool:
    return name in bench.knowledge.defined and "fix " in bench.knowledge.definition(bench.session, name)


def _may_hold(bench: Workbench, site: Site, statement: str) -> bool:
    is_sound = bench.session.run(site.base.then(f"Goal {statement}."), 1.0).ok
    return is_sound and not counterexamples.is_false(bench, site.base, statement)


@dataclass(frozen=True, slots=True)
class _Loop:
    bench: Workbench
    goal: Goal
    words: tuple[str, ...]  # of its call
    place: int  # of the argument to vary

    def claims(self) -> Iterator[_Claim]:
        start, conclusion = self.words[self.place], self.goal.conclusion
        variables = {h.name for h in self.bench.local(self.goal)} | (bound_names(conclusion) - bound_names(start))
        mentioned = variables.intersection(identifiers(start))
        if not mentioned:
            yield from self._from_any_state(self._fresh("acc"))
        elif self.place == 1 and mentioned.intersection(identifiers(" ".join(self.words[2:]))):
            fuel = self._fresh("fuel")
            yield self._claim(fuel, f"{start} <= {fuel} -> {conclusion}")

    def _from_any_state(self, state: str) -> Iterator[_Claim]:
        start, call, conclusion = self.words[self.place], " ".join(self.words), self.goal.conclusion
        yield (plain := self._claim(state, conclusion))
        yield _Claim(re.sub(rf"(?<![\w']){re.escape(start)}(?![\w'])", state, plain.statement))
        if call in conclusion and (equation := sides(conclusion)):
            left, right = sorted(equation, key=lambda side: call not in side)
            if left == call:
                yield from self._continued(state, right)
            for joined in _JOINED:
                yield self._claim(state, f"{left} = {joined.format(left.replace(call, state), right)}")
        if call in conclusion:
            yield self._claim(state, f"({conclusion.replace(call, state)}) -> {conclusion}")
        # A counter that starts elsewhere shifts the positions that it reports.
        for name in [h.name for h in self.bench.local(self.goal) if h.type == "nat" and start == "0"]:
            if name not in identifiers(call) and name in identifiers(conclusion):
                if call in conclusion:
                    yield self._claim(state, rename(conclusion, {name: f"({state} + {name})"}))
                else:
                    yield self._claim(
                        state, f"{state} <= {name} /\\ {rename(conclusion, {name: f'({name} - {state})'})}"
                    )

    def _continued(self, stack: str, result: str) -> Iterator[_Claim]:
        """For a stack machine: code with more code behind it leaves its result for that."""
        found, rest = _RESULT.fullmatch(result), self._fresh("rest")
        if found and self.words[self.place] in ("[]", "nil") and (code := self.words[self.place - 1]).startswith("("):
            before, after = " ".join(self.words[: self.place - 1]), " ".join(self.words[self.place + 1 :])
            pushed = f"({found[1] or found[2]}) :: {stack}"
            claim = self._claim(
                stack, f"{before} ({code} ++ {rest}) {stack} {after} = {before} {rest} ({pushed}) {after}"
            )
            yield _Claim(f"forall {rest}, {claim.statement}", (f"rewrite <- (app_nil_r {code}).",))

    def _claim(self, state: str, conclusion: str) -> _Claim:
        statement = as_statement(replace(self.goal, conclusion=conclusion), self.bench.scene.section)
        varied = " ".join([*self.words[: self.place], state, *self.words[self.place + 1 :]])
        return _Claim(f"forall {state}, {statement.replace(' '.join(self.words), varied)}")

    def _fresh(self, stem: str) -> str:
        return fresh(stem, {h.name for h in self.goal.hypotheses})

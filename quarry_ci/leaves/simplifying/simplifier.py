"""Applies the first rule that fits, again and again."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from quarry_ci.leaves import stock
from quarry_ci.leaves.simplifying import booleans, cases, deducing, rewriting
from quarry_ci.leaves.simplifying.view import View
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench

NAME = "simplify"
MAX_DEPTH = 70
MAX_GAPS = 16
LIMIT = 0.3
Rule = Callable[[View], Iterator[str]]

_WITHOUT_CASES: Sequence[Rule] = (
    cases.introducing,
    rewriting.substituting,
    rewriting.computing,
    cases.opening_facts,
    booleans.reflecting,
    rewriting.with_facts,
    rewriting.with_standard_lemmas,
    deducing.discharging,
)
# Before any of these, it pays to see whether the goal is closed already.
_WITH_CASES: Sequence[Rule] = (
    deducing.instantiating,
    cases.on_stuck_terms,
    cases.on_logic,
    cases.inverting,
    partial(deducing.instantiating, guessing=True),
    booleans.comparing,
    booleans.deciding,
    cases.on_conclusion,
    rewriting.on_sums,
    rewriting.unfolding,
)


@dataclass(slots=True)
class Simplifier:
    bench: Workbench
    until: Deadline
    is_aside: bool = False
    gaps: list[Site] = field(default_factory=list)
    _last: tuple[Site, str, tuple[Site, ...] | None] | None = None

    def frame(self, site: Site, depth: int = 0) -> Tree:
        """A proof with a gap for each goal that no rule fits. Those are added to `gaps`."""
        memory = self.bench.memory
        if site.key not in memory.solved and site.key not in memory.simpler and not self._is_spent(depth):
            chosen = self._choose(View.of(self.bench, site))
            if not self.until.passed:
                memory.simpler[site.key] = chosen
        if tree := memory.solved.get(site.key):
            return tree
        tactic = "" if self._is_spent(depth) else memory.simpler.get(site.key, "")
        if not tactic or (sites := self._step(site, tactic)) is None:
            self.gaps.append(site)
            return Tree(goal=site.goal.conclusion)
        before = len(self.gaps)
        tree = Tree((f"{tactic}.",), tuple(self.frame(s, depth + 1) for s in sites), NAME, site.goal.conclusion)
        return memory.solved.setdefault(site.key, tree) if len(self.gaps) == before else tree

    def _step(self, site: Site, tactic: str) -> tuple[Site, ...] | None:
        """The step that is chosen has just been tried, and need not be run again."""
        if self._last is None or self._last[:2] != (site, tactic):
            self._last = site, tactic, self.bench.step(site, tactic, LIMIT)
        return self._last[2]

    def _is_spent(self, depth: int) -> bool:
        return depth > MAX_DEPTH or len(self.gaps) > MAX_GAPS or self.until.passed

    def _choose(self, view: View) -> str:
        """Empty if no rule fits, or if the goal is closed on the way."""
        if tactic := self._first(view, _WITHOUT_CASES):
            return tactic
        if tree := stock.instant(self.bench, view.site) or self._by_logic(view):
            self.bench.memory.solved.setdefault(view.site.key, tree)
            return ""
        return self._provable_premise(view) or self._first(view, _WITH_CASES)

    def _provable_premise(self, view: View) -> str:
        for tactic in () if self.is_aside else deducing.quantified_premises(view):
            tried = NAME, tactic.partition(":")[2], tuple(fact.type for fact in view.general)
            if tried not in self.bench.memory.failed and (sites := self.bench.step(view.site, tactic)):
                aside = Simplifier(self.bench, self.until, is_aside=True)
                if aside.frame(sites[0], MAX_DEPTH - 12) and not aside.gaps:
                    return tactic
                if not self.until.passed:
                    self.bench.memory.failed.add(tried)
        return ""

    def _by_logic(self, view: View) -> Tree | None:
        """One step where the rules would take many, or would take apart what a constructor asks for."""
        tactics = ["tauto", "intuition congruence"] if next(cases.on_logic(view), None) else []
        tactics += ["econstructor; eauto 2"] if cases.is_predicate(view.goal.conclusion) else []
        return next(filter(None, (self.bench.closing(view.site, tactic, NAME, 0.1) for tactic in tactics)), None)

    def _first(self, view: View, rules: Sequence[Rule]) -> str:
        for rule in rules:
            for tactic in rule(view):
                sites = self._step(view.site, tactic)
                if sites is not None and all(site.goal != view.goal for site in sites):
                    return tactic
        return ""

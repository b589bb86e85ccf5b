"""Generate, rank, solve: the recursion over plans."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from quarry_ci.planners.plan import Planner, Setback
from quarry_ci.ranking.model import Weights
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.search.effort import Effort
from quarry_ci.search.memory import Shortfall
from quarry_ci.search.site import Site
from quarry_ci.search.tracing import Tracer, Trial, Visit
from quarry_ci.search.tree import Helper, Tree
from quarry_ci.search.verify import Candidate, Lemma, helper_site, shape_of, verify
from quarry_ci.search.workbench import Workbench


@dataclass(frozen=True, slots=True)
class _Place:
    """Where in the recursion a goal is."""

    depth: int
    until: Deadline
    ancestors: frozenset[str] = frozenset()
    may_plan: bool = True


def _has_rewritten(candidate: Candidate) -> bool:
    return any(lemma.statement.name in candidate.tree.names() for lemma in candidate.lemmas)


@dataclass(slots=True)
class Solver:
    bench: Workbench
    effort: Effort
    weights: Weights
    tracer: Tracer
    hit_depth: bool = field(default=False, init=False)

    def solve(self, site: Site, until: Deadline) -> Tree | None:
        return self._solve(site, _Place(0, until))[0]

    def _solve(self, site: Site, place: _Place) -> tuple[Tree | None, Visit]:
        memory = self.bench.memory
        visit = self.tracer.visit(self.bench, site, place.depth)
        # What failed with this much depth left will fail again.
        tried = site.key, self.effort, place.may_plan and self.effort.depth - place.depth
        tree = memory.solved.get(site.key)
        if tree:
            visit.closed_by = tree.by
        elif tried not in memory.failed:
            tree = self._by_leaves(site, place, visit) or self._by_plans(site, place, visit)
            if tree:
                tree = memory.solved.setdefault(site.key, tree)
            elif not place.until.passed:
                memory.failed.add(tried)
        self.tracer.record(visit, solved=tree is not None)
        return tree, visit

    def _by_leaves(self, site: Site, place: _Place, visit: Visit) -> Tree | None:
        started, spent = time.monotonic(), self.bench.memory.leaf_seconds
        tree = None
        for leaf in self.effort.leaves_at(place.depth):
            # Below the root, a solver's time on a goal adds up over the rounds: a later one soon gets to new goals.
            before = spent.get((site.key, leaf.name), 0.0) if place.depth else 0.0
            if tree is None and before < leaf.seconds and not place.until.passed:
                begun = time.monotonic()
                tree = leaf.close(self.bench, site, place.until.within(leaf.seconds - before))
                spent[site.key, leaf.name] = before + time.monotonic() - begun
                visit.closed_by = leaf.name if tree else ""
        visit.seconds = time.monotonic() - started
        return tree

    def _by_plans(self, site: Site, place: _Place, visit: Visit) -> Tree | None:
        planner = self.effort.planner
        if planner is None or not place.may_plan or place.until.passed:
            return None
        if place.depth >= self.effort.depth:
            self.hit_depth = True
            return None
        below = _Place(place.depth + 1, place.until, place.ancestors | {shape_of(self.bench, site)})
        setbacks: list[Setback] = []
        seen: set[object] = set()
        while True:
            trials = self._generate(planner, site, below, setbacks, seen, visit)
            if tree := self._try_best(self._ranked(trials), below, setbacks):
                return tree
            if tree := self.bench.memory.solved.get(site.key):
                return tree
            if place.until.passed or not planner.has_more(self.bench, site):
                return None
            visit.round += 1

    def _generate(
        self, planner: Planner, site: Site, place: _Place, setbacks: list[Setback], seen: set[object], visit: Visit
    ) -> list[Trial]:
        trials = []
        for plan in planner.propose(self.bench, site, tuple(setbacks), place.until):
            if place.until.passed and not plan.from_model:
                break
            started = time.monotonic()
            verdict = verify(self.bench, site, plan, place.ancestors, place.until)
            if isinstance(verdict, Candidate) and verdict.identity in seen:
                verdict = verdict.fault or Setback(plan, "It is the same as an earlier plan.")
            trial = visit.add(verdict, time.monotonic() - started)
            if isinstance(verdict, Setback):
                setbacks.append(verdict)
                continue
            seen.add(verdict.identity)
            trial.score = self.weights.score(verdict.features, self.bench.settings.aggregation)
            trials.append(trial)
            if verdict.is_a_proof and not self.bench.settings.dense:
                return [trial]
        return trials

    def _ranked(self, trials: list[Trial]) -> list[Trial]:
        settings = self.bench.settings
        ranked = sorted(trials, key=lambda trial: trial.score) if settings.ranking else trials
        return ranked if settings.dense else ranked[: settings.top_plans]

    def _try_best(self, trials: Sequence[Trial], place: _Place, setbacks: list[Setback]) -> Tree | None:
        found = None
        for number, trial in enumerate(trials, 1):
            if place.until.passed or (found and not self.bench.settings.dense):
                break
            # No plan may use up the time of those after it.
            even_share = 1 / (len(trials) - number + 1)
            until = place.until.within(place.until.left * max(even_share, 0.0 if self.bench.settings.dense else 0.6))
            assert isinstance(trial.verdict, Candidate)
            outcome = self._carry_out(trial, trial.verdict, replace(place, until=until))
            trial.outcome = True if isinstance(outcome, Tree) else None if until.passed else False
            if isinstance(outcome, Tree):
                found = found or outcome
            else:
                setbacks.append(outcome)
        return found

    def _carry_out(self, trial: Trial, candidate: Candidate, place: _Place) -> Tree | Setback:
        """The gaps come first: they show which of the helper lemmas are needed at all."""
        trees: list[Tree] = []
        for gap in candidate.gaps:
            # Guessed lemmas are there to let the leaf solvers finish, not to plan the same goal again.
            may_plan = candidate.plan.from_model or not candidate.lemmas or _has_rewritten(candidate)
            tree, visit = self._solve(gap, replace(place, may_plan=may_plan))
            trial.children.append(visit.id)
            if tree is None:
                return self._fall_short(candidate, trees, str(gap.goal), place)
            trees.append(tree)
        tree = candidate.tree.filled(iter(trees))
        mentioned = tree.names()
        for lemma in candidate.lemmas:
            is_needed = lemma.statement.name in mentioned or not self.bench.settings.salvage
            if is_needed and not self._prove_helper(lemma, place, trial):
                return self._fall_short(candidate, trees, str(lemma.statement), place)
        return tree

    def _prove_helper(self, lemma: Lemma, place: _Place, trial: Trial) -> bool:
        memory, name = self.bench.memory, lemma.statement.name
        if name in memory.proved:
            return True
        tried = lemma.shape, self.effort, self.effort.depth - place.depth
        if tried in memory.failed or (site := helper_site(self.bench, lemma.statement)) is None:
            return False
        twin = memory.proved_shapes.get(lemma.shape)
        tree = self.bench.close(site, f"intros; eapply {twin}; eassumption", "reuse") if twin else None
        if tree is None:
            tree, visit = self._solve(site, place)
            trial.children.append(visit.id)
        if tree is None:
            if not place.until.passed:
                memory.failed.add(tried)
            memory.reached[site.key] = 0.3 * place.depth, site
            return False
        if clearing := site.steps[1:]:
            tree = Tree(clearing, (tree,), "scope", site.goal.conclusion)
        memory.proved.setdefault(name, Helper(lemma.statement, tree))
        memory.proved_shapes.setdefault(lemma.shape, name)
        return True

    def _fall_short(self, candidate: Candidate, done: Sequence[Tree], stuck: str, place: _Place) -> Setback:
        memory = self.bench.memory
        lemmas = [lemma.statement for lemma in candidate.lemmas]
        gaps = candidate.gaps[len(done) :]
        remaining = [str(gap.goal) for gap in gaps] + [str(s) for s in lemmas if s.name not in memory.proved]
        progress = 1 - len(remaining) / (len(candidate.gaps) + len(lemmas))
        if (
            place.depth == 1
            and not candidate.tree.is_gap
            and (not memory.shortfall or progress > memory.shortfall.progress)
        ):
            tree = candidate.tree.filled(iter([*done, *(Tree(goal=gap.goal.conclusion) for gap in gaps)]))
            memory.shortfall = Shortfall(tree, tuple(lemmas), tuple(remaining), progress)
        for gap in gaps[:1]:
            memory.reached[gap.key] = 0.3 * place.depth, gap
        return replace(candidate.fault or Setback(candidate.plan), unproved=(stuck,))

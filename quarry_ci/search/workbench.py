"""What leaf solvers and planners work with: one prover, and all that is known about the hole."""

from collections.abc import Sequence
from dataclasses import dataclass

from quarry_ci.knowledge.premises import Premise, Premises
from quarry_ci.knowledge.traits import with_negated
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.questions import RAW, checked
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import Term, parse_term
from quarry_ci.rocq.tokens import identifiers, short, symbols
from quarry_ci.search.knowledge import Knowledge
from quarry_ci.search.memory import Memory
from quarry_ci.search.scene import Scene
from quarry_ci.search.site import Site, evars, local_hypotheses
from quarry_ci.search.tree import Tree
from quarry_ci.settings import Settings

STEP_SECONDS = 0.3
MAX_GOAL_LENGTH = 20_000


def strictly(tactic: str, *, must_close: bool) -> str:
    """So that it fails where it would do nothing, or not enough."""
    return f"solve [ {tactic} ]" if must_close else f"progress ({tactic})"


@dataclass(frozen=True, slots=True)
class Workbench:
    session: Session
    settings: Settings
    scene: Scene
    knowledge: Knowledge
    memory: Memory

    def step(self, site: Site, tactic: str, limit: float = STEP_SECONDS) -> tuple[Site, ...] | None:
        """The goals that a tactic leaves. None if it fails, or leaves goals that cannot be solved one by one."""
        return self.steps(site, (f"{tactic}.",), limit)

    def advance(self, site: Site, tactic: str, limit: float, *, must_close: bool = False) -> tuple[Site, ...] | None:
        """Like `step`, for a tactic that is likely to do nothing: the prover is spared printing the same goal again."""
        if f"{tactic}." in self.memory.avoided:
            return None
        sites = self.step(site, strictly(tactic, must_close=must_close), limit)
        self.memory.note_time(tactic, self.session.last_seconds, worked=sites is not None)
        return sites

    def closing(self, site: Site, tactic: str, by: str, limit: float) -> Tree | None:
        """Like `close`, for a tactic that is likely to fail. Only under `solve` is every constructor tried."""
        if self.advance(site, tactic, limit, must_close=True) != ():
            return None
        is_plain = "constructor" not in tactic or self.step(site, tactic, 2 * limit) == ()
        return Tree((f"{tactic}." if is_plain else f"solve [ {tactic} ].",), (), by, site.goal.conclusion)

    def steps(self, site: Site, sentences: Sequence[str], limit: float = STEP_SECONDS) -> tuple[Site, ...] | None:
        state, goals = site.state, None
        for sentence in sentences:
            if sentence in self.memory.avoided:
                return None
            state = state.then(sentence)
            outcome = self.session.run(state, limit)
            if (goals := outcome.goals) is None:
                return None
        if goals is None:
            return (site,)
        if goals.shelved and goals.shelved > self._shelved(site):
            return None
        if (new := {name for goal in goals.focused for name in evars(goal)}) and new - evars(site.goal):
            return None
        if any(len(goal.conclusion) > MAX_GOAL_LENGTH for goal in goals.focused) or self.is_tainted(state):
            return None
        return site.branches(goals.focused, *sentences)

    def _shelved(self, site: Site) -> int:
        goals = self.session.run(site.state).goals
        return goals.shelved if goals else 0

    def is_tainted(self, state: State) -> bool:
        """Whether the proof so far mentions something banned."""
        if not self.memory.banned:
            return False
        return not self.memory.banned.isdisjoint(map(short, identifiers(self.session.query(state, "Show Proof.").text)))

    def close(self, site: Site, tactic: str, by: str, limit: float = STEP_SECONDS) -> Tree | None:
        closed = self.step(site, tactic, limit) == ()
        return Tree((f"{tactic}.",), (), by, site.goal.conclusion) if closed else None

    def replays(self, site: Site, tree: Tree, limit: float = 2.0) -> bool:
        return self.steps(site, ["1: {", *tree.sentences(), "}"], limit) == ()

    def ask(self, site: Site, command: str, limit: float = 1.0) -> str:
        """What a command or a tactic prints; empty if it fails."""
        outcome = self.session.query(site.state, command, limit)
        return outcome.text if outcome.ok else ""

    def works(self, site: Site, tactic: str, limit: float = STEP_SECONDS) -> bool:
        return self.session.query(site.state, f"{tactic}.", limit).ok

    def introduced(self, site: Site) -> Site:
        after = self.step(site, "intros")
        return after[0] if after and after[0].goal != site.goal else site

    def raw_goal(self, site: Site) -> Goal | None:
        goals = self.session.run(site.state.then(RAW)).goals
        return goals.focused[0] if goals and goals.focused else None

    def type_of(self, state: State, term: Term | str) -> Term | None:
        found = checked(self.session, state.then(RAW), str(term))
        return parse_term(found.type) if found else None

    def local(self, goal: Goal) -> list[Hypothesis]:
        return local_hypotheses(goal, self.scene.section)

    def has(self, tactic: str) -> bool:
        return tactic in self.scene.tactics

    def relevant_premises(self, goal: Goal, count: int, among: Sequence[Premises] = ()) -> list[tuple[Premise, float]]:
        local = {h.name for h in self.local(goal)}
        texts = (goal.conclusion, *(h.type for h in self.local(goal)))
        present = frozenset[str]().union(*(symbols(with_negated(text), local) for text in texts))
        present |= self.scene.section & {h.name for h in goal.hypotheses} | {"="}
        found = [
            entry for index in among or self.knowledge.premises(self.session) for entry in index.relevant(present, 200)
        ]
        affinity = self.knowledge.affinity
        usable = [(p, score * (1 + 2 * affinity.get(p, 0))) for p, score in found if self.may_use(p)]
        return sorted(usable, key=lambda entry: -entry[1])[:count]

    def may_use(self, premise: Premise) -> bool:
        return not premise.builds_data(self.knowledge.types) and short(premise.name) not in self.memory.banned

    def hinted_premises(self) -> list[Premise]:
        """The lemmas that the author's hints name."""
        if self.memory.hinted is None:
            named = filter(None, map(self.premise, self.knowledge.hinted_words))
            self.memory.hinted = [premise for premise in named if premise.is_fact and self.may_use(premise)]
        return self.memory.hinted

    def premise(self, name: str) -> Premise | None:
        """By any of its names."""
        found = checked(self.session, self.scene.base, f"@{name}")
        return Premise(found.term.removeprefix("@"), found.type) if found else None

"""Runs tactics on a hole's goals."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from quarry_ci.proof.position import Position, admitting
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.goals import Goal, Goals
from quarry_ci.rocq.parser import FOR_PEOPLE, parse_term
from quarry_ci.rocq.screening import Trial, screen
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import Term
from quarry_ci.rocq.tokens import identifiers, short
from quarry_ci.source.grammar import Statement

LIMIT = 0.3
MAX_GOAL_LENGTH = 60_000
MAX_LINKED_GOALS = 6
# Plainest first: the first that works is the one written.
INSTANT = ("reflexivity", "assumption", "discriminate", "auto", "congruence", "contradiction", "done", "easy", "lia")


class _Worker(threading.local):
    session: Session
    timed_out = False


_worker = _Worker()


def work_with(session: Session) -> None:
    """From now on, this is the session behind all that the calling thread asks."""
    _worker.session = session


def own_session() -> Session:
    return _worker.session


@dataclass(frozen=True, slots=True)
class Prover:
    """A hole's workers share it, and each one's calls go to its own session."""

    banned: frozenset[str] = frozenset()  # constants that a proof may not mention, by their short names
    avoided: frozenset[str] = frozenset()  # sentences that work, but cannot be kept
    # Sentences that hide from a helper lemma's goal what the hole's proof may not use.
    clearing: Callable[[Goal], tuple[str, ...]] = lambda _: ()

    @property
    def session(self) -> Session:
        return _worker.session

    @property
    def timed_out(self) -> bool:
        """Whether this worker's last tactic did."""
        return _worker.timed_out

    def run(self, at: Position, tactic: str, limit: float = LIMIT) -> tuple[Position, ...] | None:
        """The goals that a tactic leaves. None if it fails, or leaves goals that cannot be solved one by one."""
        return self.run_script(at, (f"{tactic}.",), limit)

    def run_script(self, at: Position, sentences: Sequence[str], limit: float = LIMIT) -> tuple[Position, ...] | None:
        """Like `run`; each sentence has `limit` seconds."""
        if not sentences:
            return (at,)
        goals = self._goals(at, sentences, limit)
        if goals is None or (goals.shelved > at.shelved and goals.shelved > self._shelved(at)):
            return None
        if any(goal.has_evars for goal in goals.focused) and not at.goal.has_evars:
            return None
        return at.branches(goals.focused, *sentences)

    def run_linking(self, at: Position, tactic: str, limit: float) -> tuple[Position, ...] | None:
        """Allows existential variables. The goals from the first that has one to the last stay together."""
        sentence = f"1: {tactic}." if at.others else f"{tactic}."
        if (goals := self._goals(at, [sentence], limit)) is None:
            return None
        alone = at.branches(goals.focused, sentence)
        if not (linked := [number for number, goal in enumerate(goals.focused) if goal.has_evars]):
            return alone if goals.shelved <= at.shelved or goals.shelved <= self._inherited(at) else None
        first, last = linked[0], linked[-1] + 1
        if last - first > MAX_LINKED_GOALS:
            return None
        rest = ", ".join(str(n + 1) for n in range(len(alone)) if not first <= n < last)
        group = at.then(goals.focused[first], sentence, *([f"{rest}: give_up."] if rest else []))
        alone = tuple(replace(position, shelved=goals.shelved) for position in alone)
        return (*alone[:first], replace(group, others=goals.focused[first + 1 : last]), *alone[last:])

    def _inherited(self, at: Position) -> int:
        """What the author's own script has put on the shelf."""
        return self._shelved(list(at.lineage())[-1])

    def _goals(self, at: Position, sentences: Sequence[str], limit: float) -> Goals | None:
        state, goals = at.state, None
        _worker.timed_out = False
        for sentence in sentences:
            if sentence in self.avoided:
                return None
            outcome = self.session.run(state := state.then(sentence), limit)
            _worker.timed_out = outcome.timed_out
            if (goals := outcome.goals) is None:
                return None
        if goals is None or any(len(goal.conclusion) > MAX_GOAL_LENGTH for goal in goals.focused):
            return None
        return None if self.is_tainted(state) else goals

    def _shelved(self, at: Position) -> int:
        goals = self.session.run(at.state).goals
        return goals.shelved if goals else 0

    def is_tainted(self, state: State) -> bool:
        """Whether the proof so far mentions something banned."""
        if not self.banned:
            return False
        return not self.banned.isdisjoint(map(short, identifiers(self.session.query(state, "Show Proof.").text)))

    def close(self, at: Position, tactic: str, by: str, limit: float = LIMIT) -> Tree | None:
        return Tree((f"{tactic}.",), (), by) if self.run(at, tactic, limit) == () else None

    def close_with_any(
        self,
        at: Position,
        tactics: Sequence[str],
        by: str,
        limit: float = 0.1,
        note: Callable[[str, Trial], None] | None = None,
    ) -> Tree | None:
        """With the first of them that does it. Unlikely ones cost less here than one by one."""
        tactics = [tactic for tactic in tactics if f"{tactic}." not in self.avoided]
        while tactics:
            trials = self.screen(at, [f"solve [ {tactic} ]" for tactic in tactics], limit)
            for tactic, trial in zip(tactics, trials, strict=False):
                if note:
                    note(tactic, trial)
                if trial.works and (tree := self._closed(at, tactic, by, 2 * limit)):
                    return tree
            tactics = tactics[len(trials) :]
        return None

    def _closed(self, at: Position, tactic: str, by: str, limit: float) -> Tree | None:
        """Only under `solve` is every constructor tried."""
        return self.close(at, tactic, by, limit) or self.close(at, f"solve [ {tactic} ]", by, limit)

    def replays(self, at: Position, tree: Tree, limit: float = 2.0) -> bool:
        return self.run_script(at, ["1: {", *tree.sentences(), "}"], limit) == ()

    def below(self, at: Position, tree: Tree, limit: float) -> list[Position]:
        """Where its children stand. Goals that share an existential variable are seen after the proofs before them."""
        goals = self._goals(at, tree.steps, limit)
        if goals is None or len(goals.focused) != len(tree.children):
            return []
        if not any(goal.has_evars for goal in goals.focused):
            return [replace(p, shelved=goals.shelved) for p in at.branches(goals.focused, *tree.steps)]
        found, sentences = [], list(tree.steps)
        for child in tree.children:
            if not (left := self.session.run(at.state.then(*sentences), limit).goals) or not left.focused:
                return []
            found.append(replace(at.then(left.focused[0], *sentences, "1: {"), shelved=left.shelved))
            sentences += ["1: {", *child.sentences(), "}"]
        return found

    def screen(self, at: Position, tactics: Sequence[str], limit: float = LIMIT) -> list[Trial]:
        return screen(self.session, at.state, tactics, limit)

    def works(self, at: Position, tactic: str, limit: float = LIMIT) -> bool:
        return self.session.query(at.state, f"1: {tactic}.", limit).ok

    def introduced(self, at: Position) -> Position:
        after = self.run(at, "intros") if at.goal.target.is_product else None
        return after[0] if after else at

    def stated(self, at: Position, statement: Statement, helpers: Sequence[Statement] = ()) -> Position | None:
        """The goal of a helper lemma for the hole that `at` is in, with other helper lemmas in sight."""
        goals = self.session.run(admitting(at.base, helpers).then(str(statement)), 2.0).goals
        if not goals or len(goals.focused) != 1:
            return None
        start = Position.at(at.base, at.section, helpers, [str(statement)], goals.focused[0])
        cleared = self.run_script(start, self.clearing(start.goal))
        return cleared[0] if cleared else None

    def type_of(self, state: State, term: Term | str) -> Term | None:
        outcome = self.session.query(state, f"Check {term}.", 2.0)
        _, colon, type_ = outcome.text.rpartition("\n     : ")
        return parse_term(" ".join(type_.partition("\nwhere\n")[0].split())) if outcome.ok and colon else None

    def readable(self, state: State, term: Term | str) -> str | None:
        """With the file's notations, which may not parse back."""
        outcome = self.session.query(state.then(FOR_PEOPLE), f"Check {term}.", 2.0)
        printed, colon, _ = outcome.text.rpartition("\n     : ")
        return " ".join(printed.split()) if outcome.ok and colon else None

    def readable_goal(self, at: Position) -> Goal:
        goals = self.session.run(at.state.then(FOR_PEOPLE)).goals
        return goals.focused[0] if goals and goals.focused else at.goal

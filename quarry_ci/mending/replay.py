"""Runs a script as far as it goes."""

from collections.abc import Sequence
from dataclasses import dataclass

from quarry_ci.mending.script import Script
from quarry_ci.rocq.goals import Goal, Goals
from quarry_ci.rocq.questions import PATIENCE, must
from quarry_ci.rocq.session import Outcome, Session
from quarry_ci.rocq.state import State
from quarry_ci.source.grammar import mentions_admit

CLOSING_SECONDS = 30.0
_UNFINISHED = "Goals are left."


@dataclass(frozen=True, slots=True)
class Replay:
    script: Script
    before: Sequence[Outcome]  # for each piece that was reached, and for the end if that was
    failure: Outcome | None  # None if it accounts for every goal, though perhaps by a gap

    @property
    def stop(self) -> int:
        """The piece that failed, or the script's length."""
        return len(self.before) - 1

    @property
    def left(self) -> int:
        return len(self.script) - self.stop + bool(self.failure)

    @property
    def goals(self) -> Goals:
        """Where it stopped."""
        return self.before[-1].goals or Goals()

    def goal_at(self, place: int) -> Goal | None:
        goals = self.before[place].goals
        return goals.focused[0] if goals and goals.focused else None


class Replayer:
    """Scripts that begin alike share the work."""

    def __init__(self, session: Session, opened: State) -> None:
        """Raises `Unanswered` if the proof cannot be opened."""
        self._session, self._opened = session, opened
        self._first = must(session.run(opened, PATIENCE))
        self.slowest = 0.0  # seconds, of the sentences that have run
        self._known: dict[int, tuple[Outcome, float]] = {}  # by the state's key, with the limit that it had

    def run(self, script: Script, limit: float) -> Replay:
        """Each sentence has `limit` seconds."""
        state, before = self._opened, [self._first]
        for piece in script.pieces:
            if not (outcome := self._outcome(state := state.then(piece.code), limit)).ok:
                return Replay(script, before, outcome)
            before.append(outcome)
        before[-1] = self._session.run(state, every_goal=True)
        if (goals := before[-1].goals) is None or goals.focused or goals.unfocused:
            return Replay(script, before, Outcome(_UNFINISHED))
        if any(mentions_admit(piece.code) for piece in script.pieces):
            return Replay(script, before, None)
        closed = self._outcome(state.then("Qed."), CLOSING_SECONDS)
        return Replay(script, before, None if closed.ok else closed)

    def _outcome(self, state: State, limit: float) -> Outcome:
        known = self._known.get(state.key)
        if known is None or (known[0].timed_out and known[1] < limit):
            known = self._known[state.key] = self._session.run(state, limit), limit
            self.slowest = max(self.slowest, self._session.last_seconds * known[0].ok)
        return known[0]

"""Follows a broken script, and at each failure takes the change that gets furthest for its cost."""

import re
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from quarry_ci.mending.changes import Change, Changes
from quarry_ci.mending.knowledge import Knowledge
from quarry_ci.mending.names import missing_name
from quarry_ci.mending.replay import Replay, Replayer
from quarry_ci.mending.script import GAP, Script
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.source.grammar import check_tactic
from quarry_ci.source.tactics import PROJECT_TACTICS

# For one sentence: of a script that may be nonsense, and of one that has been chosen.
TRIAL_SECONDS, AUTHORS_SECONDS = 0.5, 10.0
FAILURE_SECONDS = 3.0  # for the changes at one failure
WIDTH = 3  # the changes at one failure that are followed
CONVINCING = 5  # a change after which so many sentences run is taken without a look at the others
_ELLIPSIS = re.compile(r"\.\.\.$")


@dataclass(frozen=True, slots=True)
class Repaired:
    replay: Replay
    cost: float = 0.0
    renames: tuple[tuple[str, str], ...] = ()

    @property
    def script(self) -> Script:
        return self.replay.script

    @property
    def gaps(self) -> int:
        return sum(piece.text == GAP for piece in self.script.pieces)


def repair(replayer: Replayer, script: Script, knowledge: Knowledge, until: Deadline) -> list[Repaired]:
    """Scripts that run to their end, the best first. Each `admit` in them is a goal that no small change closed.

    After `until` it changes nothing more, and gives up each case that fails.
    """
    search = _Search(replayer, script, knowledge, until)
    search.follow(Repaired(replayer.run(script, AUTHORS_SECONDS)))
    found = sorted(search.found, key=lambda repaired: (bool(repaired.gaps), repaired.cost))
    if found:
        knowledge.renamed.update(found[0].renames)
    return found


class _Search:
    def __init__(self, replayer: Replayer, script: Script, knowledge: Knowledge, until: Deadline) -> None:
        self._replayer, self._knowledge, self._until = replayer, knowledge, until
        self._authors = {piece.text for piece in script.pieces}
        self._seen = {script.text}
        self._started = time.monotonic()
        self.found: list[Repaired] = []

    def follow(self, start: Repaired) -> None:
        """Depth first. Once one script runs to its end, the others get as long again."""
        waiting = [start]
        while waiting and not (self.found and self._until.passed):
            here = waiting.pop()
            if here.replay.failure and here.replay.failure.timed_out and not self._until.passed:
                here = Repaired(self._replayer.run(here.script, AUTHORS_SECONDS), here.cost, here.renames)
            if here.replay.failure is None:
                self.found.append(here)
                if not here.gaps:
                    return
                self._until = self._until.within(max(1.0, time.monotonic() - self._started))
            else:
                waiting += reversed(self._onwards(here))

    def _onwards(self, here: Repaired) -> list[Repaired]:
        """The most promising first. One with a gap is always among them, so that the end is reached."""
        changes, until = Changes(here.replay, self._knowledge), self._until.within(FAILURE_SECONDS)
        found: list[Repaired] = []
        for number, changed in enumerate(changes.rounds):
            if self._until.passed:
                break
            share = self._until.within(max(until.left / (len(changes.rounds) - number), FAILURE_SECONDS / 4))
            for after in self._tried(here, changed(), share):
                found.append(after)
                if _is_convincing(here.replay, after.replay):
                    return [after, *_best(found[:-1]), *self._with_gap(here, changes)[:1]]
        with_gap = self._with_gap(here, changes)
        best = _best([*found, *with_gap])
        return [*best, *(after for after in with_gap[:1] if after not in best)]

    def _with_gap(self, here: Repaired, changes: Changes) -> list[Repaired]:
        return [] if here.replay.failure is None else _best(self._tried(here, changes.gaps(), Deadline()))

    def _tried(self, here: Repaired, changes: Iterable[Change], until: Deadline) -> Iterator[Repaired]:
        """Those that get further, the cheapest first."""
        for change in sorted(changes, key=lambda change: change.cost):
            if until.passed:
                return
            if change.script.text not in self._seen and self._may_be_written(change.script):
                self._seen.add(change.script.text)
                replay = self._replayer.run(change.script, TRIAL_SECONDS)
                if _gets_further(here.replay, replay):
                    yield Repaired(replay, here.cost + change.cost, (*here.renames, *filter(None, [change.renames])))

    def _may_be_written(self, script: Script) -> bool:
        new = (
            piece for piece in script.pieces if piece.text not in self._authors and piece.text not in (GAP, "Proof.")
        )
        return not any(check_tactic(_ELLIPSIS.sub(".", piece.code), PROJECT_TACTICS) for piece in new)


def _best(found: Iterable[Repaired]) -> list[Repaired]:
    return sorted(found, key=lambda after: after.cost + after.replay.left)[:WIDTH]


def _gets_further(before: Replay, after: Replay) -> bool:
    if after.left != before.left or not (before.failure and after.failure):
        return after.left < before.left
    # One sentence may have two names that are gone, and one place may lack several cases.
    old, new = missing_name(before.failure.error), missing_name(after.failure.error)
    if old:
        return bool(new) and new != old and new in before.script.pieces[before.stop].code
    at_end = before.stop == len(before.script) or not before.script.pieces[before.stop].is_step
    return at_end and _open_goals(after) < _open_goals(before)


def _open_goals(replay: Replay) -> int:
    return len(replay.goals.focused) + replay.goals.unfocused


def _is_convincing(before: Replay, after: Replay) -> bool:
    dropped = max(0, len(before.script) - len(after.script))
    return after.failure is None or before.left - after.left - dropped >= CONVINCING

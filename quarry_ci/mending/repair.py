"""Follows a broken script, and at each failure takes the change that gets furthest for its cost."""

import heapq
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from math import inf

from quarry_ci.mending.changes import GAP_COST, LOSS, Change, Changes
from quarry_ci.mending.knowledge import Knowledge
from quarry_ci.mending.names import missing_name
from quarry_ci.mending.replay import Replay, Replayer
from quarry_ci.mending.script import GAP, Script
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.source.grammar import check_tactic
from quarry_ci.source.tactics import PROJECT_TACTICS

# For one sentence: of a script that may be nonsense, and of one that has been chosen.
TRIAL_SECONDS, AUTHORS_SECONDS = 0.4, 10.0
PATIENCE = 5  # times as long, after a change that is evidently called for
ROUND_SHARE = 0.12  # of the time, for one round of changes at one failure
WIDTH = 5  # the changes at one failure that are followed
CONVINCING = 5  # a change after which so many sentences run is taken without a look at the others
DOUBT = 1.0  # added to the cost of a change that gets only one sentence to run
DETOUR = 1.0  # scripts that cost so much more than the best are still followed
_MISCOUNT = re.compile(r"disjunctive\s+pattern|number\s+of\s+goals")
_ELLIPSIS = re.compile(r"\.\.\.$")


@dataclass(frozen=True, slots=True)
class Repaired:
    replay: Replay
    cost: float = 0.0
    renames: tuple[tuple[str, str], ...] = ()
    is_doubtful: bool = False  # its last change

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
    start = Repaired(replayer.run(script, AUTHORS_SECONDS))
    search = _Search(replayer, script, knowledge, until)
    found = sorted(search.follow(start), key=lambda repaired: (bool(repaired.gaps), repaired.cost))
    if found:
        knowledge.renamed.update(found[0].renames)
    return found


class _Search:
    def __init__(self, replayer: Replayer, script: Script, knowledge: Knowledge, until: Deadline) -> None:
        self._replayer, self._knowledge, self._until = replayer, knowledge, until
        self._round = max(TRIAL_SECONDS, ROUND_SHARE * until.left)
        self._limit = max(TRIAL_SECONDS, self._round / 2, 3 * replayer.slowest)
        self._authors = {piece.text for piece in script.pieces}

    def follow(self, start: Repaired) -> Iterator[Repaired]:
        """Best first. A script is judged by what it would cost to give up all that still fails in it."""
        waiting: list[tuple[float, int, Repaired]] = []
        order, cheapest, new = count(), inf, [start]
        while True:
            for here in new:
                if ended := self._given_up(here):
                    yield ended
                    if not ended.gaps:
                        return
                cost = ended.cost if ended else here.cost + GAP_COST + LOSS * here.replay.left
                cheapest = min(cheapest, cost)
                if here.replay.failure:
                    heapq.heappush(waiting, (cost, next(order), here))
            if not waiting or self._until.passed or waiting[0][0] > cheapest + DETOUR:
                return
            here = heapq.heappop(waiting)[2]
            if here.replay.failure and here.replay.failure.timed_out:
                replay = self._replayer.run(here.script, min(AUTHORS_SECONDS, self._until.left / 2))
                if replay.left < here.replay.left:
                    new = [replace(here, replay=replay)]
                    continue
            new = self._onwards(self._with_evident_names(here))

    def _given_up(self, here: Repaired) -> Repaired | None:
        while here.replay.failure:
            if not (best := _best(self._tried(here, Changes(here.replay, self._knowledge).gaps(), Deadline()))):
                return None
            here = best[0]
        return here

    def _with_evident_names(self, here: Repaired) -> Repaired:
        """While a second name of a sentence is gone too, no guess at the first can be tested."""
        if first := _missing(here.replay):
            probe = self._replayer.run(here.script.renamed({first: "I"}), self._limit)
            second = _missing(probe) if probe.stop == here.replay.stop else ""
            if second and (new := self._knowledge.evident_name(second)):
                replay = self._replayer.run(here.script.renamed({second: new}), self._limit)
                if replay.stop >= here.replay.stop and replay.failure and new != first:
                    return replace(here, replay=replay, renames=(*here.renames, (second, new)))
        return here

    def _onwards(self, here: Repaired) -> list[Repaired]:
        """The most promising changes at its failure."""
        changes, found = Changes(here.replay, self._knowledge), list[Repaired]()
        if _miscount(here.replay) and (found := self._with_branches(here)):
            return found
        for changed in changes.rounds:
            if self._until.passed:
                break
            for after in self._tried(here, list(changed()), self._until.within(self._round)):
                if _is_convincing(here, after):
                    return [after, *_best(found)]
                found += [] if here.is_doubtful and after.is_doubtful else [after]
        return [*_best(found), *_best(self._tried(here, changes.gaps(), self._until))[:2]]

    def _with_branches(self, here: Repaired) -> list[Repaired]:
        """All that fit, since only what follows tells which branch is new. A sentence may have a second such list."""
        found = list(self._tried(here, Changes(here.replay, self._knowledge).branches(), self._until))
        for after in [after for after in found if after.replay.left == here.replay.left]:
            found += self._tried(after, Changes(after.replay, self._knowledge).branches(), self._until)
        return found

    def _tried(self, here: Repaired, changes: Iterable[Change], until: Deadline) -> Iterator[Repaired]:
        """Those that get further, the cheapest first."""
        seen = {here.script.text}
        for change in sorted(changes, key=lambda change: change.cost):
            if until.passed:
                return
            if change.script.text in seen or not self._may_be_written(change.script):
                continue
            seen.add(change.script.text)
            replay = self._replayer.run(change.script, self._limit * (PATIENCE if change.is_evident else 1))
            if _gets_further(here.replay, replay) and not self._has_idle_step(replay):
                is_doubtful = not (change.is_evident or _gain(here.replay, replay) > 1)
                renames = (*here.renames, *filter(None, [change.renames]))
                yield Repaired(replay, here.cost + change.cost + DOUBT * is_doubtful, renames, is_doubtful)

    def _new(self, script: Script) -> list[int]:
        steps = enumerate(script.pieces)
        return [n for n, piece in steps if piece.is_step and piece.text not in self._authors and piece.text != GAP]

    def _may_be_written(self, script: Script) -> bool:
        sentences = (_ELLIPSIS.sub(".", script.pieces[place].code) for place in self._new(script))
        return not any(check_tactic(sentence, PROJECT_TACTICS) for sentence in sentences)

    def _has_idle_step(self, replay: Replay) -> bool:
        """A new step that changes nothing only hides that one of the author's is gone."""
        places = (place for place in self._new(replay.script) if place < replay.stop and replay.failure)
        return any(replay.before[place].goals == replay.before[place + 1].goals for place in places)


def _best(found: Iterable[Repaired]) -> list[Repaired]:
    return sorted(found, key=lambda after: after.cost + after.replay.left)[:WIDTH]


def _gain(before: Replay, after: Replay) -> int:
    """How many more of the script's sentences run."""
    return before.left - after.left - max(0, len(before.script) - len(after.script))


def _missing(replay: Replay) -> str:
    return missing_name(replay.failure.error) if replay.failure and replay.stop < len(replay.script) else ""


def _miscount(replay: Replay) -> str:
    """Which kind of list has too few or too many branches."""
    found = _MISCOUNT.search(replay.failure.error) if replay.failure else None
    return found[0] if found else ""


def _gets_further(before: Replay, after: Replay) -> bool:
    if after.left != before.left or not (before.failure and after.failure):
        return after.left < before.left
    # One sentence may have two lists that are too short or two names that are gone, and one place may lack two cases.
    if _miscount(before):
        return "pattern" in _miscount(before) and "pattern" not in _miscount(after)
    if old := _missing(before):
        return (new := _missing(after)) not in ("", old) and new in before.script.pieces[before.stop].code
    at_end = before.stop == len(before.script) or not before.script.pieces[before.stop].is_step
    return at_end and _open_goals(after) < _open_goals(before)


def _open_goals(replay: Replay) -> int:
    return len(replay.goals.focused) + replay.goals.unfocused


def _is_convincing(here: Repaired, after: Repaired) -> bool:
    if after.replay.failure is None or _gain(here.replay, after.replay) >= CONVINCING:
        return True
    # An upgrade takes many names away at once.
    return after.renames != here.renames and not after.is_doubtful and bool(_missing(after.replay))

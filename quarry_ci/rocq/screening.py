"""Many tactics tried in one question. Most fail, and a round trip for each would cost more than they do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State

_MARK = "quarry_works_"
_MARKED = re.compile(rf"^{_MARK}(\d+)$", re.M)


@dataclass(frozen=True, slots=True)
class Screened:
    working: frozenset[int]  # by their places
    is_complete: bool  # not if one of them ran out of time, or spoilt the question: then the others may work too
    timed_out: bool


def screen(session: Session, state: State, tactics: Sequence[str], limit: float) -> Screened:
    """Each is tried on the same goal, and leaves no trace."""
    # Unlike `fail`, `gfail` also undoes a tactic that left no goal.
    tries = (
        f'(tryif (tryif once ({tactic}) then gfail else idtac) then idtac else idtac "{_MARK}{place}")'
        for place, tactic in enumerate(tactics)
    )
    outcome = session.query(state, "; ".join(tries) + ".", limit)
    return Screened(frozenset(map(int, _MARKED.findall(outcome.text))), outcome.ok, outcome.timed_out)

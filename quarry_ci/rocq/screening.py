"""Many tactics tried in one question. Most fail, and a round trip for each would cost more than they do."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State

_FAILED = "quarry_failed"
_TIME = re.compile(r"Finished transaction in ([\d.]+) secs")


@dataclass(frozen=True, slots=True)
class Trial:
    works: bool
    seconds: float
    timed_out: bool = False


def screen(session: Session, state: State, tactics: Sequence[str], limit: float) -> list[Trial]:
    """Each is tried on the first goal, and leaves no trace. If `limit` runs out, the later ones get no trial."""
    trials: list[Trial] = []
    while len(trials) < len(tactics):
        sentences = (f'Time 1: first [ ( {tactic} ) | idtac "{_FAILED}" ].' for tactic in tactics[len(trials) :])
        outcome = session.query(state, " ".join(sentences), limit)
        works, counted = True, 0.0
        for message in outcome.messages:
            if message == _FAILED:
                works = False
            elif (timed := _TIME.match(message)) and len(trials) < len(tactics):
                trials.append(Trial(works, seconds := float(timed[1])))
                works, counted = True, counted + seconds
        if not (trials or outcome.timed_out or session.query(state, "idtac.", limit).ok):
            # The file's tactics are in another language, such as Ltac2. Each must be run to find out.
            return [Trial(True, 0.0)] * len(tactics)
        if len(trials) < len(tactics):
            # This one did not parse, named something unknown, or was running when the time was up.
            trials.append(Trial(False, max(0.0, session.last_seconds - counted), outcome.timed_out))
        if outcome.timed_out:
            break
    return trials

"""The proofs that a hole stands for: one, or for `Admit Obligations` as many as only the prover knows."""

from dataclasses import dataclass

from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.questions import PATIENCE, Unanswered, must, proof_names
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.source.hole import Hole


@dataclass(frozen=True, slots=True)
class Duty:
    """One proof that is owed."""

    steps: tuple[str, ...]  # from the file above the hole to its goals, with the hole's earlier proofs admitted
    names: tuple[str, ...]
    goals: tuple[Goal, ...]


def duties(session: Session, hole: Hole, base: State) -> tuple[Duty, ...]:
    if not hole.admits_obligations:
        return (_duty(session, hole, base, hole.opening),)
    found: list[Duty] = []
    steps: tuple[str, ...] = ()
    # Asked in this way, a prover that is lost does not pass for the end of the list.
    while not session.run(base.then(*steps, f"Fail {hole.opening[0]}"), PATIENCE).ok:
        found.append(_duty(session, hole, base, (*steps, *hole.opening)))
        steps = (*found[-1].steps, "Admitted.")
    return tuple(found)


def _duty(session: Session, hole: Hole, base: State, steps: tuple[str, ...]) -> Duty:
    opened = base.then(*steps)
    goals = must(session.run(opened, PATIENCE)).goals
    if goals is None:
        raise Unanswered("The statement opens no proof.")
    return Duty(steps, proof_names(session, opened, hole.proof.names), goals.focused)

"""The text that admits a broken proof for the rest of the project."""

from contextlib import suppress

from quarry_ci.mending.knowledge import Knowledge
from quarry_ci.mending.repair import repair
from quarry_ci.mending.replay import Replayer
from quarry_ci.mending.script import GAP, Script
from quarry_ci.rocq import questions
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.questions import PATIENCE, Unanswered, must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import identifiers
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import Hole
from quarry_ci.source.tactics import outlives_the_proof

GUESSING_SECONDS = 1.5
MAX_NAMES = 80
_NOTHING = "quarry_gap"


def stand_in(session: Session, hole: Hole, before: State, knowledge: Knowledge) -> Edit:
    """`before` is the file up to the statement."""
    header = hole.header.code if hole.header and session.run(before.then(*hole.opening), PATIENCE).ok else ""
    if hole.proof.sections and "using" not in identifiers(header):
        # An admitted lemma takes every variable of its sections, and its callers pass only those that the proof used.
        with suppress(Unanswered):
            header = f"Proof using {' '.join(_variables(session, hole, before, knowledge))}."
    kept = [sentence.code for sentence in hole.script if outlives_the_proof(sentence.code)]
    text = " ".join(["", header, *kept, "Admitted."])
    lines = hole.document.text.count("\n", hole.statement.end, hole.end) - text.count("\n")
    return Edit(hole.statement.end, hole.end, "\n" * lines + text)


def _variables(session: Session, hole: Hole, before: State, knowledge: Knowledge) -> list[str]:
    """Those that the script uses as far as it runs after a quick repair, and those behind the names in the rest."""
    opened = before.then(f"Axiom {_NOTHING} : Logic.False.", *hole.opening)
    name = questions.proof_names(session, opened, hole.proof.names)[0]
    found = repair(Replayer(session, opened), Script.of(hole), knowledge, Deadline().within(GUESSING_SECONDS))
    if not found:
        raise Unanswered("Its script cannot be followed.")
    steps = (f"case {_NOTHING}." if piece.text == GAP else piece.code for piece in found[0].script.pieces)
    must(session.run(closed := opened.then(*steps, "Qed."), PATIENCE))
    variables = list(questions.section_variables(session, closed, name))
    words = dict.fromkeys(word for sentence in hole.script for word in identifiers(sentence.code) if found[0].gaps)
    for word in [word for word in words if questions.defines(session, before, word)][:MAX_NAMES]:
        with suppress(Unanswered):
            variables += questions.section_variables(session, before, word)
    return [variable for variable in dict.fromkeys(variables) if variable != name]

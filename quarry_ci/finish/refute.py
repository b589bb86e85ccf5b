"""Shows that a hole is false: values on which it fails, and a proof of its negation that the kernel accepts."""

from contextlib import suppress
from dataclasses import dataclass

from quarry_ci.rocq import questions
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.samples import counterexamples
from quarry_ci.search.scene import type_of
from quarry_ci.search.workbench import Workbench

QUESTIONS = 600
_NAME = "quarry_refutation"


@dataclass(frozen=True, slots=True)
class Refutation:
    values: str
    text: str  # to be run right after the lemma's sections have closed


def refute(bench: Workbench, until: Deadline) -> Refutation | None:
    """The statement is taken with its section's variables and hypotheses, as its callers see it."""
    scene, session = bench.scene, bench.session
    closed = questions.outside_sections(session, scene.admitted, scene.hole.proof.sections)
    for name in scene.names:
        statement = type_of(name)
        if found := counterexamples.find(bench, closed, statement, QUESTIONS, until):
            sentences = (
                *found.definitions,
                f"Lemma {_NAME} : forall _ : {statement}, False.",
                found.tactic,
                "Qed.",
            )
            # A refutation that assumes anything, such as the lemma itself, shows nothing.
            with suppress(Unanswered):
                if not questions.assumptions(session, closed.then(*sentences), _NAME):
                    return Refutation(found.values, "\n".join(sentences))
    return None

"""Shows that a hole is false: values on which it fails, and a proof of its negation that the kernel accepts."""

from quarry_ci.finish.disproof import NAME, Refutation, problem
from quarry_ci.rocq import questions
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.samples import counterexamples
from quarry_ci.search.scene import type_of
from quarry_ci.search.workbench import Workbench

QUESTIONS = 600


def refute(bench: Workbench, until: Deadline) -> Refutation | None:
    """The statement is taken with its section's variables and hypotheses, as its callers see it."""
    scene, session = bench.scene, bench.session
    closed = questions.outside_sections(session, scene.admitted, scene.hole.proof.sections)
    for name in scene.names:
        statement = type_of(name)
        if found := counterexamples.find(bench, closed, statement, QUESTIONS, until):
            text = "\n".join(
                (*found.definitions, f"Lemma {NAME} : forall _ : {statement}, False.", found.tactic, "Qed.")
            )
            # It ends the search, so it must be one that the certifier will take.
            if not problem(session, closed, name, text):
                return Refutation(found.values, text)
    return None

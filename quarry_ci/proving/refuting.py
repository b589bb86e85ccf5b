"""Shows that a hole is false: values on which it fails, and a proof of its negation that the kernel accepts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from quarry_ci.certify.disproof import NAME, Refutation, problem
from quarry_ci.counterexamples import deciding
from quarry_ci.counterexamples.tester import Tester
from quarry_ci.proof.opened import OpenHole, type_of
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import own_session
from quarry_ci.rocq import questions
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.search.rule import Step

QUESTIONS = 600


def refute(opened: OpenHole, tester: Tester, until: Deadline) -> Refutation | None:
    """The statement is taken with its section's variables and hypotheses, as its callers see it."""
    session = own_session()
    closed = questions.outside_sections(session, opened.admitted, opened.hole.proof.sections)
    for name in opened.names:
        if found := tester.against(closed, name, QUESTIONS, until):
            text = _text(name, found.definitions, [found.tactic])
            # It ends the search, so it must be one that the certifier will take.
            if not problem(session, closed, name, text):
                return Refutation(found.values, text)
    return None


def refute_with(opened: OpenHole, values: Sequence[str], script: Sequence[str]) -> Refutation | str:
    """By the model's values, each `x := term`, and its script from `H` to `False`; or why the kernel refuses that."""
    session = own_session()
    closed = questions.outside_sections(session, opened.admitted, opened.hole.proof.sections).then(FOR_PEOPLE)
    given = [f"specialize H with {' '.join(f'( {value} )' for value in values)}."] if values else []
    steps = ["intro H ; hnf in H.", *given, *(script or ["quarry_absurd H."])]
    definitions, refusal = () if script else deciding.tactics(session, closed), ""
    for name in opened.names:
        if not (refusal := problem(session, closed, name, text := _text(name, definitions, steps))):
            return Refutation(", ".join(values) or "The refutation shows why.", text)
    return refusal


def _text(name: str, definitions: Sequence[str], steps: Sequence[str]) -> str:
    return "\n".join((*definitions, f"Lemma {NAME} : forall _ : {type_of(name)}, Logic.False.", *steps, "Qed."))


@dataclass(frozen=True, slots=True)
class Refuting:
    """A short look for counterexamples early on, and a longer one later. Tests that were run are not run again."""

    look: Callable[[Position, Deadline], None]
    name = "counterexamples"

    def promise(self, at: Position) -> float:
        return 0.0 if at.parent else 0.5

    def steps(self, at: Position) -> Iterator[Step]:
        for seconds, chance in ((0.15, 0.12), (1.5, 0.3)):
            yield Step(f"test for {seconds} s", chance, seconds=seconds, limit=seconds, action=self._run)

    def _run(self, at: Position, until: Deadline) -> tuple[()]:
        self.look(at, until)
        return ()

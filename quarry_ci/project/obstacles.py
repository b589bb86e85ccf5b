"""The broken file that stands between a prover and a hole. It fails once, for all the holes behind it."""

from contextlib import suppress

from quarry_ci.errors import QuarryError
from quarry_ci.project.advice import NESTED, PENDING, missing_library, unclosed_proof
from quarry_ci.project.compiler import BuildFailure
from quarry_ci.project.scratch import Scratch
from quarry_ci.source.document import parse_document
from quarry_ci.source.hole import Hole


class Obstacles:
    """For a copy that is not edited. Thread-safe.

    Each answer is the reason for the hole's `error`, or empty. All the holes behind one fault get the same text, which
    is how the report knows to show it once. After `deadline` an answer only says that the time ran out.
    """

    def __init__(self, scratch: Scratch) -> None:
        self._scratch = scratch
        self._refused_at: dict[str, int] = {}  # by file: the offset of a hole that the prover could not get to
        self._texts: dict[BuildFailure, str] = {}

    def before(self, hole: Hole, deadline: float | None) -> str:
        """Ask before a prover runs the hole's file. Builds what that file requires."""
        scratch = self._scratch
        if failures := scratch.build(scratch.dependencies(hole.file), deadline):
            return self._explain(next(iter(failures.values())))
        if hole.proof.depth:
            # After a missing `Qed` all above the hole may run, and only its statement be refused.
            scratch.build([hole.file], deadline)
        return self._blocking(hole, scratch.failure(hole.file))

    def after_refusal(self, hole: Hole, deadline: float | None) -> str:
        """Ask when the prover refused the text above the hole: the compiler's message says where."""
        failure = self._scratch.build([hole.file], deadline).get(hole.file)
        if failure:
            self._refused_at[hole.file] = min(hole.start, self._refused_at.get(hole.file, hole.start))
        return self._blocking(hole, failure)

    def _blocking(self, hole: Hole, failure: BuildFailure | None) -> str:
        """A fault below a hole, or in its own script, does not keep it from being tried."""
        if failure is None or PENDING.match(failure.message):
            return ""
        is_refused = hole.start >= self._refused_at.get(hole.file, hole.start + 1)
        line = hole.proof.line
        if failure.line is None:
            blocks = is_refused
        elif failure.line == line:
            blocks = is_refused or bool(hole.proof.depth and NESTED.match(failure.message))
        else:
            blocks = failure.line < line
        return self._explain(failure) if blocks else ""

    def _explain(self, failure: BuildFailure) -> str:
        if failure not in self._texts:
            where = f" (line {failure.line})" if failure.line else ""
            shown = self._scratch.workspace.display(failure.file)
            self._texts[failure] = f"{shown} does not compile{where}.\n{self._cause(failure)}"
        return self._texts[failure]

    def _cause(self, failure: BuildFailure) -> str:
        scratch = self._scratch
        if advice := missing_library(failure, scratch.workspace.project_of(failure.file), scratch.toolchain):
            return advice
        with suppress(QuarryError):
            if proof := unclosed_proof(failure, parse_document(scratch.read(failure.file))):
                return (
                    f"The proof of `{proof.name}`, which starts on line {proof.line}, is not closed. "
                    "End it with `Qed.`, `Defined.` or `Admitted.`"
                )
        return failure.message

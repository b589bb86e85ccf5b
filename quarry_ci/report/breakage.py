"""What a report says about the proofs that are broken, and about what else keeps a file from compiling."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from quarry_ci.project.scratch import BuildFailure, Scratch
from quarry_ci.report.escape import one_line
from quarry_ci.results import Lemma
from quarry_ci.source.document import Document
from quarry_ci.source.files import printable
from quarry_ci.source.hole import Hole, holes_of

MAX_LISTED = 100
_MESSAGE_LENGTH = 240
WILL_NOT_BUILD = "Its file will not build until the broken"
_ENVIRONMENT = re.compile(r"In environment\n(?:[\w', ]+ :=?\s.*\n|\s.*\n)*")


class Breakage:
    def __init__(self, scratch: Scratch, documents: Mapping[str, Document], failures: Iterable[BuildFailure]) -> None:
        """`failures` are those that the user should hear of."""
        shown = self._shown = scratch.workspace.display
        damaged = {file: document for file, document in documents.items() if document.stand_ins}
        self._broken = [h for file in damaged for h in holes_of(file, shown(file), damaged[file]) if h.proof.fault]
        self._stopped = {file: {shown(it) for it in (file, *scratch.dependents(file))} for file in damaged}
        self._failures = [failure for failure in failures if not (failure.timed_out or failure.killed)]

    def noted(self, lemmas: Sequence[Lemma]) -> list[Lemma]:
        """A proof in a file that will not build yet says so."""
        mended = {lemma.id for lemma in lemmas if lemma.accepted}
        left = [hole for hole in self._broken if printable(hole.id) not in mended]
        return [self._noted(_unnoted(lemma), left) if lemma.proof else lemma for lemma in lemmas]

    def _noted(self, lemma: Lemma, left: Sequence[Hole]) -> Lemma:
        others = [hole for hole in left if lemma.file in self._stopped[hole.file] and hole.id != lemma.id]
        if not others:
            return lemma
        names = ", ".join(f"`{printable(hole.proof.qualified_name)}`" for hole in others[:3])
        more = f" and {len(others) - 3} more" if len(others) > 3 else ""
        proofs = f"proof of {names} is" if len(others) == 1 else f"proofs of {names}{more} are"
        return lemma.model_copy(update={"notes": (*lemma.notes, f"{WILL_NOT_BUILD} {proofs} mended.")})

    def notes(self, lemmas: Sequence[Lemma], *, can_mend: bool) -> Iterator[str]:
        """Each broken proof that is not among the lemmas, and each error that no mend can reach."""
        listed = {lemma.id for lemma in lemmas}
        others = [hole for hole in self._broken if printable(hole.id) not in listed]
        for hole in others[:MAX_LISTED]:
            assert hole.proof.fault
            place = f"{self._shown(hole.file)}:{hole.proof.line}"
            yield printable(
                f"The proof of `{hole.proof.qualified_name}` ({place}) is broken: {_brief(hole.proof.fault.message)}"
            )
        if len(others) > MAX_LISTED:
            yield f"{len(others) - MAX_LISTED:,} more proofs are broken."
        if others and not can_mend:
            yield "To have broken proofs mended, set `fix_broken`, or give `--fix-broken`."
        for failure in self._failures:
            where = self._shown(failure.file) + (f":{failure.line}" if failure.line else "")
            yield printable(
                f"{where} does not compile, and only a proof that ends in `Qed` is mended: {_brief(failure.message)}"
            )


def _unnoted(lemma: Lemma) -> Lemma:
    """What an earlier run said of the build may no longer hold."""
    return lemma.model_copy(update={"notes": tuple(n for n in lemma.notes if not n.startswith(WILL_NOT_BUILD))})


def _brief(message: str) -> str:
    return one_line(_ENVIRONMENT.sub("", message), _MESSAGE_LENGTH)

"""One broken file gives many holes the same error, which is told once."""

from quarry_ci.results import Lemma, Status


class Repeats:
    def __init__(self) -> None:
        self._first: dict[str, Lemma] = {}

    def shortened(self, lemma: Lemma) -> Lemma:
        """The lemma itself, unless an earlier one had its error: then a copy that refers to that one."""
        if lemma.status is not Status.ERROR or not lemma.reason:
            return lemma
        first = self._first.setdefault(lemma.reason, lemma)
        if first.id == lemma.id:
            return lemma
        return lemma.model_copy(update={"reason": f"As for {first.name} ({first.file}:{first.line})."})

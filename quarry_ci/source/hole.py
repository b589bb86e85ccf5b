"""A proof to fill, with the file around it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from quarry_ci.source.document import Document, Proof
from quarry_ci.source.edits import Edit, apply_edits
from quarry_ci.source.lexer import Sentence, split_sentences


@dataclass(frozen=True, slots=True, eq=False)
class Hole:
    id: str
    file: str  # from the workspace's root
    document: Document
    proof: Proof

    @property
    def statement(self) -> Sentence:
        return self.document.sentences[self.proof.statement]

    @property
    def header(self) -> Sentence | None:
        return None if self.proof.header is None else self.document.sentences[self.proof.header]

    @property
    def script(self) -> tuple[Sentence, ...]:
        """What the author has written so far."""
        return self.document.sentences[self.proof.body.start : self.proof.closer]

    @property
    def closer(self) -> Sentence:
        return self.document.sentences[self.proof.closer]

    @property
    def opening(self) -> tuple[str, ...]:
        """The sentences that lead to its goal."""
        return (self.statement.code, self.header.code) if self.header else (self.statement.code,)

    @property
    def start(self) -> int:
        return self.proof.anchor

    @property
    def end(self) -> int:
        return self.closer.end

    def sentences(self, edits: Iterable[Edit] = ()) -> list[str]:
        """From where its helper lemmas go to its last sentence, with those of the edits that lie in there."""
        text = edited_slice(self.document.text, self.start, self.end, edits)
        return [sentence.code for sentence in split_sentences(text, self.document.dotted_tokens)]


def sentences_between(document: Document, start: int, end: int) -> list[str]:
    return [document.sentences[index].code for index in document.between(start, end)]


def holes_of(file: str, shown_as: str, document: Document) -> list[Hole]:
    seen: Counter[str] = Counter()
    holes = []
    for proof in document.proofs:
        # Finished proofs count too, so that filling one hole renames no other.
        seen[proof.qualified_name] += proof.ending != "Abort"
        if proof.ending == "Admitted":
            repeat = f"#{seen[proof.qualified_name]}" if seen[proof.qualified_name] > 1 else ""
            holes.append(Hole(f"{shown_as}:{proof.qualified_name}{repeat}", file, document, proof))
    return holes


def edited_slice(text: str, start: int, end: int, edits: Iterable[Edit]) -> str:
    """An insertion at `start` belongs to the slice, and one at `end` to the next."""
    inside = [Edit(e.start - start, e.end - start, e.text) for e in edits if start <= e.start < end and e.end <= end]
    return apply_edits(text[start:end], inside)

"""A proof to fill, with the file around it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from quarry_ci.source.commands import read_command
from quarry_ci.source.document import Document, Proof
from quarry_ci.source.edits import Edit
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
    def nested(self) -> frozenset[Sentence]:
        """The sentences of its script that belong to other proofs, and perhaps to other holes."""
        return frozenset(self.document.sentences[index] for index in self.document.nested_in(self.proof))

    @property
    def admits_obligations(self) -> bool:
        """Then its one sentence is both `statement` and `closer`, and gives way to a proof for each obligation."""
        return self.proof.keyword == "Obligations"

    @property
    def leaving(self) -> tuple[str, ...]:
        """The sentences that end the proofs around it. Until then no section can close."""
        return ("Admitted.",) * self.proof.depth

    @property
    def opening(self) -> tuple[str, ...]:
        """The sentences that lead to its goal, or to that of its next obligation."""
        if self.admits_obligations:
            _, *program = read_command(self.statement.code).rest.removesuffix(".").split()
            return (" ".join(["Next Obligation", *program]) + ".",)
        return (self.statement.code, self.header.code) if self.header else (self.statement.code,)

    @property
    def start(self) -> int:
        return self.proof.anchor

    @property
    def proof_start(self) -> int:
        """From here to its end, the text may change."""
        return self.statement.start if self.admits_obligations else self.statement.end

    @property
    def outermost_start(self) -> int:
        """Its `start`, or that of the outermost proof around it."""
        around = (other.anchor for other in self.document.proofs if self.proof.statement in other.body)
        return min(around, default=self.start) if self.proof.depth else self.start

    @property
    def end(self) -> int:
        return self.closer.end

    def sentences(self, edits: Iterable[Edit] = ()) -> list[str]:
        """From where its helper lemmas go to its last sentence, with those of the edits that lie in there."""
        edits = list(edits)
        if self.proof.fault and not edits:
            # Not its stand-in, which only guesses the section variables: without one, a true lemma could be refuted.
            edits = [Edit((self.header or self.statement).end, self.end, " Admitted.")]
        return edited_sentences(self.document, self.start, self.end, edits)


def edited_sentences(document: Document, start: int, end: int, edits: Iterable[Edit]) -> list[str]:
    text = document.runnable(edits, start, end)
    return [sentence.code for sentence in split_sentences(text, document.dotted_tokens)]


def sentences_between(document: Document, start: int, end: int) -> list[str]:
    if document.stand_ins:
        return edited_sentences(document, start, end, ())
    return [document.sentences[index].code for index in document.between(start, end)]


def holes_of(file: str, shown_as: str, document: Document) -> list[Hole]:
    return [hole for hole in _named(file, shown_as, document) if hole.proof.ending == "Admitted"]


def suspects_of(file: str, shown_as: str, document: Document) -> list[Hole]:
    """The finished proofs, as the holes that they become if they are broken."""
    opaque = {proof.statement for proof in document.opaque_proofs}
    return [hole for hole in _named(file, shown_as, document) if hole.proof.statement in opaque]


def _named(file: str, shown_as: str, document: Document) -> Iterator[Hole]:
    seen: Counter[str] = Counter()
    for proof in document.proofs:
        # Finished proofs count too, so that filling one hole renames no other.
        seen[proof.qualified_name] += proof.ending != "Abort"
        repeat = f"#{seen[proof.qualified_name]}" if seen[proof.qualified_name] > 1 else ""
        yield Hole(f"{shown_as}:{proof.qualified_name}{repeat}", file, document, proof)

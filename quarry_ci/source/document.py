"""A source file as sentences and proofs."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from quarry_ci.source.edits import Edit, edited_slice
from quarry_ci.source.files import SourceError
from quarry_ci.source.lexer import Sentence, first_code, lex
from quarry_ci.source.outline import Draft, Ending, Outline
from quarry_ci.source.remarks import Remarks

_COMMAND_START = re.compile(r"[A-Z]|#\[|\(\*|\Z")
_VERILOG_START = re.compile(r"//|/\*|`|module\s")
_PROOF_LINE = re.compile(r"^[ \t]*Proof\.", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class Fault:
    """Why a finished proof is broken."""

    message: str
    stand_in: Edit  # admits it, on the same lines


@dataclass(frozen=True, slots=True)
class Proof:
    """An interactive proof. `statement`, `header`, `closer`, `outer_start` and `program` index the sentences."""

    name: str  # a guess where Rocq makes it up from what only it knows: obligations, anonymous instances
    names: tuple[str, ...]  # more than one in a mutual block
    keyword: str  # as written, or "Obligation" or "Morphism"; "Obligations" for `Admit Obligations`, a whole hole
    modules: tuple[str, ...]  # outermost first
    sections: tuple[str, ...]
    statement: int
    header: int | None  # `Proof`, `Proof using ...` or `Proof with ...`, if no tactic comes before it
    closer: int
    ending: Ending
    line: int
    end_line: int
    anchor: int  # the offset where helper lemmas go: above the statement and its comments
    outer_start: int  # the outermost open Section or Module, or else the statement
    skip: bool = False
    hints: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()  # further constants that closing it defines, such as `<name>_Proper`; or their stems
    program: int | None = None  # for an obligation, the definition that it belongs to
    depth: int = 0  # how many proofs are open around it
    fault: Fault | None = None  # with one, its `ending` is "Admitted", whatever the text says

    @property
    def qualified_name(self) -> str:
        return ".".join((*self.modules, self.name))

    @property
    def body(self) -> range:
        """The sentences of the script."""
        return range((self.statement if self.header is None else self.header) + 1, self.closer)


@dataclass(frozen=True, slots=True)
class Document:
    text: str = field(repr=False)
    sentences: tuple[Sentence, ...] = field(repr=False)
    proofs: tuple[Proof, ...]  # in the order of their statements; one that is never closed is left out
    assumed: frozenset[str]  # axioms, parameters and variables, as `Module.name`
    newline: str  # what most of its lines end in
    line_ends: Sequence[int] = field(repr=False, compare=False)
    dotted_tokens: frozenset[str] = frozenset()  # for `parse_document` of the files that import this one
    stand_ins: tuple[Edit, ...] = ()  # those of its broken proofs

    @property
    def holes(self) -> tuple[Proof, ...]:
        return tuple(proof for proof in self.proofs if proof.ending == "Admitted")

    @property
    def opaque_proofs(self) -> tuple[Proof, ...]:
        """The finished ones that nothing computes with, so that `Admitted` can stand in for them."""
        finished = (proof for proof in self.proofs if proof.ending in ("Qed", "Term") and not proof.depth)
        nested = [proof.statement for proof in self.proofs if proof.depth]
        return tuple(proof for proof in finished if not any(index in proof.body for index in nested))

    def with_faults(self, faults: Mapping[int, Fault]) -> "Document":
        """With these proofs, each given by its `statement`, as holes. The text stays the author's."""
        proofs = tuple(
            replace(proof, ending="Admitted", fault=faults[proof.statement]) if proof.statement in faults else proof
            for proof in self.proofs
        )
        return replace(self, proofs=proofs, stand_ins=tuple(proof.fault.stand_in for proof in proofs if proof.fault))

    def runnable(self, edits: Iterable[Edit] = (), start: int = 0, end: int | None = None) -> str:
        """The text for a prover: with the edits, and with each broken proof admitted that they leave alone."""
        edits = list(edits)
        left = (it for it in self.stand_ins if not any(it.start <= edit.start < it.end for edit in edits))
        return edited_slice(self.text, start, len(self.text) if end is None else end, [*edits, *left])

    def nested_in(self, proof: Proof) -> frozenset[int]:
        """The sentences of the proofs inside this one."""
        inner = (other for other in self.proofs if other.depth and other.statement in proof.body)
        return frozenset(index for other in inner for index in range(other.statement, other.closer + 1))

    def between(self, start: int, end: int) -> range:
        """The sentences that start between these offsets."""
        return range(*(bisect_left(self.sentences, offset, key=lambda s: s.start) for offset in (start, end)))

    def line_of(self, offset: int) -> int:
        """The line, from 1, that holds this offset."""
        return _line_of(self.line_ends, offset)


def looks_like_rocq(text: str) -> bool:
    """Tell Rocq from Verilog and the other languages that use `.v`: every Rocq command starts with a capital."""
    try:
        start = first_code(text)
    except SourceError:
        return True  # parsing will say what is wrong
    if _COMMAND_START.match(text, start):
        return True
    # A typo in the first command must not hide a file's holes.
    return not _VERILOG_START.match(text, start) and bool(_PROOF_LINE.search(text))


def parse_document(text: str, dotted_tokens: Iterable[str] = ()) -> Document:
    """Parse any text; one that is not Rocq has no sentences. Raises SourceError only past the nesting limit."""
    line_ends = [found.start() for found in re.finditer("\n", text)]
    newline = "\r\n" if 2 * text.count("\r\n") > len(line_ends) else "\n"
    if not looks_like_rocq(text):
        return Document(text, (), (), frozenset(), newline, line_ends)
    lexed = lex(text, dotted_tokens)
    outline = Outline(lexed.sentences if lexed.complete else lexed.sentences[:-1])
    remarks = Remarks(text, lexed)
    proofs = tuple(_proof(draft, lexed.sentences, remarks, line_ends) for draft in outline.proofs)
    return Document(text, lexed.sentences, proofs, frozenset(outline.assumed), newline, line_ends, lexed.dotted_tokens)


def _line_of(line_ends: Sequence[int], offset: int) -> int:
    return bisect_left(line_ends, offset) + 1


def _proof(draft: Draft, sentences: Sequence[Sentence], remarks: Remarks, line_ends: Sequence[int]) -> Proof:
    directives = remarks.directives(draft.statement, draft.closer)
    if draft.program is not None:
        directives = remarks.directives(draft.program, draft.program) + directives
    return Proof(
        name=draft.names[0],
        names=draft.names,
        keyword=draft.keyword,
        modules=draft.scope.modules,
        sections=draft.scope.sections,
        statement=draft.statement,
        header=draft.header,
        closer=draft.closer,
        ending=draft.ending,
        line=_line_of(line_ends, sentences[draft.statement].start),
        end_line=_line_of(line_ends, sentences[draft.closer].end - 1),
        anchor=remarks.start_of(draft.statement),
        outer_start=draft.statement if draft.scope.start is None else draft.scope.start,
        skip=any(verb == "skip" for verb, _ in directives),
        hints=tuple(words for verb, words in directives if verb == "hint" and words),
        aliases=draft.aliases,
        program=draft.program,
        depth=draft.depth,
    )

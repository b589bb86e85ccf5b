"""Follow a file's commands to learn where each proof opens and closes, and what Rocq calls it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, cast

from quarry_ci.source.commands import (
    IDENT,
    Command,
    after_name,
    assumed_names,
    first_name,
    has_body,
    instance_class,
    mutual_names,
    packs_arguments,
    read_command,
)
from quarry_ci.source.files import SourceError
from quarry_ci.source.lexer import MAX_NESTING, Sentence

Ending = Literal["Qed", "Defined", "Admitted", "Abort", "Save", "Term"]

_THEOREMS = {"Lemma", "Theorem", "Corollary", "Fact", "Remark", "Proposition", "Property"}
_DEFINITIONS = {"Definition", "Example", "Let", "Fixpoint", "CoFixpoint", "SubClass", "Instance"}
# These open a proof only sometimes. What follows them tells.
_OCCASIONAL = {"Function", "Equations", "Derive", "Canonical", "Coercion"}
_OFTEN_OPEN = {"Function", "Equations", "Derive", "Instance"}
_ASSUMPTIONS = {"Axiom", "Axioms", "Parameter", "Parameters", "Conjecture", "Conjectures", "Primitive"}
_ASSUMPTIONS |= {"Hypothesis", "Hypotheses", "Variable", "Variables", "Context", "Symbol", "Symbols"}
_CLOSERS = {"Qed", "Defined", "Admitted", "Abort", "Save"}

_OBLIGATION = re.compile(rf"(?:Obligation\b|(\d+))\s*(?:of\s+({IDENT}))?")
_ALL_OBLIGATIONS = re.compile(rf"Obligations\b\s*(?:of\s+({IDENT}))?")
_MORPHISM = re.compile(r"(?:Parametric\s+)?Morphism\b")
_AS_NAME = re.compile(rf"\b[aA]s\s+({IDENT})\s*\.\Z")
_MODULE_PREFIX = re.compile(r"(?:Type|(?:Import|Export)(?:[\s-]*\([^()]*\))?)(?![\w'])\s*")
_DECORATION = re.compile(r"\??\s*(?:\([^()]*\)|Structure\b)?")


@dataclass(frozen=True, slots=True)
class Scope:
    """What is open at some point of a file."""

    modules: tuple[str, ...] = ()
    sections: tuple[str, ...] = ()
    start: int | None = None  # the sentence that opened the outermost


@dataclass(slots=True)
class Draft:
    """A proof while it is being read. Numbers are sentence indexes."""

    keyword: str
    names: tuple[str, ...]
    statement: int
    scope: Scope
    aliases: tuple[str, ...] = ()
    program: int | None = None
    header: int | None = None
    depth: int = 0
    begun: bool = False
    closer: int = -1
    ending: Ending = "Abort"


@dataclass(slots=True)
class _Numbering:
    """Hands out the lowest number that is not taken."""

    lowest: int = 0
    taken: set[int] = field(default_factory=set)

    def peek(self) -> int:
        while self.lowest in self.taken:
            self.lowest += 1
        return self.lowest


class Outline:
    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self.proofs: list[Draft] = []
        self.assumed: set[str] = set()
        self._scopes = [Scope()]
        self._open: list[Draft] = []
        self._candidate: Draft | None = None  # the statement, should a proof turn out to have begun
        self._program = ""
        self._program_mode = False
        self._programs: dict[str, int] = {}
        self._unadmitted: list[str] = []  # the programs that no `Admit Obligations` has dealt with
        self._numberings: defaultdict[tuple[tuple[str, ...], str], _Numbering] = defaultdict(_Numbering)
        self._claims: dict[int, tuple[_Numbering, int]] = {}  # numbers that are taken unless their proof is aborted
        for index, sentence in enumerate(sentences):
            command = read_command(sentence.code)
            if not command.undone:
                self._read(index, command)
        self.proofs.sort(key=lambda proof: proof.statement)

    def _read(self, index: int, command: Command) -> None:
        keyword, rest = command.keyword, command.rest
        if not keyword:
            if proof := self._current():
                proof.begun = True
        elif keyword == "Proof":
            self._proof(index, rest)
        elif keyword in _CLOSERS:
            self._close(index, cast(Ending, keyword), first_name(rest))
        elif keyword in _THEOREMS or keyword in _DEFINITIONS or keyword in _OCCASIONAL:
            self._declare(index, command)
        elif keyword == "Goal":
            number = self._claim(index, "Unnamed_thm")
            self._begin(self._draft("Goal", f"Unnamed_thm{number - 1 if number else ''}", index))
        elif keyword in ("Next", "Final", "Obligation"):
            self._obligation(index, rest)
        elif keyword == "Admit" and not self._open:
            self._admit_obligations(index, rest)
        elif keyword == "Add" and _MORPHISM.match(rest):
            self._morphism(index, rest)
        elif keyword in _ASSUMPTIONS:
            self._assume(assumed_names(rest))
        elif keyword == "Declare" and first_name(rest) == "Instance":
            self._assume([first_name(after_name(rest))])
        elif keyword in ("Section", "Module", "End"):
            self._scope(index, keyword, rest)
        elif keyword in ("Set", "Unset") and rest.rstrip(".").split() == ["Program", "Mode"]:
            self._program_mode = keyword == "Set"
        elif not self._open and not (self._candidate and self._candidate.keyword in _OFTEN_OPEN):
            self._candidate = self._draft(keyword, first_name(rest), index)  # a plugin's command may state a goal

    def _draft(self, keyword: str, name: str, index: int) -> Draft:
        return Draft(keyword, (name,), index, self._scopes[-1])

    def _begin(self, proof: Draft) -> None:
        proof.depth = len(self._open)
        self._open.append(proof)
        self._candidate = None
        _limit_nesting(len(self._open), "Proofs", "`Qed` or `Admitted`")

    def _current(self) -> Draft | None:
        if not self._open and self._candidate:
            self._begin(self._candidate)
        return self._open[-1] if self._open else None

    def _declare(self, index: int, command: Command) -> None:
        keyword, rest = command.keyword, command.rest
        if keyword in _OCCASIONAL and (decoration := _DECORATION.match(rest)):
            rest = rest[decoration.end() :]
        elif keyword == "Let" and first_name(rest) in ("Fixpoint", "CoFixpoint"):
            rest = after_name(rest)
        proof = self._draft(keyword, first_name(rest), index)
        if keyword in _THEOREMS or keyword.endswith("Fixpoint"):
            proof.names = mutual_names(rest)
        elif keyword == "Instance" and not proof.names[0]:
            stem = f"{instance_class(rest)}_instance_"
            proof.names = (f"{stem}{self._claim(index, stem)}",)
        elif keyword == "Function":
            proof.aliases = (f"{proof.names[0]}_tcc", f"{proof.names[0]}_terminate")
        elif keyword == "Derive" and (named := _AS_NAME.search(rest)):
            proof.names, proof.aliases = (named[1],), proof.names

        program = command.program or self._program_mode
        if program or keyword == "Equations":
            self._program = proof.names[0] + ("_func" if keyword == "Fixpoint" and packs_arguments(rest) else "")
            self._programs[self._program] = index
            self._unadmitted.append(self._program)
        # `Program Instance i : C.` leaves obligations, not a goal.
        needs_proof = keyword in _DEFINITIONS and not (program and keyword == "Instance") and not has_body(rest)
        if keyword in _THEOREMS or needs_proof:
            self._begin(proof)
        else:
            self._candidate = proof

    def _obligation(self, index: int, rest: str) -> None:
        found = _OBLIGATION.match(rest)
        if not found:  # `Obligation Tactic := ...`
            return
        program = found[2] or self._program
        stem = f"{program}_obligation_"
        number = self._claim(index, stem, int(found[1][:9]) - 1 if found[1] else None)
        proof = self._draft("Obligation", f"{stem}{number + 1}", index)
        proof.program = self._programs.get(program)
        self._begin(proof)

    def _admit_obligations(self, index: int, rest: str) -> None:
        """A hole of one sentence, called after the first obligation that it is likely to admit."""
        found = _ALL_OBLIGATIONS.match(rest)
        if not found:
            return
        program = found[1] or self._program
        stem = f"{program}_obligation_"
        proof = self._draft("Obligations", f"{stem}{self._claim(index, stem) + 1}", index)
        admitted = [name for name in self._unadmitted if found[1] in (None, name)]
        self._unadmitted = [name for name in self._unadmitted if name not in admitted]
        proof.aliases = tuple(f"{name}_obligation_" for name in admitted)
        proof.program, proof.closer, proof.ending = self._programs.get(program), index, "Admitted"
        self.proofs.append(proof)
        self._candidate = None

    def _morphism(self, index: int, rest: str) -> None:
        named = _AS_NAME.search(rest)
        name = named[1] if named else first_name(rest.rpartition(":")[2])
        proof = self._draft("Morphism", name, index)
        proof.aliases = (f"{name}_Proper",)
        self._begin(proof)

    def _claim(self, index: int, stem: str, number: int | None = None) -> int:
        """Number a generated name. Each module counts for itself."""
        numbering = self._numberings[self._scopes[-1].modules, stem]
        number = numbering.peek() if number is None else number
        numbering.taken.add(number)
        self._claims[index] = (numbering, number)
        return number

    def _release(self, proof: Draft) -> None:
        if claim := self._claims.pop(proof.statement, None):
            numbering, number = claim
            numbering.taken.discard(number)
            numbering.lowest = max(0, min(numbering.lowest, number))

    def _proof(self, index: int, rest: str) -> None:
        word = first_name(rest)
        if word == "Mode":
            return
        if self._candidate and self._candidate.statement == index - 1 and self._open and self._open[-1].begun:
            self._begin(self._candidate)  # nested in another proof
        if rest != "." and word not in ("using", "with"):
            self._close(index, "Term", "")
        elif (proof := self._current()) and not proof.begun:
            proof.header, proof.begun = index, True

    def _close(self, index: int, ending: Ending, name: str) -> None:
        if not self._current():
            return
        for _ in range(len(self._open) if (ending, name) == ("Abort", "All") else 1):
            proof = self._open.pop()
            proof.closer, proof.ending = index, ending
            if ending == "Abort" or name:
                self._release(proof)
            if ending != "Abort" and name:
                proof.names = (name,)
            self.proofs.append(proof)
        self._candidate = None

    def _assume(self, names: list[str]) -> None:
        self.assumed.update(".".join((*self._scopes[-1].modules, name)) for name in names if name)

    def _scope(self, index: int, keyword: str, rest: str) -> None:
        # Rocq allows none of these inside a proof, so one that is still open was never closed.
        self._open.clear()
        self._candidate = None
        outer = self._scopes[-1]
        start = index if outer.start is None else outer.start
        if keyword == "Section":
            self._scopes.append(Scope(outer.modules, (*outer.sections, first_name(rest)), start))
        elif keyword == "End":
            del self._scopes[max(1, len(self._scopes) - 1) :]
        elif not has_body(rest):
            prefix = _MODULE_PREFIX.match(rest)
            name = first_name(rest[prefix.end() :] if prefix else rest)
            self._scopes.append(Scope((*outer.modules, name), outer.sections, start))
        _limit_nesting(len(self._scopes) - 1, "Sections and modules", "`End`")


def _limit_nesting(depth: int, what: str, closer: str) -> None:
    if depth > MAX_NESTING:
        raise SourceError(
            f"{what} are nested more than {MAX_NESTING} deep.",
            f"Close them with {closer}, or leave the file out with `exclude`.",
        )

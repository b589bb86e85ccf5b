"""What a library's source says that it assumes. The prover forgets it wherever a signature seals a module."""

import hashlib
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from quarry_ci.rocq.tokens import short
from quarry_ci.source.commands import assumed_names, read_command
from quarry_ci.source.document import Document, parse_document
from quarry_ci.source.files import SourceError, encode, read_source

_MAY_ADMIT = re.compile(r"Admit|Conjecture|\bLoad\b")
_VARIABLES = ("Hypothesis", "Hypotheses", "Variable", "Variables", "Context")
_INDEXED_AXIOM = re.compile(r"^ax \d+:\d+ <> (\S+)$", re.MULTILINE)


@dataclass(frozen=True)
class Declarations:
    """Paths are from the library, as `Module.name`. The text is parsed only if a question needs it."""

    text: str | None  # None if the source is not at hand
    parsed: Document | None = None
    indexed: frozenset[str] = frozenset()  # without a source: the outermost axioms, by the compiler's index

    def has_axiom(self, path: str) -> bool:
        if self.text is None:
            return path in self.indexed
        # A section's variable leaves its path free for something else.
        is_plain = short(path) not in self._named_by(*_VARIABLES, "Conjecture", "Conjectures")
        return is_plain and path in self._document.assumed and path not in self._admitted

    def assumes(self, name: str) -> bool:
        """In any of its modules or signatures."""
        return self.text is not None and name in self.text and name in map(short, self._document.assumed)

    def may_admit(self, name: str) -> bool:
        if self.text is None:
            return True
        if not _MAY_ADMIT.search(self.text):
            return False
        if not self._document.sentences or "Load" in self._commands:
            return True
        return name in map(short, self._admitted) or name in self._named_by("Conjecture", "Conjectures")

    @cached_property
    def _document(self) -> Document:
        try:
            return self.parsed or parse_document(self.text or "")
        except SourceError:
            return parse_document("")

    @cached_property
    def _admitted(self) -> frozenset[str]:
        return frozenset(".".join((*p.modules, name)) for p in self._document.holes for name in (*p.names, *p.aliases))

    @cached_property
    def _commands(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for sentence in self._document.sentences:
            command = read_command(sentence.code)
            found.setdefault(command.keyword, []).append(command.rest)
        return found

    def _named_by(self, *keywords: str) -> set[str]:
        return {name for word in keywords for rest in self._commands.get(word, ()) for name in assumed_names(rest)}


def installed(compiled: Path) -> Declarations:
    """From the files beside a `.vo` file. The index, `.glob`, tells if the source is not the one that was compiled."""
    text, index = _read(compiled.with_suffix(".v")), _read(compiled.with_suffix(".glob"))
    if text is not None:
        digest = hashlib.md5(encode(text), usedforsecurity=False).hexdigest()
        if index is None or index.startswith(f"DIGEST {digest}"):
            return Declarations(text)
    return Declarations(None, indexed=frozenset(_INDEXED_AXIOM.findall(index or "")))


def _read(path: Path) -> str | None:
    try:
        return read_source(path)
    except SourceError:
        return None

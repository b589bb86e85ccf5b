"""What the project's source says, and the prover cannot be asked for."""

import re
from dataclasses import dataclass
from functools import cached_property

from quarry_ci.source.document import Document

_MODULE = re.compile(r"Module\s+(?:(?:Import|Export)\s+)?([\w']+)\s*(?::=\s*!?([\w'.]+))?")
_HINT = re.compile(r"(?:#\[[^\]]*\]\s*|\w+\s+)?Hint\s+(\w+)\s.*:\s*([\w']+)[\w' ]*\.", re.S)


@dataclass(frozen=True)
class Declared:
    commands: tuple[str, ...] = ()  # about modules and hints
    admitted: frozenset[str] = frozenset()

    def then(self, document: Document, end: int | None = None) -> "Declared":
        """With another file, up to its sentence `end`."""
        commands = (s.code for s in document.sentences[:end] if "Hint" in s.code or s.code.startswith("Module"))
        admitted = {proof.name for proof in document.proofs if proof.ending == "Admitted"}
        return Declared((*self.commands, *commands), self.admitted | admitted)

    @cached_property
    def borrowed(self) -> frozenset[str]:
        """The modules that a library's functor makes, as it does finite maps."""
        modules = list(filter(None, map(_MODULE.match, self.commands)))
        written = {module[1] for module in modules if not module[2]}
        return frozenset(m[1] for m in modules if m[2] and written.isdisjoint(m[2].split("."))) - written

    @cached_property
    def hint_databases(self) -> list[str]:
        return self._databases(for_rewriting=False)

    @cached_property
    def rewrite_databases(self) -> list[str]:
        return self._databases(for_rewriting=True)

    def _databases(self, *, for_rewriting: bool) -> list[str]:
        """The latest first."""
        hints = filter(None, map(_HINT.fullmatch, reversed(self.commands)))
        names = dict.fromkeys(hint[2] for hint in hints if (hint[1] == "Rewrite") == for_rewriting)
        return [name for name in names if for_rewriting or name not in ("core", "typeclass_instances")]

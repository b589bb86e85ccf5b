"""Project files that are not called _CoqProject: `Make`, `_CoqProject.in`, or what a Makefile says."""

import os
import re
from collections.abc import Collection
from pathlib import Path

_MAKEFILES = ("GNUmakefile", "makefile", "Makefile")
_GENERATOR_INPUT = re.compile(r"(?:coq|rocq)[ _]?makefile[^\n]*?\s-f\s*(?:\./)?([\w.+-]+)", re.IGNORECASE)
_USUAL = ("_RocqProject.in", "_CoqProject.in", "Make", "Make.in")
_SIMILAR = re.compile(r"(?i:(?:.+\.)?_?(?:coq|rocq)[_.-]?project(?:[._-][\w.-]+)?)|Make[._-][\w.-]+")
_OTHER_KINDS = (".bak", ".old", ".orig", ".rej", ".swp", ".d", ".v", ".md", ".sh", ".py", ".ml")
_ENTRY = re.compile(r'^[ \t]*(?:-(?:[QRI]|arg)\s|"?[^\s#:=]+\.v"?(?:\s|$))', re.MULTILINE)
_MAKE_SYNTAX = re.compile(r'^[^\s#"-][^\n#"=]*:(?:[\s=:]|$)|\\$', re.MULTILINE)  # a rule, `:=` or a continued line
_START_BYTES = 64 << 10


def aliases_in(folder: Path, names: Collection[str]) -> list[str]:
    """Those of a folder's files that describe a project, the likeliest first. A name alone proves nothing."""
    makefiles = (_start_of(folder / name) for name in _MAKEFILES if name in names)
    used = [name for text in makefiles for name in _GENERATOR_INPUT.findall(text)]
    similar = sorted(name for name in names if _SIMILAR.fullmatch(name) and not name.endswith(_OTHER_KINDS))
    hopeful = dict.fromkeys((*(name + ending for name in used for ending in ("", ".in")), *_USUAL, *similar))
    return [name for name in hopeful if name in names and _describes(_start_of(folder / name))]


def _describes(text: str) -> bool:
    return bool(_ENTRY.search(text)) and not _MAKE_SYNTAX.search(text)


def _start_of(path: Path) -> str:
    try:
        if not path.is_file() or not Path(os.path.realpath(path)).is_relative_to(path.parent):
            return ""
        with path.open("rb") as file:
            data = file.read(_START_BYTES)
    except OSError:
        return ""
    # UTF-16 is recognised, so that reading it can say what is wrong.
    text = data.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode(errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")

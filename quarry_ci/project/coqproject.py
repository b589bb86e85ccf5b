"""The syntax of _CoqProject and _RocqProject."""

import re
from dataclasses import dataclass

from quarry_ci.errors import QuarryError

_WORD = re.compile(r'#[^\n]*|"(?P<quoted>[^"]*)(?P<closed>"?)|(?P<bare>[^\s#]+)')
_OPERANDS = {"-Q": 2, "-R": 2, "-I": 1, "-arg": 1, "-docroot": 1, "-native-compiler": 1, "-o": 1, "-f": 1}
_OPERANDS |= {"-generate-meta-for-package": 1, "--rocq-package": 1, "-install": 1, "-extra": 3, "-extra-phony": 3}
_OWN_FOLDER = re.compile(r"@(?:abs_)?(?:top_)?srcdir@|\$[({](?:CURDIR|PWD)[)}]")
_PLACEHOLDER = re.compile(r"@\w+@|\$\([^)\n]*\)|\$\{[^}\n]*\}|\$\w+|\{\{[^}\n]*\}\}|%+\w+%+")
_BLANK = "\0"  # stands for a placeholder; no project file holds one
_OCAML = (".ml", ".mli", ".mlg", ".mllib", ".mlpack")


@dataclass(frozen=True)
class Description:
    load_paths: tuple[tuple[str, str, str], ...]  # flag, folder, logical name; in the order that Rocq gets them
    arguments: tuple[str, ...]
    listed: tuple[str, ...]  # files and folders
    has_plugin: bool
    unknown: tuple[str, ...]
    unfilled: tuple[str, ...] = ()  # a template's entries that were left out for a placeholder: a flag, or "files"


def parse_description(text: str, shown_as: str, *, template: bool = False) -> Description:
    if template:
        text = _PLACEHOLDER.sub(_BLANK, _OWN_FOLDER.sub(".", text))
    words = _words(text, shown_as)[::-1]
    load_paths: list[tuple[str, str, str]] = []
    arguments: list[str] = []
    listed: list[str] = []
    unknown: list[str] = []
    unfilled: list[str] = []
    has_plugin = False
    while words:
        word = words.pop()
        count = _OPERANDS.get(word, 2 if words[-1:] == ["="] else 0)
        if len(words) < count:
            raise QuarryError(f"{shown_as} ends in the middle of `{word}`.", "Complete that line or remove it.")
        match [word, *(words.pop() for _ in range(count))]:
            case entry if _BLANK in "".join(entry) and entry[1:2] != ["="]:
                unfilled.append(word if count else "files")
            case ["-Q" | "-R", folder, name]:
                if not re.fullmatch(r"([^\W\d][\w']*(\.[^\W\d][\w']*)*)?", name := "" if name == "''" else name):
                    cause = f"In {shown_as}, `{word} {folder}` is followed by {name!r}, which is no logical name."
                    raise QuarryError(cause, f"Write `{word} FOLDER Name`, in double quotes where there are spaces.")
                load_paths.append((word, folder, name))
            case ["-I", folder]:
                load_paths.append((word, folder, ""))
            case ["-arg", value] | ["COQEXTRAFLAGS", "=", value]:
                arguments += [] if _BLANK in value else _split_argument(value)
            case [_] if word.startswith("-"):
                unknown.append(word)
            case [_] if word.endswith(_OCAML):
                has_plugin = True
            case [_] if word and "=" not in word and not word.rpartition("/")[2].startswith("META."):
                listed.append(word)
    # coq_makefile groups them by flag, and the order decides which of two mappings of a folder holds.
    load_paths.sort(key=lambda entry: entry[0])
    return Description(tuple(load_paths), tuple(arguments), tuple(listed), has_plugin, tuple(unknown), tuple(unfilled))


def _words(text: str, shown_as: str) -> list[str]:
    words = []
    for found in _WORD.finditer(text):
        if found["closed"] == "":
            line = text.count("\n", 0, found.start()) + 1
            raise QuarryError(f"{shown_as}, line {line}: a double quote is never closed.", "Close it.")
        if found.lastgroup:
            words.append(found["bare"] or found["quoted"])
    return words


def _split_argument(value: str) -> list[str]:
    """Spaces separate arguments, except between single quotes."""
    return [word.replace("'", "") for word in re.findall(r"(?:'[^']*'?|[^\s'])+", value)]

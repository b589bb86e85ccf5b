"""The syntax of dune files: S-expressions, and the sets that fields are written in.

A Lisp reader such as sexpdata gives quotes and square brackets a meaning, and lacks dune's end-of-line strings.
"""

import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from quarry_ci.errors import QuarryError

Sexp: TypeAlias = "str | list[Sexp]"
MAX_NESTING = 100

_TOKEN = re.compile(
    r';[^\n]*|(?P<bracket>[()])|"\\[|>] ?(?P<line>[^\n]*)'
    r'|"(?P<quoted>(?:[^"\\]|\\.)*+)"|(?P<atom>[^\s()";]+)|(?P<bad>")',
    re.DOTALL,
)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b"}


def parse_sexps(text: str, shown_as: str) -> list[Sexp]:
    def fault(offset: int, what: str) -> QuarryError:
        line = text.count("\n", 0, offset) + 1
        return QuarryError(f"{shown_as}, line {line}: {what}.", "Correct it, so that `dune build` accepts it.")

    lists: list[list[Sexp]] = [[]]
    opened: list[int] = []
    for token in _TOKEN.finditer(text):
        if token["bad"]:
            raise fault(token.start(), "a string is never closed")
        if token["bracket"] == "(":
            lists.append([])
            opened.append(token.start())
            if len(opened) > MAX_NESTING:
                raise fault(token.start(), f"parentheses nest more than {MAX_NESTING} deep")
        elif token["bracket"]:
            if not opened:
                raise fault(token.start(), "a parenthesis closes nothing")
            opened.pop()
            closed = lists.pop()
            lists[-1].append(closed)
        elif token.lastgroup == "quoted":
            lists[-1].append(re.sub(r"\\(?:\n[ \t]*|(.))", _unescape, token["quoted"]))
        elif token.lastgroup:
            lists[-1].append(token[token.lastgroup])
    if opened:
        raise fault(opened[-1], "a parenthesis is never closed")
    return lists[0]


def _unescape(escape: re.Match[str]) -> str:
    character = escape[1] or ""
    return _ESCAPES.get(character, character)


def every(items: Sequence[Sexp], *heads: str) -> Iterator[list[Sexp]]:
    """What follows the head, for each list that starts with one of `heads`."""
    return (item[1:] for item in items if isinstance(item, list) and item and item[0] in heads)


def first(items: Sequence[Sexp], *heads: str) -> list[Sexp] | None:
    return next(every(items, *heads), None)


def atoms(items: Sequence[Sexp] | None) -> list[str]:
    return [atom for item in items or () for atom in ([item] if isinstance(item, str) else atoms(item))]


def evaluate_set(items: Sequence[Sexp] | None, standard: Sequence[str]) -> list[str]:
    """A field in dune's ordered set language; one that is absent means `:standard`."""
    if items is None:
        return list(standard)
    sides: list[list[str]] = [[]]
    for item in items:
        if item == "\\":
            sides.append([])
        elif isinstance(item, list):
            sides[-1] += evaluate_set(item, standard)
        else:
            sides[-1] += standard if item == ":standard" else [item]
    result = sides.pop()
    while sides:
        removed = set(result)
        result = [element for element in sides.pop() if element not in removed]
    return result

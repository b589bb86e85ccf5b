"""What a package depends on, as an opam file or a dune-project says it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import TypeAlias

from quarry_ci.project.sexp import Sexp

_TOKEN = re.compile(r'#[^\n]*|\(\*.*?\*\)|(""".*?"""|"(?:[^"\\]|\\.)*+"|[<>!]=|[\w+-]+|\S)', re.DOTALL)
_SIGNS = {"<": (-1,), "<=": (-1, 0), "=": (0,), "!=": (-1, 1), "<>": (-1, 1), ">=": (0, 1), ">": (1,)}
_OFF = ("with-test", "with-doc", "with-dev-setup", "dev")


@dataclass(frozen=True)
class Bound:
    relation: str
    version: str


@dataclass(frozen=True)
class Dependency:
    name: str
    condition: "Formula" = True

    @property
    def is_wanted(self) -> bool:
        """Not only for tests or documentation."""
        return holds(self.condition, lambda _: True)

    def allows(self, version: str) -> bool:
        def is_met(bound: "Bound | Dependency") -> bool:
            return not isinstance(bound, Bound) or compare_versions(version, bound.version) in _SIGNS[bound.relation]

        return holds(self.condition, is_met)


@dataclass(frozen=True)
class Group:
    operator: str  # & or |
    parts: tuple["Formula", ...]


Formula: TypeAlias = Group | Dependency | Bound | bool


def holds(formula: Formula, leaf: Callable[[Dependency | Bound], bool]) -> bool:
    if isinstance(formula, Group):
        return (all if formula.operator == "&" else any)(holds(part, leaf) for part in formula.parts)
    return formula if isinstance(formula, bool) else leaf(formula)


def dependencies(formula: Formula, *preferences: Callable[[Dependency | Bound], bool]) -> Iterator[Dependency]:
    """Of alternatives, the first that meets the first preference that any meets; all if none is given."""
    if isinstance(formula, Dependency) and formula.is_wanted:
        yield formula
    elif isinstance(formula, Group):
        parts = formula.parts
        if formula.operator == "|" and preferences:
            parts = (*(part for leaf in preferences for part in parts if holds(part, leaf)), *parts)[:1]
        for part in parts:
            yield from dependencies(part, *preferences)


def compare_versions(one: str, other: str) -> int:
    """In the order that opam has from Debian: `~` comes before the end, and letters before other signs."""

    def runs(version: str) -> list[tuple[list[int], int]]:
        return [([*map(rank, text), 0], int(digits or 0)) for text, digits in re.findall(r"(\D*)(\d{0,18})", version)]

    def rank(character: str) -> int:
        return -1 if character == "~" else ord(character) + (0 if character.isalpha() else 256)

    for left, right in zip_longest(runs(one), runs(other), fillvalue=([0], 0)):
        if left != right:
            return -1 if left < right else 1
    return 0


def opam_depends(text: str) -> Formula:
    """What cannot be read asks for nothing: opam will complain if it is run."""
    tokens = [token for token in _TOKEN.findall(text) if token]
    start = next((at for at in range(len(tokens)) if tokens[at : at + 2] == ["depends", ":"]), None)
    try:
        return True if start is None else _Reader(tokens[start + 2 :]).atom(in_braces=False)
    except (IndexError, RecursionError):
        return True


def dune_depends(items: list[Sexp]) -> Formula:
    """For what follows `depends` in a `package` stanza."""
    lists = [[item] if isinstance(item, str) else item for item in items]
    named = [(item[0], item[1:]) for item in lists if item and isinstance(item[0], str)]
    return Group(
        "&", tuple(Dependency(name, _dune_condition(["and", *rest]) if rest else True) for name, rest in named)
    )


def _dune_condition(item: Sexp) -> Formula:
    match item:
        case str():
            return item.removeprefix(":") not in _OFF
        case ["and" | "or" as word, *parts]:
            return Group("&" if word == "and" else "|", tuple(map(_dune_condition, parts)))
        case [str(relation), str(version)] if relation in _SIGNS and not version.startswith(":"):
            return Bound(relation, version)
    return True


class _Reader:
    def __init__(self, tokens: list[str]) -> None:
        self._tokens = tokens[::-1]

    def atom(self, *, in_braces: bool) -> Formula:
        token = self._tokens.pop()
        if token in ("(", "["):
            return self._until(")" if token == "(" else "]", in_braces)
        if not in_braces:
            return Dependency(token.strip('"'), self._until("}", True) if self._take("{") else True)
        if token in _SIGNS:
            version = self._tokens.pop()
            return Bound(token, version.strip('"')) if version.startswith('"') else True
        if token in ("!", "?") or self._tokens[-1] in _SIGNS:  # about the system, which is left to opam
            self.atom(in_braces=True)
            return True
        return token not in _OFF

    def _until(self, closer: str, in_braces: bool) -> Formula:
        """Neighbours must all hold. `&` binds more tightly than `|`."""
        items: list[Formula] = []
        while not self._take(closer):
            items.append(self._joined("|", lambda: self._joined("&", lambda: self.atom(in_braces=in_braces))))
        return Group("&", tuple(items))

    def _joined(self, operator: str, read: Callable[[], Formula]) -> Formula:
        parts = [read()]
        while self._take(operator):
            parts.append(read())
        return Group(operator, tuple(parts))

    def _take(self, token: str) -> bool:
        found = self._tokens[-1:] == [token]
        if found:
            self._tokens.pop()
        return found

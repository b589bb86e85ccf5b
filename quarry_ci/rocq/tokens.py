"""Light reading of printed terms and tactics, where a guess is good enough: the prover checks the result."""

import re
from collections.abc import Container, Mapping
from functools import lru_cache

_NAME = r"[^\W\d][\w']*"
IDENTIFIER = re.compile(rf"(?<![\w']){_NAME}(?:\.{_NAME})*")
_TOKEN = re.compile(rf"%\w+|{_NAME}(?:\.{_NAME})*|\d+|[()\[\]{{}},;]|[^\w\s()\[\]{{}},;%]+")
_BINDERS = re.compile(r"(?:\b(?:forall|exists|fun)\b|[∀∃λ])(.*?)(?:,|=>)")
_TYPE_IN_BINDER = re.compile(r":[^(){}\[\]]*(?:\([^()]*\)[^(){}\[\]]*)*")
_OPENERS = {"(": ")", "[": "]", "{": "}"}
_WORTH_KEEPING = 2000  # characters: the parts of goals come again and again, and whole files do not
NOISE = frozenset(
    {*"()[]{},;:@_", "forall", "∀", "fun", "λ", "=>", "->", "→", "Type", "Prop", "Set", "with", "end", "in", ":=", "|"}
)


def identifiers(text: str) -> list[str]:
    return list(_identifiers(text)) if len(text) < _WORTH_KEEPING else IDENTIFIER.findall(text)


@lru_cache(maxsize=16384)
def _identifiers(text: str) -> tuple[str, ...]:
    return tuple(IDENTIFIER.findall(text))


@lru_cache(maxsize=16384)
def tokens(text: str) -> tuple[str, ...]:
    return tuple(token for token in _TOKEN.findall(text) if token[0] != "%")


@lru_cache(maxsize=16384)
def bound_names(text: str) -> frozenset[str]:
    return frozenset(name for found in _BINDERS.findall(text) for name in identifiers(_TYPE_IN_BINDER.sub(" ", found)))


@lru_cache(maxsize=16384)
def free_names(text: str) -> frozenset[str]:
    """A binder reaches to the end of the brackets that it stands in."""
    scopes = [(range(b.start(), _group_end(text, b.start())), bound_names(b[0])) for b in _BINDERS.finditer(text)]
    return frozenset(
        name[0]
        for name in IDENTIFIER.finditer(text)
        if not any(name.start() in scope and name[0] in bound for scope, bound in scopes)
    )


def _group_end(text: str, start: int) -> int:
    depth = 0
    for place in range(start, len(text)):
        depth += (text[place] in _OPENERS) - (text[place] in _OPENERS.values())
        if depth < 0:
            return place
    return len(text)


def symbols(text: str, local: Container[str] = ()) -> frozenset[str]:
    """The constants and operators of a term."""
    return frozenset([token for token in _free_tokens(text) if token not in local])


@lru_cache(maxsize=16384)
def _free_tokens(text: str) -> frozenset[str]:
    return frozenset(tokens(text)) - NOISE - bound_names(text)


def rename(text: str, names: Mapping[str, str]) -> str:
    return IDENTIFIER.sub(lambda found: names.get(found[0], found[0]), text) if names else text


def short(name: str) -> str:
    return name.rpartition(".")[2]


def fresh(stem: str, taken: Container[str], first: int = 0) -> str:
    name = stem
    while name in taken:
        name, first = f"{stem}{first}", first + 1
    return name


def split_outside(text: str, *separators: str) -> list[str]:
    """Split at the separators that are inside no brackets and no `match`."""
    return list(_split_outside(text, separators))


@lru_cache(maxsize=16384)
def _split_outside(text: str, separators: tuple[str, ...]) -> tuple[str, ...]:
    parts, depth, start = [], 0, 0
    for found in _splitter(separators).finditer(text):
        mark = found[0]
        if mark in _OPENERS or mark == "match":
            depth += 1
        elif mark in ")]}" or mark == "end":
            depth -= 1
        elif depth == 0:
            parts.append(text[start : found.start()].strip())
            start = found.end()
    return (*parts, text[start:].strip())


@lru_cache(maxsize=64)
def _splitter(separators: tuple[str, ...]) -> re.Pattern[str]:
    return re.compile("|".join([*map(re.escape, separators), r"[()\[\]{}]|(?<![\w'.])(?:match|end)(?![\w'])"]))


@lru_cache(maxsize=16384)
def premises_and_conclusion(statement: str) -> tuple[list[str], str]:
    """Of `forall x, P -> forall y, Q -> R`: `[P, Q]` and `R`."""
    parts = []
    for part in split_outside(_without_binders(statement), " -> ", " → "):
        parts.append(_without_binders(part))
    return parts[:-1], parts[-1]


def _without_binders(text: str) -> str:
    while text.startswith(("forall ", "∀ ")) and len(parts := split_outside(text, ",")) > 1:
        text = ", ".join(parts[1:])
    return text

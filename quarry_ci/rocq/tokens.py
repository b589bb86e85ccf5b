"""Names, and light reading of tactics, where a guess is good enough: the prover checks the result."""

import re
from collections.abc import Container, Iterable, Mapping
from functools import lru_cache

_NAME = r"[^\W\d][\w']*"
IDENTIFIER = re.compile(rf"(?<![\w']){_NAME}(?:\.{_NAME})*")
_OPENERS = {"(": ")", "[": "]", "{": "}"}
_WORTH_KEEPING = 2000  # characters: the parts of goals come again and again, and whole files do not


def identifiers(text: str) -> list[str]:
    return list(_identifiers(text)) if len(text) < _WORTH_KEEPING else IDENTIFIER.findall(text)


@lru_cache(maxsize=16384)
def _identifiers(text: str) -> tuple[str, ...]:
    return tuple(IDENTIFIER.findall(text))


def words_of(texts: Iterable[str]) -> frozenset[str]:
    return frozenset(part for text in texts for name in set(identifiers(text)) for part in name.split("."))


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

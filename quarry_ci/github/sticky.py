"""The one comment with a pull request's report. It hides the memory, which the gate reads too."""

import base64
import binascii
import json
import re
import zlib
from dataclasses import dataclass

from quarry_ci.github.comments import BODY_LIMIT, Comments
from quarry_ci.github.marks import marker

NOTHING_LEFT = "## Quarry CI\n\nThis pull request touches no admitted lemma any more."
_MEMORY = re.compile(r"<!-- memory ([A-Za-z0-9+/=]*) -->")
_COMMIT = re.compile(r"\n\nFor commit ([0-9a-f]+)\.[^\n]*\Z")
_UNPACKED_BYTES = 16 << 20


@dataclass(frozen=True)
class Posted:
    text: str  # empty if there is no comment

    @property
    def packed_memory(self) -> str:
        found = _MEMORY.match(self.text)
        return found[1] if found else ""

    @property
    def commit(self) -> str:
        """The one that the report is about."""
        found = _COMMIT.search(self.text)
        return found[1] if found else ""

    @property
    def lemmas(self) -> set[tuple[str, str]]:
        """The file and the qualified name of each that is remembered."""
        return {(file, name) for file, name, _ in self._remembered()}

    @property
    def has_broken(self) -> bool:
        return any(is_broken for _, _, is_broken in self._remembered())

    def _remembered(self) -> set[tuple[str, str, bool]]:
        try:
            lemmas = [entry["lemma"] for entry in json.loads(inflate(self.packed_memory))["entries"]]
            return {(lemma["file"], lemma["qualified_name"], "broken" in lemma) for lemma in lemmas}
        except (ValueError, KeyError, TypeError):
            return set()


class Sticky:
    def __init__(self, comments: Comments, number: int, path: str) -> None:
        self._comments, self._number, self._mark = comments, number, marker("report", path)

    def read(self) -> Posted:
        return Posted(self._comments.read(self._number, self._mark))

    def room(self, packed_memory: str) -> int:
        return BODY_LIMIT - len(self._mark + _hidden(packed_memory))

    def write(self, packed_memory: str, page: str) -> None:
        self._comments.put(self._number, self._mark, _hidden(packed_memory) + page)

    def clear(self) -> None:
        """A pull request that never had a hole gets no comment."""
        if self.read().text:
            self._comments.put(self._number, self._mark, NOTHING_LEFT)


def deflate(text: str) -> str:
    """Safe inside an HTML comment."""
    return base64.b64encode(zlib.compress(text.encode(), 9)).decode()


def inflate(packed: str) -> str:
    """Empty for what is damaged."""
    try:
        return zlib.decompressobj().decompress(base64.b64decode(packed), _UNPACKED_BYTES).decode(errors="replace")
    except (binascii.Error, zlib.error, ValueError):
        return ""


def _hidden(packed_memory: str) -> str:
    return f"<!-- memory {packed_memory} -->\n\n"

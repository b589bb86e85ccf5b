"""Which lines a change touches, and which can carry a review comment."""

import re
from dataclasses import dataclass

_HEADER = re.compile(r"@@ -\d+(?:,\d+)? \+(\d+)(?:,(\d+))? @@")


@dataclass(frozen=True)
class FileChange:
    """Lines are those of the new file, from 1."""

    hunks: tuple[range, ...]
    added: frozenset[int]
    removed_before: frozenset[int]  # lines that follow a removal

    def touches(self, first: int, last: int) -> bool:
        return any(
            line in self.added or (line > first and line in self.removed_before) for line in range(first, last + 1)
        )

    def takes_suggestion(self, first: int, last: int) -> bool:
        """GitHub posts a suggestion around deleted lines, but refuses to apply it."""
        is_shown = any(first in hunk and last in hunk for hunk in self.hunks)
        return is_shown and self.removed_before.isdisjoint(range(first + 1, last + 1))


def parse_patch(patch: str) -> FileChange:
    """Read the unified diff of one file."""
    hunks: list[range] = []
    added: set[int] = set()
    removed_before: set[int] = set()
    line = 0
    for text in patch.split("\n"):
        if header := _HEADER.match(text):
            line = int(header[1])
            hunks.append(range(line, line + int(header[2] or 1)))
        elif hunks and text.startswith("-"):
            removed_before.add(line)
        elif hunks and text.startswith(("+", " ")):
            if text.startswith("+"):
                added.add(line)
            line += 1
    return FileChange(tuple(hunks), frozenset(added), frozenset(removed_before))

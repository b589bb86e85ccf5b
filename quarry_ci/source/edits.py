"""Byte-exact edits, and the patch that shows them."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

from quarry_ci.source.files import encode

_CONTEXT = 3
_LINE = re.compile(r"[^\n]*\n|[^\n]+")  # str.splitlines would also cut at form feeds and lone CRs; git does not
_WORD = re.compile(r"\s+|\S+")
_NEEDS_QUOTES = re.compile('[\x00-\x1f\x7f"\\\\\udc80-\udcff]')


@dataclass(frozen=True, slots=True)
class Edit:
    """Replace `[start:end]` of a text. It is an insertion when the two are equal."""

    start: int
    end: int
    text: str


def apply_edits(text: str, edits: Iterable[Edit]) -> str:
    """Apply edits that all refer to the original text, given in any order.

    Identical edits count once. Insertions at one offset keep their order and go before a replacement that starts there.
    """
    pieces: list[str] = []
    done = 0
    for edit in sorted(dict.fromkeys(edits), key=lambda edit: (edit.start, edit.end)):
        if not 0 <= edit.start <= edit.end <= len(text):
            raise ValueError(f"The edit of {edit.start}:{edit.end} is outside a text of length {len(text)}.")
        if edit.start < done:
            raise ValueError(f"The edit of {edit.start}:{edit.end} overlaps one that ends at {done}.")
        pieces += (text[done : edit.start], edit.text)
        done = edit.end
    return "".join(pieces) + text[done:]


def edited_slice(text: str, start: int, end: int, edits: Iterable[Edit]) -> str:
    """An insertion at `start` belongs to the slice, and one at `end` to the next."""
    inside = [Edit(e.start - start, e.end - start, e.text) for e in edits if start <= e.start < end and e.end <= end]
    return apply_edits(text[start:end], inside)


def replacement(text: str, start: int, end: int, new: str) -> Edit:
    """Of `[start:end]` by `new`, without the words that both begin or end with. It keeps at least one of each."""
    before, after = _WORD.findall(text[start:end]), _WORD.findall(new)
    while len(before) > 1 and len(after) > 1 and before[-1] == after[-1]:
        end -= len(before.pop())
        after.pop()
    same = 0
    while same + 1 < min(len(before), len(after)) and before[same] == after[same]:
        same += 1
    return Edit(start + sum(map(len, before[:same])), end, "".join(after[same:]))


@dataclass(frozen=True, slots=True)
class _Change:
    """Line numbers, from 0, that go and that come."""

    old: range
    new: range


def unified_diff(name: str, old: str, new: str) -> str:
    """A patch for `git apply`, empty if nothing changed. Write it out through `files.encode`.

    It has no `diff --git` line: with one, git would take `name` from the top of the repository,
    and silently skip the file when run in a subfolder.
    """
    if old == new:
        return ""
    before, after = _LINE.findall(old), _LINE.findall(new)
    lines = [f"--- {_label('a/' + name)}\n", f"+++ {_label('b/' + name)}\n"]
    for hunk in _hunks(_changes(before, after)):
        lines += _hunk_lines(hunk, before, after)
    return "".join(line if line.endswith("\n") else line + "\n\\ No newline at end of file\n" for line in lines)


def _label(name: str) -> str:
    if _NEEDS_QUOTES.search(name):
        return '"' + _NEEDS_QUOTES.sub(lambda found: f"\\{encode(found[0])[0]:03o}", name) + '"'
    return name + "\t" if " " in name else name


def _changes(before: list[str], after: list[str]) -> Iterator[_Change]:
    # difflib alone is quadratic in a long file with many edits, so it only sees what lies between landmarks.
    i = j = 0
    for stop_i, stop_j in [*_landmarks(before, after), (len(before), len(after))]:
        old, new = before[i:stop_i], after[j:stop_j]
        if old != new:
            for tag, i1, i2, j1, j2 in SequenceMatcher(None, old, new).get_opcodes():
                if tag != "equal":
                    yield _Change(range(i + i1, i + i2), range(j + j1, j + j2))
        i, j = stop_i + 1, stop_j + 1


def _landmarks(before: list[str], after: list[str]) -> list[tuple[int, int]]:
    """The longest run of lines that occur once on each side and in the same order, as pairs of line numbers."""
    in_before, in_after = Counter(before), Counter(after)
    place = {line: j for j, line in enumerate(after) if in_after[line] == 1 == in_before[line]}
    source = {place[line]: i for i, line in enumerate(before) if line in place}
    tails: list[int] = []
    previous: dict[int, int] = {}
    for j in source:
        length = bisect_left(tails, j)
        previous[j] = tails[length - 1] if length else -1
        tails[length : length + 1] = [j]
    pairs = []
    j = tails[-1] if tails else -1
    while j >= 0:
        pairs.append((source[j], j))
        j = previous[j]
    return pairs[::-1]


def _hunks(changes: Iterable[_Change]) -> list[list[_Change]]:
    hunks: list[list[_Change]] = []
    for change in changes:
        if not hunks or change.old.start - hunks[-1][-1].old.stop > 2 * _CONTEXT:
            hunks.append([])
        hunks[-1].append(change)
    return hunks


def _hunk_lines(hunk: list[_Change], before: list[str], after: list[str]) -> Iterator[str]:
    first, last = hunk[0], hunk[-1]
    lead, trail = min(_CONTEXT, first.old.start), min(_CONTEXT, len(before) - last.old.stop)
    old = range(first.old.start - lead, last.old.stop + trail)
    new = range(first.new.start - lead, last.new.stop + trail)
    yield f"@@ -{old.start + bool(old)},{len(old)} +{new.start + bool(new)},{len(new)} @@\n"
    done = old.start
    for change in hunk:
        yield from (" " + line for line in before[done : change.old.start])
        yield from ("-" + before[i] for i in change.old)
        yield from ("+" + after[j] for j in change.new)
        done = change.old.stop
    yield from (" " + line for line in before[done : old.stop])

"""Turns certified edits into suggestions that can be accepted one by one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from quarry_ci.github.api import LineComment
from quarry_ci.github.checkout import Checkout
from quarry_ci.github.comments import BODY_LIMIT
from quarry_ci.github.hunks import FileChange
from quarry_ci.github.marks import marker
from quarry_ci.report.breakage import WILL_NOT_BUILD
from quarry_ci.report.escape import code_span, prose
from quarry_ci.results import Lemma, Status
from quarry_ci.source.edits import Edit, apply_edits
from quarry_ci.source.files import digest, printable, read_source

MOST_SUGGESTIONS = 50  # in one review; GitHub times out on much larger ones
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


@dataclass(frozen=True)
class _Span:
    """Whole lines, from 1, that hold all the edits of these lemmas."""

    first: int
    last: int
    lemmas: tuple[Lemma, ...]


def make_suggestions(
    checkout: Checkout, lemmas: Sequence[Lemma], changes: Mapping[str, FileChange], checked: str
) -> tuple[list[LineComment], list[Lemma]]:
    """The suggestions for accepted `lemmas`, and the lemmas that cannot have one."""
    comments: list[LineComment] = []
    left: list[Lemma] = []
    for path in dict.fromkeys(map(checkout.path_of, lemmas)):
        source = read_source(checkout.root / path)
        for span in _spans(source, [lemma for lemma in lemmas if checkout.path_of(lemma) == path]):
            comment = (
                _suggest(path, source, span, checked) if path in changes and len(comments) < MOST_SUGGESTIONS else None
            )
            if comment and changes[path].takes_suggestion(comment.first, comment.last):
                comments.append(comment)
            else:
                left += span.lemmas
    return comments, left


def _spans(source: str, lemmas: Sequence[Lemma]) -> list[_Span]:
    """Lemmas whose lines overlap share a span, since accepting one suggestion would outdate the other."""

    def span_of(lemma: Lemma) -> _Span:
        start = min(edit.start for edit in lemma.edits)
        end = max(max(edit.start, edit.end - 1) for edit in lemma.edits)
        return _Span(source.count("\n", 0, start) + 1, source.count("\n", 0, end) + 1, (lemma,))

    spans: list[_Span] = []
    for span in sorted(map(span_of, lemmas), key=lambda span: span.first):
        if spans and span.first <= spans[-1].last:
            before = spans.pop()
            span = _Span(before.first, max(before.last, span.last), before.lemmas + span.lemmas)
        spans.append(span)
    return spans


def _suggest(path: str, source: str, span: _Span, checked: str) -> LineComment | None:
    lines = _LINE.findall(source)
    start = sum(map(len, lines[: span.first - 1]))
    old = "".join(lines[span.first - 1 : span.last])
    edits = [Edit(edit.start - start, edit.end - start, edit.text) for lemma in span.lemmas for edit in lemma.edits]
    first, last, new = _narrowed(span, old, apply_edits(old, edits))
    new = new.replace("\r\n", "\n").removesuffix("\n")
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", new)), default=0))
    text = f"{_introduction(span.lemmas, checked)}\n\n{fence}suggestion\n{new}\n{fence}\n"
    # A comment carries neither bytes that are no UTF-8 nor a lone carriage return.
    if printable(new) != new or "\r" in new or len(text) > BODY_LIMIT - 200:
        return None
    key = digest("\0".join([*(lemma.id for lemma in span.lemmas), old, new]))[:16]
    return LineComment(marker("suggestion", key), text, path, first, last)


def _narrowed(span: _Span, old: str, new: str) -> tuple[int, int, str]:
    """The first and the last line that change, and what replaces them."""
    before, after = _LINE.findall(old), _LINE.findall(new)
    first = span.first
    for end in (0, -1):
        while len(before) > 1 and len(after) > 1 and before[end] == after[end]:
            del before[end], after[end]
            first += end == 0
    return first, first + len(before) - 1, "".join(after)


def _introduction(lemmas: Sequence[Lemma], checked: str) -> str:
    def listed(names: Sequence[str]) -> str:
        return ", ".join(map(code_span, dict.fromkeys(names)))

    here = {lemma.id for lemma in lemmas}
    sentences = [f"A proof of {listed([lemma.qualified_name for lemma in lemmas])}, {checked}."]
    if all(lemma.broken for lemma in lemmas):
        sentences.append("It mends the one that no longer compiles.")
    sentences += dict.fromkeys(prose(note) for x in lemmas for note in x.notes if note.startswith(WILL_NOT_BUILD))
    if needs := [other for lemma in lemmas for other in lemma.uses if other not in here]:
        sentences.append(f"It needs the proof of {listed(needs)}: accept that too.")
    if admitted := [name for lemma in lemmas for name in lemma.rests_on]:
        sentences.append(f"It rests on {listed(admitted)}, still admitted.")
    if any(lemma.status is Status.NEEDS_HAMMER for lemma in lemmas):
        sentences.append("It makes the project depend on CoqHammer's tactics.")
    return " ".join(sentences)

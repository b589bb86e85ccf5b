"""Takes an unfinished script out of its hole, and leaves its comments and what outlives the proof."""

import re
from collections.abc import Iterator

from quarry_ci.polish.layout import blanks_before
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import Hole
from quarry_ci.source.tactics import outlives_the_proof

_MORE_ON_THE_LINE = re.compile(r"[ \t]*(?=\S)")


def erased_script(hole: Hole, line_break: str) -> Iterator[Edit]:
    """What stays keeps a line of its own, begun by `line_break`, if it had one."""
    text = hole.document.text
    for start, end in _stretches(hole):
        start = blanks_before(text, start)
        staying = _MORE_ON_THE_LINE.match(text, end, hole.closer.start)
        if staying and "\n" in text[start:end]:
            yield Edit(start, staying.end(), line_break)
        else:
            yield Edit(start, end, "")


def _stretches(hole: Hole) -> list[tuple[int, int]]:
    """Of sentences that go, with nothing but blanks between them."""
    document, body = hole.document, hole.proof.body
    nested = document.nested_in(hole.proof)
    stretches: list[tuple[int, int]] = []
    for sentence in (document.sentences[index] for index in body if index not in nested):
        if not outlives_the_proof(sentence.code):
            joins = stretches and stretches[-1][1] == blanks_before(document.text, sentence.start)
            stretches.append((stretches.pop()[0] if joins else sentence.start, sentence.end))
    return stretches

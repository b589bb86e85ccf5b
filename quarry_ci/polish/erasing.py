"""Takes an unfinished script out of its hole, and leaves its comments and what outlives the proof."""

import re
from collections.abc import Iterator

from quarry_ci.polish.layout import blanks_before
from quarry_ci.source.edits import Edit
from quarry_ci.source.grammar import check_tactic
from quarry_ci.source.hole import Hole
from quarry_ci.source.tactics import PROJECT_TACTICS

_CONTROL = re.compile(r"(?:(?:Time|Timeout\s+\d+|Info\s+\d+)\s+)*")
# These act on the old script's goals, or ask about them.
_ABOUT_GOALS = re.compile(
    r"(?:Focus|Unfocus|Unfocused|Restart|Undo|Show|Guarded|Validate|Grab|Existential|Fail|Succeed"
    r"|Check|Search\w*|Compute|Eval|About|Print)\b"
)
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
        if not _outlives_the_proof(sentence.code):
            joins = stretches and stretches[-1][1] == blanks_before(document.text, sentence.start)
            stretches.append((stretches.pop()[0] if joins else sentence.start, sentence.end))
    return stretches


def _outlives_the_proof(code: str) -> bool:
    """As a hint does."""
    code = _CONTROL.sub("", code, count=1)
    is_command = re.match(r"[A-Z#]", code) and check_tactic(code.replace("...", "."), PROJECT_TACTICS)
    return bool(is_command) and not _ABOUT_GOALS.match(code)

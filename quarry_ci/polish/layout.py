"""A tree of tactics as text, in the manner of the file that it goes into."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import count

from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.tokens import split_outside
from quarry_ci.source.document import Document
from quarry_ci.source.grammar import Statement
from quarry_ci.source.tactics import BULLET

WIDTH = 78
_ASSERTION = re.compile(r"assert \([^;]*\)\.")
_BINDS_LOOSELY = re.compile(r"(?:^|; )(?:by|now|intuition|firstorder|let)\b| by |\b(?:first|last)\b")
_NEEDS_PARENTHESES = re.compile(r"^(?:by|now|try|repeat|intuition|firstorder|let)\b|;| by ")


def lines(tree: Tree, bullets_in_use: Collection[str] = (), width: int = WIDTH) -> list[str]:
    steps = list(tree.steps)
    while len(tree.children) == 1:
        tree = tree.children[0]
        steps += tree.steps
    if any(BULLET.fullmatch(step) or step.endswith("{") for step in steps):
        written = _as_written(steps)
        return braced(written) if any(step in bullets_in_use for step in steps) else written
    if len(tree.children) == 2 and _ASSERTION.fullmatch(steps[-1]):
        aside, rest = tree.children
        return [*_flowed(steps, width), *braced(lines(aside, (), width - 4)), *lines(rest, bullets_in_use, width)]
    return _flowed(steps, width) + cases(tree.children, bullets_in_use, width)


def stated(statement: Statement) -> list[str]:
    """A long one is broken behind its name, its quantifiers and its premises."""
    whole = " ".join(str(statement).split())
    if len(whole) <= WIDTH or statement.binders:
        return [whole]
    start, _, type_ = whole.partition(" : ")
    binders, *body = split_outside(type_, ", ") if type_.startswith(("forall ", "∀ ")) else ("", type_)
    *premises, conclusion = split_outside(", ".join(body), " -> ")
    parts = [*([f"{binders},"] if binders else []), *(f"{premise} ->" for premise in premises), conclusion]
    return [f"{start} :", *(_flowed(parts, WIDTH) if " ".join(parts) == type_ else [type_])]


def cases(trees: Sequence[Tree], bullets_in_use: Collection[str], width: int = WIDTH) -> list[str]:
    bullet = next(b for n in count(1) for b in ("-" * n, "+" * n, "*" * n) if b not in bullets_in_use)
    narrower = max(40, width - len(bullet) - 1)
    return [line for tree in trees for line in behind(bullet, lines(tree, {*bullets_in_use, bullet}, narrower))]


def behind(mark: str, block: Sequence[str]) -> list[str]:
    return [f"{mark if number == 0 else ' ' * len(mark)} {line}" for number, line in enumerate(block)]


def braced(block: Sequence[str]) -> list[str]:
    *rest, last = behind("{", block)
    return [*rest, f"{last} }}"]


def _flowed(steps: Sequence[str], width: int) -> list[str]:
    flowed: list[str] = []
    for step in (" ".join(step.split()) if '"' not in step else step for step in steps):
        if flowed and len(flowed[-1]) + len(step) < width:
            flowed[-1] += f" {step}"
        else:
            flowed.append(step)
    return flowed


def _as_written(steps: Sequence[str]) -> list[str]:
    """A script with bullets and braces of its own, indented by them."""
    written: list[str] = []
    marks: list[str] = []
    start = ""
    for step in steps:
        if step == "}":
            del marks[len(marks) - marks[::-1].index("{") - 1 :]
            written[-1] += " }"
        elif BULLET.fullmatch(step) or step.endswith("{"):
            scope = len(marks) - marks[::-1].index("{") if "{" in marks else 0
            if step in marks[scope:]:
                del marks[marks.index(step, scope) :]
            start = f"{start or '  ' * len(marks)}{step} "
            marks.append("{" if step.endswith("{") else step)
        else:
            written.append(f"{start or '  ' * len(marks)}{_flowed([step], WIDTH)[0]}")
            start = ""
    return written


def inline(tree: Tree) -> str:
    """As one tactic, for an `admit` in the middle of a sentence."""
    parts = [step.removesuffix(".").removeprefix("all: ") for step in tree.steps]
    if tree.children or len(parts) > 1:
        parts = [f"({part})" if _BINDS_LOOSELY.search(part) else part for part in parts]
    if len(tree.children) == 1:
        parts.append(inline(tree.children[0]))
    elif tree.children:
        parts.append(f"[ {' | '.join(map(inline, tree.children))} ]")
    return "; ".join(parts)


def in_place_of_admit(trees: Sequence[Tree]) -> str:
    tactics = list(dict.fromkeys(map(inline, trees)))
    if len(tactics) == 1:
        return _tight(tactics[0])
    return f"solve [ {' | '.join(tactics)} ]" if tactics else "fail"


def _tight(tactic: str) -> str:
    return f"({tactic})" if _NEEDS_PARENTHESES.search(tactic) else tactic


def margin_before(text: str, offset: int) -> str:
    """Blanks that reach the offset's column."""
    return re.sub(r"[^\t]", " ", text[text.rfind("\n", 0, offset) + 1 : offset].removeprefix("\ufeff"))


def line_margin(text: str, offset: int) -> str:
    """The indentation of the offset's line."""
    line = text[text.rfind("\n", 0, offset) + 1 : offset].removeprefix("\ufeff")
    return line[: len(line) - len(line.lstrip(" \t"))]


def begins_line(text: str, offset: int) -> bool:
    return not text[text.rfind("\n", 0, offset) + 1 : offset].strip(" \t\ufeff")


def blanks_before(text: str, offset: int) -> int:
    """Where the blanks and line ends start that lead up to the offset."""
    while offset and text[offset - 1] in " \t\r\n":
        offset -= 1
    return offset


def indentation(document: Document) -> str:
    """How far the file's scripts stand in from their statements."""
    text, votes = document.text, Counter[str]()
    for proof in document.proofs[:200]:
        if proof.body and begins_line(text, first := document.sentences[proof.body.start].start):
            outer, inner = line_margin(text, document.sentences[proof.statement].start), line_margin(text, first)
            if inner.startswith(outer):
                votes[inner[len(outer) :]] += 1
    return votes.most_common(1)[0][0] if votes else "\t" if "\n\t" in text else "  "

"""A proof's tree of goals, as a nested list and as a diagram."""

from collections.abc import Iterator

from quarry_ci.report import escape
from quarry_ci.results import Branch

MAX_ROWS = 200
MAX_DIAGRAM_NODES = 40  # a larger diagram cannot be read
_MAX_INDENT = 7  # Markdown parsers give up on deeper lists


def as_list(tree: Branch, width: int) -> str:
    rows = [f"{'  ' * min(depth, _MAX_INDENT)}- {_describe(branch, width)}" for depth, branch in _walk(tree)]
    if len(rows) > MAX_ROWS:
        rows[MAX_ROWS:] = [f"- and {len(rows) - MAX_ROWS} more goals"]
    return "\n".join(rows)


def as_diagram(tree: Branch) -> str:
    """A Mermaid block, or nothing if the tree is a single goal or too large."""
    branches = list(_walk(tree))
    if not 1 < len(branches) <= MAX_DIAGRAM_NODES:
        return ""
    lines = ["flowchart TD"]
    latest: dict[int, int] = {}  # the last node met at each depth
    for number, (depth, branch) in enumerate(branches):
        latest[depth] = number
        label = f"{escape.one_line(branch.helper or branch.goal, 40)} · {branch.by or 'open'}"
        lines.append(f"  n{number}[{escape.mermaid_label(label)}]")
        if depth:
            lines.append(f"  n{latest[depth - 1]} {'-->' if branch.by else '-.->'} n{number}")
    return escape.code_block("\n".join(lines), "mermaid")


def _walk(branch: Branch, depth: int = 0) -> Iterator[tuple[int, Branch]]:
    yield depth, branch
    for child in branch.children:
        yield from _walk(child, depth + 1)


def _describe(branch: Branch, width: int) -> str:
    goal = escape.code_span(
        escape.one_line(f"{branch.helper} : {branch.goal}" if branch.helper else branch.goal, width)
    )
    subject = f"helper {goal}" if branch.helper else goal or "the goal"
    if not branch.by:
        return f"{subject} — **open**"
    how = f"{'split' if branch.children else 'closed'} by {escape.text(branch.by)}"
    tactic = escape.code_span(escape.one_line(branch.tactic, width))
    return f"{subject} — {how}: {tactic}" if tactic else f"{subject} — {how}"

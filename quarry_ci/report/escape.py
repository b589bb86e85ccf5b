"""Keeps untrusted text as text in GitHub's Markdown: no markup, HTML, link or mention comes out of it."""

import re
from urllib.parse import quote

from quarry_ci.source.files import printable

# Controls, and the marks that reverse the direction in which text is shown.
_INVISIBLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_MARKUP = re.compile(r"[\\`*_\[\]|~#$!{}]")
_BLOCK_START = re.compile(r"^(\s*)([-+=:]|[0-9]+[.)](?!\S))")
# GitHub finds mentions, references and addresses in the rendered text, where a backslash is already gone.
_LINK_START = re.compile(r"@|#(?=[0-9])|\bGH-(?=[0-9])|:(?=//)|www(?=\.)", re.IGNORECASE)
WORD_JOINER = "\u2060"
_SPAN = re.compile(r"(?<!`)`([^`]+)`(?!`)")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def visible(raw: str) -> str:
    """The text with line feeds for line ends, and a mark for each character that could steer a display."""
    return _INVISIBLE.sub("\ufffd", printable(raw).replace("\r\n", "\n").replace("\r", "\n"))


def one_line(raw: str, width: int | None = None) -> str:
    line = " ".join(visible(raw).split())
    return line if width is None or len(line) <= width else line[: width - 1].rstrip() + "…"


def text(raw: str) -> str:
    """Plain words on one line, safe in a paragraph, a heading, a list or a table."""
    return _not_a_block(_inline(one_line(raw)))


def prose(raw: str, *, in_table: bool = False) -> str:
    """As `text`, but what a message puts between backticks is shown as code."""
    parts = _SPAN.split(one_line(raw))
    return _not_a_block(
        "".join(
            code_span(part, in_table=in_table) if index % 2 and part.strip() else _inline(part)
            for index, part in enumerate(parts)
        )
    )


def code_span(raw: str, *, in_table: bool = False) -> str:
    """Code on one line. A table needs its bars escaped even in code; elsewhere the backslash would show."""
    line = one_line(raw)
    if not line:
        return ""
    ticks = "`" * (_longest_run(line) + 1)
    padding = " " if "`" in line else ""
    return ticks + padding + (line.replace("|", "\\|") if in_table else line) + padding + ticks


def code_block(raw: str, language: str = "coq") -> str:
    """A fenced block, to be placed at the start of a line and outside any list."""
    code = visible(raw).strip("\n")
    fence = "`" * max(3, _longest_run(code) + 1)
    return f"{fence}{language}\n{code}\n{fence}"


def mermaid_label(raw: str, width: int = 60) -> str:
    """A quoted label for a node of a flowchart."""
    # Mermaid turns `#35;` into the character only after it has looked for markup.
    body = "".join(c if c.isalnum() or c == " " else f"#{ord(c)};" for c in one_line(raw, width))
    return f'"{body or " "}"'


def url(raw: str) -> str:
    """The address of a link, which cannot end the link or a table's cell."""
    return quote(printable(raw), safe="/:#?=&%+,;")


def _inline(line: str) -> str:
    line = _LINK_START.sub(rf"\g<0>{WORD_JOINER}", line)
    return _MARKUP.sub(r"\\\g<0>", line).translate(_ENTITIES)


def _not_a_block(line: str) -> str:
    return _BLOCK_START.sub(lambda start: f"{start[1]}{start[2][:-1]}\\{start[2][-1]}", line)


def _longest_run(code: str) -> int:
    return max(map(len, re.findall(r"`+", code)), default=0)

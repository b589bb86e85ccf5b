"""Reads a plan from a model's reply: `[LEMMA] ... [END]` blocks and one `[TARGET] ... [END]` block."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from quarry_ci.source.files import SourceError
from quarry_ci.source.grammar import Refused, Statement, check_tactic, mentions_admit, parse_statement
from quarry_ci.source.lexer import split_sentences
from quarry_ci.source.vocabulary import COMMANDS

__all__ = ["BadReply", "Reply", "Statement", "parse_reply", "parse_script"]

MAX_CHARACTERS = 200_000
MAX_LEMMAS = 16
MAX_SENTENCES = 1000

_MARKER = re.compile(r"(\*\*|`|)\[(LEMMA|TARGET|END|/LEMMA|/TARGET)\]\1")
_FENCE = re.compile(r"(?:`{3,}|~{3,})(?:[ \t]?[A-Za-z]*[ \t]*$)?", re.MULTILINE)
_LEAD_IN = re.compile(r"([A-Z][a-z']*)(?: [\w',-]+)+:[ \t]*\n")
_DECORATION = " \t#>*-.0123456789`"


class BadReply(Exception):
    """The reply holds no plan that may be run. The reason is worded so that it can go back to the model."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True, slots=True)
class Reply:
    lemmas: tuple[Statement, ...]
    script: tuple[str, ...]  # sentences, each with its dot; a bullet or a brace is one too


def parse_reply(text: str, known_tactics: Container[str] = (), *, allow_admit: bool = False) -> Reply:
    """The plan in a reply, with every sentence inside the grammar.

    With `allow_admit`, a sentence that is exactly `admit.` is kept, for the caller to treat as an open goal.
    """
    if len(text) > MAX_CHARACTERS:
        raise BadReply(f"The reply is longer than {MAX_CHARACTERS} characters.")
    blocks = list(_blocks(text.replace("\r\n", "\n")))
    targets = [code for kind, code in blocks if kind == "TARGET"]
    if len(targets) != 1:
        raise BadReply(f"The reply needs exactly one [TARGET] ... [END] block, and has {len(targets)}.")
    lemmas = tuple(lemma for kind, code in blocks if kind == "LEMMA" for lemma in _statements(code))
    if len(lemmas) > MAX_LEMMAS:
        raise BadReply(f"The reply has more than {MAX_LEMMAS} lemmas.")
    if len({lemma.name for lemma in lemmas}) < len(lemmas):
        raise BadReply("Two lemmas of the reply have the same name.")
    return Reply(lemmas, parse_script(targets[0], known_tactics, allow_admit=allow_admit))


def _blocks(text: str) -> Iterator[tuple[str, str]]:
    markers = list(_MARKER.finditer(text))
    for index, marker in enumerate(markers):
        if not _opens(marker):
            continue
        following = markers[index + 1] if index + 1 < len(markers) else None
        code = _code_of(text[marker.end() : following.start() if following else len(text)])
        previous = markers[index - 1] if index else None
        before = text[previous.end() if previous else 0 : marker.start()]
        begins_line = not before.rpartition("\n")[2].strip(_DECORATION)
        if following is None and begins_line:
            raise BadReply(f"The last [{marker[2]}] block has no [END]; the reply may have been cut short.")
        # Within a line, a marker is usually prose that speaks of the format.
        if following and (begins_line or (not _opens(following) and code.endswith((".", "}")))):
            yield marker[2], code


def _opens(marker: re.Match[str]) -> bool:
    return marker[2] in ("LEMMA", "TARGET")


def _code_of(block: str) -> str:
    """A block without its Markdown. If it has whole fences, whatever is outside them is prose."""
    parts = _FENCE.split(block)
    fenced = "\n".join(parts[1::2]) if len(parts) % 2 else ""
    code = fenced.strip() or "\n".join(parts).strip()
    if (lead_in := _LEAD_IN.match(code)) and lead_in[1] not in COMMANDS:
        code = code[lead_in.end() :].strip()
    return code[1:-1] if code.startswith("`") and code.endswith("`") else code


def _sentences(code: str) -> list[str]:
    try:
        sentences = split_sentences(code)
    except SourceError as error:
        raise BadReply(error.cause) from error
    if len(sentences) > MAX_SENTENCES:
        raise BadReply(f"A block has more than {MAX_SENTENCES} sentences.")
    return [sentence.code.strip() for sentence in sentences]


def _statements(code: str) -> Iterator[Statement]:
    sentences = _sentences(code)
    while sentences:
        sentence = sentences.pop(0)
        try:
            yield parse_statement(sentence)
        except Refused as refusal:
            raise BadReply(f"A [LEMMA] block holds only a statement, and {_quote(sentence)}: {refusal}.") from None
        for word in ("Proof", "Admitted"):
            if sentences and _is(sentences[0], word):
                sentences.pop(0)


def parse_script(code: str, known_tactics: Container[str], *, allow_admit: bool) -> tuple[str, ...]:
    sentences = _sentences(code)
    if sentences and _is(sentences[0], "Proof"):
        sentences.pop(0)
    if sentences and _is(sentences[-1], "Qed", "Defined"):
        sentences.pop()
    if not sentences:
        raise BadReply("The script has no tactic.")
    script = []
    for sentence in sentences:
        if allow_admit and _is(sentence, "admit"):
            script.append("admit.")
        elif reason := check_tactic(sentence, known_tactics):
            advice = " `admit.` must be a sentence of its own." if allow_admit and mentions_admit(sentence) else ""
            raise BadReply(f"A script holds only tactics, and {_quote(sentence)}: {reason}.{advice}")
        else:
            script.append(sentence)
    return tuple(script)


def _is(sentence: str, *words: str) -> bool:
    return sentence.endswith(".") and sentence[:-1].rstrip() in words


def _quote(sentence: str) -> str:
    line = " ".join("".join(c if c.isprintable() else " " for c in sentence[:120]).split())
    return f"`{line}{'…' if len(sentence) > 120 else ''}` is refused"

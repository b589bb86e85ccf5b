"""Cut Rocq source into sentences, where Rocq cuts it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from quarry_ci.source.dots import Dots
from quarry_ci.source.files import BOM, SourceError

MAX_NESTING = 1000

_BLANKS = re.compile(r"[ \t\r\n\f]*")
_BULLET = re.compile(r"-+|\++|\*+|[{}]")
# All that matters inside a sentence: a comment, a string, a dot before a blank, and Elpi's `lp:{{ ... }}`.
_EVENT = re.compile(r'\(\*|"|\.(?![^ \t\r\n])|\{\{(?<=lp:\{\{)')
_IN_COMMENT = re.compile(r'\(\*|\*\)|"')
_IN_QUOTATION = re.compile(r"\{\{|\}\}")
_SELECTOR = re.compile(r"\d[\d, -]*|\[\s*[^\s\[\]]+\s*\]|all\b|!")
_CONTROLLED_BRACE = re.compile(r"(?:Fail|Succeed|Time)[ \t]*[{}]")


@dataclass(frozen=True, slots=True)
class Sentence:
    start: int
    end: int
    text: str  # exactly `[start:end]` of the source
    code: str  # the same, with a space for each comment


@dataclass(frozen=True, slots=True)
class Comment:
    """An outermost comment, with its brackets."""

    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Lexed:
    sentences: tuple[Sentence, ...]
    comments: tuple[Comment, ...]  # both between and inside sentences
    complete: bool  # false if the last sentence is an unterminated rest
    dotted_tokens: frozenset[str]  # those given and those declared, for the files that import this one


def split_sentences(text: str, dotted_tokens: Iterable[str] = ()) -> tuple[Sentence, ...]:
    """The sentences of a text. Whatever is left unterminated becomes the last one."""
    return lex(text, dotted_tokens).sentences


def lex(text: str, dotted_tokens: Iterable[str] = ()) -> Lexed:
    """Sentences and comments. `dotted_tokens` are imported notation tokens that end in a dot, such as `+.`."""
    lexer = _Lexer(text, Dots(dotted_tokens))
    sentences = []
    start = lexer.skip(1 if text.startswith(BOM) else 0)
    while start < len(text):
        sentence = lexer.sentence(start)
        sentences.append(sentence)
        start = lexer.skip(sentence.end)
    return Lexed(tuple(sentences), tuple(lexer.comments), lexer.complete, frozenset(lexer.dots.tokens))


def first_code(text: str) -> int:
    """The offset of the first thing that is neither blank nor a comment."""
    return _Lexer(text, Dots()).skip(1 if text.startswith(BOM) else 0)


class _Lexer:
    def __init__(self, text: str, dots: Dots) -> None:
        self.text = text
        self.dots = dots
        self.comments: list[Comment] = []
        self.complete = True

    def skip(self, at: int) -> int:
        """Pass blanks and comments, but not a comment that never closes."""
        while True:
            blanks = _BLANKS.match(self.text, at)
            at = blanks.end() if blanks else at
            if not self.text.startswith("(*", at) or (end := self._comment_end(at)) is None:
                return at
            self.comments.append(Comment(at, end))
            at = end

    def sentence(self, start: int) -> Sentence:
        text = self.text
        if bullet := _BULLET.match(text, start) or _CONTROLLED_BRACE.match(text, start):
            return Sentence(start, bullet.end(), bullet[0], bullet[0])
        known = len(self.comments)
        end = self._brace_end(start) or self._dot_end(start)
        if end is None:
            self.complete = False
            end = len(text.rstrip(" \t\r\n\f"))
        code = exact = text[start:end]
        if len(self.comments) > known:
            inner = self.comments[known:]
            starts, ends = [start, *(c.end for c in inner)], [*(c.start for c in inner), end]
            code = " ".join(text[left:right] for left, right in zip(starts, ends, strict=True))
        if '"' in code:
            self.dots.learn(code)
        return Sentence(start, end, exact, code)

    def _brace_end(self, start: int) -> int | None:
        """The end of `2: {` or `[name]: {`, which need no dot."""
        selector = _SELECTOR.match(self.text, start)
        if not selector:
            return None
        known = len(self.comments)
        at = selector.end()
        for wanted in ":{":
            at = self.skip(at)
            if not self.text.startswith(wanted, at):
                del self.comments[known:]
                return None
            at += 1
        return at

    def _dot_end(self, start: int) -> int | None:
        text = self.text
        at = start
        depth = 0
        while event := _EVENT.search(text, at):
            here = event.start()
            depth += text.count("(", at, here) - text.count(")", at, here)
            end: int | None = here + 1
            if event[0] == ".":
                if self.dots.ends_sentence(text, start, here + 1, in_parentheses=depth > 0):
                    return end
            elif event[0] == '"':
                end = self._string_end(here)
            elif event[0] == "{{":
                end = self._quotation_end(here)
            elif end := self._comment_end(here):
                self.comments.append(Comment(here, end))
            if end is None:
                return None
            at = end
        return None

    def _string_end(self, start: int) -> int | None:
        # The escape `""` needs no care: it reads as two strings side by side.
        return self.text.find('"', start + 1) + 1 or None

    def _comment_end(self, start: int) -> int | None:
        depth = 1
        at: int | None = start + 2
        while at and (event := _IN_COMMENT.search(self.text, at)):
            if event[0] == '"':
                at = self._string_end(event.start())
                continue
            at = event.end()
            depth += 1 if event[0] == "(*" else -1
            if depth == 0:
                return at
            if depth > MAX_NESTING:
                line = self.text.count("\n", 0, at) + 1
                raise SourceError(
                    f"Comments are nested more than {MAX_NESTING} deep at line {line}.",
                    "Close them, or leave the file out with `exclude`.",
                )
        return None

    def _quotation_end(self, start: int) -> int | None:
        depth = 0
        for brace in _IN_QUOTATION.finditer(self.text, start):
            depth += 1 if brace[0] == "{{" else -1
            if depth == 0:
                return brace.end()
        return None

"""Which comments belong to a proof, and what they ask of Quarry."""

import re
from bisect import bisect_left
from operator import attrgetter

from quarry_ci.source.lexer import Comment, Lexed

_DIRECTIVE = re.compile(r"\(\*+\s*quarry\s*:\s*(skip|hint)\b:?", re.IGNORECASE)
_START = attrgetter("start")


class Remarks:
    def __init__(self, text: str, lexed: Lexed) -> None:
        self._text = text
        self._sentences = lexed.sentences
        self._comments = lexed.comments
        self._directives = [found for comment in lexed.comments if (found := _DIRECTIVE.match(text, comment.start))]
        self._ends = {comment.start: comment.end for comment in lexed.comments} if self._directives else {}

    def start_of(self, index: int) -> int:
        """Where a sentence starts, with the comments that no blank line parts from it."""
        start = self._sentences[index].start
        floor = self.end_of(index - 1) if index else 0
        for comment in reversed(self._between(floor, start)):
            if self._text.count("\n", comment.end, start) > 1:
                break
            start = comment.start
        return start

    def end_of(self, index: int) -> int:
        """Where a sentence ends, with the comments that follow on its line."""
        end = self._sentences[index].end
        ceiling = self._sentences[index + 1].start if index + 1 < len(self._sentences) else len(self._text)
        for comment in self._between(end, ceiling):
            if self._text.find("\n", end, comment.start) >= 0:
                break
            end = comment.end
        return end

    def directives(self, first: int, last: int) -> list[tuple[str, str]]:
        """Each `(* quarry: verb words *)` above, in or after these sentences, as its verb and its words."""
        if not self._directives:
            return []
        low = bisect_left(self._directives, self.start_of(first), key=re.Match.start)
        high = bisect_left(self._directives, self.end_of(last), key=re.Match.start)
        return [
            (found[1].lower(), " ".join(self._text[found.end() : self._ends[found.start()] - 1].rstrip("*").split()))
            for found in self._directives[low:high]
        ]

    def _between(self, start: int, end: int) -> tuple[Comment, ...]:
        if self._text.find("(*", start, end) < 0:
            return ()
        comments = self._comments
        return comments[bisect_left(comments, start, key=_START) : bisect_left(comments, end, key=_START)]

"""A proof script that can be changed sentence by sentence, and keeps its comments and layout."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from quarry_ci.rocq.tokens import IDENTIFIER
from quarry_ci.source.edits import Edit, apply_edits
from quarry_ci.source.hole import Hole
from quarry_ci.source.lexer import lex
from quarry_ci.source.tactics import BULLET

GAP = "admit."
_MARGIN = re.compile(r"\r?\n[ \t]*\Z")


@dataclass(frozen=True, slots=True)
class Piece:
    before: str  # blanks and comments
    text: str  # one sentence

    @property
    def code(self) -> str:
        """With blanks for its comments, so that an offset means the same in both."""
        return _without_comments(self.text) if "(*" in self.text else self.text

    @property
    def comments(self) -> str:
        """Those before it and in it, each behind a blank or a line break."""
        inner = lex(self.text).comments if "(*" in self.text else ()
        return self.before.rstrip() + "".join(f" {self.text[comment.start : comment.end]}" for comment in inner)

    @property
    def is_bullet(self) -> bool:
        return bool(BULLET.fullmatch(self.text))

    @property
    def opens(self) -> bool:
        return self.is_bullet or self.text.endswith("{")

    @property
    def is_step(self) -> bool:
        return not self.opens and self.text != "}"

    def edited(self, *edits: Edit) -> "Piece":
        return replace(self, text=apply_edits(self.text, edits))

    def renamed(self, names: Mapping[str, str]) -> "Piece":
        words = (word for word in IDENTIFIER.finditer(self.code) if word[0] in names)
        return self.edited(*(Edit(word.start(), word.end(), names[word[0]]) for word in words))


def _margin(piece: Piece) -> str:
    """What puts another piece where this one stands."""
    return found[0] if (found := _MARGIN.search(piece.before)) else " "


@lru_cache(maxsize=1024)
def _without_comments(text: str) -> str:
    return apply_edits(text, [Edit(c.start, c.end, " " * (c.end - c.start)) for c in lex(text).comments])


@dataclass(frozen=True)
class Script:
    """All between a proof's `Proof` line and its `Qed`. Numbers are those of its pieces."""

    pieces: tuple[Piece, ...]
    tail: str  # the blanks and comments before `Qed`

    @classmethod
    def of(cls, hole: Hole) -> "Script":
        text, done, pieces = hole.document.text, (hole.header or hole.statement).end, []
        for sentence in hole.script:
            pieces.append(Piece(text[done : sentence.start], sentence.text))
            done = sentence.end
        rest = text[done : hole.closer.start]
        if hole.proof.ending != "Qed" and hole.closer.text.startswith("Proof"):  # `Proof term.`
            term = hole.closer.text.removeprefix("Proof").removesuffix(".").strip()
            return cls((Piece(rest, "Proof."), Piece(" ", f"exact ({term}).")), " ")
        return cls(tuple(pieces), rest)

    def __len__(self) -> int:
        return len(self.pieces)

    @cached_property
    def text(self) -> str:
        return "".join(piece.before + piece.text for piece in self.pieces) + self.tail

    @cached_property
    def around(self) -> tuple[tuple[int, ...], ...]:
        """For each piece, the bullets and braces that are open around it. A closing brace is inside its block."""
        found: list[tuple[int, ...]] = []
        marks: list[int] = []
        for number, piece in enumerate(self.pieces):
            scope = max((n + 1 for n, mark in enumerate(marks) if not self.pieces[mark].is_bullet), default=0)
            if piece.text == "}":
                del marks[scope:]
            elif piece.is_bullet:
                same = (n for n in range(scope, len(marks)) if self.pieces[marks[n]].text == piece.text)
                del marks[next(same, len(marks)) :]
            found.append(tuple(marks))
            marks = marks[:-1] if piece.text == "}" else [*marks, number] if piece.opens else marks
        return tuple(found)

    def open_at(self, place: int) -> tuple[int, ...]:
        """The bullets and braces that are open just before that piece, the outermost first."""
        if place == 0:
            return ()
        last, marks = self.pieces[place - 1], self.around[place - 1]
        return marks[:-1] if last.text == "}" else (*marks, place - 1) if last.opens else marks

    def end_of(self, mark: int) -> int:
        """Behind the block that a bullet or brace opens."""
        return next((n for n in range(mark + 1, len(self)) if mark not in self.around[n]), len(self))

    def block_at(self, place: int) -> range:
        """What is inside the innermost block that is open just before that piece."""
        if not (marks := self.open_at(place)):
            return range(len(self))
        end = self.end_of(marks[-1])
        return range(marks[-1] + 1, end - (not self.pieces[marks[-1]].is_bullet))

    def siblings(self, bullet: int) -> list[int]:
        """It is among them."""
        return [n for n, piece in enumerate(self.pieces) if piece.is_bullet and self.around[n] == self.around[bullet]]

    def leading_to(self, place: int) -> list[int]:
        """The steps before that piece, the latest first, without those of cases that are over."""
        marks = set(self.open_at(place))
        return [n for n in reversed(range(place)) if self.pieces[n].is_step and marks.issuperset(self.around[n])]

    def with_piece(self, place: int, piece: Piece) -> "Script":
        return self.spliced(place, place + 1, [piece])

    def spliced(self, start: int, end: int, pieces: Sequence[Piece]) -> "Script":
        return replace(self, pieces=(*self.pieces[:start], *pieces, *self.pieces[end:]))

    def renamed(self, names: Mapping[str, str], start: int = 0, end: int | None = None) -> "Script":
        end = len(self) if end is None else end
        return self.spliced(start, end, [piece.renamed(names) for piece in self.pieces[start:end]])

    def replaced(self, start: int, end: int, sentences: Sequence[str]) -> "Script":
        """Those pieces give way to the sentences. Their comments stay."""
        if start == end:
            return self.inserted(start, sentences)
        first, *others = self.pieces[start:end]
        gone = [replace(first, before=""), *others]
        if sentences:
            new = [Piece(" " if n else first.before, text) for n, text in enumerate(sentences)]
            return self.spliced(start, end, new)._with_comments(start + len(new), gone)
        rest = self.spliced(start, end, [])
        follows = rest.pieces[start] if start < len(rest) else None
        if follows and follows.is_step and not follows.before.strip():
            is_first_of_case = start > 0 and self.pieces[start - 1].opens
            if is_first_of_case or "\n" not in follows.before:
                return rest.with_piece(start, replace(follows, before=first.before))._with_comments(start + 1, gone)
        return rest._with_comments(start, [first, *others])

    def inserted(self, place: int, sentences: Sequence[str]) -> "Script":
        """Before a step they take its place, and it keeps a line of its own if it had one."""
        new = [Piece(" ", text) for text in sentences]
        if place < len(self) and (piece := self.pieces[place]).is_step:
            new = [replace(new[0], before=piece.before), *new[1:], replace(piece, before=_margin(piece))]
            return self.spliced(place, place + 1, new)
        return self.spliced(place, place, new)

    def with_case(self, place: int, like: int, body: Sequence[Piece]) -> "Script":
        """With a new case there, under a bullet that is laid out as the one at `like`."""
        model = self.pieces[like]
        margin = _margin(model)
        pieces = [Piece(margin, model.text), replace(body[0], before=" "), *body[1:]]
        # A comment that ends the line before belongs to that line.
        following = self.pieces[place].before if place < len(self) else self.tail
        if (remark := following.partition("\n")[0].rstrip()).endswith("*)") and "\n" in following:
            pieces[0] = Piece(remark + margin, model.text)
            return self._with_before(place, following.removeprefix(remark)).spliced(place, place, pieces)
        return self.spliced(place, place, pieces)

    def _with_comments(self, place: int, gone: Sequence[Piece]) -> "Script":
        comments = "".join(piece.comments for piece in gone)
        return self._with_before(place, comments + (self.pieces[place].before if place < len(self) else self.tail))

    def _with_before(self, place: int, before: str) -> "Script":
        if place == len(self):
            return replace(self, tail=before)
        return self.with_piece(place, replace(self.pieces[place], before=before))

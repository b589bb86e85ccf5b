"""Which dots end a sentence.

A dot before a blank does, unless a notation has made it part of a token, as in `a +. b`.
Only the prover knows every notation in force. We know those declared above, and recognise others by where they stand.
"""

import re
from collections.abc import Iterable

_OPERATOR = frozenset("+-*/<>=&^~@$%?!|\\#:")
# What an infix token may end in. Bars, `>`, `!` and `?` also close brackets or are postfix.
_INFIX = re.compile(r"[ \t\r\n][-+*/<>=&^~@.]{0,3}[-+*/<=&^~@]\.\Z")
_NOTATION = re.compile(
    r'(?:#\[[^\]]*\]\s*)?(?:(?:Local|Global|Reserved|Tactic)\s+)*(?:Notation|Infix)\s*(?:\([^()"]*\)\s*)?"((?:[^"]|"")*)"'
)
_DECLARATION = re.compile(
    r"(?:#\[[^\]]{0,200}\]\s*)?(?:(?:Local|Global|Program)\s+)*"
    r"(?:Lemma|Theorem|Corollary|Fact|Remark|Proposition|Example|Goal|Definition|Fixpoint|Instance|Let|Axiom|Hypothesis)\b"
)
# More of a term: on the same line, and neither a comment nor anything that could start a command.
_OPERAND = re.compile(r"[ \t]+(?![ \t\r\n]|\(\*|#\[|[A-Z][A-Za-z]\w*+(?!\.\w)|\Z)")
# A known token may be out of scope. It surely is in `simpl in *.`, and before a command.
_STAR = re.compile(r"(?:\b(?:in|with|intros)|\|-)\s*\*\.\Z")
_COMMAND = re.compile(
    r"\s*(?:\Z|(?:Proof|Qed|Defined|Admitted|Abort|Lemma|Theorem|Example|Definition|Fixpoint|Section|End)(?![\w']))"
)
_LONGEST_TOKEN = 32


class Dots:
    """The tokens that end in a dot, learnt while a file is read from the top."""

    def __init__(self, tokens: Iterable[str] = ()) -> None:
        self.tokens = set(tokens)

    def learn(self, code: str) -> None:
        """Note the tokens that this sentence declares, if it is a notation."""
        if notation := _NOTATION.match(code):
            for word in notation[1].split():
                token = word[1:-1] if len(word) > 2 and word[0] == word[-1] == "'" else word
                if token.endswith(".") and token not in ("..", "..."):
                    self.tokens.add(token)

    def ends_sentence(self, text: str, start: int, end: int, *, in_parentheses: bool) -> bool:
        """Whether the dot before `end`, which a blank follows, ends the sentence that began at `start`."""
        if not self.tokens and text[end - 2] not in _OPERATOR and text[end - 2] != ".":
            return True
        tail = text[max(start, end - _LONGEST_TOKEN) : end]
        if _STAR.search(tail):
            return True
        if self.tokens and self._ends_in_token(tail) and not _COMMAND.match(text, end):
            return False
        if tail.endswith(".."):
            return tail.endswith("...")
        if "." in self.tokens or _INFIX.search(tail):
            return not (in_parentheses or (_OPERAND.match(text, end) and _DECLARATION.match(text, start, start + 256)))
        return True

    def _ends_in_token(self, tail: str) -> bool:
        for at in range(len(tail) - 1):
            if tail[at:] in self.tokens and not (at and _glued(tail[at - 1], tail[at])):
                return True
        return False


def _glued(left: str, right: str) -> bool:
    """Whether both belong to one token, as `<-` does in `intros <-.` even where `-.` is declared."""
    return (left in _OPERATOR and right in _OPERATOR) or ((left.isalnum() or left in "_'") and right.isalnum())

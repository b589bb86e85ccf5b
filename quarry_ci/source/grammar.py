"""What a model may say to the prover: tactics, terms and lemma statements, one sentence at a time.

The prover's protocol reads only the first sentence of a text, while the compiler runs them all. A project's
notations can also change where Rocq sees a comment or a dot. So nothing here relies on lexing as Rocq does:
Rocq ends a sentence only at a dot before a blank, and a sentence may have just one, even counting its strings.
Comments are refused; drop them first.
"""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass

from quarry_ci.source.vocabulary import ADMITS, COMMANDS, ESCAPES, RUN_PROGRAMS, SEARCHES

MAX_CHARACTERS = 20_000
MAX_NESTING = 200

_BLANKS = " \t\r\n"
_NAME = r"[^\W\d][\w']*"
_GOAL = rf"(?:[0-9]+(?:\s*-\s*[0-9]+)?|\[\s*{_NAME}\s*\])"
_STRUCTURE = re.compile(rf"-+|\++|\*+|\{{|\}}|(?:[0-9]+|\[\s*{_NAME}\s*\])\s*:\s*\{{|Unshelve\s*\.")
_SELECTOR = re.compile(rf"(?:all|!|{_GOAL}(?:\s*,\s*{_GOAL})*)\s*:\s*")
_HEAD = re.compile(rf"{_NAME}(?:\.{_NAME})*")
_STATEMENT = re.compile(rf"(?:Lemma|Theorem|Fact|Remark|Corollary|Proposition)\s+({_NAME})")
# The `..` of `[ tac | .. ]` is harmless however it is read, since no sentence begins with `|` or `]`.
_GOAL_RANGE = re.compile(r"(?<!\.)\.\.(?=\s*[|\]])")
# Words are ASCII and numbers are read as Rocq reads them, so that `do 1_admit` does not hide a word.
_TOKEN = re.compile(
    r"""
    "[^"]*"? | 0[xX][0-9a-fA-F][0-9a-fA-F_]* | [0-9][0-9_]*(?:[eE][+-]?[0-9][0-9_]*)?
    | [A-Za-z_][A-Za-z0-9_']* | \(\* | <<: | <: | :[:=>]+ | => | \S
    """,
    re.VERBOSE,
)
_IN_COMMENT = re.compile(r'"[^"]*"?|\(\*|\*\)')
_BEFORE_TACTIC = frozenset(["", ";", ":", "[", "|", ">", "by", "now", "try", "repeat", "progress", "abstract", "once"])
_CLOSER = {"(": ")", "[": "]", "{": "}", "match": "end"}


@dataclass(frozen=True, slots=True)
class Statement:
    name: str
    binders: str
    type: str

    @property
    def proposition(self) -> str:
        return f"forall {self.binders}, {self.type}" if self.binders else self.type

    def __str__(self) -> str:
        return " ".join(filter(None, ["Lemma", self.name, self.binders, ":", self.type])) + "."


class Refused(ValueError):
    """The sentence is outside the grammar; the message says why."""


def check_tactic(sentence: str, known_tactics: Container[str] = ()) -> str | None:
    """Why this is not exactly one bullet, brace or harmless tactic; None if it is.

    `known_tactics` are the project's own tactics, as they are written. Only the capitalised ones matter.
    """
    text = sentence.strip(_BLANKS)
    if reason := _check_characters(text):
        return reason
    if _STRUCTURE.fullmatch(text):
        return None
    return _check_single(text) or _check_head(text, known_tactics) or _check_words(text)


def check_term(text: str) -> str | None:
    """Why this may not stand between parentheses in a question to the prover; None if it may."""
    sentence = f"( {text} )."
    if reason := _check_characters(text) or _check_single(sentence) or _check_words(sentence):
        return reason
    depth = 0
    for token in _tokens(text):
        if token[0] == "ltac":
            return "a term may not run tactics"
        if (depth := depth + (token[0] == "(") - (token[0] == ")")) < 0:
            break
    return "its parentheses do not match" if depth else None


def check_statement(sentence: str) -> str | None:
    """Why this is not exactly one `Lemma name binders : type.`; None if it is."""
    try:
        parse_statement(sentence)
    except Refused as refusal:
        return str(refusal)
    return None


def parse_statement(sentence: str) -> Statement:
    """The parts of a lemma's statement. Raises `Refused` where `check_statement` gives a reason."""
    text = sentence.strip(_BLANKS)
    if reason := _check_characters(text) or _check_single(text):
        raise Refused(reason)
    start = _STATEMENT.match(text)
    if not start or text[start.end()] == ".":
        raise Refused("a statement begins with `Lemma` and a plain name")
    rest = text[start.end() : -1]
    if reason := _check_words(text):
        raise Refused(reason)
    if any(token[0] == "ltac" for token in _tokens(rest)):
        raise Refused("a statement may not run tactics")
    colon = _find_colon(rest)
    statement = Statement(start[1], rest[:colon].strip(), rest[colon + 1 :].strip())
    if not statement.type:
        raise Refused("the statement has no type")
    if statement.type.endswith("."):
        raise Refused("it does not end in a single dot")
    return statement


def mentions_admit(sentence: str) -> bool:
    """Whether `admit` or `give_up` is a word of the text, outside its strings and comments."""
    return any(token[0] in ADMITS for token in _tokens(sentence))


def _tokens(text: str) -> Iterator[re.Match[str]]:
    position = 0
    while token := _TOKEN.search(text, position):
        position = token.end()
        if token[0] == "(*":
            position = _end_of_comment(text, token.start())
        else:
            yield token


def _end_of_comment(text: str, start: int) -> int:
    depth = 0
    for mark in _IN_COMMENT.finditer(text, start):
        depth += {"(*": 1, "*)": -1}.get(mark[0], 0)
        if depth == 0:
            return mark.end()
    return len(text)


def _check_characters(text: str) -> str | None:
    if not text:
        return "it is empty"
    if len(text) > MAX_CHARACTERS:
        return f"it is longer than {MAX_CHARACTERS} characters"
    odd = next((character for character in text if not character.isprintable() and character not in _BLANKS), None)
    return f"it has the invisible character U+{ord(odd):04X}" if odd else None


def _check_single(text: str) -> str | None:
    if "(*" in text:
        return "it has a comment"
    if text.count('"') % 2:
        return "it leaves a string open"
    if re.search(r"\.\s", _GOAL_RANGE.sub("", text)):
        return "it may be more than one sentence: it has a dot before a blank"
    if not text.endswith(".") or text.endswith(".."):
        return "it does not end in a single dot"
    depth = 0
    for token in _tokens(text):
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if depth > MAX_NESTING:
            return f"it nests deeper than {MAX_NESTING} brackets"
    return None


def _check_head(text: str, known_tactics: Container[str]) -> str | None:
    """Only the first word decides whether Rocq reads a command or a tactic."""
    if selector := _SELECTOR.match(text):
        text = text[selector.end() :]
    if re.match(r"\(|\[\s*>", text):
        return None
    head = _HEAD.match(text)
    if not head:
        return "it does not begin with a tactic"
    first = next(_tokens(text))[0]
    if first in COMMANDS:
        return f"`{first}` is a command, not a tactic"
    if re.match(r"(?:par|all)\s*:", text):  # `par:` starts worker processes
        return f"the selector `{first}:` is not allowed here"
    if head[0][0].isupper() and head[0] not in known_tactics:
        return f"`{head[0][:80]}` is a command, or no tactic of this project"
    return None


def _check_words(text: str) -> str | None:
    if mentions_admit(text):
        return "it gives up a goal with `admit` or `give_up`"
    previous = ""
    # Strings are searched too, so that nothing rests on where they begin and end.
    for token in _TOKEN.findall(text.replace('"', " ")):
        if token in RUN_PROGRAMS or token == "<<:":
            return f"`{token}` runs another program"
        if token in ESCAPES:
            return f"`{token}` leaves the tactic language"
        if token in SEARCHES and previous in _BEFORE_TACTIC:
            return f"`{token}` is a search of CoqHammer, which cannot stay in a proof"
        if token != "(":
            previous = token
    return None


def _find_colon(text: str) -> int:
    """Where the binders end, in a statement that has neither a body nor a second lemma."""
    colon: int | None = None
    closers: list[str] = []
    definitions = 0  # each `let` or `fix` accounts for one `:=`
    previous = ""
    for token in _tokens(text):
        word = token[0]
        if word in _CLOSER:
            closers.append(_CLOSER[word])
        elif word in _CLOSER.values():
            if not closers or closers.pop() != word:
                raise Refused(f"`{word}` closes nothing")
        elif closers:
            pass
        elif word == "with":
            raise Refused("`with` would state a second lemma")
        elif word == ":=":
            if not definitions:
                raise Refused("a statement has no body")
            definitions -= 1
        elif word in ("let", "fix", "cofix") and previous != "let":
            definitions += 1
        elif word == ":" and colon is None:
            colon = token.start()
        previous = word
    if closers:
        raise Refused(f"`{closers[-1]}` is missing")
    if colon is None:
        raise Refused("the statement has no type")
    return colon

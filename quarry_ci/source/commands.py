"""Read one sentence as a command: its keyword, and the names that it declares."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

# Rocq takes more of Unicode in names than `\w` does, but not arrows and mathematical operators.
IDENT = r"(?!\d)(?:[\w']|[^\x00-\xbf\xd7\xf7\s\u2190-\u2bff])+"

_STRING = r'(?:"[^"]*")+'
_PREFIX = re.compile(
    rf'(?:#\[(?:[^\]"]|"[^"]*")*\]|Timeout\s+\d\w*|AllocLimit\s+\d+\s*\w+|Redirect\s*{_STRING}|Profile\b\s*(?:{_STRING})?'
    r"|(?:Time|Instructions|Fail|Succeed|Local|Global|Program|Polymorphic|Monomorphic|Cumulative|NonCumulative|Private)"
    r"(?![\w']))\s*"
)
_CONTROLS = ("Time", "Fail", "Succeed", "Redirect", "Instructions", "Profile", "AllocLimit")
_KEYWORD = re.compile(r"([A-Z][\w']*(?:\.\w+)*)\s*")
_NAME = re.compile(rf"\s*({IDENT})")
_TOKEN = re.compile(rf'"[^"]*"|{IDENT}(?:\.{IDENT})*|:=|->|[:,→(){{}}\[\]]')
_PROGRAM_ATTRIBUTE = re.compile(r"\bprogram\b(?!\s*=\s*no)")
_OPENING = frozenset(("(", "[", "{", "match"))
_CLOSING = frozenset((")", "]", "}", "end"))


@dataclass(frozen=True, slots=True)
class Command:
    keyword: str  # the first word after attributes and prefixes; empty for a tactic or a bullet
    rest: str  # what follows it, with the final dot
    program: bool = False
    undone: bool = False  # under `Fail` or `Succeed`, so without effect
    controlled: bool = False  # under one of those, or `Time`, `Timeout`, `Redirect` and their like


_TACTIC = Command("", "")


def read_command(code: str) -> Command:
    """Take a sentence's `code` apart. A tactic with a capital first letter looks like an unknown command."""
    if not ("A" <= code[:1] <= "Z" or code.startswith("#")):
        return _TACTIC
    at = 0
    program = undone = controlled = False
    while prefix := _PREFIX.match(code, at):
        word = prefix[0].rstrip()
        program = program or word == "Program" or (word[0] == "#" and bool(_PROGRAM_ATTRIBUTE.search(word)))
        undone = undone or word in ("Fail", "Succeed")
        controlled = controlled or word.startswith(_CONTROLS)
        at = prefix.end()
    keyword = _KEYWORD.match(code, at)
    if not keyword:
        return Command("", "", undone=undone, controlled=controlled)
    return Command(keyword[1], code[keyword.end() :], program, undone, controlled)


def first_name(text: str) -> str:
    """The identifier that the text starts with, or nothing."""
    name = _NAME.match(text)
    return name[1] if name else ""


def after_name(text: str) -> str:
    name = _NAME.match(text)
    return text[name.end() :].lstrip() if name else text


def outer_tokens(text: str) -> Iterator[re.Match[str]]:
    """Names and punctuation outside every bracket and `match`. Of a bracket, only its two ends."""
    depth = 0
    for token in _TOKEN.finditer(text):
        if token[0] in _CLOSING:
            depth = max(0, depth - 1)
        if depth == 0:
            yield token
        if token[0] in _OPENING:
            depth += 1


def has_body(rest: str) -> bool:
    """Whether a definition or module has a `:=` of its own, not just those of `let`, `fix` or `with Definition`."""
    if ":=" not in rest:
        return False
    owed = 0
    previous = ""
    for token in outer_tokens(rest):
        word = token[0]
        if word == ":=":
            if not owed:
                return True
            owed -= 1
        elif word in ("let", "Definition", "Module") or (word in ("fix", "cofix") and previous != "let"):
            owed += 1
        previous = word
    return False


def mutual_names(rest: str) -> tuple[str, ...]:
    """The names in `a : A with b : B`."""
    names = [first_name(rest)]
    if "with" in rest:
        words = [token[0] for token in outer_tokens(rest)]
        last_colon = max((at for at, word in enumerate(words) if word == ":"), default=0)
        names += [words[at + 1] for at in range(last_colon) if words[at] == "with" and first_name(words[at + 1])]
    return tuple(names)


def assumed_names(rest: str) -> list[str]:
    """The names in `a b : T`, or in binders such as `(a b : T) {c} `{d : C a}`."""
    rest = re.sub(r"\AInline\b\s*(?:\(\s*\d+\s*\))?", "", rest)
    names: list[str] = []
    opened = 0
    for token in outer_tokens(rest):
        if token[0] in (":", ":="):
            break
        if token[0] in _OPENING:
            opened = token.start()
        elif token[0] in _CLOSING:
            names += _bound_names(rest[opened + 1 : token.start()], rest[opened - 1 : opened] if opened else "")
        elif first_name(token[0]):
            names.append(token[0])
    return names


def _bound_names(inside: str, mark: str) -> list[str]:
    if mark == "@":  # universes
        return []
    names: list[str] = []
    words: list[str] = []
    typed = False
    for token in outer_tokens(inside):
        if token[0] == "," and mark == "`":
            words, typed = [], False
        elif token[0] == ":" and not typed:
            names += words
            typed = True
        elif first_name(token[0]):
            words.append(token[0])
    # Without a colon, `{A B}` binds its words, but a generalising binder holds a class.
    return names if names or mark == "`" else words


def instance_class(rest: str) -> str:
    """The head of an instance's conclusion, after which Rocq names an anonymous one."""
    head = ""
    in_type = False
    for token in outer_tokens(rest):
        word = token[0]
        if word == ":=":
            break
        if word in (",", "->", "→") or (word == ":" and not in_type):
            head, in_type = "", True
        elif in_type and not head and first_name(word):
            head = word.rpartition(".")[2]
    return head


def packs_arguments(rest: str) -> bool:
    """Whether a `Program Fixpoint` has a measure and several arguments, which Rocq packs for `<name>_func`."""
    measure = re.search(r"\{\s*(?:measure|wf)\b", rest)
    return measure is not None and len(assumed_names(after_name(rest[: measure.start()]))) > 1

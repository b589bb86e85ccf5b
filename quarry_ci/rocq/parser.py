"""The one reader of the prover's terms. Its grammar is what `Set Printing All` prints."""

import re
from collections.abc import Callable
from functools import lru_cache, reduce
from typing import TypeVar

from quarry_ci.rocq.terms import APPLY, CASE, FIX, FORALL, FUN, LET, MATCH, SYNTAX, UNREAD, Binder, Term, TooDeep

# Whatever the file has set, these give that grammar.
PRINTING = (
    "Set Printing All.",
    "Unset Printing Universes.",
    "Unset Printing Projections.",
    "Unset Printing Existential Instances.",
    "Unset Printing Compact Contexts.",
    "Set Printing Depth 100000.",
)
FOR_PEOPLE = "Unset Printing All."
MAX_LENGTH = 400_000
# Brackets nested deeper, as in a large unary number, are kept as text.
MAX_NESTING = 100

_TOKEN = re.compile(r'"[^"]*"|:=|=>|<<?:|[(){}\[\],:|;]|[^\s(){}\[\],:|;"]+')
# Statements repeat their parts, so what stands in parentheses is one token until it is found to be new.
_GROUP = reduce(lambda inner, _: rf'\((?:[^()"]++|{inner})*+\)', range(12), r'\([^()"]*+\)')
_TOKEN_OR_GROUP = re.compile(f"{_GROUP}|{_TOKEN.pattern}")
_MAX_KNOWN = 30_000
_INSTANCE = re.compile(r"@\{[^{}]*\}")
_OPENING = frozenset("({[")
_CLOSING = frozenset(")}]")
_CASTS = frozenset({":", "<:", "<<:"})
_END = ""
_NO_ATOM = frozenset({_END, *_CLOSING, *_CASTS, *"{[,|;", ":=", "=>", "with", "end", "in", "as", "return", "for"})
_KEYWORDS = frozenset({FORALL, FUN, LET, FIX, "cofix", APPLY})


_Binding = Binder | tuple[str, Term, Term]  # one with a value has three parts
_Read = TypeVar("_Read")
_known_terms: dict[str, Term] = {}
_known_binders: dict[str, list[_Binding]] = {}


class _Mangled(ValueError):
    pass


@lru_cache(maxsize=16384)
def parse_term(text: str) -> Term:
    """Never fails: text outside the grammar becomes one UNREAD term, which matches nothing."""
    try:
        if len(text) <= MAX_LENGTH:
            return _Parser(text).whole()
    except (_Mangled, TooDeep):
        pass
    return Term(UNREAD, text=text or "_")


class _Parser:
    def __init__(self, text: str) -> None:
        # Universe levels and the contexts of existential variables; those may nest.
        for _ in range(4 if "@{" in text else 0):
            text = _INSTANCE.sub("", text)
        self._tokens = [*_TOKEN_OR_GROUP.findall(text), _END]
        self._at = self._nesting = self._unread = 0

    def whole(self) -> Term:
        term = self._term()
        if self._tokens[self._at] != _END:
            raise _Mangled
        return term

    def _take(self, *expected: str) -> str:
        token = self._tokens[self._at]
        if token[:1] == "(" and token != "(":
            self._tokens[self._at : self._at + 1] = [token := "(", *_TOKEN_OR_GROUP.findall(self._tokens[self._at], 1)]
        if token == _END or (expected and token not in expected):
            raise _Mangled
        self._at += 1
        return token

    def _once(self, known: dict[str, _Read], read: Callable[[], _Read]) -> _Read:
        """What `read` makes of the group that comes next."""
        token, unread = self._tokens[self._at], self._unread
        if (found := known.get(token)) is not None:
            self._at += 1
            return found
        found = read()
        if len(token) > 1 and self._unread == unread:
            if len(known) > _MAX_KNOWN:
                known.clear()
            known[token] = found
        return found

    def _text(self, start: int, end: int) -> str:
        return " ".join(_TOKEN.findall(" ".join(self._tokens[start:end])))

    def _skips(self, token: str) -> bool:
        found = self._tokens[self._at] == token
        self._at += found
        return found

    def _name(self) -> str:
        if (token := self._take()) in _NO_ATOM or token in _KEYWORDS or token in ("(", MATCH, "@", UNREAD):
            raise _Mangled
        return token

    def _term(self) -> Term:
        self._nesting += 1
        if self._nesting > MAX_NESTING:
            raise TooDeep
        token = self._tokens[self._at]
        term = self._binding(self._take()) if token in _KEYWORDS else self._application()
        if self._tokens[self._at] in _CASTS:
            self._take()
            self._term()
        self._nesting -= 1
        return term

    def _application(self) -> Term:
        tokens, atoms = self._tokens, list[Term]()
        while (token := tokens[self._at]) not in _NO_ATOM:
            if token[0] == "%" and atoms:
                self._at += 1
            elif known := _known_terms.get(token):
                self._at += 1
                atoms.append(known)
            elif token[0] == "(":
                atoms.append(self._once(_known_terms, lambda: self._enclosed("(", ")")))
            elif token == MATCH:
                atoms.append(self._enclosed(MATCH, "end"))
            elif token == UNREAD:
                atoms.append(Term(UNREAD, text=self._take()))
            elif (name := self._name().removeprefix("@")) in _KEYWORDS or name in SYNTAX:
                raise _Mangled
            else:
                atoms.append(_known_terms.setdefault(token, Term(name)))
        if not atoms:
            raise _Mangled
        return Term(APPLY, tuple(atoms)) if atoms[0].head == FUN and atoms[1:] else atoms[0].applied(*atoms[1:])

    def _enclosed(self, opener: str, closer: str) -> Term:
        """The prover prints `...` for what is nested deep. What that spoils is kept as text, and the rest is read."""
        self._take()
        start, nesting = self._at, self._nesting
        try:
            term = self._match() if opener == MATCH else self._term()
            self._take(closer)
            return term
        except (_Mangled, TooDeep):
            if self._tokens[self._at] == _END:
                raise
            self._at, self._nesting, depth = start, nesting, 1
        while depth:
            token = self._take()
            depth += (token == opener) - (token == closer)
        self._unread += 1
        text = self._text(start - 1, self._at) if opener == MATCH else self._text(start, self._at - 1)
        return Term(UNREAD, text=text or "_")

    def _binding(self, keyword: str) -> Term:
        if keyword in (FORALL, FUN):
            binders = self._binders()
            self._take("," if keyword == FORALL else "=>")
            return self._closed(keyword, binders, self._term())
        if keyword == LET:
            return self._let()
        if keyword in (FIX, "cofix"):
            return self._fix()
        raise _Mangled

    def _binders(self) -> list[_Binding]:
        """`x y : T` or `(x y : T) {z : U} (v : T := t)`."""
        if not self._opens:
            return self._group()
        binders: list[_Binding] = []
        while self._opens and self._tokens[self._at + 1] != "struct":
            binders += self._once(_known_binders, self._bracketed_group)
        return binders

    @property
    def _opens(self) -> bool:
        return self._tokens[self._at][:1] in _OPENING

    def _bracketed_group(self) -> list[_Binding]:
        self._take()
        binders = self._group()
        self._take(*_CLOSING)
        return binders

    def _group(self) -> list[_Binding]:
        names = [self._name()]
        while self._tokens[self._at] not in _NO_ATOM:
            names.append(self._name())
        type_ = self._term() if self._skips(":") else Term("_")
        if self._skips(":="):
            return [(names[0], type_, self._term())]
        return [Binder(name, type_) for name in names]

    @staticmethod
    def _closed(head: str, binders: list[_Binding], body: Term) -> Term:
        for binder in reversed(binders):
            body = Term(head if len(binder) == 2 else LET, (binder[-1], body), (binder[0],))
        return body

    def _let(self) -> Term:
        if self._skips(FIX) or self._skips("cofix"):
            value = self._fix()
            name = value.binds[0]
        else:
            name = self._name()
            binders = self._binders() if self._opens else []
            if self._skips(":"):
                self._term()
            self._take(":=")
            value = self._closed(FUN, binders, self._term())
        self._take("in")
        return Term(LET, (value, self._term()), (name,))

    def _fix(self) -> Term:
        start, names, bodies = self._at - 1, list[str](), []
        while not names or (self._is_mutual() and self._skips("with")):
            names.append(self._name())
            binders = self._binders() if self._opens else []
            if self._skips("{"):
                self._take("struct"), self._name(), self._take("}")
            if self._skips(":"):
                self._term()
            self._take(":=")
            bodies.append(self._closed(FUN, binders, self._term()))
        if len(names) > 1:
            self._take("for"), self._name()
        return Term(FIX, tuple(bodies), tuple(names), self._text(start, self._at))

    def _is_mutual(self) -> bool:
        """`with` may also be that of a `match` around it."""
        return self._tokens[self._at] == "with" and self._tokens[self._at + 1] not in ("|", "end")

    def _match(self) -> Term:
        parts = [self._term()]
        for clause in ("as", "in", "return"):
            if self._skips(clause):
                self._term()
        self._take("with")
        while self._tokens[self._at] != "end":
            self._skips("|")
            pattern = []
            while (token := self._take()) != "=>":
                pattern.append(token)
            if UNREAD in pattern:
                raise _Mangled
            names = tuple(word for word in pattern[1:] if word not in _NO_ATOM and word != "(")
            parts.append(Term(CASE, (self._term(),), names, " ".join(pattern) or "_"))
        return Term(MATCH, tuple(parts))

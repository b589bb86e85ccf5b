"""Terms as trees, with no notation and every argument in its place. Equal terms are one object."""

from collections.abc import Iterable, Iterator, Mapping
from threading import Lock
from typing import NamedTuple
from weakref import ref

from quarry_ci.rocq.tokens import fresh, identifiers, rename

SORTS = frozenset({"Type", "Set", "Prop", "SProp"})
# The heads that are no names, and what their `args` are.
FORALL, FUN = "forall", "fun"  # the variable's type, and the body
LET = "let"  # the value, and the body
MATCH = "match"  # the term that is matched, and a CASE for each constructor
CASE = "|"  # the body; `text` is the pattern
FIX = "fix"  # the bodies, as functions; `text` is the whole
APPLY = "$"  # a function that is no name, and its arguments
UNREAD = "..."  # none; `text` is what could not be read
SYNTAX = frozenset({FORALL, FUN, LET, MATCH, CASE, FIX, APPLY, UNREAD})
# Everything here recurses, so there is no deeper term.
MAX_DEPTH = 160


class _Table(dict[object, "ref[Term]"]):
    """The terms that exist. A `WeakValueDictionary` would double the time that parsing takes."""

    limit, lock = 200_000, Lock()

    def add(self, key: object, term: "Term") -> "Term":
        with self.lock:
            if (known := self.get(key)) and (twin := known()):
                return twin
            self[key] = ref(term)
            if len(self) > self.limit:
                # A key holds its term's parts, so the newest go first.
                keys = list(self)
                while keys:
                    if self[last := keys.pop()]() is None:
                        del self[last]
                self.limit = max(_Table.limit, 2 * len(self))
            return term


_terms = _Table()


class TooDeep(ValueError):
    """The term would be nested beyond MAX_DEPTH."""


class Term:
    """A name with its arguments, or one of the forms in SYNTAX. Type classes repeat subterms, so those are shared."""

    __slots__ = ("__weakref__", "_names", "args", "binds", "depth", "head", "size", "text")
    head: str
    args: tuple["Term", ...]
    binds: tuple[str, ...]  # in its last argument; for FIX, in all
    text: str
    size: int
    depth: int
    _names: frozenset[str] | None

    def __new__(cls, head: str, args: tuple["Term", ...] = (), binds: tuple[str, ...] = (), text: str = "") -> "Term":
        key = head, args, binds, text
        if (known := _terms.get(key)) and (term := known()):
            return term
        term = object.__new__(cls)
        term.head, term.args, term.binds, term.text, term._names = head, args, binds, text, None
        term.size = term.depth = 1
        for argument in args:
            term.size += argument.size
            if argument.depth >= term.depth:
                term.depth = argument.depth + 1
        if term.depth > MAX_DEPTH:
            raise TooDeep
        return _terms.add(key, term)

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        """As an argument that Rocq reads back under any notations and implicit arguments."""
        head, args = self.head, self.args
        if head not in SYNTAX:
            return f"({'' if head[0] == '?' else '@'}{head} {' '.join(map(str, args))})" if args else head
        if head in (FORALL, FUN):
            return f"({head} {self.binds[0]} : {args[0]}{',' if head == FORALL else ' =>'} {args[1]})"
        if head == LET:
            return f"(let {self.binds[0]} := {args[0]} in {args[1]})"
        if head == MATCH:
            return f"(match {args[0]} with {' '.join(map(str, args[1:]))} end)"
        if head == CASE:
            return f"| {self.text} => {args[0]}"
        if UNREAD in self.text and head == UNREAD:
            return "_"
        return f"({self.text or ' '.join(map(str, args))})"

    @property
    def is_product(self) -> bool:
        return self.head == FORALL

    @property
    def is_name(self) -> bool:
        return not self.args and self.head != UNREAD

    @property
    def names(self) -> frozenset[str]:
        """The constants, and the variables that it does not bind."""
        if self._names is None:
            if self.head == UNREAD:
                self._names = frozenset(identifiers(self.text))
            else:
                found = set() if self.head in SYNTAX else {self.head}
                for argument, bound in self.scopes():
                    found |= argument.names.difference(bound) if bound else argument.names
                self._names = frozenset(found)
        return self._names

    def scopes(self) -> Iterator[tuple["Term", tuple[str, ...]]]:
        """Each argument, with the names that this term binds in it."""
        last = len(self.args) - 1
        return ((a, self.binds if n == last or self.head == FIX else ()) for n, a in enumerate(self.args))

    def subterms(self, *, under_binders: bool = False) -> list["Term"]:
        """Each once, outer ones first and from left to right. Those with a bound variable only on request."""
        found: dict[Term, None] = {}
        seen = set()
        waiting: list[tuple[Term, tuple[str, ...]]] = [(self, ())]
        while waiting:
            if (entry := waiting.pop()) in seen:
                continue
            seen.add(entry)
            term, bound = entry
            if term.head != CASE and (under_binders or not bound or term.names.isdisjoint(bound)):
                found[term] = None
            if term.binds:
                waiting += reversed([(argument, bound + more) for argument, more in term.scopes()])
            else:
                waiting += [(argument, bound) for argument in reversed(term.args)]
        return list(found)

    def __contains__(self, part: "Term") -> bool:
        if part is self:
            return True
        return part.size < self.size and any(part in argument for argument in self.args)

    def applied(self, *arguments: "Term") -> "Term":
        """A `fun` takes its arguments in."""
        if not arguments:
            return self
        if self.head == FUN:
            return self.instantiated(arguments[0]).applied(*arguments[1:])
        if self.head in SYNTAX and self.head != APPLY:
            return Term(APPLY, (self, *arguments))
        return Term(self.head, self.args + arguments)

    def instantiated(self, value: "Term") -> "Term":
        """The body of a `forall` or `fun`, for this value of its variable."""
        return self.args[1].replace({Term(self.binds[0]): value})

    def replace(self, changes: Mapping["Term", "Term"]) -> "Term":
        """All at once. A name is replaced as a head too, and no `forall`, `fun` or `let` captures a new variable."""
        if self in changes:
            return changes[self]
        if not any(old.names <= self.names for old in changes):
            return self
        term = self._avoiding(changes) if self.head in (FORALL, FUN, LET) else self
        args = tuple(
            argument.replace({o: n for o, n in changes.items() if o.names.isdisjoint(bound)} if bound else changes)
            for argument, bound in term.scopes()
        )
        if term.head == APPLY:
            return args[0].applied(*args[1:])
        if term.head not in SYNTAX and (head := Term(term.head)) in changes:
            return changes[head].applied(*args)
        text = term.text
        if term.head in (FIX, UNREAD):
            text = rename(text, {old.head: str(new) for old, new in changes.items() if old.is_name})
        return Term(term.head, args, term.binds, text)

    def _avoiding(self, changes: Mapping["Term", "Term"]) -> "Term":
        entering = {name for old, new in changes.items() if old.names <= self.names for name in new.names}
        if self.binds[0] not in entering:
            return self
        name = fresh(self.binds[0], entering | self.args[1].names)
        return Term(self.head, (self.args[0], self.instantiated(Term(name))), (name,))


class Binder(NamedTuple):
    name: str  # `_` for a premise
    type: Term


def telescope(term: Term, head: str = FORALL) -> tuple[list[Binder], Term]:
    """The variables and premises of a statement, and its conclusion; or the parameters and body of a function."""
    binders = []
    while term.head == head:
        binders.append(Binder(term.binds[0], term.args[0]))
        term = term.args[1]
    return binders, term


def quantified(binders: Iterable[Binder], body: Term, head: str = FORALL) -> Term:
    """The inverse of `telescope`."""
    for name, type_ in reversed(list(binders)):
        body = Term(head, (type_, body), (name if name in body.names else "_",))
    return body


def nameless(term: Term, numbers: Mapping[str, str], level: int = 0) -> Term:
    """The same for terms that differ only in the names of their variables. `numbers` is for the free ones."""
    if not term.args:
        return Term(numbers[term.head]) if term.head in numbers else term
    own = {name: f"^{level + number}" for number, name in enumerate(term.binds)}
    args = tuple(
        nameless(argument, {**numbers, **own}, level + len(own)) if bound else nameless(argument, numbers, level)
        for argument, bound in term.scopes()
    )
    return Term(numbers.get(term.head, term.head), args)

"""Terms as `Set Printing All` prints them: applications and products. Anything else is kept as text."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from quarry_ci.rocq.tokens import IDENTIFIER, identifiers, rename, split_outside

SORTS = ("Type", "Set", "Prop")
_OPAQUE = re.compile(r"(?:fun|fix|cofix|match|let|if)\b")


@dataclass(frozen=True, slots=True)
class Term:
    head: str
    args: tuple["Term", ...] = ()
    binder: str = ""  # for a product, whose `args` are its domain and its body

    def __str__(self) -> str:
        if self.binder:
            return f"(forall {self.binder} : {self.args[0]}, {self.args[1]})"
        return f"({self.head} {' '.join(map(str, self.args))})" if self.args else self.head

    @property
    def name(self) -> str:
        return self.head.removeprefix("@")

    def subterms(self) -> Iterator["Term"]:
        yield self
        for argument in self.args:
            yield from argument.subterms()

    def names(self) -> set[str]:
        return set(identifiers(str(self)))

    def replace(self, changes: Mapping["Term", "Term"]) -> "Term":
        if self in changes:
            return changes[self]
        head = self.head
        if not self.binder and (self.args or head.startswith("(")):
            head = rename(head, {old.head: str(new) for old, new in changes.items() if not old.args})
        return Term(head, tuple(argument.replace(changes) for argument in self.args), self.binder)


def parse_term(text: str) -> Term:
    text = " ".join(text.split())
    if text.startswith("forall ") and len(parts := split_outside(text[7:], ",")) > 1:
        return _product(parts[0], parse_term(", ".join(parts[1:])))
    words = [word for word in split_outside(text, " ") if word]
    if not words or _OPAQUE.match(text) or ":" in words:
        return Term(f"({text})")
    if len(words) > 1:
        head = parse_term(words[0])
        return Term(head.head, head.args + tuple(map(parse_term, words[1:])))
    if text.startswith("(") and text.endswith(")"):
        return parse_term(text[1:-1])
    return Term(text if IDENTIFIER.fullmatch(text.removeprefix("@")) else f"({text})")


def _product(binders: str, body: Term) -> Term:
    groups = [group[1:-1] for group in split_outside(binders, " ")] if binders[0] in "([{" else [binders]
    for group in reversed(groups):
        names, _, type_ = group.partition(" : ")
        for name in reversed(names.split()):
            body = Term("forall", (parse_term(type_), body), name)
    return body


def instantiate(product: Term, value: Term) -> Term:
    return product.args[1].replace({Term(product.binder): value})


def arrows(type_: Term) -> tuple[list[Term], Term]:
    """The argument types and the result of a function's type."""
    domains = []
    while type_.binder:
        domains.append(type_.args[0])
        type_ = type_.args[1]
    return domains, type_

"""Finds instances of a statement in printed goals. It reads text, so the arguments come out as a person writes them."""

import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

from quarry_ci.rocq.tokens import IDENTIFIER, bound_names, identifiers, split_outside

MAX_MATCHES = 6
_KEYWORD = r"(?:with|then|else|in|end|as|return|if|match|is|let|fun|forall|exists|mod)(?![\w'])"
_WORD = rf"(?!{_KEYWORD})[\w']+(?:\.[\w']+)*(?![\w'])"


def _bracketed(depth: int) -> str:
    return r"[(\[{](?:[^()\[\]{}]" + ("|" + _bracketed(depth - 1) if depth else "") + r")*+[)\]}]"


ATOM = rf"(?:{_WORD}|{_bracketed(4)})(?:%\w+)?"
CALL = rf"{_WORD}(?: {ATOM})*"
_PIECE = re.compile(rf"{_KEYWORD}|({CALL})|\S")


def binders(statement: str) -> list[str]:
    """The variables of its first `forall`, in order."""
    quantifier, _, rest = statement.partition(" ")
    if quantifier not in ("forall", "∀") or not (head := split_outside(rest, ",")[0]):
        return []
    groups = [group[1:-1] for group in split_outside(head, " ")] if head[0] in "([{" else [head]
    return [name for group in groups for name in group.partition(":")[0].split()]


def calls(text: str) -> Iterator[str]:
    """The functions with their arguments, outer ones first."""
    for piece in _PIECE.finditer(text):
        if piece[1] and " " in piece[1]:
            yield piece[1]
            for argument in split_outside(piece[1], " ")[1:]:
                yield from calls(argument)


def matches(pattern: str, variables: Collection[str], texts: Sequence[str]) -> list[dict[str, str]]:
    """Where the pattern occurs, the text for each of its variables."""
    names = tuple(name for name in dict.fromkeys(identifiers(pattern)) if name in variables)
    compiled = _compiled(pattern, names)
    found = dict.fromkeys(match.groups() for text in texts for match in compiled.finditer(text))
    return [dict(zip(names, values, strict=True)) for values in found][:MAX_MATCHES]


@lru_cache(maxsize=4096)
def _compiled(pattern: str, names: tuple[str, ...]) -> re.Pattern[str]:
    parts: list[str] = []
    seen = set()
    for part in re.split(f"({IDENTIFIER.pattern})", pattern):
        group = f"v{names.index(part)}" if part in names else ""
        parts.append(f"(?P={group})" if part in seen else f"(?P<{group}>{ATOM})" if group else re.escape(part))
        seen |= {part} if group else set()
    return re.compile(rf"(?<![\w'.])(?={''.join(parts)}(?![\w']))")


def instances(statement: str, texts: Sequence[str], namesakes: Collection[str] = ()) -> list[tuple[str, ...]]:
    """Arguments with which the statement speaks of calls in the texts; `_` for those that the others determine.

    A variable that no call gives a term for keeps its name, if that is among `namesakes`.
    """
    variables = binders(statement)
    body = ", ".join(split_outside(statement, ",")[1:])
    wanted = set(variables).intersection(identifiers(body))
    inner = bound_names(body)
    triggers = {
        call: mentioned
        for call in calls(body)
        if (mentioned := wanted.intersection(identifiers(call)))
        and inner.isdisjoint(identifiers(call))
        and call.partition(" ")[0] not in (*variables, "S", "Some")
    }
    known: list[dict[str, str]] = [{}]
    for trigger in sorted(triggers, key=lambda call: -len(triggers[call])):
        found = matches(trigger, wanted, texts)
        joined = [new | old for old in known for new in found if new | old == old | new]
        known = joined[:MAX_MATCHES] or known
    known = [{name: name for name in wanted.intersection(namesakes)} | values for values in known if values]
    complete = [values for values in known if values.keys() == wanted]
    # With one term for two variables, a statement mostly says nothing.
    complete = [values for values in complete if len(set(values.values())) == len(values)] or complete
    # Of those that differ only in the order of their terms, one is enough: best, the one that changes least.
    by_changes = sorted(complete, key=lambda values: -sum(name != value for name, value in values.items()))
    distinct = {frozenset(values.values()): values for values in by_changes}
    return [tuple(values.get(name, "_") for name in variables) for values in distinct.values()]

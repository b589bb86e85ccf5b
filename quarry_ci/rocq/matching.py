"""First-order matching, to choose what is worth a try. The prover stays the judge of what unifies."""

from collections.abc import Container, Iterable, Iterator

from quarry_ci.rocq.terms import UNREAD, Term

Values = dict[str, Term]


def match(pattern: Term, variables: Container[str], term: Term, known: Values | None = None) -> Values | None:
    """Values for the variables that make the pattern the term, and that agree with those already `known`."""
    values = dict(known or {})
    return values if _fits(pattern, variables, term, values) else None


def instances(
    pattern: Term, variables: Container[str], terms: Iterable[Term], known: Values | None = None
) -> Iterator[Values]:
    """A match for each subterm of these terms that has one."""
    for part in dict.fromkeys(part for term in terms for part in term.subterms()):
        if (part.head == pattern.head or pattern.head in variables) and (
            values := match(pattern, variables, part, known)
        ) is not None:
            yield values


def substituted(pattern: Term, values: Values) -> Term:
    return pattern.replace({Term(name): value for name, value in values.items()})


def _fits(pattern: Term, variables: Container[str], term: Term, values: Values) -> bool:
    if pattern.head in variables:
        if not pattern.args:
            return values.setdefault(pattern.head, term) is term
        kept = len(term.args) - len(pattern.args)
        if kept < 0 or term.binds:
            return False
        function = Term(term.head, term.args[:kept])
        pairs = zip(pattern.args, term.args[kept:], strict=True)
        return values.setdefault(pattern.head, function) is function and all(
            _fits(ours, variables, theirs, values) for ours, theirs in pairs
        )
    if pattern.head != term.head or len(pattern.args) != len(term.args) or pattern.head == UNREAD:
        return False
    if pattern.binds != term.binds:
        if len(pattern.binds) != len(term.binds):
            return False
        names = {Term(theirs): Term(ours) for ours, theirs in zip(pattern.binds, term.binds, strict=True)}
        term = Term(term.head, tuple(a.replace(names) if bound else a for a, bound in term.scopes()), pattern.binds)
    return all(_fits(ours, variables, theirs, values) for ours, theirs in zip(pattern.args, term.args, strict=True))

"""The terms that keep a goal from computing, and the tactics that split on them."""

from collections.abc import Container, Iterable, Iterator

from quarry_ci.library.definitions import Definitions
from quarry_ci.rocq.terms import MATCH, Term, telescope
from quarry_ci.rocq.tokens import fresh, short

_SPECIFICATIONS = frozenset({"reflect", "BoolSpec", "CompareSpec"})
_DECISIONS = frozenset({"sumbool", "sumor", "Decision"})


def stuck_terms(terms: Iterable[Term]) -> list[Term]:
    """What they match on, from left to right. Where such a term has a `match` itself, only what that is stuck on."""
    found: dict[Term, None] = {}
    for term in terms:
        if matched := [part.args[0] for part in term.subterms(under_binders=True) if part.head == MATCH]:
            free = set(term.subterms())
            found |= dict.fromkeys(part for part in matched if part in free)
    return [term for term in found if not any(other is not term and other.args and other in term for other in found)]


def case_splits(definitions: Definitions, term: Term, taken: Container[str]) -> Iterator[str]:
    """Best first: for a test, the way that leaves a proposition in each case. `taken` has the hypotheses' names."""
    found = None if term.head in taken else definitions.get(term.head)
    if term.is_name or (found and short(telescope(found.type)[1].head) in _DECISIONS):
        yield f"destruct {term}"
        return
    name = companion(definitions, term.head, "spec") if found else None
    if name and (lemma := definitions.get(name)) and short(telescope(lemma.type)[1].head) in _SPECIFICATIONS:
        yield f"destruct {Term(name, term.args)}"
    yield f"destruct {term} eqn:{fresh('E', taken)}"


def companion(definitions: Definitions, function: str, suffix: str) -> str | None:
    """The lemma that is named after a function, as `Nat.leb_le` is, spelled as the file sees it."""
    name = ".".join(function.split(".")[-2:])
    spellings = (f"{prefix}{name}_{suffix}" for prefix in ("", "PeanoNat.", "Bool."))
    return next((spelling for spelling in spellings if definitions.get(spelling)), None)

"""How a function recurs, as read from its body."""

from dataclasses import dataclass
from functools import lru_cache

from quarry_ci.library.definitions import Definitions
from quarry_ci.rocq.terms import FIX, FUN, MATCH, Term, telescope
from quarry_ci.rocq.tokens import short


@dataclass(frozen=True, slots=True)
class Recursion:
    place: int  # of the argument that gets smaller
    inspected: frozenset[int]  # the places of all that it matches on
    looks_ahead: bool  # it also matches on a part that it could recur on
    is_loop: bool  # a branch ends in the recursive call
    is_nested: bool = False  # it recurs on its last argument too, in a `fix` of its own


def recursion(definitions: Definitions, call: Term) -> Recursion | None:
    """None unless the call's function is recursive, and is given the argument that it recurs on."""
    body = definitions.body(call.head) if call.args else None
    found = _read(body, short(call.head)) if body else None
    return found if found and found.place < len(call.args) else None


@lru_cache(maxsize=1024)
def _read(body: Term, name: str) -> Recursion | None:
    outer, fix = telescope(body, FUN)
    if fix.head != FIX:
        return None
    parameters, inside = telescope(fix.args[fix.binds.index(name) if name in fix.binds else 0], FUN)
    names = [parameter.name for parameter in (*outer, *parameters)]
    parts = inside.subterms(under_binders=True)
    matches = [part for part in parts if part.head == MATCH]
    passed = {argument.head for part in parts if part.head in fix.binds for argument in part.args}

    def pieces(wholes: set[str]) -> set[str]:
        return {name for m in matches if m.args[0].head in wholes for case in m.args[1:] for name in case.binds}

    inspected = [names.index(m.args[0].head) for m in matches if m.args[0].is_name and m.args[0].head in names]
    for place in inspected:
        near = pieces({names[place]})
        far = pieces(near)
        if (near | far) & passed:
            looks_ahead = bool(far & passed) or any(m.args[0].head in near & passed for m in matches)
            is_loop = any(case.args[0].head in fix.binds for m in matches for case in m.args[1:])
            return Recursion(place, frozenset(inspected), looks_ahead, is_loop, any(p.head == FIX for p in parts))
    return Recursion(inspected[0], frozenset(inspected), False, False) if inspected else None

"""Steps for the standard library's `Permutation`, whose constructors say little."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from quarry_ci.rocq.terms import Term
from quarry_ci.rules.simplifying.view import View, is_permutation

_DECIDERS = {"nat": "Nat.eq_dec", "Z": "Z.eq_dec", "N": "N.eq_dec"}


class _Piece(NamedTuple):
    term: Term
    is_element: bool


def _pieces(items: Term) -> list[_Piece]:
    if items.head == "cons" and items.args[2:]:
        return [_Piece(items.args[1], True), *_pieces(items.args[2])]
    if items.head == "app" and items.args[2:]:
        return _pieces(items.args[1]) + _pieces(items.args[2])
    return [] if items.head == "nil" else [_Piece(items, False)]


def with_facts(view: View) -> Iterator[str]:
    for name, fact in (fact for fact in view.plain if is_permutation(fact.type)):
        left, right = fact.args[1:]
        if "nil" in (left.head, right.head):
            yield f"{'symmetry in ' + name + '; ' if right.head == 'nil' else ''}apply Permutation_nil in {name}"
        if is_permutation(view.target):
            for arrow, old, new in (("", left, right), ("<- ", right, left)):
                is_gone = view.is_variable(old) and old not in new and new.head in ("app", "cons")
                if is_gone and _Piece(old, False) in (p for side in view.target.args[1:] for p in _pieces(side)):
                    yield f"rewrite {arrow}{name}"
        measured = {part.args[-1] for part in _everywhere(view) if part.head == "length" and part.args}
        step = f"pose proof (Permutation_length {name}) as "
        if not view.times_taken(step) and any(piece.term in measured for piece in _pieces(left) + _pieces(right)):
            yield step + view.new_names(1)[0]


def _everywhere(view: View) -> list[Term]:
    return [*view.parts, *(part for fact in view.conditional for part in fact.type.subterms())]


def sorting(view: View) -> Iterator[str]:
    """Where both sides have the same pieces: elements to the front, and then the right side into the left's order."""
    if not is_permutation(view.target) or view.times_taken("rewrite ") > 30:
        return
    left, right = map(_pieces, view.target.args[1:])
    if left and left[:1] == right[:1] and left != right:
        yield "apply perm_skip" if left[0].is_element else "apply Permutation_app_head"
    if left == right or Counter(left) != Counter(right):
        return
    yield from ("apply Permutation_app_comm", "apply Permutation_middle", "apply perm_swap")
    if any(side != sorted(side, key=lambda piece: not piece.is_element) for side in (left, right)):
        yield "rewrite <- Permutation_middle"
    elif place := right.index(left[0]):
        ours, before = left[0].term, right[place - 1].term
        lemma = "Permutation_app_comm" if place == len(right) - 1 else "Permutation_app_swap_app"
        yield f"rewrite (perm_swap {ours} {before})" if left[0].is_element else f"rewrite ({lemma} {before} {ours})"


def counting(view: View) -> Iterator[str]:
    """Arithmetic then decides what follows from several permutations."""
    if is_permutation(view.target) and (decider := _DECIDERS.get(view.target.args[0].head)):
        yield f"rewrite (Permutation_count_occ {decider}) in *"

"""One usual sentence in place of several steps. The search goes in small ones, which Rocq's tactics take at once."""

import re
from collections import Counter
from collections.abc import Iterator

from quarry_ci.library.scope import Library
from quarry_ci.polish.layout import inline
from quarry_ci.proof.position import Position
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.tokens import identifiers

MAX_LEMMAS = 4
_SWEEPING = ("intuition congruence", "intuition lia", "simpl in *; intuition congruence", "simpl in *; intuition lia")
_USED = re.compile(r"(?:pose proof \(@?|exact \(@?|specialize \(|e?apply )([\w'.]+)")
_TAKEN_APART = re.compile(r"(?:induction|inversion) ([\w']+)")
_TESTS = re.compile(r"destruct \(@?([\w'.]+(?:_dec|b_spec)) ")
# What a rewriting with the key does to a hypothesis, `auto` does to a goal with the value.
_BACKWARDS = {"in_app_iff": "in_or_app"}


def lemmas_of(library: Library, at: Position, tree: Tree) -> list[str]:
    """Those that it uses, and that `auto` could."""
    words = (word for node in tree.walk() for step in node.steps for word in identifiers(step))
    helpers, known = {helper.name for helper in at.helpers}, library.definitions
    names = (_BACKWARDS.get(word, word) for word in dict.fromkeys(words) if word not in at.names and len(word) > 3)
    own = (
        n for n in names if n in helpers or n in _BACKWARDS.values() or (known.is_own(n) and library.premises.named(n))
    )
    return list(dict.fromkeys(own))[:MAX_LEMMAS]


def shortcuts(library: Library, at: Position, tree: Tree) -> list[str]:
    """Plainest first, and only those that are shorter than the tree."""
    length = len(inline(tree)) + 12 * ("ltac:" in inline(tree))
    found = dict.fromkeys(_shortcuts(library, at, tree))
    return library.definitions.available([tactic for tactic in found if len(tactic) < length])


def _shortcuts(library: Library, at: Position, tree: Tree) -> Iterator[str]:
    hints, text = library.hints_for(lemmas_of(library, at, tree)), " ".join(tree.sentences())
    automation = [f"auto{hints}", f"eauto{hints}"]
    yield from automation
    if tree.size > 2:
        starts = ["simpl", "subst", "symmetry", "f_equal", "simpl in *", "simpl; f_equal", "constructor", "exfalso"]
        yield from (f"{start}; {closer}" for start in starts for closer in automation)
    for name in [name for name in dict.fromkeys(_USED.findall(text)) if name in at.names or name in hints][-2:]:
        yield from (f"apply {name}; lia", f"apply {name}; auto", f"eapply {name}; eauto", f"eapply {name}; eauto; lia")
    for test, count in Counter(_TESTS.findall(text)).most_common(1):
        if count > 3:
            closers = ("lia", "congruence", "auto", f"simpl in *; intuition (subst; auto{hints}; lia)")
            yield from (f"{_every_case(test)}; {closer}" for closer in closers)
    if tree.size > 3:
        for name in [name for name in _TAKEN_APART.findall(text) if name in at.names][:1]:
            yield from (f"inversion {name}; subst; {closer}" for closer in automation)
        yield from (*_SWEEPING, f"intuition eauto{hints}", f"simpl in *; intuition eauto{hints}")


def _every_case(test: str) -> str:
    if test.endswith("_dec"):
        return f"repeat destruct ({test} _ _)"
    return f"repeat match goal with |- context [{test.removesuffix('_spec')} ?a ?b] => destruct ({test} a b) end"

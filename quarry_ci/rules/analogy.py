"""A finished proof's tactics, put in terms of another lemma and another goal."""

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from quarry_ci.library.features import hypothesis_features
from quarry_ci.library.proofs import Example
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.rocq.tokens import IDENTIFIER, identifiers, rename, short

MAX_PAIRS = 8
_NAME_PART = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_LEMMA_LIST = re.compile(r"(\busing|\buse:) \(?[\w'.@]+(?:, ?[\w'.@]+)*\)?")
_UNFOLD_LIST = re.compile(r"\bunfold: [\w'.@]+(?:, ?[\w'.@]+)*")


class Analogy:
    """Where two lemmas differ in a word, the lemmas that their proofs use tend to differ in the same way."""

    def __init__(self, library: Library, model: Example) -> None:
        self._library = library
        theirs, ours = model.proof, library.hole.proof
        statements = model.document.sentences[theirs.statement], library.hole.document.sentences[ours.statement]
        pairs = [
            *_exchanged(_NAME_PART.findall(theirs.name), _NAME_PART.findall(ours.name)),
            *_exchanged(*(identifiers(statement.code)[2:] for statement in statements)),
        ]
        self._pairs = list(dict.fromkeys([*pairs, *(_stems(*pair) for pair in pairs)]))[:MAX_PAIRS]
        self._names: dict[str, str] = {}

    def of(self, tactic: str) -> str:
        return IDENTIFIER.sub(lambda found: self._analogue(found[0]), tactic) if self._pairs else tactic

    def _analogue(self, name: str) -> str:
        if name not in self._names:
            known = self._library.definitions.get
            others = (other for other in self._variants(name) if other != name and known(other))
            self._names[name] = next(others, name) if len(name) > 2 and known(name) else name
        return self._names[name]

    def _variants(self, name: str) -> Iterator[str]:
        """In a proof's dual, the two words also change places."""
        there = [(old, new) for old, new in self._pairs if old in name]
        back = [(new, old) for old, new in self._pairs if new in name and len(new) > 1]
        for changes in ([*back, *there], there, *([pair] for pair in there)):
            yield _exchanging(name, dict(changes))


def _exchanged(theirs: Sequence[str], ours: Sequence[str]) -> Iterator[tuple[str, str]]:
    for kind, start, end, other_start, other_end in SequenceMatcher(None, theirs, ours, autojunk=False).get_opcodes():
        if kind == "replace" and end - start == other_end - other_start:
            yield from zip(theirs[start:end], ours[other_start:other_end], strict=True)


def _stems(old: str, new: str) -> tuple[str, str]:
    """`plus` and `mult`, of `Rplus` and `Rmult`."""
    shared = max(n for n in range(max(1, min(len(old), len(new)) - 1)) if old[:n] == new[:n])
    return old[shared:], new[shared:]


def _exchanging(name: str, changes: dict[str, str]) -> str:
    # A single letter counts only as a word by itself, or as the last of a name.
    words = (re.escape(w) if len(w) > 1 else rf"(?<=_){w}(?![^\W_])|{w}$" for w in sorted(changes, key=len)[::-1])
    return re.sub("|".join(words), lambda found: changes[found[0]], name) if changes else name


def with_these_hypotheses(tactic: str, example: Example, at: Position) -> str:
    """For each hypothesis that the example names, the one here whose type is most alike."""
    names: dict[str, str] = {}
    for theirs in example.mentioned:
        wanted = hypothesis_features(theirs.term, frozenset())
        likeness = {
            h.name: overlap(wanted, hypothesis_features(h.term, frozenset())) + 0.2 * (h.name == theirs.name)
            for h in reversed(at.goal.hypotheses)
            if h.name not in names.values()
        }
        if likeness:
            names[theirs.name] = max(likeness, key=likeness.__getitem__)
    return rename(tactic, {old: new for old, new in names.items() if old != new})


def with_other_lemmas(
    tactic: str, library: Library, lemmas: Sequence[str], unfoldable: Sequence[str] = ()
) -> Iterator[str]:
    """Its list of lemmas chosen afresh from `lemmas`, likeliest first; or one lemma exchanged for a namesake there."""
    if _LEMMA_LIST.search(tactic) and not tactic.startswith(("induction", "destruct", "elim")):
        tactic = _UNFOLD_LIST.sub(f"unfold: {', '.join(unfoldable[:3])}", tactic) if unfoldable else tactic
        for count in (1, 2, 4, 8):
            yield _LEMMA_LIST.sub(rf"\1 {', '.join(lemmas[:count])}", tactic)
        return
    used = [name for name in dict.fromkeys(identifiers(tactic)) if len(name) > 3 and library.premises.named(name)]
    swaps = [
        (SequenceMatcher(None, short(old), short(new)).ratio() - 0.01 * rank, old, new)
        for old in used[:4]
        for rank, new in enumerate(lemmas)
        if new not in used
    ]
    yield from (rename(tactic, {old: new}) for _, old, new in sorted(swaps, reverse=True)[:6])


def overlap(left: frozenset[str], right: frozenset[str]) -> float:
    shared = len(left & right)
    return shared / (len(left) + len(right) - shared or 1)

"""The chance of a tactic, before and after it has run. No feature depends on a library's names."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from quarry_ci.proof.position import Position
from quarry_ci.ranking.trees import PolicyWeights, load_policy
from quarry_ci.rocq.terms import FIX, MATCH, Term
from quarry_ci.rocq.tokens import short
from quarry_ci.search.rule import Step

Features = dict[str, float]

# The proofs that were learned from are short, and had better luck than others will. This power evens the chances out.
MODESTY = 0.8
# A user's project is unlike the libraries that were learned from, so a rule's own guess keeps this much of a say.
GUESS = 0.15
_HEADS = {
    **{head: head for head in ("eq", "iff", "is_true", "and", "or", "ex", "not", "False", "forall", "reflect", MATCH)},
    **dict.fromkeys(("le", "lt", "ge", "gt", "Rle", "Rlt", "Rge", "Rgt"), "order"),
}
_WORDS = re.compile(
    r"\b(?:e?apply|e?rewrite|setoid_rewrite|exact|unfold|e?destruct|case|elim|induction|inversion|move|intros?|simpl|cbn"
    r"|subst|split|left|right|e?exists|e?constructor|f_equal|symmetry|e?transitivity|pose|assert|have|specialize|red"
    r"|exfalso|reflexivity|e?assumption|discriminate|e?auto|congruence|contradiction|done|easy|[ln][ir]a|tauto|ring"
    r"|field|intuition|firstorder|trivial|by|now|in|using|with|repeat|try|revert|generalize|clear)\b|<-| -|!|/|=>|\(|\*"
)


class Policy:
    def __init__(self, weights: PolicyWeights | None = None) -> None:
        """Weights without trees leave the rules' own chances as they are."""
        self._weights = weights or load_policy()

    def offered(self, at: Position, steps: Sequence[Step]) -> list[Step]:
        """A rule's own chance for a tactic is only one of the features."""
        learned, is_trained = self._weights.offered.chance, bool(self._weights.offered.trees)

        def corrected(step: Step) -> Step:
            chance = learned(of_step(at, step)) ** (1 - GUESS) * (step.chance / 3) ** GUESS
            return replace(step, chance=chance, guess=step.chance)

        return [corrected(step) if step.is_guessed and is_trained else step for step in steps if step.chance]

    def ran(self, at: Position, step: Step, left: Sequence[Position]) -> float:
        if not (step.is_guessed and self._weights.ran.trees):
            return min(0.98, step.chance)
        learned = self._weights.ran.chance(of_step(at, step) | of_outcome(at, left))
        # The trees have seen only what the likelier steps leave.
        return float(learned**MODESTY * min(1.0, step.chance / 0.01) ** 0.3)


def of_step(at: Position, step: Step) -> Features:
    repeats = at.sentences.count(f"{step.tactic}.")
    own = {f"rule {step.by}": 1.0, "closes": step.closes, "repeats": repeats, "guess": step.guess or step.chance}
    return {**_of_goal(at), **_of_tactic(step.tactic), **own, **step.evidence}


@lru_cache(maxsize=8192)
def _of_tactic(tactic: str) -> Features:
    words = _WORDS.findall(tactic)
    first = words[0] if words and tactic.startswith(words[0]) else "other"
    found = {f"has {word.strip()}": 1.0 for word in words}
    return found | {f"begins {first}": 1.0, "length": len(tactic), "parts": tactic.count(";"), "words": len(words)}


@lru_cache(maxsize=64)
def _of_goal(at: Position) -> Features:
    target, latest = at.goal.target, at.sentences[-1 - at.sentences[-1].endswith("{")]
    return {
        "depth": sum(1 for _ in at.lineage()),
        "size": target.size,
        "hypotheses": len(at.local),
        "evars": at.goal.has_evars,
        "linked": len(at.others),
        "is case": at.sentences[-1].endswith("{"),
        "has IH": any(h.name.startswith("IH") for h in at.local),
        "has match": "match " in at.goal.conclusion,
        "symmetry": _symmetry(target),
        "support": _support(at),
        f"goal {_HEADS.get(short(target.head), 'other')}": 1.0,
        f"after {at.rule}": 1.0,
        **{f"last {name[7:]}": 1.0 for name in _of_tactic(latest) if name.startswith("begins ")},
    }


def of_outcome(at: Position, left: Sequence[Position]) -> Features:
    if not left:
        return {}
    goals = [goal for position in left for goal in (position.goal, *position.others)]
    main, before = max(left, key=lambda position: position.goal.target.size), _constants(at)
    after = _constants(main)
    return {
        "goals": len(goals) - len(at.others),
        "growth": main.goal.target.size / at.goal.target.size,
        "total growth": sum(map(_size, left)) / _size(at),
        "same target": main.goal.conclusion == at.goal.conclusion,
        "new hypotheses": len(main.local) - len(at.local),
        "new evars": sum(goal.has_evars for goal in goals) - at.goal.has_evars,
        "new constants": len(after - before),
        "gone constants": len(before - after),
        "new fix": sum(f"({FIX} " in goal.conclusion for goal in goals) > (f"({FIX} " in at.goal.conclusion),
        "new match": main.goal.conclusion.count("match ") - at.goal.conclusion.count("match "),
        "new symmetry": _symmetry(main.goal.target) - _symmetry(at.goal.target),
        "new support": min(map(_support, left)) - _support(at),
        "assumed": sum(any(h.type == goal.conclusion for h in goal.hypotheses) for goal in goals),
        f"leaves {_HEADS.get(short(main.goal.target.head), 'other')}": 1.0,
    }


def _size(at: Position) -> float:
    return 10 + at.goal.target.size + 0.5 * sum([h.term.size for h in at.local])


def _constants(at: Position) -> frozenset[str]:
    return at.goal.target.names.union(*(h.term.names for h in at.local)) - at.names


@lru_cache(maxsize=4096)
def _parts(term: Term) -> frozenset[Term]:
    return frozenset(term.subterms(under_binders=True))


def _symmetry(target: Term) -> float:
    """How much the two sides of a relation have in common."""
    left, right = map(_parts, target.args[-2:]) if len(target.args) > 1 else (frozenset[Term](), frozenset[Term]())
    return len(left & right) / max(1, len(left | right))


def _support(at: Position) -> float:
    """How much of the conclusion the most similar hypothesis has."""
    wanted = _parts(at.goal.target)
    return max((len(wanted & _parts(h.term)) for h in at.local[-12:]), default=0) / len(wanted)

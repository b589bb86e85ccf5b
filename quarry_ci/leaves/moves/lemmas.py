"""Moves that use a lemma: apply it, rewrite with it, or reason forwards from a hypothesis."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice

from quarry_ci.knowledge.premises import Premise, Premises
from quarry_ci.knowledge.traits import local_names, traits, with_negated
from quarry_ci.leaves.moves import Move
from quarry_ci.leaves.moves.structural import variables_and_facts
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.patterns import matches
from quarry_ci.rocq.tokens import identifiers, rename, split_outside, symbols
from quarry_ci.search.site import is_product
from quarry_ci.search.workbench import Workbench

CONSIDERED = 120
MOVES = 50
_SCOPED = re.compile(r"^\((.*)\)%\w+$")
_ARITHMETIC = frozenset({"+", "-", "*", "0", "1", "2", "S"})


def from_library(bench: Workbench, goal: Goal, among: Sequence[Premises]) -> Iterator[Move]:
    if is_product(goal):
        return
    relevant = bench.relevant_premises(goal, CONSIDERED, among)
    fitting = _Fitting(bench, goal)
    scored = [
        (fit * math.sqrt(relevance), tactic) for premise, relevance in relevant for tactic, fit in fitting.uses(premise)
    ]
    scored.sort(reverse=True)
    for rank, (_, tactic) in enumerate(scored[:MOVES]):
        yield Move(tactic, 0.9 + 0.42 * math.log1p(rank))
    # Rocq's own indexing tries many lemmas in the time of one round trip.
    applying = [tactic.split()[1] for _, tactic in scored if tactic.startswith("apply ") and " in " not in tactic]
    names = list(dict.fromkeys([*applying[:24], *(premise.name for premise, _ in relevant[:16])]))
    if applying:
        yield Move(f"auto 3 using {', '.join(names)}", 0.9, must_close=True)
    if names:
        yield Move(f"eauto 3 using {', '.join(dict.fromkeys([*names[:5], *names[-16:][:7]]))}", 1.9, must_close=True)


def from_affinity(bench: Workbench, goal: Goal) -> Iterator[Move]:
    """Tried whether or not they seem to fit: notations and definitions hide many a match."""
    likely = [] if is_product(goal) else list(islice(filter(bench.may_use, bench.knowledge.affinity), 12))
    for rank, premise in enumerate(likely):
        yield Move(f"apply {premise.name}", 1.1 + 0.3 * math.log1p(rank))
        if premise.sides:
            yield Move(f"rewrite {premise.name}", 1.6 + 0.3 * math.log1p(rank))


def from_given(bench: Workbench, goal: Goal, given: Sequence[Premise]) -> Iterator[Move]:
    """For the few lemmas that are known to matter: helper lemmas, and those that an external prover used."""
    fitting = _Fitting(bench, goal)
    for premise in given:
        yield Move(f"apply {premise.name}", 0.5)
        yield Move(f"eapply {premise.name}; eassumption", 0.2, must_close=True)
        yield Move(f"eapply {premise.name}; eauto", 1.0)
        if premise.conclusion == "False":
            yield Move(f"exfalso; eapply {premise.name}; eauto", 0.3, must_close=True)
        if premise.sides:
            yield Move(f"rewrite !{premise.name}", 0.2)
            yield Move(f"rewrite {premise.name}", 0.6)
            yield Move(f"rewrite <- {premise.name}", 1.2)
        for tactic, _ in fitting.uses(premise):
            yield Move(tactic, 1.1)
    if given:
        yield Move(f"eauto using {', '.join(premise.name for premise in given)}", 0.6, must_close=True)


class _Fitting:
    """Judges from the text whether a lemma could match, to spare the prover most of the hopeless tries."""

    def __init__(self, bench: Workbench, goal: Goal) -> None:
        local = local_names(goal, bench.scene.section)
        self._conclusion = traits(with_negated(goal.conclusion), local)
        facts = variables_and_facts(goal, bench.local(goal))[1]
        self._texts = [goal.conclusion, *(fact.type for fact in facts)]
        self._facts = [(fact.name, traits(with_negated(fact.type), local)) for fact in facts[-6:]]

    def uses(self, premise: Premise) -> Iterator[tuple[str, float]]:
        name, bound = premise.name, premise.bound
        conclusion = traits(premise.conclusion, bound)
        burden = 0.85 ** len(premise.hypotheses)
        if fit := _fit(conclusion, self._conclusion, 0.5):
            fit *= burden * (0.6 + len(conclusion) / (len(self._conclusion) + len(conclusion)))
            yield f"apply {name}", fit
            if premise.hypotheses:
                yield f"eapply {name}; eauto", 0.6 * fit
        sides = [traits(side, bound) for side in premise.sides or ()]
        for side, arrow, eagerness in zip(
            sides, ("", "<- "), (1.0, 0.3 if sides and sides[1] < sides[0] else 0.55), strict=False
        ):
            if fit := _fit(side, self._conclusion, 1.0):
                yield f"rewrite {arrow}{name}", fit * eagerness * burden
                if premise.is_equivalence:
                    yield f"apply {name}", fit * eagerness * 0.8
            for fact, present in self._facts:
                if fit := _fit(side, present, 1.0):
                    use = f"apply {name}" if premise.is_equivalence else f"rewrite {arrow}{name}"
                    yield f"{use} in {fact}", 0.6 * fit * eagerness * burden
        if premise.conclusion.startswith("reflect ") and (fit := _fit(conclusion, self._conclusion, 0.3)):
            yield f"apply/{name}", 2 * fit
        for fact in _instances(premise, self._texts):
            yield f"assert ({fact}) by (apply {name}; auto)", 1.3 * burden
        if premise.hypotheses:
            needed = traits(premise.hypotheses[-1], bound)
            for fact, present in self._facts:
                if fit := _fit(needed, present, 1.0):
                    yield f"apply {name} in {fact}", 0.55 * fit * burden


def _instances(premise: Premise, texts: Sequence[str]) -> list[str]:
    """A bound on a function, for the terms that the goal applies it to: arithmetic tactics instantiate nothing."""
    term = _bounded_term(premise)
    facts = [rename(premise.conclusion, found) for found in matches(term, premise.bound, texts)] if term else []
    return [fact for fact in facts if fact not in texts][:2]


@lru_cache(maxsize=4096)
def _bounded_term(premise: Premise) -> str:
    sides = split_outside(_SCOPED.sub(r"\1", premise.conclusion), " <= ", " < ", " ≤ ")
    variables = premise.bound.intersection(identifiers(premise.conclusion))
    for side in sides if len(sides) > 1 and variables else ():
        mentioned = [name for name in identifiers(side) if name in variables]
        if sorted(mentioned) == sorted(variables) and symbols(side, variables) - _ARITHMETIC:
            return side
    return ""


def _fit(pattern: frozenset[str], present: frozenset[str], share: float) -> float:
    """Zero unless that share of the pattern's symbols is present; more for a long pattern whose pairs are too."""
    missing = pattern - present
    if len(missing) == len(pattern):
        return 0.0
    absent = sum(" " not in trait for trait in missing)
    if absent and 1 - absent / sum(" " not in trait for trait in pattern) < share:
        return 0.0
    return math.sqrt(len(pattern) - len(missing)) * 0.7 ** (len(missing) - absent) * 0.35**absent

"""Guesses equations about a goal's functions: how one distributes over another, or what an accumulator does."""

from collections.abc import Iterator

from quarry_ci.leaves.simplifying.view import sides
from quarry_ci.planners.plan import Plan
from quarry_ci.planners.vocabulary import Vocabulary
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.patterns import binders, matches
from quarry_ci.rocq.terms import Term
from quarry_ci.rocq.tokens import (
    IDENTIFIER,
    premises_and_conclusion,
    rename,
    short,
    split_outside,
)
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import Statement

NAME = "guess"
MAX_PATTERNS = 8
SECONDS_EACH = 0.6


def plans(bench: Workbench, site: Site, until: Deadline) -> Iterator[Plan]:
    raw = bench.raw_goal(site)
    if raw is None or len(raw.conclusion) > 1500:
        return
    vocabulary = Vocabulary(bench, site, raw)
    known = bench.memory.guesses
    lemmas, is_equation = [], sides(site.goal.conclusion) is not None
    for pattern in list({p.term: p for p in vocabulary.patterns()}.values())[:MAX_PATTERNS]:
        tried = NAME, pattern.term, frozenset(vocabulary.functions)
        if pattern.term not in known and tried not in bench.memory.failed and not until.passed:
            # A pattern is tried only once, so one that is begun gets all its time.
            if lemma := vocabulary.lemma(pattern, Deadline().within(SECONDS_EACH)):
                known[pattern.term] = lemma
            bench.memory.failed.add(tried)
        lemma = known.get(pattern.term)
        if lemma and not _restates(lemma, site.goal) and (is_equation or not _only_commutes(pattern.term, lemma)):
            lemmas.append(lemma)
    if lemmas:
        yield Plan(NAME, tuple(lemmas))


def _restates(lemma: Statement, goal: Goal) -> bool:
    """Whether it is the goal, either way round, with other names for its variables and their types."""
    equation, variables = sides(premises_and_conclusion(lemma.type)[1]), binders(lemma.type)
    for left, right in (equation, equation[::-1]) if equation else ():
        for names in matches(f"{left} = {right}", variables, [goal.conclusion]):
            is_renaming = len(set(names.values())) == len(names) and all(map(IDENTIFIER.fullmatch, names.values()))
            if is_renaming and rename(f"{left} = {right}", names) == goal.conclusion:
                return True
    return False


def _only_commutes(pattern: Term, lemma: Statement) -> bool:
    """As `f (g l) = g (f l)` does. That brings the sides of an equation together, but makes no other goal simpler."""
    inner = {short(argument.name) for argument in pattern.args if argument.args} - {"app", "cons"}
    other_side = split_outside(premises_and_conclusion(lemma.type)[1], " = ")[-1]
    return other_side.partition(" ")[0] in inner

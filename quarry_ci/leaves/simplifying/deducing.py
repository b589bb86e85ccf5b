"""Rules that draw conclusions from the hypotheses, above all from induction hypotheses."""

from collections.abc import Iterator

from quarry_ci.leaves.simplifying.rewriting import left_side_of_rule
from quarry_ci.leaves.simplifying.view import View, bare, has, sides
from quarry_ci.rocq.goals import Hypothesis
from quarry_ci.rocq.patterns import binders, instances
from quarry_ci.rocq.tokens import premises_and_conclusion, symbols

# An instance may bring new terms, and so new instances.
MAX_INSTANCES = 10
_RELATIONS = frozenset({"=", "<", "<=", "<>"})


def discharging(view: View) -> Iterator[str]:
    for fact in view.conditional:
        premise = bare(premises_and_conclusion(fact.type)[0][0])
        equation = sides(premise)
        if known := next((h for h in view.goal.hypotheses if h.type == premise), None):
            yield f"specialize ({fact.name} {known.name})"
        elif equation and equation[0] == equation[1]:
            yield f"specialize ({fact.name} eq_refl)"
        elif has(premise, " <= ", " < ", " >= ", " > ", " <> ", " = "):
            yield f"specialize ({fact.name} ltac:({'lia' if view.bench.has('lia') else 'auto with arith'}))"
        elif has(premise, " \\/ ", " /\\ ") or premise.startswith("~"):
            yield f"specialize ({fact.name} ltac:(auto))"


def quantified_premises(view: View) -> Iterator[str]:
    """Steps that state a fact's premise. They are of use only if that can be proved."""
    for fact in view.conditional:
        premise = bare(premises_and_conclusion(fact.type)[0][0])
        if binders(premise):
            yield f"assert ({view.new_names(1)[0]} : {premise})"


def instantiating(view: View, *, guessing: bool = False) -> Iterator[str]:
    """With `guessing`, a variable of an induction hypothesis or helper lemma that nothing determines keeps its name."""
    if view.times_taken("pose proof ") < MAX_INSTANCES:
        for fact in sorted(view.general, key=lambda fact: fact.name.startswith("IH")):
            for arguments in _arguments(view, fact, guessing=guessing):
                step = f"pose proof ({fact.name} {arguments}) as "
                if not view.times_taken(step):
                    yield step + view.new_names(1)[0]


def _arguments(view: View, fact: Hypothesis, *, guessing: bool) -> Iterator[str]:
    """A fact that meets its first premise, or else the terms that it speaks of."""
    variables, premises = binders(fact.type), premises_and_conclusion(fact.type)[0]
    needed = symbols(premises[0], variables) if premises else frozenset()
    proofs = [other.name for other in reversed(view.plain) if needed - _RELATIONS and needed <= symbols(other.type)]
    proofs += ["eq_refl"] if premises and sides(premises[0]) and fact.name.startswith("IH") else []
    tries = ("_ " * len(variables) + proof for proof in proofs)
    meeting = [arguments for arguments in tries if view.bench.works(view.site, f"pose proof ({fact.name} {arguments})")]
    yield from meeting
    if not meeting and not left_side_of_rule(fact.type) and not view.times_taken(f"pose proof ({fact.name} _"):
        is_meant = fact.name.startswith("IH") or fact not in view.goal.hypotheses
        namesakes = [variable.name for variable in view.variables] if guessing and is_meant else []
        yield from map(" ".join, instances(fact.type, view.texts, namesakes))

"""A goal as the rules read it."""

from dataclasses import dataclass

from quarry_ci.leaves.moves.structural import variables_and_facts
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.patterns import binders
from quarry_ci.rocq.tokens import fresh, premises_and_conclusion, split_outside
from quarry_ci.search.site import Site
from quarry_ci.search.workbench import Workbench

_LOOSER_THAN_EQUALITY = (" -> ", " → ", " <-> ", " ↔ ", " /\\ ", " ∧ ", " \\/ ", " ∨ ", " <> ")
_PREFIXES = ("forall ", "∀ ", "exists ", "∃ ", "~", "¬", "let ")


@dataclass(frozen=True, slots=True)
class View:
    bench: Workbench
    site: Site
    variables: list[Hypothesis]
    plain: list[Hypothesis]  # facts without a quantifier or a premise
    conditional: list[Hypothesis]  # with a premise only
    general: list[Hypothesis]  # with a quantifier, and the helper lemmas

    @classmethod
    def of(cls, bench: Workbench, site: Site) -> "View":
        variables, facts = variables_and_facts(site.goal, bench.local(site.goal))
        general = [fact for fact in facts if binders(fact.type)]
        conditional = [fact for fact in facts if fact not in general and premises_and_conclusion(fact.type)[0]]
        plain = [fact for fact in facts if fact not in general and fact not in conditional]
        helpers = [Hypothesis(helper.name, helper.proposition) for helper in site.helpers]
        usable = [helper for helper in helpers if helper.name not in bench.memory.banned]
        return cls(bench, site, variables, plain, conditional, general + usable)

    @property
    def goal(self) -> Goal:
        return self.site.goal

    @property
    def texts(self) -> list[str]:
        """What a step can rewrite or split on."""
        return [self.goal.conclusion, *(fact.type for fact in reversed(self.plain))]

    def new_names(self, count: int, stem: str = "H") -> list[str]:
        taken = {h.name for h in self.goal.hypotheses}
        names: list[str] = []
        for _ in range(count):
            names.append(fresh(stem, taken.union(names)))
        return names

    def times_taken(self, beginning: str) -> int:
        """How many steps on the way here began like this."""
        return sum(step.startswith(beginning) for step in self.site.steps)


def sides(proposition: str) -> tuple[str, str] | None:
    """Of an equation."""
    if proposition.startswith(_PREFIXES) or has(proposition, *_LOOSER_THAN_EQUALITY):
        return None
    parts = split_outside(proposition, " = ")
    return (bare(parts[0]), bare(parts[1])) if len(parts) == 2 else None


def has(text: str, *operators: str) -> bool:
    """Whether one of them stands outside all brackets."""
    return any(operator in text for operator in operators) and len(split_outside(text, *operators)) > 1


def is_cons(term: str) -> bool:
    """`l ++ x :: m` is none."""
    first, *rest = split_outside(term, " :: ")
    return bool(rest) and not has(first, " ++ ")


def bare(term: str) -> str:
    is_bracketed = len(term) > 2 and term.startswith("(") and term.endswith(")") and len(split_outside(term, " ")) == 1
    is_tuple = has(term[1:-1], ",") and not term[1:].startswith(_PREFIXES)
    return term[1:-1] if is_bracketed and not is_tuple else term

"""Steps that turn boolean tests into propositions."""

from collections.abc import Iterator

from quarry_ci.rocq.terms import Term
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.cases import case_splits, companion
from quarry_ci.rules.simplifying.view import View, sides

_TRUTH = ("true", "false")
_OPERATORS = ("andb", "orb", "negb", "xorb", "implb")
# How the lemmas that say what each outcome means are named after the test.
_OUTCOMES = {
    **dict.fromkeys(("andb", "orb", "negb"), ("true_iff", "false_iff")),
    "eqb": ("eq", "neq"),
    "leb": ("le", "gt"),
    "ltb": ("lt", "ge"),
}


def reflecting(view: View) -> Iterator[str]:
    for name, proposition in (*view.plain, ("", view.target)):
        if not (equation := sides(proposition)):
            continue
        test, value = equation
        place = f" in {name}" if name else ""
        if test.head in _TRUTH and view.is_call(value):
            yield f"symmetry{place}"
        elif value.head in _TRUTH and (suffixes := _OUTCOMES.get(short(test.head))):
            if lemma := companion(view.definitions, test.head, suffixes[value.head == "false"]):
                yield f"apply {lemma}{place}"
            elif name and (test.head, value.head) == ("andb", "true"):
                yield f"apply andb_prop{place}"


def comparing(view: View) -> Iterator[str]:
    """A case for each outcome of a comparison that no `if` asks about."""
    for part in view.parts:
        if short(part.head) in ("eqb", "leb", "ltb") and len(part.args) == 2:
            yield from (split for split in case_splits(view.definitions, part, view.at.names) if " eqn:" not in split)


def deciding(view: View) -> Iterator[str]:
    """For an equation between boolean formulas, a case for each value of the first operand."""
    for side in sides(view.target) or ():
        if (operand := _first_operand(side)) is not side and operand.head not in _TRUTH:
            yield from case_splits(view.definitions, operand, view.at.names)


def _first_operand(formula: Term) -> Term:
    return _first_operand(formula.args[0]) if formula.head in _OPERATORS and formula.args else formula

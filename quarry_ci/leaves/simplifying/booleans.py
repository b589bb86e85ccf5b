"""Rules that turn boolean tests into propositions."""

import re
from collections.abc import Iterator

from quarry_ci.leaves.moves.structural import case_splits
from quarry_ci.leaves.simplifying.view import View, bare, has, sides
from quarry_ci.rocq.patterns import ATOM, CALL
from quarry_ci.rocq.tokens import bound_names, identifiers, split_outside

_TRUTH = ("true", "false")
_COMPARISONS = {" =? ": ("eqb_eq", "eqb_neq"), " <=? ": ("leb_le", "leb_gt"), " <? ": ("ltb_lt", "ltb_ge")}
_MODULES = ("Nat", "PeanoNat.Nat", "Z", "N", "String")
_SIDE = rf"(?>{CALL}|{ATOM})(?: [-+*] (?>{CALL}|{ATOM}))*+"
_COMPARISON = re.compile(rf"(?<![\w'.]){_SIDE} (?:=|<=|<)\? {_SIDE}")


def reflecting(view: View) -> Iterator[str]:
    for fact in reversed(view.plain):
        left, right = sides(fact.type) or ("", "")
        if left in _TRUTH and right not in _TRUTH:
            yield f"symmetry in {fact.name}"
        yield from (f"apply {lemma} in {fact.name}" for lemma in _equivalences(left, right))
    yield from (f"apply {lemma}" for lemma in _equivalences(*sides(view.goal.conclusion) or ("", "")))


def _equivalences(test: str, value: str) -> list[str]:
    if value not in _TRUTH:
        return []
    for operator, name in ((" || ", "orb"), (" && ", "andb")):
        if has(test, operator):
            return [f"{name}_{value}_iff", f"Bool.{name}_{value}_iff"]
    if test.startswith("negb "):
        return [f"negb_{value}_iff", f"Bool.negb_{value}_iff"]
    names = (names[value == "false"] for operator, names in _COMPARISONS.items() if operator in test)
    return [f"{module}.{name}" for name in names for module in _MODULES] if test.partition(" ")[0] != "if" else []


def comparing(view: View) -> Iterator[str]:
    """A case for each outcome of a comparison that no `if` asks about."""
    for text in view.texts:
        for found in _COMPARISON.findall(text) if "? " in text else ():
            if bound_names(text).isdisjoint(identifiers(found)):
                yield from (split for split in case_splits(view.goal, found) if " eqn:" not in split)


def deciding(view: View) -> Iterator[str]:
    """For an equation between boolean formulas, a case for each value of the first operand."""
    for side in sides(view.goal.conclusion) or ():
        operand = side
        while has(operand, " || ", " && ") or operand.startswith("negb "):
            operand = bare(split_outside(operand, " || ", " && ")[0].removeprefix("negb "))
        if operand != side and operand not in _TRUTH:
            yield from case_splits(view.goal, operand)

"""Moves that the shape of a goal suggests."""

import re
from collections.abc import Iterator

from quarry_ci.leaves import stock
from quarry_ci.leaves.moves import Move
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.tokens import (
    bound_names,
    fresh,
    identifiers,
    premises_and_conclusion,
    split_outside,
    symbols,
    tokens,
)
from quarry_ci.search.site import is_product
from quarry_ci.search.workbench import Workbench

_SCRUTINEE = re.compile(r"\b(?:if|match) (?=(.*?) (?:then|with|as|is)\b)|\blet (?:'|\()[^:]*:= (?=(.*?) in\b)")
_COMPARISON = re.compile(r"\(?(.+?) (<=\?|<\?|=\?|\?=) (.+?)(?:\)(?:%(\w+))?)?$")
_SPECIFICATION = {"<=?": "leb_spec", "<?": "ltb_spec", "=?": "eqb_spec", "?=": "compare_spec"}
_EQUATION = (" = ", " <-> ", " ↔ ", " == ", " ≡ ")
_TAKEN_APART = (" /\\ ", " ∧ ", " \\/ ", " ∨ ", " <-> ", " ↔ ")
_EXISTS = ("exists ", "∃ ")
_KEYWORDS = frozenset({"if", "then", "else", "match", "let", "exists", "fix", "as", "return", "True", "False"})
_OPERATOR = re.compile(r'[^\w()\[\]{},;"]+$')
_USUAL = r"= <> ≠ < <= > >= + - * / ^ ++ :: -> → <-> ↔ /\ ∧ \/ ∨ ~ ¬ ∀ ∃ => := : | @ && || ' ? ."
_SORTS = ("Type", "Set", "Prop")


def moves(bench: Workbench, goal: Goal) -> Iterator[Move]:
    local = bench.local(goal)
    if is_product(goal):
        yield Move("intros", 0.0)
        yield from _closing(bench, 2.0)
        return
    variables, facts = variables_and_facts(goal, local)
    yield from _closing(bench, 0.0)
    yield from _on_conclusion(goal, variables)
    yield from _on_stuck_terms(goal, facts)
    for age, fact in enumerate(facts[::-1][:12]):
        for move in _on_fact(goal, fact, facts):
            yield Move(move.tactic, move.cost + 0.05 * age)
    yield from _on_section_facts(goal, local)
    if len(hypotheses := [fact.name for fact in facts if fact.name.startswith("IH")]) > 1:
        yield Move("; ".join(f"rewrite {name}" for name in hypotheses), 0.3)
    yield from _unfoldings(bench, goal, facts)
    used = set(identifiers(" ".join([goal.conclusion, *(fact.type for fact in facts)])))
    for variable in variables:
        if variable.name in used and variable.type not in _SORTS and "->" not in variable.type:
            small = variable.type == "bool" or "*" in variable.type or variable.type.startswith("option")
            yield Move(f"destruct {variable.name}; simpl in *", 1.4 if small else 2.4)
            yield Move(f"induction {variable.name}; simpl in *", 3.0)


def variables_and_facts(goal: Goal, among: list[Hypothesis]) -> tuple[list[Hypothesis], list[Hypothesis]]:
    """A hypothesis that nothing mentions is taken for a fact, unless its type is also that of a variable."""
    mentioned = {
        name
        for text in (goal.conclusion, *(h.type + " " + h.body for h in goal.hypotheses))
        for name in identifiers(text)
    }
    types = {h.type for h in goal.hypotheses if h.name in mentioned} | {"nat", "bool", "Z", *_SORTS}
    types |= {h.name for h in goal.hypotheses if h.type in ("Type", "Set")}
    variables = [h for h in among if h.type in types or _is_container(h.type)]
    return variables, [h for h in among if h not in variables]


def _is_container(type_: str) -> bool:
    return type_.startswith(("list ", "option ")) and " = " not in type_


def _closing(bench: Workbench, extra: float) -> Iterator[Move]:
    for tactic in stock.demoted(bench):
        yield Move(tactic, extra + 0.3, must_close=True)
    for rank, tactic in enumerate(stock.thorough(bench)):
        yield Move(tactic, extra + 0.9 + 0.12 * rank, must_close=True)
    for rank, tactic in enumerate(stock.last_resort(bench)):
        yield Move(tactic, extra + 2.0 + 0.15 * rank, must_close=True)
    for rank, tactic in enumerate(bench.knowledge.habits):
        yield Move(tactic, extra + 1.2 + 0.15 * rank)


def _on_conclusion(goal: Goal, variables: list[Hypothesis]) -> Iterator[Move]:
    conclusion = goal.conclusion
    yield Move("simpl in *", 0.6)
    yield Move("simpl", 1.2)
    yield Move("cbn", 1.5)
    yield Move("red", 1.9)
    yield Move("subst", 0.7)
    if conclusion.startswith(_EXISTS):
        yield Move("eexists; eauto", 1.2)
        yield Move("repeat eexists; eauto", 1.6)
        for variable in variables[-5:]:
            yield Move(f"exists {variable.name}", 1.8)
        for value in ("0", "1", "nil", "true", "false"):
            yield Move(f"exists {value}", 2.4)
    elif _has(conclusion, " \\/ ", " ∨ ") or conclusion.startswith("{"):
        yield Move("left", 1.3)
        yield Move("right", 1.3)
        yield Move("decide equality", 1.5)
    elif _has(conclusion, " /\\ ", " ∧ ", " <-> ", " ↔ "):
        yield Move("split; intros", 0.5)
    elif _has(conclusion, " = "):
        yield Move("f_equal", 1.3)
        yield Move("symmetry", 3.0)
    else:
        yield Move("constructor", 1.2)
        yield Move("econstructor; eauto", 1.6)
        yield Move("etransitivity; [ eassumption | ]", 2.0)
        yield Move("etransitivity; [ | eassumption ]", 2.0)
        yield Move("repeat intro", 1.0 if conclusion.startswith(("~", "¬")) or _has(conclusion, " <> ", " ≠ ") else 1.7)
    yield Move("exfalso", 3.2)


def stuck_terms(goal: Goal, facts: list[Hypothesis]) -> list[str]:
    """What the goal matches on, innermost first."""
    found = []
    for text in (goal.conclusion, *(fact.type for fact in reversed(facts))):
        bound = bound_names(text)
        for match in _SCRUTINEE.finditer(text):
            term = match[1] or match[2]
            names = set(identifiers(term))
            if term.count("(") == term.count(")") and names.isdisjoint(_KEYWORDS) and names.isdisjoint(bound):
                found.append(term)
    return list(dict.fromkeys(found))


def case_splits(goal: Goal, term: str) -> Iterator[str]:
    """For a comparison, first the way that leaves a proposition in each case."""
    names = {h.name for h in goal.hypotheses}
    if term in names:
        yield f"destruct {term}"
        return
    if compared := _COMPARISON.match(term):
        left, operator, right, scope = compared.groups()
        for module in [scope.replace("nat", "Nat")] if scope else ["Nat", "Z"]:
            yield f"destruct ({module}.{_SPECIFICATION[operator]} {_atom(left)} {_atom(right)})"
    yield f"destruct ({term}) eqn:{fresh('E', names)}"


def _atom(term: str) -> str:
    return f"({term})" if len(split_outside(term, " ")) > 1 else term


def _on_stuck_terms(goal: Goal, facts: list[Hypothesis]) -> Iterator[Move]:
    for rank, term in enumerate(stuck_terms(goal, facts)[:4]):
        for way, tactic in enumerate(case_splits(goal, term)):
            yield Move(f"{tactic}; simpl in *", 0.6 + 0.3 * rank + 0.2 * way)


def _on_fact(goal: Goal, fact: Hypothesis, facts: list[Hypothesis]) -> Iterator[Move]:
    name = fact.name
    premises, conclusion = premises_and_conclusion(fact.type)
    general = conclusion != fact.type
    if _has(conclusion, *_EQUATION):
        eagerness = 0.5 if name.startswith("IH") else 1.0
        yield Move(f"rewrite {name}", eagerness)
        yield Move(f"rewrite <- {name}", eagerness + 0.7)
        for other in facts[-4:]:
            if other is not fact:
                yield Move(f"rewrite {name} in {other.name}", 2.3)
    if general or conclusion.startswith(("~", "¬")) or _has(conclusion, " <-> ", " ↔ ", " <> ", " ≠ "):
        yield Move(f"apply {name}", 0.9)
        yield Move(f"eapply {name}; eauto", 1.5)
        for other in facts[-5:]:
            if other is not fact and (premises or not general):
                yield Move(f"apply {name} in {other.name}", 1.8)
    elif conclusion.startswith(_EXISTS) or _has(conclusion, *_TAKEN_APART):
        yield Move(f"destruct {name}", 0.6)
    else:
        yield Move(f"inversion {name}; subst; clear {name}", 1.5)
        if not _has(conclusion, " = ", " < ", " <= "):
            yield Move(f"apply {name}", 1.6)
            yield Move(f"destruct {name}", 1.8)
            yield Move(f"induction {name}; simpl in *", 2.8)
    if general:
        if conclusion.startswith(_EXISTS) or _has(conclusion, *_TAKEN_APART[:4]):
            yield Move(f"edestruct {name}; eauto", 1.6)
        for variable in variables_for(goal, fact)[-3:]:
            yield Move(f"specialize ({name} {variable})", 2.4)


def _on_section_facts(goal: Goal, local: list[Hypothesis]) -> Iterator[Move]:
    """There may be dozens, so they are used like lemmas: only where they speak of what the goal does."""
    present = symbols(goal.conclusion) - {"="}
    facts = variables_and_facts(goal, [h for h in goal.hypotheses if h not in local])[1]
    shares = {fact: len(about & present) / len(about) for fact in facts if (about := symbols(fact.type) - {"="})}
    for fact in sorted(shares, key=shares.__getitem__, reverse=True)[:8]:
        if shares[fact] > 0:
            for move in _on_fact(goal, fact, []):
                is_destructive = move.tactic.startswith(("inversion", "destruct", "induction", "specialize"))
                yield Move(move.tactic, move.cost + 1.2 * (1 - shares[fact]) + 0.8 * is_destructive)


def variables_for(goal: Goal, fact: Hypothesis) -> list[str]:
    """Those that have the type of its first quantifier."""
    first = re.match(r"(?:forall|∀) \(?[^:,]*: ([^,)]*)", fact.type)
    return [h.name for h in goal.hypotheses if first and h.type == first[1]]


def _unfoldings(bench: Workbench, goal: Goal, facts: list[Hypothesis]) -> Iterator[Move]:
    names = {h.name for h in goal.hypotheses} | _KEYWORDS
    seen: set[str] = set()
    for place, text in enumerate((goal.conclusion, *(fact.type for fact in reversed(facts)))):
        present = symbols(text, names)
        for name in identifiers(text):
            if name in present and name not in seen and len(seen) < 10:
                seen.add(name)
                if bench.knowledge.unfolds(bench.session, name):
                    yield Move(f"unfold {name} in *", 1.2 + 0.15 * len(seen) + 0.4 * (place > 0))
    for rank, operator in enumerate(unusual_operators(goal.conclusion)):
        yield Move(f'unfold "{operator}" in *', 1.6 + 0.2 * rank)


def unusual_operators(text: str) -> list[str]:
    """Such a notation may stand for a definition, whose name the goal does not show."""
    usual = _USUAL.split()
    return list(dict.fromkeys(token for token in tokens(text) if _OPERATOR.match(token) and token not in usual))[:4]


def _has(text: str, *operators: str) -> bool:
    return any(operator in text for operator in operators) and len(split_outside(text, *operators)) > 1

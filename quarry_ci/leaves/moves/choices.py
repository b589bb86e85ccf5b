"""Moves for a goal that is simplified already: each is a choice that may be wrong."""

from collections.abc import Iterator

from quarry_ci.leaves import stock
from quarry_ci.leaves.moves import Move
from quarry_ci.leaves.moves.structural import unusual_operators, variables_for
from quarry_ci.leaves.simplifying.cases import invertible
from quarry_ci.leaves.simplifying.rewriting import own_functions
from quarry_ci.leaves.simplifying.view import View, sides
from quarry_ci.rocq.patterns import calls
from quarry_ci.rocq.tokens import bound_names, identifiers, premises_and_conclusion, split_outside

_LOGIC = frozenset({"eq", "and", "or", "ex", "le", "True", "False"})


def moves(view: View) -> Iterator[Move]:
    yield Move("eauto 3", 0.2, must_close=True)
    if predicates := [*_predicates(view), *(helper.name for helper in view.site.helpers)]:
        yield Move(f"eauto 4 using {', '.join(predicates)}", 0.3, must_close=True)
        yield Move(f"eauto 6 using {', '.join(predicates)}", 1.5, must_close=True)
    if not view.bench.has("lia"):
        yield Move("auto with arith", 0.2, must_close=True)
        yield Move("eauto with arith", 0.9, must_close=True)
        yield from (Move(tactic, 0.3, must_close=True) for tactic in stock.available(view.bench, ("ring",)))
    if view.goal.conclusion.startswith("Forall "):
        yield Move("eapply Forall_impl; [ | eassumption ]", 0.5)
    if any(text.startswith("Forall ") for text in view.texts):
        yield Move("rewrite Forall_forall in *", 1.3)
    if view.goal.conclusion.startswith(("exists ", "∃ ")):
        yield Move("repeat eexists; simpl; eauto", 0.5, must_close=True)
        yield from (Move(f"exists {witness}", 1.5) for witness in _witnesses(view))
    if any(" * " in text for text in view.texts):
        yield from (Move(tactic, 0.4, must_close=True) for tactic in stock.available(view.bench, ("ring", "nia")))
    if sides(view.goal.conclusion):
        yield Move("f_equal", 0.7)
    else:
        yield Move("econstructor; eauto", 0.4, must_close=True)
        yield Move("constructor", 0.6)
    for fact in invertible(view):
        yield Move(f"inversion {fact.name}; subst; clear {fact.name}", 0.6)
    for fact in view.plain:
        if sides(fact.type):
            yield Move(f"rewrite <- {fact.name} in *; clear {fact.name}", 1.3)
        elif len(split_outside(fact.type, " ")) == 3 and next(calls(fact.type), "") == fact.type:
            # A relation such as `Permutation` can be rewritten with.
            yield Move(f"rewrite {fact.name}", 0.9)
            yield Move(f"rewrite <- {fact.name}", 1.0)
    for fact in (*view.conditional, *view.general):
        premises, conclusion = premises_and_conclusion(fact.type)
        yield Move(f"apply {fact.name}", 0.6)
        if conclusion.startswith(("exists ", "∃ ")):
            yield from (Move(f"specialize ({fact.name} {name})", 0.5) for name in variables_for(view.goal, fact)[-4:])
        if premises and sides(conclusion):
            yield Move(f"rewrite {fact.name}", 0.6)
            yield Move(f"erewrite {fact.name} by eauto", 0.7)
            yield Move(f"erewrite {fact.name}; eauto", 1.2)
    knowledge = view.bench.knowledge
    yield from (
        Move(f"unfold {name} in *", 0.8) for name in own_functions(view) if knowledge.unfolds(view.bench.session, name)
    )
    yield from (Move(f'unfold "{operator}" in *', 1.0) for operator in unusual_operators(view.goal.conclusion))
    arguments = {argument for text in view.texts for call in calls(text) for argument in split_outside(call, " ")[1:]}
    for variable in view.variables:
        if variable.name in arguments and view.bench.works(
            view.site, f"destruct {variable.name}; [ .. | progress simpl in * ]"
        ):
            yield Move(f"destruct {variable.name}", 1.1)


def _predicates(view: View) -> list[str]:
    """The inductive ones in the conclusion, also behind notations. As hints, they stand for their constructors."""
    raw = view.bench.raw_goal(view.site) or view.goal
    known = _LOGIC | bound_names(raw.conclusion) | {h.name for h in raw.hypotheses}
    names = [name for name in dict.fromkeys(identifiers(raw.conclusion)) if name not in known][:20]
    printed = {name: " ".join(view.bench.knowledge.definition(view.bench.session, name).split()) for name in names}
    return [name for name, text in printed.items() if text.startswith(f"Inductive {name} ") and "Prop :=" in text]


def _witnesses(view: View) -> list[str]:
    """Small terms of the variables in sight."""
    used = set(identifiers(" ".join(view.texts)))
    numbers = [v.name for v in view.variables if v.type == "nat" and v.name in used][-2:]
    sums = [f"(S ({' + '.join(numbers)}))"] if len(numbers) == 2 else []
    return [*(f"(S {name})" for name in numbers), *sums]

"""Rules that compute and rewrite."""

import re
from collections.abc import Iterator

from quarry_ci.leaves.simplifying.view import View, is_cons, sides
from quarry_ci.rocq.patterns import ATOM, binders, calls, matches
from quarry_ci.rocq.tokens import IDENTIFIER, identifiers, premises_and_conclusion, split_outside, symbols, tokens

MAX_REPEATS = 8
# What `simpl` makes of binary numbers and of division is of no use to any later step.
_EXPOSED = re.compile(r"\b(?:fix|Z\.pos|Z\.neg|N\.pos|Nat\.divmod)\b")
_ON_LISTS = ("app", "rev", "map", "filter", "length", "fold_left", "fold_right", "In", "fst", "snd")
_APPENDED = r"\([^=]* \+\+ "
# The standard library's equations that only ever simplify. Some have a new name from 8.20 on.
_STANDARD = tuple(
    (re.compile(pattern), names)
    for pattern, names in (
        (r"\+\+ (?:\[\]|nil)", ("app_nil_r",)),
        (r"\+\+ [^=]*\) \+\+", ("<- app_assoc",)),
        (rf"length {_APPENDED}", ("length_app", "app_length")),
        (r"length \(map ", ("length_map", "map_length")),
        (r"length \(rev ", ("length_rev", "rev_length")),
        (r"length \(seq ", ("length_seq", "seq_length")),
        (r"length \(repeat ", ("repeat_length",)),
        (r"rev \(rev ", ("rev_involutive",)),
        (rf"\brev {_APPENDED}", ("rev_app_distr",)),
        (rf"\bconcat {_APPENDED}", ("concat_app",)),
        (rf"\bIn {ATOM} {_APPENDED}", ("in_app_iff",)),
        (rf"\bIn {ATOM} \(rev ", ("<- in_rev",)),
        (rf"\bIn {ATOM} \(filter ", ("filter_In",)),
        (rf"\bfold_right {ATOM} {ATOM} {_APPENDED}", ("fold_right_app",)),
        *(
            (rf"\b{name} {ATOM} {_APPENDED}", (f"{name}_app",))
            for name in ("map", "filter", "flat_map", "fold_left", "forallb", "existsb", "Forall")
        ),
        (rf"({ATOM}) =\? \1", ("Nat.eqb_refl",)),
    )
)


def substituting(view: View) -> Iterator[str]:
    names = {variable.name for variable in view.variables}
    if any(names.intersection(sides(fact.type) or ()) for fact in view.plain):
        yield "subst"


def computing(view: View) -> Iterator[str]:
    after = view.bench.advance(view.site, "simpl in *", 0.3)
    if after and len(_EXPOSED.findall(str(after[0].goal))) <= len(_EXPOSED.findall(str(view.goal))):
        yield "simpl in *"
    elif after:
        words = {"app" if token == "++" else token for text in view.texts for token in tokens(text)}
        if harmless := [*own_functions(view), *(name for name in _ON_LISTS if name in words)]:
            yield f"cbn [{' '.join(harmless)}] in *"


def unfolding(view: View) -> Iterator[str]:
    """Not where a definition would match on another function's result: a lemma serves better than those cases."""
    knowledge, session, own = view.bench.knowledge, view.bench.session, own_functions(view)
    if any("option_map " in text for text in view.texts):
        yield "unfold option_map in *"
    for name in own:
        uses = [call for text in view.texts for call in calls(text) if call.startswith(f"{name} ")]
        is_nested = any(inner in own for use in uses for inner in identifiers(use)[1:])
        has_cases = knowledge.definition(session, name).count("=>") > 3
        # In a hypothesis, each case of a recursive predicate would bring the same definition back.
        is_fresh = view.times_taken(f"unfold {name} ") < (3 if name in identifiers(view.goal.conclusion) else 1)
        if (
            is_fresh
            and not (is_nested and has_cases)
            and knowledge.is_worth_unfolding(session, name, is_applied=bool(uses))
        ):
            yield f"unfold {name} in *"


def own_functions(view: View) -> list[str]:
    """The project's definitions and recursive functions that the goal mentions."""
    knowledge, local = view.bench.knowledge, {h.name for h in view.goal.hypotheses}
    names = dict.fromkeys(name for text in view.texts for name in identifiers(text))
    own = (name for name in names if name in knowledge.defined and name not in local)
    return [name for name in own if knowledge.definition(view.bench.session, name).startswith(f"{name} =")]


def with_standard_lemmas(view: View) -> Iterator[str]:
    texts = [*view.texts, *(fact.type for fact in view.conditional)]
    for pattern, names in _STANDARD:
        if any(map(pattern.search, texts)):
            yield from (f"rewrite {name} in *" for name in names)


def on_sums(view: View) -> Iterator[str]:
    """Late, since `n + (n + 0)` is still `2 * n` to a constructor, and `n + n` is not."""
    for operation, lemma in ((" + 0", "Nat.add_0_r"), (" - 0", "Nat.sub_0_r"), (" + S ", "Nat.add_succ_r")):
        if any(operation in text for text in view.texts):
            yield f"rewrite {lemma} in *"


def with_facts(view: View) -> Iterator[str]:
    """From left to right, unless that could go on for ever."""
    for fact in reversed(view.plain):
        if (equation := sides(fact.type)) and view.times_taken(f"rewrite {fact.name} ") < MAX_REPEATS:
            left, right = equation
            others = [text for text in (*view.texts, *(c.type for c in view.conditional)) if text != fact.type]
            if is_call(left) and not matches(left, (), [right]) and matches(left, (), others):
                yield f"rewrite {fact.name} in *"
    present = frozenset[str]().union(*map(symbols, view.texts))
    for fact in view.general:
        left = left_side_of_rule(fact.type)
        may_repeat = view.times_taken(f"rewrite {fact.name} ") < MAX_REPEATS
        if left and may_repeat and symbols(left, binders(fact.type)) <= present:
            yield f"rewrite {fact.name} in *"


def left_side_of_rule(statement: str) -> str:
    """Of an equation or equivalence without premises, if its right side has no instance of it; or else empty."""
    premises, conclusion = premises_and_conclusion(statement)
    equivalence = split_outside(conclusion, " <-> ", " ↔ ")
    left, right = equivalence if len(equivalence) == 2 else sides(conclusion) or ("", "")
    return left if not premises and is_call(left) and not matches(left, binders(statement), [right]) else ""


def is_call(term: str) -> bool:
    """As far as its text tells: neither a variable nor built by one of the commonest constructors."""
    if not term or IDENTIFIER.fullmatch(term) or term.isdigit() or is_cons(term):
        return False
    return not term.startswith(("S ", "Some ", "[", "match ", "if "))

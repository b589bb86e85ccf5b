"""Steps that compute, unfold and rewrite."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.matching import match
from quarry_ci.rocq.terms import FIX, FUN, MATCH, SORTS, Term, telescope
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.simplifying.clauses import is_arithmetical
from quarry_ci.rules.simplifying.view import View, is_permutation, opened, parts_of, sides

MAX_REPEATS = 8
MAX_BODY_SIZE = 250
_ON_LISTS = frozenset({"app", "rev", "map", "filter", "length", "fold_left", "fold_right", "In", "fst", "snd"})
# The standard library's equations that only ever simplify, by the function at their head. 8.20 renamed some.
_STANDARD = {
    "app": ("app_nil_r", "firstn_skipn", "<- app_assoc"),
    "length": (
        *(name for f in ("app", "map", "rev", "seq") for name in (f"length_{f}", f"{f}_length")),
        *(name for f in ("firstn", "skipn") for name in (f"length_{f}", f"{f}_length")),
        "repeat_length",
    ),
    "rev": ("rev_involutive", "rev_app_distr"),
    "In": ("in_app_iff", "<- in_rev", "filter_In"),
    **{f: (f"{f}_app",) for f in ("map", "filter", "concat", "flat_map", "fold_left", "fold_right")},
    **{f: (f"{f}_app",) for f in ("forallb", "existsb", "Forall", "count_occ")},
    "nth_error": ("nth_error_app1", "nth_error_app2"),
    "nth": ("app_nth1", "app_nth2"),
    "firstn": ("firstn_all", "firstn_nil"),
    "eqb": ("Nat.eqb_refl", "Z.eqb_refl", "N.eqb_refl", "String.eqb_refl"),
}
# What `simpl` would do, if these operations recurred on their second argument.
_MIRRORED = {
    "add": ("Nat.add_0_r", "Nat.add_succ_r", "Z.add_0_r"),
    "sub": ("Nat.sub_0_r", "Z.sub_0_r", "Nat.sub_diag", "Z.sub_diag"),
    "mul": ("Nat.mul_0_r", "Nat.mul_1_r", "Z.mul_0_r", "Z.mul_1_r"),
    "min": ("Nat.min_0_r",),
    "max": ("Nat.max_0_r",),
    "andb": ("andb_true_r", "andb_false_r"),
    "orb": ("orb_true_r", "orb_false_r"),
}


def substituting(view: View) -> Iterator[str]:
    if any(view.is_variable(side) for fact in view.plain for side in sides(fact.type) or ()):
        yield "subst"


def computing(view: View) -> Iterator[str]:
    if view.at.sentences[-1] != "simpl in *.":
        yield "simpl in *"


def computing_gently(view: View) -> Iterator[str]:
    """The second spelling leaves alone a function that would show its inner `fix`."""
    known = view.definitions
    heads = dict.fromkeys(call.head for call in view.calls)
    names = [name for name in heads if (known.is_own(name) or short(name) in _ON_LISTS) and known.body(name)]
    flat = [name for name in names if _count(FIX, known.body(name) or Term(name)) < 2]
    yield from (f"cbn [ {' '.join(some)} ] in *" if some else "cbn beta iota zeta in *" for some in (names, flat))


def _count(head: str, term: Term) -> int:
    return sum(part.head == head for part in _all_parts(term))


def fixes(goal: Goal) -> int:
    return sum(_count(FIX, term) for term in (goal.target, *(h.term for h in goal.hypotheses)))


def bared(goal: Goal) -> int:
    """How much it shows of the insides of recursive functions, binary numbers, arithmetic and finite maps."""
    terms = (goal.target, *(h.term for h in goal.hypotheses))
    return sum(_is_inside(part) for term in terms for part in _all_parts(term))


@lru_cache(maxsize=4096)
def _all_parts(term: Term) -> list[Term]:
    return term.subterms(under_binders=True)


def _is_inside(part: Term) -> bool:
    if part.head != MATCH:
        return part.head == FIX or short(part.head) in ("divmod", "pos_sub") or ".Raw." in part.head
    cases = part.args[1:]
    is_record = bool(cases) and "Build_" in cases[0].text and "." in cases[0].text
    calls = (call for case in cases[1:] if cases[0].text == "O" for call in (case.args[0], *case.args[0].args))
    is_arithmetic = any(call.head.endswith(("Nat.max", "Nat.min", "Nat.sub")) for call in calls)
    return is_record or is_arithmetic or any(short(case.text) in ("Z0", "N0", "xH") for case in cases)


def unfolding(view: View) -> dict[str, str]:
    """A step for each name. None where a definition would match on another function's result: a lemma serves better."""
    known, steps = view.definitions, {}
    for name, body in unfoldable(view).items():
        calls = [call for call in view.calls if call.head == name]
        inner = (part for call in calls for argument in call.args for part in parts_of(argument))
        is_nested = any(view.is_call(part) and known.is_own(part.head) for part in inner)
        cases = sum(len(part.args) - 1 for part in body.subterms(under_binders=True) if part.head == MATCH)
        # In a hypothesis, each case of a recursive predicate would bring the same definition back.
        is_fresh = view.times_taken(f"unfold {name} ") < (3 if name in view.target.names else 1)
        if is_fresh and not (is_nested and cases > 2 and known.is_own(name)):
            steps[name] = f"unfold {name} in *"
    return steps


def unfoldable(view: View) -> dict[str, Term]:
    """The project's plain definitions in sight, with their bodies. What takes an instance is known by its lemmas."""
    known, found = view.definitions, {}
    for call in view.calls:
        is_meant = known.is_own(call.head) or call.head == "option_map"
        if is_meant and (body := known.body(call.head)) and (definition := known.get(call.head)):
            parameters, result = telescope(definition.type)
            hidden = [parameter.type for place, parameter in enumerate(parameters) if place in definition.implicit]
            is_plain = body.size < MAX_BODY_SIZE and all(type_.head in SORTS for type_ in hidden)
            is_applied = bool(call.args) or body.head != FUN
            if is_plain and is_applied and result.head not in ("Type", "Set") and not known.is_recursive(call.head):
                if known.is_projection(call.head):
                    continue
                found[call.head] = body
    return found


def with_arithmetic(view: View) -> Iterator[str]:
    """Where a fact is the goal, but for a number that is spelled in another way."""
    lia = view.definitions.tactic("lia")
    for fact in view.plain if lia and not is_arithmetical(view.target) else ():
        pairs = set(_differing(view, view.target, fact.type))
        if len(pairs) == 1 and any(map(view.is_arithmetic, pair := pairs.pop())):
            yield f"replace {pair[0]} with {pair[1]} by {lia}; assumption"


def _differing(view: View, ours: Term, theirs: Term) -> Iterator[tuple[Term, Term]]:
    if ours.head == theirs.head and len(ours.args) == len(theirs.args) and not view.is_arithmetic(ours):
        for pair in zip(ours.args, theirs.args, strict=True):
            yield from _differing(view, *pair)
    elif ours is not theirs:
        yield ours, theirs


def with_standard_lemmas(view: View) -> Iterator[str]:
    return _with_lemmas(view, _STANDARD)


def with_mirrored_equations(view: View) -> Iterator[str]:
    """Late, since `n + (n + 0)` is still `2 * n` to a constructor, and `n + n` is not."""
    return _with_lemmas(view, _MIRRORED)


def _with_lemmas(view: View, table: Mapping[str, Sequence[str]]) -> Iterator[str]:
    for part in _rewritable(view):
        for rule in table.get(short(part.head), ()):
            if lemma := view.definitions.get(rule.removeprefix("<- ")):
                variables, premises, conclusion = opened(view.unaliased(lemma.type))
                side = conclusion.args[-1:] if rule.startswith("<- ") else conclusion.args[-2:-1]
                if side and match(side[0], variables, part) is not None:
                    yield f"rewrite {rule} in *" + f" by {view.definitions.tactic('lia') or 'auto'}" * bool(premises)


def _rewritable(view: View) -> list[Term]:
    return [*view.parts, *(part for fact in view.conditional for part in parts_of(fact.type))]


def with_facts(view: View) -> Iterator[str]:
    """From left to right, unless that could go on for ever."""
    for fact in (*view.plain, *view.general):
        if rule := as_rule(view, fact.type):
            variables, left = rule
            others = [term for term in (*view.terms, *(c.type for c in view.conditional)) if term is not fact.type]
            if _occurs(left, variables, others) and view.times_taken(f"rewrite {fact.name} ") < MAX_REPEATS:
                yield f"rewrite {fact.name} in *"


def as_rule(view: View, statement: Term) -> tuple[list[str], Term] | None:
    """The variables and the left side of an equation or equivalence, if rewriting with it comes to an end."""
    variables, premises, conclusion = opened(statement)
    is_equivalence = conclusion.head == "iff" and len(conclusion.args) == 2
    is_equivalence |= is_permutation(conclusion) and view.definitions.is_own(conclusion.args[1].head)
    if premises or not (sides(conclusion) or is_equivalence):
        return None
    left, right = conclusion.args[-2:]
    is_determined = right.names.intersection(variables) <= left.names
    ends = view.is_call(left) and left.head not in variables and not _occurs(left, variables, [right])
    return (variables, left) if ends and is_determined else None


def _occurs(pattern: Term, variables: Sequence[str], terms: Sequence[Term]) -> bool:
    parts = (part for term in terms if pattern.head in term.names for part in parts_of(term))
    return any(part.head == pattern.head and match(pattern, variables, part) is not None for part in parts)

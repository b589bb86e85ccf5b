"""Steps that draw conclusions from the hypotheses, above all from induction hypotheses."""

from collections.abc import Iterator, Sequence

from quarry_ci.rocq.matching import Values, match, substituted
from quarry_ci.rocq.terms import Binder, Term
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.simplifying.rewriting import as_rule
from quarry_ci.rules.simplifying.view import CONNECTIVES, RELATIONS, View, is_trivial, opened, sides

# An instance may bring new terms, and so new instances.
MAX_INSTANCES = 10
MAX_MATCHES = 6


def discharging(view: View) -> Iterator[str]:
    known = {fact.type: fact.name for fact in (*view.general, *view.conditional, *view.plain)}
    for name, fact in view.conditional:
        premise = fact.args[0]
        if premise in known:
            yield f"specialize ({name} {known[premise]})"
        elif is_trivial(premise):
            yield f"specialize ({name} eq_refl)"


def proving_premises(view: View) -> Iterator[str]:
    for name, fact in view.conditional:
        premise = fact.args[0]
        stated = premise.args[0] if premise.head == "not" else premise
        if short(stated.head) in RELATIONS:
            yield f"specialize ({name} ltac:({view.definitions.tactic('lia') or 'auto with arith'}))"
        if premise.head in CONNECTIVES:
            yield f"specialize ({name} ltac:(auto))"


def quantified_premises(view: View) -> Iterator[Term]:
    """To state one is of use only if it can be proved."""
    premises = (fact.args[0] for _, fact in view.conditional)
    return (p for p in premises if p.is_product and view.definitions.is_proposition(p, view.at.goal))


def instantiating(view: View, *, guessing: bool = False) -> Iterator[str]:
    """With `guessing`, a variable of an induction hypothesis or helper lemma that nothing determines keeps its name."""
    if view.times_taken("pose proof ") < MAX_INSTANCES:
        for fact in sorted(view.general, key=lambda fact: fact.name.startswith("IH")):
            is_meant = guessing and (fact.name.startswith("IH") or fact.name not in view.at.names)
            for arguments in _arguments(view, fact, view.variables if is_meant else ()):
                step = f"pose proof ({' '.join([fact.name, *arguments])}) as "
                if not view.times_taken(step):
                    yield step + view.new_names(1)[0]


def guessing(view: View) -> Iterator[str]:
    return instantiating(view, guessing=True)


def _arguments(view: View, fact: Binder, namesakes: Sequence[Binder]) -> Iterator[list[str]]:
    """For its first variables: by a fact that meets its first premise, or else by the terms that it speaks of."""
    leading, body = [], fact.type
    while body.is_product and body.binds != ("_",):
        leading.append(body.binds[0])
        body = body.args[1]
    wanted = body.names.intersection(leading)
    meeting = list(_meeting(view, body.args[0], leading)) if body.is_product else []
    # A loop's invariant would meet its own premise again and again.
    own = {
        other.name
        for other in view.plain
        if view.times_taken(f"pose proof ({fact.name} ") and _is_from(body, leading, other)
    }
    meeting = [(proof, values) for proof, values in meeting if proof not in own]
    needs_derivation = body.is_product and view.is_predicate(body.args[0])
    if not meeting and (needs_derivation or as_rule(view, fact.type) or view.times_taken(f"pose proof ({fact.name} _")):
        return
    for proof, known in meeting or [("", {})]:
        found = [known] if wanted <= known.keys() else _triggered(view, body, wanted, known)
        filled = ({v.name: Term(v.name) for v in namesakes if v.name in wanted} | values for values in found if values)
        for values in _telling([values for values in filled if wanted <= values.keys()]):
            if proof and is_trivial(substituted(body.args[1], values)):
                continue
            is_plain = proof != "eq_refl" and all(value.head != "cons" for value in known.values())
            is_inferred = known if is_plain else {}
            arguments = ["_" if name in is_inferred else str(values.get(name, "_")) for name in leading]
            yield [*arguments, proof] if proof else arguments


def _is_from(body: Term, variables: Sequence[str], other: Binder) -> bool:
    """Whether the fact has the form of the conclusion, and that says more than the first premise does."""
    conclusion = opened(body)[2]
    return (
        body.is_product and conclusion.size > body.args[0].size and match(conclusion, variables, other.type) is not None
    )


def concluding(view: View) -> Iterator[str]:
    """The induction hypotheses whose conclusion is the goal's."""
    for name, fact in (*view.general, *view.conditional):
        variables, premises, conclusion = opened(fact)
        if name.startswith("IH") and premises and match(conclusion, variables, view.target) is not None:
            yield f"apply {name}"


def _meeting(view: View, premise: Term, variables: Sequence[str]) -> Iterator[tuple[str, Values]]:
    """Proofs of the premise. One of bare arithmetic would be met by too much."""
    if any(_is_trigger(view, part, variables) for part in premise.subterms()):
        for other in view.plain:
            if (values := _matched(premise, variables, other.type)) is not None:
                yield other.name, values
    if equation := sides(premise):
        # As an index that was remembered leaves it.
        for pattern, term in (equation, equation[::-1]):
            if term.names.isdisjoint(variables) and (values := _matched(pattern, variables, term)):
                yield "eq_refl", values


def _matched(pattern: Term, variables: Sequence[str], term: Term) -> Values | None:
    """`a :: l ++ m` is also `(a :: l) ++ m`, as when a context is extended under a binder."""
    if (values := match(pattern, variables, term)) is not None or "app" not in pattern.names:
        return values
    conses = (part for part in term.subterms() if part.head == "cons" and part.args[2:] and part.args[2].head == "app")
    changes = {
        part: Term("app", (part.args[0], Term("cons", (*part.args[:2], part.args[2].args[1])), part.args[2].args[2]))
        for part in conses
    }
    return match(pattern, variables, term.replace(changes)) if changes else None


def _is_trigger(view: View, term: Term, variables: Sequence[str] | frozenset[str]) -> bool:
    is_logic = short(term.head) in CONNECTIVES | RELATIONS
    return view.is_call(term) and not (is_logic or view.is_arithmetic(term) or term.head in variables)


def _triggered(view: View, body: Term, variables: frozenset[str], known: Values) -> list[Values]:
    """Values with which it speaks of calls that the goal has. The outermost calls have the first word."""
    calls = [part for part in body.subterms() if part.names & variables and _is_trigger(view, part, variables)]
    conclusion = opened(body)[2]

    def rank(call: Term) -> tuple[bool, int, bool]:
        is_inner = any(call is not other and call in other for other in calls)
        return is_inner, -len(call.names & variables), call not in conclusion

    found = [known]
    for call in sorted(calls, key=rank):
        parts = [part for part in view.parts if part.head == call.head]
        joined = [new for old in found for part in parts if (new := match(call, variables, part, old)) is not None]
        found = joined[:MAX_MATCHES] or found
    return found


def _telling(found: list[Values]) -> list[Values]:
    """With one term for two variables a statement mostly says nothing, and with two terms swapped nothing new."""
    found = [values for values in found if len(set(values.values())) == len(values)] or found
    by_changes = sorted(found, key=lambda values: -sum(name != value.head for name, value in values.items()))
    return list({frozenset(values.values()): values for values in by_changes}.values())

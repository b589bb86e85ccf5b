"""Steps that draw conclusions from the hypotheses, above all from induction hypotheses."""

from collections.abc import Iterator, Sequence

from quarry_ci.rocq.matching import Values, match, substituted
from quarry_ci.rocq.terms import Binder, Term
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.simplifying.clauses import REFLEXIVITY, is_arithmetical, is_bare, meeting, triggered
from quarry_ci.rules.simplifying.rewriting import as_rule
from quarry_ci.rules.simplifying.view import CONNECTIVES, RELATIONS, View, is_trivial, opened, sides

# An instance may bring new terms, and so new instances.
MAX_INSTANCES, MAX_OF_ONE = 12, 4
_REMAINDERS = {"Nat": "mod_upper_bound", "Z": "mod_pos_bound"}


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
        if premise.head in CONNECTIVES or view.definitions.is_own(premise.head):
            yield f"specialize ({name} ltac:(auto))"


def dividing(view: View) -> Iterator[str]:
    """What `lia` needs to know about a quotient or a remainder."""
    for part in view.parts if is_arithmetical(view.target) else ():
        module, _, operation = part.head.rpartition(".")
        if operation in ("div", "modulo") and module in _REMAINDERS and len(part.args) == 2:
            for lemma in (f"{module}.{name}" for name in ("div_mod", _REMAINDERS[module])):
                if not view.times_taken(step := f"pose proof ({lemma} {part.args[0]} {part.args[1]}) as "):
                    yield step + view.new_names(1)[0]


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
                if not view.times_taken(step) and view.times_taken(f"pose proof ({fact.name} ") < MAX_OF_ONE:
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
    met, is_needed = _met(view, body, leading)
    # A loop's invariant would meet its own premise again and again.
    own = {
        other.name
        for other in view.plain
        if view.times_taken(f"pose proof ({fact.name} ") and _is_from(body, leading, other)
    }
    met = [(proof, values) for proof, values in met if proof not in own]
    if not met and (is_needed or as_rule(view, fact.type) or view.times_taken(f"pose proof ({fact.name} _")):
        return
    for proof, known in met or [("", {})]:
        found = [known] if wanted <= known.keys() else triggered(view, body, wanted, known)
        filled = ({v.name: Term(v.name) for v in namesakes if v.name in wanted} | values for values in found if values)
        for values in _telling([values for values in filled if wanted <= values.keys()]):
            if _is_idle(view, fact.type, opened(body)[2], values):
                continue
            is_plain = proof not in ("", REFLEXIVITY) and all(value.head != "cons" for value in known.values())
            is_inferred = known if is_plain else {}
            arguments = ["_" if name in is_inferred else str(values.get(name, "_")) for name in leading]
            yield [*arguments, proof] if proof else arguments


def _met(view: View, body: Term, variables: Sequence[str]) -> tuple[list[tuple[str, Values]], bool]:
    """The values that a premise gives, with its proof if it is the first; and whether there is no use without."""
    premises = []
    while body.is_product and body.binds == ("_",):
        premises.append(body.args[0])
        body = body.args[1]
    results = [n for n, premise in enumerate(premises) if _names_a_result(view, premise, variables)]
    place = results[0] if results else 0
    if not premises or premises[place].names.isdisjoint(variables):
        return [], bool(premises) and view.is_predicate(premises[0]) and all(
            f.type is not premises[0] for f in view.plain
        )
    found = [("" if place else proof, values) for proof, values in meeting(view, premises[place], variables, {})]
    return found, bool(results) or view.is_predicate(premises[0])


def _names_a_result(view: View, premise: Term, variables: Sequence[str]) -> bool:
    """As `f l = Some x` does, for a given `l`."""
    call, result = sides(premise) or (premise, premise)
    is_given = (call.names.isdisjoint(variables) and not is_bare(view, call)) or view.is_built(call)
    return call is not result and is_given and view.is_built(result) and not result.names.isdisjoint(variables)


def _is_idle(view: View, fact: Term, conclusion: Term, values: Values) -> bool:
    """An instance for one of the fact's own terms, such as `f l l`, says nothing unless the goal has that too."""
    claim = substituted(conclusion, values)
    is_aliased = any(view.is_variable(value) and value.head in fact.names for value in values.values())
    calls = (part for part in claim.subterms() if view.is_call(part) and not is_bare(view, part))
    new = [call for call in calls if len(set(call.args[-2:])) < len(call.args[-2:]) and call not in view.parts]
    return is_trivial(claim) or (is_aliased and bool(new))


def _is_from(body: Term, variables: Sequence[str], other: Binder) -> bool:
    """Whether the fact has the form of the conclusion, and that says more than the first premise does."""
    conclusion = opened(body)[2]
    return (
        body.is_product and conclusion.size > body.args[0].size and match(conclusion, variables, other.type) is not None
    )


def _telling(found: list[Values]) -> list[Values]:
    """With one term for two variables a statement mostly says nothing, and with two terms swapped nothing new."""
    found = [values for values in found if len(set(values.values())) == len(values)] or found
    by_changes = sorted(found, key=lambda values: -sum(name != value.head for name, value in values.items()))
    return list({frozenset(values.values()): values for values in by_changes}.values())

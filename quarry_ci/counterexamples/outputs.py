"""Values that a premise determines, such as `m'` in `exec s m m'` or in `step m = Some m'`. Chance seldom hits them."""

from collections.abc import Sequence

from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.prover import own_session
from quarry_ci.rocq.parser import parse_term
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import UNREAD, Binder, Term
from quarry_ci.rocq.tokens import short

MAX_SIZE = 150
_VALUE, _END = "quarry_value", "quarry_end"
# The standard library's other predicates, such as `le` and `Forall`, are often met by chance.
_STANDARD = ("Coq.", "Stdlib.", "Corelib.")
_RELATIONS = ("Permutation", "Forall2", "clos_")

Solution = tuple[Term, ...]


def determined(premise: Term, definitions: Definitions) -> frozenset[str]:
    """The names in a side of an equation, or in the last argument of a relation, with only constructors around."""
    *others, last = premise.args or (premise,)
    if short(premise.head) == "eq" and len(others) == 2:
        sides = ((last, others[1]), (others[1], last))
        return next(filter(None, (_leaves(side, definitions) - other.names for side, other in sides)), frozenset())
    if not ((found := definitions.get(premise.head)) and definitions.is_inductive(premise.head)):
        return frozenset()
    is_relation = len(premise.args) - len(found.implicit) > 1
    if is_relation and (not found.full_name.startswith(_STANDARD) or short(premise.head).startswith(_RELATIONS)):
        return _leaves(last, definitions).difference(*(other.names for other in others))
    return frozenset()


def _leaves(pattern: Term, definitions: Definitions) -> frozenset[str]:
    if pattern.args and not definitions.is_constructor(pattern.head):
        return frozenset()
    return frozenset().union(*(_leaves(a, definitions) for a in pattern.args)) if pattern.args else pattern.names


def solve(state: State, claims: Sequence[str], unknowns: Sequence[Binder], limit: float) -> list[list[Solution]]:
    """For each claim, a function of the unknowns, the values that short proofs give them. Fewer if time runs out."""
    names = [f"quarry_{number}" for number in range(len(unknowns))]
    start = "".join(f"let {n} := open_constr:( _ : {u.type} ) in " for n, u in zip(names, unknowns, strict=True))
    filling = " ; ".join(f"once ( quarry_fill {name} )" for name in names)
    telling = " ; ".join(f'idtac "{_VALUE}" {name}' for name in names)
    sentences = (
        f"1: try ( clear quarry_h ; {start} assert ( {claim} {' '.join(names)} ) ; "
        f'[ quarry_derives | {filling} ; {telling} ; fail ] ) ; idtac "{_END}".'
        for claim in claims
    )
    outcome = own_session().query(state, " ".join(sentences), limit)
    answers, values = list[list[Solution]](), list[Term]()
    for message in (*outcome.messages, *([] if outcome.ok else [_END])):
        if message.startswith(_VALUE):
            values.append(parse_term(" ".join(message.split()[1:])))
        elif message == _END:
            solutions = dict.fromkeys(zip(*[iter(values)] * len(names), strict=False))
            answers.append([solution for solution in solutions if all(map(_is_usable, solution))])
            values = []
    return answers[: len(claims)]


def _is_usable(value: Term) -> bool:
    return value.size <= MAX_SIZE and all(part.head != UNREAD for part in value.subterms(under_binders=True))

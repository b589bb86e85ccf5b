"""States an invented helper lemma the way a person would."""

from quarry_ci.rocq.questions import checked
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import bound_names, identifiers, premises_and_conclusion, short, split_outside, tokens
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import Statement, check_statement

_OPERATORS = {"++": "app", "+": "add", "*": "mul", "::": "cons", "-": "sub"}
_UNTELLING = frozenset(
    {"False", "fun", "match", "with", "end", "if", "then", "else", "let", "in", "exists", "nat", "_"}
)


def helper_lemma(bench: Workbench, base: State, statement: str) -> Statement | None:
    """As the prover prints it, if that reads back; named after the functions that it is about."""
    printed = found.term if (found := checked(bench.session, base, f"({statement})")) else ""
    reads_back = printed and bench.session.query(base, f"Check (eq_refl : ({printed}) = ({statement})).").ok
    lemma = Statement(_name(bench, printed or statement), "", printed if reads_back else statement)
    return None if check_statement(str(lemma)) else lemma


def _name(bench: Workbench, statement: str) -> str:
    premises, conclusion = premises_and_conclusion(statement)
    parts = [split_outside(part, " = ")[0] for part in (conclusion, *reversed(premises))]
    subject = next((part for part in parts if bench.knowledge.defined.intersection(identifiers(part))), parts[0])
    bound = bound_names(statement) | bench.scene.section
    words = [_OPERATORS.get(t, short(t)) for t in tokens(subject) if t in _OPERATORS or t in identifiers(t)[:1]]
    words = [word for word in dict.fromkeys(words) if word not in bound and word not in _UNTELLING and word.isascii()]
    while len(words) > 3 and (foreign := [word for word in words[1:] if word not in bench.knowledge.defined]):
        words.remove(foreign[-1])
    if len(words) > 1:
        return "_".join(words[:3])
    return f"{words[0]}_spec" if words else f"{bench.scene.names[0]}_aux"

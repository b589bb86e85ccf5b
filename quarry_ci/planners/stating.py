"""States an invented helper lemma the way a person would."""

from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import bound_names, identifiers, premises_and_conclusion, short, split_outside, tokens
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import Statement, check_statement

_OPERATORS = {"++": "app", "+": "add", "*": "mul", "::": "cons", "-": "sub"}


def helper_lemma(bench: Workbench, base: State, statement: str) -> Statement | None:
    """As the prover prints it, if that reads back; named after the functions that it is about."""
    printed = " ".join(bench.session.query(base, f"Check ({statement}).").text.rpartition("\n     : ")[0].split())
    reads_back = printed and bench.session.query(base, f"Check (eq_refl : ({printed}) = ({statement})).").ok
    lemma = Statement(_name(bench, printed or statement), "", printed if reads_back else statement)
    return None if check_statement(str(lemma)) else lemma


def _name(bench: Workbench, statement: str) -> str:
    subject = split_outside(premises_and_conclusion(statement)[1], " = ")[0]
    bound = bound_names(statement) | bench.scene.section
    words = [_OPERATORS.get(t, short(t)) for t in tokens(subject) if t in _OPERATORS or t in identifiers(t)[:1]]
    words = [word for word in dict.fromkeys(words) if word not in bound and word.isascii()]
    if len(words) > 1:
        return "_".join(words[:3])
    return f"{words[0]}_spec" if words else f"{bench.scene.names[0]}_aux"

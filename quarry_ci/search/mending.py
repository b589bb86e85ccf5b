"""Mends a model's unknown names and missing scopes from the prover's own answers."""

import re
from dataclasses import replace
from difflib import get_close_matches

from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import rename, short
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import Statement, check_tactic

_UNKNOWN = re.compile(r"The (?:reference|variable)\s+(\S+)\s+was\s+not\s+found")
_TACTIC_STAND_INS = {"omega": ("lia", "auto with arith"), "lia": ("auto with arith",), "easy": ("auto",)}
_SCOPES = ("nat", "Z", "list", "N", "R", "type")


def near_names(bench: Workbench, error: str) -> tuple[str, ...]:
    """Lemmas that exist, for the name that the error says does not."""
    if not (unknown := _UNKNOWN.search(error)):
        return ()
    wanted = short(unknown[1])
    names = [name for index in bench.knowledge.premises(bench.session) for name in index.by_name]
    words = set(wanted.split("_"))
    likely = [name for name in names if words.intersection(short(name).split("_"))]
    same = sorted((name for name in likely if set(short(name).split("_")) == words), key=len)
    return tuple(dict.fromkeys([*same[:4], *get_close_matches(unknown[1], likely, 4, 0.7)]))


def mended(bench: Workbench, state: State, sentence: str, limit: float) -> str | None:
    """The sentence, or one with a near name in it, that runs at `state`."""
    outcome = bench.session.run(state.then(sentence), limit)
    if outcome.ok:
        return sentence
    if unknown := _UNKNOWN.search(outcome.error):
        for name in _TACTIC_STAND_INS.get(unknown[1]) or near_names(bench, outcome.error):
            other = rename(sentence, {unknown[1]: name})
            if check_tactic(other) is None and bench.session.run(state.then(other), limit).ok:
                return other
    return None


def readings(statement: Statement) -> list[Statement]:
    """The statement, and then the same in each common scope."""
    return [statement, *(replace(statement, type=f"({statement.type})%{scope}") for scope in _SCOPES)]

"""The 28 features of the paper's difficulty model."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Literal

from quarry_ci.rocq.goals import Goal

Features = Mapping[str, float]
Group = Literal["all", "state", "statement"]

STATE_FEATURES = (
    "num_goals",
    "goal_len",
    "goal_tok_count",
    "goals_total_len",
    "goals_max_len",
    "forall_left",
    "goal_arrow",
    "goal_logic_ops",
    "cmp_ops",
    "is_contra_goal",
    "num_hyps",
    "hyp_total_len",
    "hyp_len_avg",
    "hyp_len_max",
    "hyp_tok_count_total",
    "hyp_tok_count_max",
    "hyp_logic_ops_total",
    "match_fix_let",
    "mapset_tokens",
)
STATEMENT_FEATURES = (
    "stmt_len",
    "stmt_tok_count",
    "stmt_forall",
    "stmt_exists",
    "stmt_arrow",
    "stmt_logic_ops",
    "stmt_cmp_ops",
    "stmt_match_fix_let",
    "stmt_is_eq_goal",
)
FEATURES = STATE_FEATURES + STATEMENT_FEATURES
GROUPS: Mapping[Group, tuple[str, ...]] = {"all": FEATURES, "state": STATE_FEATURES, "statement": STATEMENT_FEATURES}

# Longer operators come first, so that `=>`, `:=` and `<->` are not counted as `=` or `->`.
_TOKEN = re.compile(
    r"""
    "[^"]*" | [^\W\d][\w']*(?:\.[^\W\d][\w']*)* | \d+
    | <-> | -> | <- | ==> | => | := | /\\ | \\/ | <=\? | >=\? | [<>=]\? | <> | <= | >= | == | != | && | \|\| | \S
    """,
    re.VERBOSE,
)
_DECLARATION = re.compile(r"\s*(?:Lemma|Theorem|Fact|Remark|Corollary|Proposition)\s+[^\W\d][\w']*\s*:?")
_FORALL = {"forall", "∀"}
_EXISTS = {"exists", "exists2", "∃"}
_ARROWS = {"->", "→"}
_NEGATIONS = {"~", "¬", "not"}
_CONNECTIVES = {"/\\", "∧", "\\/", "∨", "<->", "↔", *_NEGATIONS}
_UNEQUAL = {"<>", "≠"}
_EQUALITIES = {"=", *_UNEQUAL}
_COMPARISONS = {"<", ">", "<=", ">=", "≤", "≥", "==", "!=", "≡", "=?", "<?", ">?", "<=?", ">=?", *_EQUALITIES}
_PROGRAM_WORDS = {"match", "fix", "cofix", "let"}
_MAP_AND_SET_WORDS = {
    *("find", "mem", "remove", "empty", "singleton", "union", "inter", "diff", "subset", "elements", "cardinal"),
    *("lookup", "insert", "delete", "dom", "In", "MapsTo", "Subset", "Empty", "∈", "∉", "∪", "∩", "⊆", "∅", "∖"),
}
_MAP_OR_SET_MODULE = re.compile(r"(?:^|\.)(?:M|S|\w*(?:Map|Set)\w*)\.")


def extract(statement: str, state: Sequence[Goal]) -> dict[str, float]:
    """The features of a subgoal, from its statement and its goals after `repeat intro`.

    The statement may be a type or a whole `Lemma`, whose keyword and name are left out: a long name is not hard.
    """
    values = _of_state(state) | _of_statement(statement)
    return {name: float(values[name]) for name in FEATURES}


def _of_statement(statement: str) -> dict[str, float]:
    if declaration := _DECLARATION.match(statement):
        statement = statement[declaration.end() :]
    text = _flat(statement).removesuffix(".")
    tokens = _TOKEN.findall(text)
    return {
        "stmt_len": len(text),
        "stmt_tok_count": len(tokens),
        "stmt_forall": _count(tokens, _FORALL),
        "stmt_exists": _count(tokens, _EXISTS),
        "stmt_arrow": _count(tokens, _ARROWS),
        "stmt_logic_ops": _count(tokens, _CONNECTIVES),
        "stmt_cmp_ops": _count(tokens, _COMPARISONS),
        "stmt_match_fix_let": _count(tokens, _PROGRAM_WORDS),
        "stmt_is_eq_goal": _count(tokens, _EQUALITIES) > 0,
    }


def _of_state(state: Sequence[Goal]) -> dict[str, float]:
    first = state[0] if state else Goal((), "")
    lengths = [len(_flat(goal.conclusion)) for goal in state]
    goal = _TOKEN.findall(first.conclusion)
    # Without their names, so that renaming a hypothesis changes nothing.
    hypotheses = [_flat(f"{h.body} : {h.type}" if h.body else h.type) for h in first.hypotheses]
    hypothesis_tokens = [_TOKEN.findall(hypothesis) for hypothesis in hypotheses]
    context = [token for tokens in hypothesis_tokens for token in tokens]
    total = sum(map(len, hypotheses))
    return {
        "num_goals": len(state),
        "goal_len": len(_flat(first.conclusion)),
        "goal_tok_count": len(goal),
        "goals_total_len": sum(lengths),
        "goals_max_len": max(lengths, default=0),
        "forall_left": _count(goal, _FORALL),
        "goal_arrow": _count(goal, _ARROWS),
        "goal_logic_ops": _count(goal, _CONNECTIVES),
        "cmp_ops": _count(goal, _COMPARISONS),
        "is_contra_goal": _is_contradiction(goal),
        "num_hyps": len(hypotheses),
        "hyp_total_len": total,
        "hyp_len_avg": total / max(len(hypotheses), 1),
        "hyp_len_max": max(map(len, hypotheses), default=0),
        "hyp_tok_count_total": len(context),
        "hyp_tok_count_max": max(map(len, hypothesis_tokens), default=0),
        "hyp_logic_ops_total": _count(context, _CONNECTIVES),
        "match_fix_let": _count(goal + context, _PROGRAM_WORDS),
        "mapset_tokens": sum(map(_is_map_or_set, goal + context)),
    }


def _is_contradiction(tokens: list[str]) -> bool:
    """`False`, `~ P` or `a <> b`, but not `~ P /\\ Q`."""
    outermost, depth = [], 0
    for token in tokens:
        depth += (token == "(") - (token == ")")
        if depth == 0:
            outermost.append(token)
    if not outermost or _count(outermost, (_CONNECTIVES - _NEGATIONS) | _ARROWS | _FORALL | _EXISTS):
        return False
    return outermost in (["False"], ["⊥"]) or outermost[0] in _NEGATIONS or _count(outermost, _UNEQUAL) > 0


def _is_map_or_set(token: str) -> bool:
    return token.rpartition(".")[2] in _MAP_AND_SET_WORDS or bool(_MAP_OR_SET_MODULE.search(token))


def _flat(text: str) -> str:
    """The prover's line breaks depend on its printing width, not on the goal."""
    return " ".join(text.split())


def _count(tokens: list[str], kind: Collection[str]) -> int:
    return sum(token in kind for token in tokens)

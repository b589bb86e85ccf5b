"""Puts a refutation before the kernel. Its text is trusted no more than a proof's."""

import re
from dataclasses import dataclass

from quarry_ci.certify.examine import CHECK_SECONDS
from quarry_ci.rocq import questions
from quarry_ci.rocq.obligations import duties
from quarry_ci.rocq.questions import PATIENCE, Unanswered, must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START, State
from quarry_ci.source.files import SourceError
from quarry_ci.source.grammar import check_tactic
from quarry_ci.source.hole import Hole, sentences_between
from quarry_ci.source.lexer import lex

NAME = "quarry_refutation"
_DEFINITION = re.compile(r"Ltac\s+quarry_\w+[\w'\s]*:=")
_STATEMENT = re.compile(rf"Lemma\s+{NAME}\s*:")


@dataclass(frozen=True, slots=True)
class Refutation:
    values: str  # for a person to read; nothing checks them
    text: str  # to be run right after the lemma's sections have closed


def afresh(session: Session, hole: Hole, text: str) -> str:
    """Why the text does not refute the hole; empty if it does. `session` has run nothing but the hole's file."""
    before = START.then(*sentences_between(hole.document, 0, hole.start))
    try:
        must(session.run(before))
        names = [name for duty in duties(session, hole, before) for name in duty.names]
    except Unanswered as refusal:
        return str(refusal)
    closed = questions.outside_sections(session, before.then(*hole.sentences(), *hole.leaving), hole.proof.sections)
    problems = []
    for name in names:
        if not (found := problem(session, closed, name, text)):
            return ""
        problems.append(found)
    return problems[0] if problems else "No obligation is left here."


def problem(session: Session, closed: State, name: str, text: str) -> str:
    """`closed` is the file up to the end of the sections of the lemma `name`."""
    try:
        sentences = _sentences(text)
        # Taken before the text runs, so that nothing in it has a say in what is refuted.
        state = closed.then(f"Definition quarry_statement := ltac:(let T := type of @{name} in exact T).")
        must(session.run(state, PATIENCE))
        # It names no `False`, which a project may have redefined.
        absurd = (
            "Definition quarry_absurd (quarry_h : quarry_statement) (quarry_p : Prop) : quarry_p := "
            f"match @{NAME} quarry_h return quarry_p with end."
        )
        for sentence in (*sentences, absurd):
            must(session.run(state := state.then(sentence), CHECK_SECONDS))
        if assumed := questions.assumptions(session, state, "quarry_absurd"):
            return f"It assumes {', '.join(assumed)}."
    except (Unanswered, SourceError) as refusal:
        return str(refusal)
    return ""


def _sentences(text: str) -> list[str]:
    """Tactic definitions, one lemma, tactics and `Qed`. Raises `Unanswered` for anything else."""
    lexed = lex(text)
    sentences = [sentence.code for sentence in lexed.sentences]
    at = next((n for n, sentence in enumerate(sentences) if not _DEFINITION.match(sentence)), 0)
    if not (lexed.complete and sentences and _STATEMENT.match(sentences[at]) and sentences[-1] == "Qed."):
        raise Unanswered(f"It is not definitions `Ltac quarry_...`, then `Lemma {NAME}`, tactics and `Qed`.")
    for number, sentence in enumerate(sentences[:-1]):
        # The first word is settled up to the statement. The rest must be as harmless as a tactic.
        if sentence != "Proof." and (reason := check_tactic(f"idtac {sentence}" if number <= at else sentence)):
            raise Unanswered(f"`{sentence[:200]}` may not stand in a refutation: {reason}.")
    return sentences

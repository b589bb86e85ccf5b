"""What to leave out of the next search, after a proof that is refused or could be better."""

import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

from quarry_ci.certify.examine import Examiner
from quarry_ci.certify.origins import Assumption, Origins
from quarry_ci.library.definitions import Definitions
from quarry_ci.polish.propose import Proposal
from quarry_ci.proof.opened import OpenHole, type_of
from quarry_ci.proof.prover import Prover, own_session
from quarry_ci.proof.skeletons import Skeleton
from quarry_ci.rocq import questions
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.tokens import identifiers, short

SLOW_SECONDS = 1.0
TRACING_SECONDS = 3.0


@dataclass(frozen=True, slots=True)
class Bans:
    names: frozenset[str] = frozenset()  # constants, by their short names
    sentences: frozenset[str] = frozenset()
    imports: bool = False


def flaws(proposal: Proposal) -> tuple[bool, bool, int, bool]:
    """The lesser, the better."""
    verdict = proposal.verdict
    return bool(verdict.rests_on), bool(proposal.draft.imports), len(verdict.axioms), verdict.seconds > SLOW_SECONDS


def assumed_by_statement(opened: OpenHole, origins: Origins) -> tuple[Assumption, ...]:
    """No proof can avoid these."""
    session = own_session()
    stated = opened.admitted.then(f"Definition quarry_statement := {type_of(opened.names[0])}.")
    try:
        return origins.of(session, stated, opened.hole, questions.assumptions(session, stated, "quarry_statement"))
    except Unanswered:
        return ()


def admitted_functions(assumed: Collection[Assumption], known: Definitions) -> list[str]:
    admitted = ((assumption.name, known.get(assumption.name)) for assumption in assumed if assumption.admitted)
    return [name for name, found in admitted if found and not known.is_proposition(found.type, Goal((), ""))]


def after_refusal(bans: Bans, proposal: Proposal) -> Bans | None:
    """Mostly `Qed` has refused what the last steps built, so they are avoided. None if there were none."""
    draft = proposal.draft
    trees = (*draft.trees, *(helper.proof for helper in draft.helpers))
    last = frozenset(node.steps[-1] for tree in trees for node in tree.walk() if node.steps and not node.children)
    stricter = replace(bans, imports=True) if draft.imports else replace(bans, sentences=bans.sentences | last)
    return stricter if stricter != bans else None


def without(
    bans: Bans, opened: OpenHole, examiner: Examiner, proposal: Proposal, unwanted: Collection[Assumption]
) -> Bans | None:
    """Bans the assumptions, and the lemmas through which the proof reaches them. None if that bans nothing new."""
    session, names = own_session(), {assumption.name for assumption in unwanted}
    state = examiner.after(proposal.edits, opened.base.then(*proposal.draft.imports))
    own = [*opened.names, *(helper.name for helper in proposal.renamed.helpers)]
    terms = " ".join(session.query(state, f"Print {name}.").text for name in own)
    written = [name for edit in proposal.edits for name in identifiers(edit.text)]
    banned, until = set(names), Deadline().within(TRACING_SECONDS)
    for name in dict.fromkeys(name for name in (*written, *identifiers(terms)) if name not in own):
        with suppress(Unanswered):
            if not until.passed and names.intersection(questions.assumptions(session, state, name)):
                banned.add(name)
    # What the statement itself mentions cannot be left out.
    stated = {short(name) for goal in opened.goals for name in identifiers(str(goal))}
    new = frozenset(map(short, banned)) - stated - bans.names
    return replace(bans, names=bans.names | new) if new else None


def script_needs(bans: Bans, opened: OpenHole, skeleton: Skeleton) -> bool:
    """Whether the author's own steps use something that is now banned."""
    hole = skeleton.mended or opened.hole
    return Prover(bans.names).is_tainted(opened.base.then(*hole.opening, *(s.code for s in hole.script)))


def without_slowest_step(bans: Bans, proposal: Proposal) -> Bans | None:
    session, times = own_session(), dict[str, float]()
    for opening, tree in zip(proposal.draft.skeleton.openings, proposal.draft.trees, strict=True):
        session.run(state := opening.at.assuming([helper.statement for helper in proposal.draft.helpers]).state)
        for sentence in tree.sentences():
            started = time.monotonic()
            session.run(state := state.then(sentence), 30.0)
            times[sentence] = time.monotonic() - started
    is_slow = bool(times) and max(times.values()) > SLOW_SECONDS / 4
    return replace(bans, sentences=bans.sentences | {max(times, key=times.__getitem__)}) if is_slow else None

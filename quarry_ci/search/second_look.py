"""What to leave out of the next search, after a proof that is refused or could be better."""

import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from quarry_ci.finish.examine import Examiner
from quarry_ci.finish.origins import Assumption
from quarry_ci.finish.propose import Proposal
from quarry_ci.rocq import questions
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.hammer import LOAD_TACTICS
from quarry_ci.rocq.questions import RAW, Unanswered
from quarry_ci.rocq.tokens import bound_names, identifiers, short
from quarry_ci.search.memory import Memory
from quarry_ci.search.outlines import Outline
from quarry_ci.search.scene import type_of
from quarry_ci.search.workbench import Workbench

SLOW_SECONDS = 1.0
TRACING_SECONDS = 3.0


def flaws(proposal: Proposal) -> tuple[bool, bool, int, bool]:
    """The lesser, the better."""
    verdict = proposal.verdict
    return bool(verdict.rests_on), proposal.draft.needs_hammer, len(verdict.axioms), verdict.seconds > SLOW_SECONDS


def after_refusal(bench: Workbench, proposal: Proposal) -> Memory | None:
    """Mostly `Qed` has refused what the last steps built, so they are avoided. None if there were none."""
    draft = proposal.draft
    trees = (*draft.trees, *(helper.proof for helper in draft.helpers))
    last = frozenset(node.steps[-1] for tree in trees for node in tree.walk() if node.steps and not node.children)
    if draft.needs_hammer:
        return bench.memory.without_hammer_tactics() if bench.memory.hammer_tactics else None
    return bench.memory.without(frozenset(), last) if last - bench.memory.avoided else None


def without(
    bench: Workbench, examiner: Examiner, proposal: Proposal, unwanted: Collection[Assumption]
) -> Memory | None:
    """Bans the assumptions, and the lemmas through which the proof reaches them. None if that bans nothing new."""
    scene, session = bench.scene, bench.session
    names = {assumption.name for assumption in unwanted}
    state = examiner.after(proposal.edits, scene.base.then(*([LOAD_TACTICS] if proposal.draft.needs_hammer else [])))
    own = [*scene.names, *(helper.name for helper in proposal.draft.helpers)]
    terms = " ".join(session.query(state.then(RAW), f"Print {name}.").text for name in own)
    written = [name for edit in proposal.edits for name in identifiers(edit.text)]
    banned, until = set(names), Deadline().within(TRACING_SECONDS)
    for name in dict.fromkeys([*written, *identifiers(terms)]).keys() - bound_names(terms) - set(own):
        with suppress(Unanswered):
            if not until.passed and names.intersection(questions.assumptions(session, state, name)):
                banned.add(name)
    # What the statement itself mentions cannot be left out.
    stated = {short(name) for goal in scene.goals for name in identifiers(str(goal))}
    new = frozenset(map(short, banned)) - stated - bench.memory.banned
    return bench.memory.without(new) if new else None


def script_needs(bench: Workbench, memory: Memory, outline: Outline) -> bool:
    """Whether the author's own steps use something that is now banned."""
    stricter = replace(bench, memory=memory)
    script = bench.scene.base.then(*bench.scene.opening, *(sentence.code for sentence in bench.scene.hole.script))
    return outline.keeps_script and stricter.is_tainted(script)


def improving(bench: Workbench, examiner: Examiner, proposal: Proposal) -> Memory | None:
    """For a proof that is slow, or that has axioms which its statement does not."""
    if proposal.verdict.axioms:
        stated = bench.scene.admitted.then(f"Definition quarry_statement := {type_of(bench.scene.names[0])}.")
        with suppress(Unanswered):
            unavoidable = questions.assumptions(bench.session, stated, "quarry_statement")
            # Where the statement has axioms, its whole library does, and there is no proof without.
            if not unavoidable:
                return without(bench, examiner, proposal, proposal.verdict.axioms)
    if proposal.verdict.seconds > SLOW_SECONDS and (slowest := _slowest_step(bench, proposal)):
        return bench.memory.without(frozenset(), frozenset([slowest]))
    return None


def _slowest_step(bench: Workbench, proposal: Proposal) -> str | None:
    times: dict[str, float] = {}
    for opening, tree in zip(proposal.draft.outline.openings, proposal.draft.trees, strict=True):
        state = opening.site.assuming([helper.statement for helper in proposal.draft.helpers]).state
        bench.session.run(state)
        for sentence in tree.sentences():
            started = time.monotonic()
            bench.session.run(state := state.then(sentence), 30.0)
            times[sentence] = time.monotonic() - started
    return max(times, key=times.__getitem__) if times and max(times.values()) > SLOW_SECONDS / 4 else None

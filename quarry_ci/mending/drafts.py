"""The ways to begin a broken proof from its old script."""

from contextlib import suppress
from dataclasses import replace

from quarry_ci.mending.changes import GAP_COST
from quarry_ci.mending.knowledge import Knowledge
from quarry_ci.mending.repair import repair
from quarry_ci.mending.replay import Replayer
from quarry_ci.mending.script import Script
from quarry_ci.proof.opened import OpenHole, is_proposition
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.skeletons import Skeleton, from_script
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.source.document import parse_document
from quarry_ci.source.hole import Hole

MAX_DRAFTS = 2


def of_broken(prover: Prover, opened: OpenHole, knowledge: Knowledge, until: Deadline) -> list[Skeleton]:
    """In the order to try them. Their slots are the goals that are left for the search."""
    hole, skeletons = opened.hole, list[Skeleton]()
    replayer = Replayer(prover.session, opened.base.then(*opened.opening))
    tried = set()
    found = repair(replayer, Script.of(hole), knowledge, until)
    # One that keeps much less than the best is not worth the time that it takes from a fresh start.
    for repaired in (other for other in found if other.cost <= found[0].cost + GAP_COST):
        mended = _with_script(hole, repaired.script)
        with suppress(Unanswered):
            skeleton = replace(from_script(prover, replace(opened, hole=mended)), mended=mended)
            goals = tuple(gap.key for gap in skeleton.gaps)
            # Data is the author's to choose.
            is_ours = not opened.is_data or all(is_proposition(prover.session, gap.state) for gap in skeleton.gaps)
            if is_ours and goals not in tried:
                tried.add(goals)
                skeletons.append(skeleton)
        if len(skeletons) == MAX_DRAFTS:
            break
    return skeletons


def _with_script(hole: Hole, script: Script) -> Hole:
    """An ordinary hole, in a file that ends with it."""
    above = hole.document.text[: (hole.header or hole.statement).end]
    document = parse_document(f"{above}{script.text}Admitted.\n", hole.document.dotted_tokens)
    return Hole(hole.id, hole.file, replace(document, newline=hole.document.newline), document.proofs[-1])

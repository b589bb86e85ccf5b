"""Examines a file's proofs in order, in a new prover that has run nothing but the file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from quarry_ci.certify.examine import Examiner, Verdict
from quarry_ci.certify.origins import Origins
from quarry_ci.certify.text import import_edit, own_edits
from quarry_ci.rocq.imports import IMPORTS, LOAD_TACTICS
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import Hole, edited_sentences, sentences_between


@dataclass(frozen=True, slots=True)
class Claim:
    """These edits are said to prove this hole."""

    hole: Hole
    edits: tuple[Edit, ...]

    @property
    def imports(self) -> tuple[str, ...]:
        return tuple(sentence for sentence in IMPORTS if import_edit(self.hole, sentence) in self.edits)


@dataclass(frozen=True, slots=True)
class Policy:
    """Which proofs may be written beside those that are proved outright."""

    conditional: bool
    hammer: bool
    hammer_users: frozenset[str] = frozenset()  # the files whose own project uses CoqHammer already
    lia: bool = False

    def allows(self, file: str, imports: Sequence[str]) -> bool:
        allows_hammer = self.hammer or file in self.hammer_users
        return all(allows_hammer if sentence == LOAD_TACTICS else self.lia for sentence in imports)

    def accepts(self, claim: Claim, verdict: Verdict) -> bool:
        if verdict.problem or not self.allows(claim.hole.file, claim.imports):
            return False
        return self.conditional or not verdict.rests_on


def audit(session: Session, origins: Origins, claims: Sequence[Claim], policy: Policy) -> Mapping[str, Verdict]:
    """Each proof sees those above it that will be written, and the others as they were: admitted.

    If an import will be written, every proof is examined with it. If not, it is loaded for one proof only.
    """
    verdicts: dict[str, Verdict] = {}
    plain = importing = START
    allowed = (claim for claim in claims if policy.allows(claim.hole.file, claim.imports))
    imports = list(dict.fromkeys(sentence for claim in allowed for sentence in claim.imports))
    kept: list[Edit] = []
    done = 0
    # A hole that is nested in another ends first, and comes first.
    for claim in sorted(claims, key=lambda claim: claim.hole.end):
        hole, document, top = claim.hole, claim.hole.document, claim.hole.outermost_start
        plainly_kept = () if imports else kept
        plain = plain.then(*edited_sentences(document, done, top, plainly_kept))
        if not verdicts:
            done = import_edit(hole, "").start
            importing = importing.then(*sentences_between(document, 0, done), *imports)
        importing, done = importing.then(*edited_sentences(document, done, top, kept)), top
        before = plain.then(*edited_sentences(document, top, hole.start, plainly_kept))
        start = importing.then(*edited_sentences(document, top, hole.start, kept)) if imports else before
        start = start.then(*(sentence for sentence in claim.imports if sentence not in imports))
        examiner = Examiner(session, origins, hole, before, inside=[e for e in kept if e.start > hole.start])
        verdicts[hole.id] = verdict = examiner.verdict(claim.edits, start)
        if policy.accepts(claim, verdict):
            kept += own_edits(hole, claim.edits)
    return verdicts

"""Examines a file's proofs in order, in a new prover that has run nothing but the file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from quarry_ci.finish.examine import Examiner, Verdict
from quarry_ci.finish.origins import Origins
from quarry_ci.finish.writing import hammer_import
from quarry_ci.rocq.loader import Loader
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import Hole, edited_slice


@dataclass(frozen=True, slots=True)
class Claim:
    """These edits are said to prove this hole."""

    hole: Hole
    edits: tuple[Edit, ...]

    @property
    def needs_hammer(self) -> bool:
        return hammer_import(self.hole) in self.edits


def audit(
    session: Session, loader: Loader, origins: Origins, claims: Sequence[Claim], stays: Callable[[Claim, Verdict], bool]
) -> Mapping[str, Verdict]:
    """Each proof sees those above it that stay in the file, and the others as they were: admitted.

    If one proof imports CoqHammer's tactics, all are examined with the import, as the file would have it.
    """
    verdicts = {}
    plain = importing = START  # without CoqHammer's import, and with it
    imports = any(claim.needs_hammer for claim in claims)
    done = 0
    for claim in sorted(claims, key=lambda claim: claim.hole.start):
        hole, text = claim.hole, claim.hole.document.text
        shared = hammer_import(hole)
        plain = plain.then(loader.sentence(text[done : hole.start]))
        above = edited_slice(text, done, hole.start, [shared])
        importing = importing.then(loader.sentence(above + (shared.text if shared.start == hole.start else "")))
        examiner = Examiner(session, loader, origins, hole, plain)
        verdicts[hole.id] = verdict = examiner.verdict(claim.edits, importing if imports else None)
        kept = claim.edits if stays(claim, verdict) else ()
        plain = examiner.after(() if claim.needs_hammer else kept, plain)
        importing = examiner.after(kept, importing)
        done = hole.end
    return verdicts

"""Reads the results that a fork's job uploaded. The fork wrote every byte, and no prover checks them here."""

import io
import math
import zipfile
import zlib

from pydantic import ValidationError

from quarry_ci.certify.text import Breach, check_text, helper_text, proof_text
from quarry_ci.errors import QuarryError
from quarry_ci.github.artifacts import FILES
from quarry_ci.report.escape import visible
from quarry_ci.results import Lemma, Results, Status
from quarry_ci.source.files import printable
from quarry_ci.source.hole import Hole

MOST_BYTES = 16 << 20
_WITH_PROOF = (Status.PROVED, Status.CONDITIONAL, Status.NEEDS_HAMMER)
_LONGEST_TEXT = 4000
_LONGEST_LIST = 20


def read_results(archive: bytes) -> Results | None:
    """Nothing is unpacked to disk."""
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as files:
            if files.getinfo(FILES["results"]).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                return None  # the other methods unpack without a bound
            with files.open(FILES["results"]) as file:
                return Results.model_validate_json(file.read(MOST_BYTES))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, ValidationError, ValueError):
        return None


def with_claim(lemma: Lemma, hole: Hole, claim: Lemma) -> Lemma:
    """Its name, place and statement stay our own, and the proof that is shown is the one that would be applied."""
    update: dict[str, object] = {"status": claim.status}
    update |= {name: getattr(claim, name)[:_LONGEST_TEXT] for name in ("reason", "counterexample", "refutation")}
    update["broken"] = "" if hole.proof.ending == "Admitted" else claim.broken[:_LONGEST_TEXT]
    for name in ("axioms", "rests_on", "uses", "remaining_goals"):
        update[name] = tuple(text[:_LONGEST_TEXT] for text in getattr(claim, name)[:_LONGEST_LIST])
    for name in ("seconds", "check_seconds"):
        update[name] = max(0.0, min(seconds, 1e6)) if math.isfinite(seconds := getattr(claim, name)) else 0.0
    if claim.status in _WITH_PROOF:
        try:
            _check(hole, claim)
        except (Breach, QuarryError) as breach:
            return lemma.model_copy(update={"reason": f"The fork's proof was not taken. {str(breach)[:_LONGEST_TEXT]}"})
        helpers = printable(helper_text(hole, claim.edits)).strip()
        update |= {"edits": claim.edits, "accepted": claim.accepted, "helpers": (helpers,) if helpers else ()}
        update["proof"] = printable(proof_text(hole, claim.edits)).strip()
    return lemma.model_copy(update=update)


def _check(hole: Hole, claim: Lemma) -> None:
    if any(visible(edit.text) != edit.text.replace("\r\n", "\n") for edit in claim.edits):
        raise Breach("It has invisible characters.")
    check_text(hole, claim.edits)

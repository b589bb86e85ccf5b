"""Moves the proofs of earlier results to where their holes are now."""

from collections.abc import Sequence

from quarry_ci.certify.audit import Claim
from quarry_ci.certify.disproof import Refutation
from quarry_ci.certify.text import import_edit
from quarry_ci.results import Lemma, Results, Status
from quarry_ci.rocq.imports import IMPORTS
from quarry_ci.rocq.tokens import fresh, identifiers, rename, words_of
from quarry_ci.scanning import Scan
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import Hole

_WITH_PROOF = (Status.PROVED, Status.NEEDS_HAMMER, Status.CONDITIONAL)
_BEST_FIRST = (*_WITH_PROOF, Status.REFUTED, Status.OPEN, Status.ERROR, Status.SKIPPED)
_NO_PROOF = {"proof": "", "helpers": (), "edits": (), "accepted": False, "axioms": (), "rests_on": ()}
_NO_REFUTATION = {"counterexample": "", "refutation": ""}


def replaced_claims(
    scan: Scan, results: Sequence[Results]
) -> tuple[dict[str, Lemma], list[Claim], dict[Hole, Refutation]]:
    """The results' holes that are still there, with none called proved or refuted; and what there is to certify."""
    earlier: dict[str, Lemma] = {}
    for lemma in sorted(
        (lemma for found in results for lemma in found.lemmas), key=lambda x: _BEST_FIRST.index(x.status)
    ):
        earlier.setdefault(lemma.id, lemma)
    lemmas, claims, refutations = {}, [], {}
    taken = set(words_of([document.text for document in scan.documents.values()]))
    for now in scan.results.lemmas:
        if (then := earlier.get(now.id)) is None:
            continue
        place = now.model_dump(
            include={"file", "line", "end_line", "qualified_name", "statement", "offset", "context_digest", "broken"}
        )
        lemmas[now.id] = then.model_copy(update={**place, **_NO_PROOF, **_NO_REFUTATION})
        if now.status is Status.SKIPPED:
            lemmas[now.id] = now
        elif then.digest != now.digest or (then.status is Status.REFUTED and then.context_digest != now.context_digest):
            lemmas[now.id] = now.model_copy(update={"reason": "It has changed since it was tried."})
        elif then.status is Status.REFUTED:
            lemmas[now.id] = lemmas[now.id].model_copy(update={"status": Status.OPEN})
            refutations[scan.holes[now.id]] = Refutation(then.counterexample, then.refutation)
        elif then.status in _WITH_PROOF or (then.status is Status.OPEN and then.edits):
            lemmas[now.id] = lemmas[now.id].model_copy(update={"status": Status.OPEN})
            hole, names = scan.holes[now.id], _apart(then, taken)
            claims.append(Claim(hole, tuple(_moved(edit, then, hole, names) for edit in then.edits)))
            taken.update(names.values())
    return lemmas, claims, refutations


def _apart(lemma: Lemma, taken: set[str]) -> dict[str, str]:
    """Runs that knew nothing of each other may have given two helper lemmas one name, or the project took it."""
    names = [name for helper in lemma.helpers for name in identifiers(helper)[1:2]]
    return {name: fresh(name, taken | (set(names) - {name}), first=2) for name in names}


def _moved(edit: Edit, then: Lemma, hole: Hole, names: dict[str, str]) -> Edit:
    if edit.text.strip() in IMPORTS:
        return import_edit(hole, edit.text.strip())
    if edit.end <= then.offset:
        return Edit(hole.start, hole.start, rename(edit.text, names))
    shift = hole.statement.start - then.offset
    return Edit(edit.start + shift, edit.end + shift, rename(edit.text, names))

"""The fourth way in: a `workflow_run` job posts what a fork's unprivileged job found.

It holds a token that can write, so it clones nothing and starts no prover. It reads the changed sources as text,
finds their holes itself, and takes from the artifact only claims about those, and about finished proofs that it
calls broken.
"""

from contextlib import suppress
from urllib.parse import quote

from quarry_ci.errors import QuarryError
from quarry_ci.github.attempts import untried
from quarry_ci.github.checkout import Checkout
from quarry_ci.github.claims import MOST_BYTES, read_results, with_claim
from quarry_ci.github.delivery import comment, review
from quarry_ci.github.events import RunEvent
from quarry_ci.github.gate import MOST_DOWNLOADS, MOVED, changed_sources, download, pull_of_run
from quarry_ci.github.hunks import FileChange, parse_patch
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.rest import Rest
from quarry_ci.github.retry import Refused
from quarry_ci.results import Lemma, Results
from quarry_ci.scanning import lemma_of
from quarry_ci.settings import Settings
from quarry_ci.source.document import parse_document
from quarry_ci.source.files import SourceError, digest, encode, read_source
from quarry_ci.source.hole import holes_of, suspects_of

WHO_CHECKED = "checked in the fork's job, which its author controls"
_NOTE = f"These results were {WHO_CHECKED}. They were not checked again here, so let your own CI judge them."


def serve_run(job: Job, event: RunEvent) -> Outcome | str:
    """Returns the reason if there was nothing to post."""
    rest = Rest(job.site, job.inputs.token)
    number = pull_of_run(rest, event)
    if number is None:
        return MOVED
    sources = changed_sources(list(rest.get_all(f"/pulls/{number}/files")), job.inputs)
    notes = [_NOTE, *[f"Only the first {MOST_DOWNLOADS} changed files were read."] * (len(sources) > MOST_DOWNLOADS)]
    changes = {file["filename"]: parse_patch(file["patch"]) for file in sources if "patch" in file}
    claimed = _read_artifact(job, rest, event)
    changed = [file["filename"] for file in sources[:MOST_DOWNLOADS]]
    checkout = _download(job, rest, event.commit, [*changed, *_damaged(job, claimed or Results())])
    if claimed is None:
        notes.append(f"That job left no artifact `{job.inputs.artifact}` with results that can be read.")
    lemmas = [
        lemma
        for path in sorted(checkout.tracked)
        for lemma in _lemmas_in(
            job, checkout, path, changes.get(path), claimed or Results(), is_changed=path in changed
        )
    ]
    outcome = Outcome(checkout, Settings(), Results(lemmas=tuple(lemmas), notes=tuple(notes)), pull_request=number)

    pull, posted = job.api.pull(number), job.sticky(number).read()
    if pull.head != event.commit:
        return MOVED
    if posted.commit == pull.head and WHO_CHECKED not in posted.text:
        return "A maintainer's command has reported on this commit already."
    left = [lemma for lemma in lemmas if lemma.accepted]
    if left and job.inputs.delivery != "report":
        outcome, left = review(job, pull, outcome, left, lambda: changes, WHO_CHECKED)
    # The memory stays that of the commands: no claim of the fork's reaches a job that has the key.
    return comment(job, pull, outcome, left, posted.packed_memory)


def _damaged(job: Job, claimed: Results) -> list[str]:
    """The files that are said to have broken proofs, which the change need not touch."""
    paths = dict.fromkeys(job.inputs.prefix + lemma.file for lemma in claimed.lemmas if lemma.broken)
    return [path for path in paths if path.endswith(".v") and path.isprintable()][:MOST_DOWNLOADS]


def _download(job: Job, rest: Rest, commit: str, wanted: list[str]) -> Checkout:
    root, paths = job.scratch / "sources", []
    for path in dict.fromkeys(wanted):
        if {"", ".", ".."}.isdisjoint(path.split("/")) and (text := download(rest, commit, path)):
            with suppress(OSError):  # a claim may name a folder
                (root / path).parent.mkdir(parents=True, exist_ok=True)
                (root / path).write_bytes(encode(text))
                paths.append(path)
    return Checkout(commit, root, root / job.inputs.path, job.inputs.prefix, frozenset(paths), ())


def _read_artifact(job: Job, rest: Rest, event: RunEvent) -> Results | None:
    try:
        listed = rest.get(f"/actions/runs/{event.run_id}/artifacts?name={quote(job.inputs.artifact)}")["artifacts"]
        usable = [one["id"] for one in listed if not one["expired"] and one["size_in_bytes"] <= MOST_BYTES]
        return read_results(rest.get_bytes(f"/actions/artifacts/{max(usable)}/zip")) if usable else None
    except Refused as refusal:
        raise QuarryError(f"GitHub refused the artifact: {refusal}.", refusal.remedy("actions: read")) from refusal


def _lemmas_in(
    job: Job, checkout: Checkout, path: str, change: FileChange | None, claimed: Results, *, is_changed: bool
) -> list[Lemma]:
    file = path.removeprefix(checkout.prefix)
    try:
        document = parse_document(read_source(checkout.root / path))
    except SourceError:
        return []
    is_same = claimed.file_digests.get(file) == digest(document.text)
    claims = {claim.id: claim for claim in claimed.lemmas} if is_same else {}
    lemmas = []
    broken = [hole for hole in suspects_of(file, file, document) if hole.id in claims and claims[hole.id].broken]
    for hole in sorted([*holes_of(file, file, document), *broken], key=lambda hole: hole.start):
        lemma = lemma_of(hole, file, "")
        if lemma.id in claims:
            lemmas.append(with_claim(lemma, hole, claims[lemma.id]))
        elif (job.inputs.scope == "files" and is_changed) or (change and change.touches(lemma.line, lemma.end_line)):
            lemmas.append(untried(lemma))
    return lemmas

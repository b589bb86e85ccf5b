"""The third way in: every hole of a branch, into one rolling pull request."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github.attempts import Request, attempt, suspects_in
from quarry_ci.github.delivery import noted, refused
from quarry_ci.github.events import SweepEvent
from quarry_ci.github.installation import install_dependencies
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.memory import MEMORY_FILE, Entry, Memory
from quarry_ci.github.repository import PushRefused
from quarry_ci.github.rolling import update_rolling_pull
from quarry_ci.scanning import scan
from quarry_ci.source.files import read_source


def serve_sweep(job: Job, event: SweepEvent) -> Outcome:
    checkout = job.check_out_project(job.repository.branch_tip(event.branch))
    settings = job.settings(checkout)
    # One flat name for each branch and project, since git cannot have both `a` and `a/b`.
    name = re.sub(r"\W+", "-", f"{event.branch} {job.inputs.path}").strip("-")
    memory_ref = f"refs/quarry/memory/{name}"
    stored = job.repository.tip(memory_ref)
    old = _read_memory(job, stored)
    memory = old or Memory()
    from_shards = _read_shards(job.inputs.merge) if job.inputs.merge else []

    scanned = scan(checkout.project, settings)
    holes = checkout.own(scanned.lemmas)
    if holes or settings.fix_broken:
        checkout = replace(checkout, notes=(*install_dependencies(job, checkout, settings), *checkout.notes))
    asked_by = f"run {job.site.run_id}"
    request = Request(holes, holes, settings, job.fingerprint(settings), asked_by, job.inputs.max_tries)
    request = replace(request, suspects=suspects_in(checkout, settings))
    if job.inputs.merge:
        request = request.without_search()
    known = Memory.of([*memory.entries, *from_shards])
    done = attempt(checkout, scanned, request, known, partial(job.artifacts.save, checkout))
    job.artifacts.save(checkout, done.results)
    job.artifacts.write(MEMORY_FILE, done.memory.dump())

    outcome = Outcome(checkout, settings, done.results)
    if old is None:
        outcome = noted(outcome, f"The memory in `{memory_ref}` was damaged or of a later format, and begins anew.")
    if settings.shard:
        return noted(outcome, "This is one shard. The job with the input `merge` delivers the proofs.")
    if done.memory != old:
        outcome = _store_memory(job, outcome, done.memory, memory_ref, stored)
    if job.inputs.delivery == "report":
        return outcome
    had_proof = {entry.lemma.id for entry in memory.entries if entry.lemma.accepted}
    has_news = any(lemma.accepted and lemma.id not in had_proof for lemma in done.results.lemmas)
    return update_rolling_pull(job, outcome, request, done.memory, event.branch, f"quarry/sweep-{name}", has_news)


def _read_memory(job: Job, commit: str | None) -> Memory | None:
    if commit is None:
        return Memory()
    job.repository.fetch(commit)
    if MEMORY_FILE not in job.repository.files(commit):
        return None
    return Memory.parse(job.repository.read(commit, MEMORY_FILE))


def _store_memory(job: Job, outcome: Outcome, memory: Memory, ref: str, stored: str | None) -> Outcome:
    files = {MEMORY_FILE: job.artifacts.redactor.redact(memory.dump())}
    try:
        job.repository.push(job.repository.commit(None, files, "Remember what the sweep tried"), ref, replacing=stored)
    except PushRefused as refusal:
        return refused(outcome, "the sweep's memory", refusal, refusal.remedy)
    return outcome


def _read_shards(folder: Path) -> list[Entry]:
    remedy = "Upload each shard's output `folder`, and download them all into the folder that `merge` names."
    files = sorted(folder.rglob(MEMORY_FILE))
    if not files:
        raise QuarryError(f"The folder of the input `merge` holds no {MEMORY_FILE}.", remedy)
    entries: list[Entry] = []
    for file in files:
        memory = Memory.parse(read_source(file))
        if memory is None:
            raise QuarryError(f"{file.relative_to(folder)} is no shard's memory of format 1.", remedy)
        entries += memory.entries
    return entries

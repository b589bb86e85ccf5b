"""Gets proofs onto a pull request: by commit, else by review, else in its one comment, else in the summary."""

import re
from dataclasses import replace

from quarry_ci.github.api import BODY_LIMIT, Pull
from quarry_ci.github.checkout import Checkout
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.marks import marker
from quarry_ci.github.memory import Memory, pack, unpack
from quarry_ci.github.pages import render_page
from quarry_ci.github.repository import PushRefused
from quarry_ci.github.retry import Refused
from quarry_ci.github.suggestions import make_suggestions
from quarry_ci.patch import changed_files
from quarry_ci.report.escape import code_span, text
from quarry_ci.results import Lemma, Results

MEMORY_LIMIT = 24000
_MEMORY = re.compile(r"<!-- memory ([A-Za-z0-9+/=]*) -->")
_PERMISSION = "pull-requests: write"


def recall(job: Job, pull: Pull) -> Memory:
    found = _MEMORY.match(job.api.read_comment(pull.number, marker("report", job.inputs.path)))
    return unpack(found[1]) if found else Memory()


def deliver(job: Job, pull: Pull, outcome: Outcome, memory: Memory) -> Outcome:
    """Never fails for a refusal: the summary and the patch file have every proof in any case."""
    left = [lemma for lemma in outcome.results.lemmas if lemma.accepted]
    way = job.inputs.delivery if pull.is_open else "report"
    if left and way == "commit":
        outcome = _push(job, pull, outcome)
        left = [] if outcome.commit else left
    if left and way != "report":
        outcome, left = _review(job, pull, outcome, left)

    clean = Memory.parse(job.artifacts.redactor.redact(memory.dump())) or Memory()
    hidden = f"<!-- memory {pack(clean, MEMORY_LIMIT)} -->\n\n"
    mark = marker("report", job.inputs.path)
    page = render_page(job.site, outcome, diff_of=left, limit=BODY_LIMIT - len(mark + hidden))
    try:
        job.api.put_comment(pull.number, mark, hidden + page)
    except Refused as refusal:
        return refused(outcome, "the comment", refusal, refusal.remedy(_PERMISSION))
    return outcome


def commit_proofs(job: Job, checkout: Checkout, results: Results) -> str:
    accepted = [lemma for lemma in results.lemmas if lemma.accepted]
    files = {checkout.prefix + name: new for name, new in changed_files(checkout.project, accepted).items()}
    names = "".join(f"\n- {checkout.path_of(lemma)}: {lemma.qualified_name}" for lemma in accepted[:200])
    return job.repository.commit(checkout.commit, files, job.artifacts.redactor.redact(f"{title(results)}\n{names}"))


def title(results: Results) -> str:
    count = sum(lemma.accepted for lemma in results.lemmas)
    return f"Prove {count} admitted lemma{'' if count == 1 else 's'}"


def noted(outcome: Outcome, note: str) -> Outcome:
    return replace(outcome, notes=(*outcome.notes, note))


def refused(outcome: Outcome, what: str, refusal: Exception, remedy: str) -> Outcome:
    note = f"GitHub refused {what}: {code_span(str(refusal))}. {remedy}"
    return replace(noted(outcome, note), warnings=(*outcome.warnings, f"GitHub refused {what}: {refusal}. {remedy}"))


def _push(job: Job, pull: Pull, outcome: Outcome) -> Outcome:
    if pull.is_fork:
        return noted(outcome, "Quarry does not push to a fork, so the proofs come as suggestions.")
    commit = commit_proofs(job, outcome.checkout, outcome.results)
    try:
        job.repository.push(commit, f"refs/heads/{pull.branch}")
    except PushRefused as refusal:
        return refused(outcome, "the push", refusal, refusal.remedy)
    return noted(replace(outcome, commit=commit), f"Pushed the proofs to {text(pull.branch)} as {commit}.")


def _review(job: Job, pull: Pull, outcome: Outcome, lemmas: list[Lemma]) -> tuple[Outcome, list[Lemma]]:
    head = outcome.checkout.commit
    try:
        base = job.api.merge_base(pull.base, head)
        job.repository.fetch(base)
        hidden = job.api.files_without_diff(pull.number)
        changes = {path: change for path, change in job.repository.changes(base, head).items() if path not in hidden}
        comments, left = make_suggestions(outcome.checkout, lemmas, changes)
        job.api.review(pull.number, head, "Quarry suggests proofs for admitted lemmas.", comments)
    except Refused as refusal:
        remedy = "The proofs follow as a diff." if refusal.status == 422 else refusal.remedy(_PERMISSION)
        return refused(outcome, "the review", refusal, remedy), lemmas
    if comments:
        outcome = noted(outcome, "Accept the suggestions in Quarry's review to take its proofs.")
    if left:
        outcome = noted(outcome, "Some proofs cannot be suggestions, which must lie within the pull request's diff.")
    return outcome, left

"""Gets proofs onto a pull request: by commit, else by review, else in its one comment, else in the summary."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from quarry_ci.github.api import Pull
from quarry_ci.github.checkout import Checkout
from quarry_ci.github.hunks import FileChange
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.memory import Memory, pack
from quarry_ci.github.pages import render_page
from quarry_ci.github.repository import PushRefused
from quarry_ci.github.retry import Refused
from quarry_ci.github.suggestions import make_suggestions
from quarry_ci.patch import changed_files
from quarry_ci.report.escape import code_span, text
from quarry_ci.report.wording import count
from quarry_ci.results import Lemma, Results
from quarry_ci.scanning import scan

MEMORY_LIMIT = 24000
_PERMISSION = "pull-requests: write"
_NO_CHECKS = (
    "Quarry pushed with the job's token, so your checks do not start by themselves, and required ones would wait for "
    "ever. Approve the waiting runs, or close and reopen the pull request. To cure it, give the action's input `token` "
    "a GitHub App's or a personal token."
)


def deliver(job: Job, pull: Pull, outcome: Outcome, memory: Memory) -> tuple[Outcome, Memory]:
    """Never fails for a refusal: the summary and the patch file have every proof in any case."""
    left = [lemma for lemma in outcome.results.lemmas if lemma.accepted]
    way = job.inputs.delivery if pull.is_open else "report"
    if left and way == "commit":
        outcome = _push(job, pull, outcome)
        if outcome.commit:
            left, memory = [], memory.carried_to(scan(job.check_out(outcome.commit).project, outcome.settings).lemmas)
    if left and way != "report":
        outcome, left = review(
            job, pull, outcome, left, partial(_changes, job, pull, outcome.checkout.commit), "checked by Rocq"
        )
    clean = Memory.parse(job.artifacts.redactor.redact(memory.dump())) or Memory()
    return comment(job, pull, outcome, left, pack(clean, MEMORY_LIMIT)), memory


def comment(job: Job, pull: Pull, outcome: Outcome, diff_of: list[Lemma], packed_memory: str) -> Outcome:
    sticky = job.sticky(pull.number)
    try:
        if pull.head != outcome.checkout.commit and sticky.read().commit == pull.head:
            return noted(outcome, "The comment is about the newer commit, and was left as it is.")
        if outcome.results.lemmas:
            sticky.write(
                packed_memory, render_page(job.site, outcome, diff_of=diff_of, limit=sticky.room(packed_memory))
            )
        else:
            sticky.clear()
    except Refused as refusal:
        return refused(outcome, "the comment", refusal, refusal.remedy(_PERMISSION))
    return outcome


def commit_proofs(job: Job, checkout: Checkout, results: Results) -> str:
    accepted = [lemma for lemma in results.lemmas if lemma.accepted]
    files = {checkout.prefix + name: new for name, new in changed_files(checkout.project, accepted).items()}
    names = "".join(f"\n- {checkout.path_of(lemma)}: {lemma.qualified_name}" for lemma in accepted[:200])
    return job.repository.commit(checkout.commit, files, job.artifacts.redactor.redact(f"{title(results)}\n{names}"))


def title(results: Results) -> str:
    mended = sum(lemma.accepted for lemma in results.lemmas if lemma.broken)
    proved = sum(lemma.accepted for lemma in results.lemmas) - mended
    parts = [f"prove {count(proved, 'admitted lemma')}"] if proved or not mended else []
    return " and ".join([*parts, *([f"mend {count(mended, 'broken proof')}"] if mended else [])]).capitalize()


def noted(outcome: Outcome, note: str) -> Outcome:
    return replace(outcome, notes=(*outcome.notes, note))


def warned(outcome: Outcome, note: str) -> Outcome:
    return replace(noted(outcome, note), warnings=(*outcome.warnings, note))


def with_checks_note(job: Job, outcome: Outcome) -> Outcome:
    return noted(outcome, _NO_CHECKS) if job.site.has_job_token else outcome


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
    outcome = noted(replace(outcome, commit=commit), f"Pushed the proofs to {text(pull.branch)} as {commit}.")
    return with_checks_note(job, outcome)


def _changes(job: Job, pull: Pull, head: str) -> dict[str, FileChange]:
    base = job.api.merge_base(pull.base, head)
    job.repository.fetch(base)
    hidden = job.api.files_without_diff(pull.number)
    return {path: change for path, change in job.repository.changes(base, head).items() if path not in hidden}


def review(
    job: Job,
    pull: Pull,
    outcome: Outcome,
    lemmas: list[Lemma],
    changes: Callable[[], Mapping[str, FileChange]],
    checked: str,
) -> tuple[Outcome, list[Lemma]]:
    """Also returns the lemmas that got no suggestion. `checked` says by whom."""
    try:
        comments, left = make_suggestions(outcome.checkout, lemmas, changes(), checked)
        kinds = " and ".join(
            sorted({"broken" if lemma.broken else "admitted" for lemma in lemmas if lemma not in left})
        )
        job.api.review(pull.number, outcome.checkout.commit, f"Quarry suggests proofs for {kinds} lemmas.", comments)
    except Refused as refusal:
        remedy = "The proofs follow as a diff." if refusal.status == 422 else refusal.remedy(_PERMISSION)
        return refused(outcome, "the review", refusal, remedy), lemmas
    if comments:
        outcome = noted(outcome, "Accept the suggestions in Quarry's review to take its proofs.")
    if left:
        outcome = noted(
            outcome,
            "Some proofs cannot be suggestions, which must lie within the diff and span no deleted line.",
        )
    return outcome, left

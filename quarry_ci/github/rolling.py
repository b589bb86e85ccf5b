"""The sweep's one pull request."""

from dataclasses import replace

from quarry_ci.github.api import BODY_LIMIT
from quarry_ci.github.attempts import Request, attempt
from quarry_ci.github.delivery import commit_proofs, noted, refused, title
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.memory import Memory
from quarry_ci.github.pages import render_page
from quarry_ci.github.repository import PushRefused
from quarry_ci.github.retry import Refused
from quarry_ci.report.escape import code_span
from quarry_ci.scanning import scan


def update_rolling_pull(
    job: Job, outcome: Outcome, request: Request, memory: Memory, base: str, branch: str, has_news: bool
) -> Outcome:
    """`has_news` says whether a proof was found that no earlier sweep had."""
    has_proofs = any(lemma.accepted for lemma in outcome.results.lemmas)
    try:
        tip = job.repository.tip(f"refs/heads/{branch}")
        last = job.api.last_pull_from(branch)
        was_merged = last is not None and last.is_merged and last.head == tip
        is_own = tip is None or was_merged or job.api.has_only_own_commits(outcome.checkout.commit, tip)
        if not has_proofs:
            # A proof that is remembered but does not hold today may only be waiting for the build to be mended.
            if last and last.is_open and is_own and not any(entry.lemma.accepted for entry in memory.entries):
                job.api.close_pull(last.number)
                return noted(outcome, f"Closed #{last.number}: none of its proofs is still needed and valid.")
            return outcome
        if last and not last.is_open and not last.is_merged and not has_news:
            return noted(outcome, f"#{last.number} was closed unmerged. The next new proof opens another.")

        if tip and not is_own:
            outcome = _add_on_top(job, outcome, request, memory, branch, tip)
        else:
            outcome = _rebuild(job, outcome, branch, tip)
        page = render_page(job.site, outcome, diff_of=(), limit=BODY_LIMIT)
        return replace(outcome, pull_request=job.api.put_pull(branch, base, title(outcome.results), page))
    except PushRefused as refusal:
        return refused(outcome, "the push", refusal, refusal.remedy)
    except Refused as refusal:
        if outcome.commit:
            outcome = noted(outcome, f"The proofs are on the branch {code_span(branch)}.")
        return refused(outcome, "the pull request", refusal, refusal.remedy("pull-requests: write"))


def _rebuild(job: Job, outcome: Outcome, branch: str, tip: str | None) -> Outcome:
    """The branch holds nothing of a person's, so it becomes one commit on the base as it is now."""
    commit = commit_proofs(job, outcome.checkout, outcome.results)
    if tip:
        job.repository.fetch(tip)
        if job.repository.same_files(tip, commit):
            return replace(outcome, commit=tip)
    job.repository.push(commit, f"refs/heads/{branch}", replacing=tip)
    return replace(outcome, commit=commit)


def _add_on_top(job: Job, outcome: Outcome, request: Request, memory: Memory, branch: str, tip: str) -> Outcome:
    """A person has committed to the branch: add the proofs that it lacks and that hold there."""
    checkout = job.check_out_project(tip)
    scanned = scan(checkout.project, request.settings)
    results = attempt(checkout, scanned, replace(request, holes=()), memory, lambda _: None).results
    commit = tip
    if any(lemma.accepted for lemma in results.lemmas):
        commit = commit_proofs(job, checkout, results)
        job.repository.push(commit, f"refs/heads/{branch}")
    note = (
        f"{code_span(branch)} has commits that are not Quarry's, so it is not rebuilt, and only gains the proofs "
        "that hold on top of them. The report is about the base branch."
    )
    return noted(replace(outcome, commit=commit), note)

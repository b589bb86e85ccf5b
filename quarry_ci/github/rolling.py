"""The sweep's one pull request."""

from dataclasses import replace

from quarry_ci.github.api import Comparison
from quarry_ci.github.attempts import Request, attempt
from quarry_ci.github.checkout import Checkout
from quarry_ci.github.comments import BODY_LIMIT
from quarry_ci.github.delivery import commit_proofs, noted, refused, title, warned, with_checks_note
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.memory import Memory
from quarry_ci.github.merging import Conflict, merge_base_into
from quarry_ci.github.pages import render_page
from quarry_ci.github.repository import PushRefused
from quarry_ci.github.retry import Refused
from quarry_ci.report.escape import code_span
from quarry_ci.results import Lemma, Results
from quarry_ci.scanning import scan
from quarry_ci.source.document import parse_document
from quarry_ci.source.files import SourceError, read_source


def update_rolling_pull(
    job: Job, outcome: Outcome, request: Request, memory: Memory, base: str, branch: str, has_news: bool
) -> Outcome:
    """`has_news` says whether a proof was found that no earlier sweep had."""
    try:
        tip = job.repository.tip(f"refs/heads/{branch}")
        last = job.api.last_pull_from(branch)
        is_open = last is not None and last.is_open
        was_merged = last is not None and last.is_merged and last.head == tip
        ahead = job.api.compare(outcome.checkout.commit, tip) if tip and not was_merged else None
        if not _has_proofs(outcome.results):
            # A proof that is remembered but does not hold today may only be waiting for the build to be mended.
            if not (last and is_open) or any(entry.lemma.accepted for entry in memory.entries):
                return outcome
            if not (ahead and ahead.persons_commits):
                job.api.close_pull(last.number)
                return noted(outcome, f"Closed #{last.number}: none of its proofs is still needed and valid.")
        if last and not is_open and not last.is_merged and not has_news:
            return noted(outcome, f"#{last.number} was closed unmerged. The next new proof opens another.")

        if tip and ahead and ahead.persons_commits:
            outcome, offered = _add_on_top(job, outcome, request, memory, branch, tip, ahead)
        else:
            outcome, offered = _rebuild(job, outcome, branch, tip), outcome.results
        if not (is_open or _has_proofs(offered)):
            return outcome
        outcome = with_checks_note(job, outcome)
        page = render_page(job.site, replace(outcome, results=offered), diff_of=(), limit=BODY_LIMIT)
        return replace(outcome, pull_request=job.api.put_pull(branch, base, title(offered), page))
    except PushRefused as refusal:
        return refused(outcome, "the push", refusal, refusal.remedy)
    except Refused as refusal:
        if outcome.commit:
            outcome = noted(outcome, f"The proofs are on the branch {code_span(branch)}.")
        return refused(outcome, "the pull request", refusal, refusal.remedy("pull-requests: write"))


def _has_proofs(results: Results) -> bool:
    return any(lemma.accepted for lemma in results.lemmas)


def _rebuild(job: Job, outcome: Outcome, branch: str, tip: str | None) -> Outcome:
    """The branch holds nothing of a person's, so it becomes one commit on the base as it is now."""
    commit = commit_proofs(job, outcome.checkout, outcome.results)
    return replace(outcome, commit=_move(job, branch, tip, commit, force=True))


def _move(job: Job, branch: str, tip: str | None, commit: str, *, force: bool) -> str:
    """Returns where the branch is then: it stays if no file would change."""
    if tip:
        job.repository.fetch(tip)
        if job.repository.same_files(tip, commit):
            return tip
    job.repository.push(commit, f"refs/heads/{branch}", replacing=tip if force else None)
    return commit


def _add_on_top(
    job: Job, outcome: Outcome, request: Request, memory: Memory, branch: str, tip: str, ahead: Comparison
) -> tuple[Outcome, Results]:
    """A person has committed to the branch. Also returns the results less the proofs that it could not be given."""
    try:
        commit = merge_base_into(job.repository, tip, outcome.checkout.commit, ahead.merge_base, ahead.persons_commits)
        remedy = "They do not hold with the other changes on that branch."
    except Conflict as conflict:
        commit = tip
        remedy = f"It conflicts with its base in {code_span(str(conflict))}: resolve that, or delete the branch."
    checkout = job.check_out_project(commit)
    scanned = scan(checkout.project, request.settings)
    added = attempt(
        checkout, scanned, replace(request, holes=(), suspects=(), listed=()), memory, lambda _: None
    ).results
    if _has_proofs(added):
        commit = commit_proofs(job, checkout, added)
    outcome = replace(outcome, commit=_move(job, branch, tip, commit, force=False))
    outcome = noted(outcome, f"{code_span(branch)} has commits that are not Quarry's. They are kept, and not checked.")

    new = {lemma.id for lemma in added.lemmas if lemma.accepted}
    lemmas = outcome.results.lemmas
    broken = {lemma.id for lemma in added.lemmas if lemma.broken}
    lacking = [x for x in lemmas if x.accepted and x.id not in new and (x.id in broken or not _is_closed(checkout, x))]
    if lacking:
        names = ", ".join(code_span(lemma.id) for lemma in lacking[:20])
        outcome = warned(outcome, f"{code_span(branch)} lacks the proofs of {names}. {remedy}")
    offered = tuple(lemma for lemma in lemmas if lemma not in lacking)
    return outcome, outcome.results.model_copy(update={"lemmas": offered})


def _is_closed(checkout: Checkout, lemma: Lemma) -> bool:
    try:
        proofs = parse_document(read_source(checkout.root / checkout.path_of(lemma))).proofs
    except SourceError:
        return False
    endings = {proof.ending for proof in proofs if proof.qualified_name == lemma.qualified_name} - {"Abort"}
    return bool(endings) and "Admitted" not in endings

"""The Markdown of the job summary, the pull request's comment and the rolling pull request."""

from collections.abc import Sequence
from urllib.parse import quote

from quarry_ci.github.events import Site
from quarry_ci.github.job import Outcome
from quarry_ci.patch import make_patch
from quarry_ci.report.escape import code_block, visible
from quarry_ci.report.markdown import render_report
from quarry_ci.results import Lemma

NOTES_LIMIT = 4000
_PATCH_FILE = "the file that the action's output `patch` names"


def render_page(site: Site, outcome: Outcome, *, diff_of: Sequence[Lemma], limit: int, link_run: bool = True) -> str:
    """At most `limit` bytes, of which the diff may take a third."""
    checkout = outcome.checkout

    def link(lemma: Lemma) -> str:
        path = quote(checkout.path_of(lemma), errors="surrogateescape")
        return f"{site.url}/blob/{checkout.commit}/{path}#L{lemma.line}-L{lemma.end_line}"

    ending = ["\n\n".join(outcome.notes)[:NOTES_LIMIT]]
    if patch := make_patch(checkout.project, diff_of, checkout.prefix):
        ending.append(_diff(patch, limit // 3))
    ending.append(f"For commit {checkout.commit}." + (f" [Job summary]({site.run_url})" if link_run else ""))
    tail = "".join(f"\n\n{part}" for part in ending if part)
    report = render_report(outcome.results, outcome.settings, link=link, mermaid=True, limit=limit - len(tail.encode()))
    return report.rstrip() + tail


def _diff(patch: str, limit: int) -> str:
    block = code_block(patch, "diff")
    if len(block.encode()) > limit:
        return f"The diff is too long to show here. It is in {_PATCH_FILE}."
    if visible(patch) != patch:
        return f"Markdown cannot hold this diff's line ends or bytes, so apply {_PATCH_FILE}:\n\n{block}"
    return f"Apply with `git apply`:\n\n{block}"

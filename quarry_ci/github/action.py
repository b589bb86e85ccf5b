"""`quarry action`: reads the event, serves it, and tells the runner."""

import os
import tempfile
import traceback
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github.api import Api
from quarry_ci.github.artifacts import FILES, Artifacts
from quarry_ci.github.attempts import leaves_holes
from quarry_ci.github.commands import Prove, parse_command
from quarry_ci.github.comments import Comments
from quarry_ci.github.events import CommentEvent, Event, PullEvent, RunEvent, Site, read_event, read_site
from quarry_ci.github.gate import reason_to_stop
from quarry_ci.github.inputs import Inputs, read_inputs
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.keeping import kept
from quarry_ci.github.pages import render_page
from quarry_ci.github.pull_request import serve_command, serve_pull_request
from quarry_ci.github.relay import serve_run
from quarry_ci.github.repository import Repository
from quarry_ci.github.rest import Rest
from quarry_ci.github.retry import Refused
from quarry_ci.github.runner import SUMMARY_BYTES, Runner
from quarry_ci.github.setup import read_setup
from quarry_ci.github.sweep import serve_sweep
from quarry_ci.results import Status

ANNOTATIONS = 10  # of each severity; GitHub drops the rest


def run_action() -> int:
    runner = Runner(os.environ)
    try:
        site, inputs, event = read_site(os.environ), read_inputs(os.environ), read_event(os.environ)
        # Asked again, so that who may command never depends on how we were started.
        if reason := reason_to_stop(event, site, inputs, runner):
            return runner.stop_idle(reason)
        with tempfile.TemporaryDirectory(prefix="quarry-action-") as scratch:
            job = _make_job(runner, site, inputs, Path(scratch))
            runner.set_outputs(job.artifacts.outputs)
            with kept(job.setup, runner), runner.untrusted_log():
                outcome = _serve(job, event)
            return runner.stop_idle(outcome) if isinstance(outcome, str) else _publish(runner, job, outcome)
    except QuarryError as error:
        return runner.stop_failed(error)
    except Refused as refusal:
        remedy = refusal.remedy("{contents: read, pull-requests: write}")
        return runner.stop_failed(QuarryError(f"GitHub refused a request: {refusal}.", remedy))
    except Exception:
        # A traceback can quote the project's text, or a secret.
        with runner.untrusted_log():
            traceback.print_exc()
        return runner.stop_failed(
            QuarryError("Quarry failed unexpectedly.", "Report it with the traceback in the log.")
        )


def _make_job(runner: Runner, site: Site, inputs: Inputs, scratch: Path) -> Job:
    folder = Path(os.environ.get("ACTION_OUTPUT_FOLDER") or runner.make_output_folder())
    artifacts = Artifacts(folder, Path(os.environ.get("ACTION_OUTPUT_FOLDER_ON_RUNNER") or folder), runner.redactor)
    repository = Repository(scratch / "clone", site.url, inputs.token)
    comments = Comments(Rest(site, inputs.token), runner.redactor)
    api = Api(site, inputs.token, runner.redactor, comments)
    return Job(site, inputs, api, comments, repository, artifacts, scratch, read_setup(os.environ))


def _serve(job: Job, event: Event) -> Outcome | str:
    if isinstance(event, PullEvent):
        return serve_pull_request(job, event)
    if isinstance(event, CommentEvent):
        command = parse_command(event.body)
        assert isinstance(command, Prove), "the gate answers all other comments"
        return serve_command(job, event, command)
    if isinstance(event, RunEvent):
        return serve_run(job, event)
    return serve_sweep(job, event)


def _publish(runner: Runner, job: Job, outcome: Outcome) -> int:
    results = outcome.results
    job.artifacts.save(outcome.checkout, results)
    page = render_page(job.site, outcome, diff_of=results.lemmas, limit=SUMMARY_BYTES - 1, link_run=False)
    job.artifacts.write(FILES["report"], page + "\n")
    runner.summarize(page)
    counts = {status.value: results.count(status) for status in Status}
    delivered = {"commit": outcome.commit, "pull_request": outcome.pull_request or ""}
    runner.set_outputs({**counts, **job.artifacts.outputs, **delivered})
    _annotate(runner, outcome)
    return 1 if job.inputs.fail_on_open and leaves_holes(results) else 0


def _annotate(runner: Runner, outcome: Outcome) -> None:
    for warning in outcome.warnings:
        runner.annotate("warning", warning)
    kinds = (
        (Status.REFUTED, "error", "is false", ANNOTATIONS),
        (Status.OPEN, "warning", "is still admitted", ANNOTATIONS - len(outcome.warnings)),
        (Status.ERROR, "notice", "could not be tried", ANNOTATIONS),
    )
    for status, severity, verdict, room in kinds:
        for lemma in [lemma for lemma in outcome.results.lemmas if lemma.status is status][:room]:
            is_broken = lemma.broken and status is Status.OPEN
            runner.annotate(
                severity,
                lemma.broken if is_broken else lemma.counterexample or lemma.reason or status.value,
                title=f"{lemma.qualified_name} {'is still broken' if is_broken else verdict}",
                file=outcome.checkout.path_of(lemma),
                line=lemma.line,
                endLine=lemma.end_line,
            )

"""Two of the ways in: a pull request's event, and a `/quarry prove` comment on one."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from quarry_ci.errors import QuarryError
from quarry_ci.github.api import Pull
from quarry_ci.github.attempts import Request, attempt
from quarry_ci.github.checkout import Checkout, install_dependencies
from quarry_ci.github.commands import Prove
from quarry_ci.github.delivery import deliver, noted, recall
from quarry_ci.github.events import CommentEvent, PullEvent
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.marks import reply_marker
from quarry_ci.github.memory import Memory, fingerprint
from quarry_ci.github.names import resolve_names
from quarry_ci.github.retry import Refused
from quarry_ci.report.escape import code_block
from quarry_ci.results import Lemma, Results
from quarry_ci.scanning import scan
from quarry_ci.settings import Settings

MOST_MOVES = 2


def serve_pull_request(job: Job, event: PullEvent) -> Outcome | str:
    """Returns the reason if there was nothing to prove."""
    pull = job.api.pull(event.number)
    checkout = job.check_out_project(pull.head)
    settings = _settings(job, pull, checkout)
    if pull.is_fork:
        planner = "builtin" if settings.planner in ("auto", "llm") else settings.planner
        settings = settings.model_copy(update={"planner": planner, "model": None, "api_key": None, "base_url": None})
    scanned = scan(checkout.project, settings)
    holes = _touched(job, pull, checkout, scanned)
    if not holes:
        return "The change touches no admitted lemma."
    request = Request(holes, settings, fingerprint(settings, job.inputs), f"run {job.site.run_id}", max_tries=1)
    outcome, memory = _prove(job, pull, checkout, scanned, request)
    if pull.is_fork:
        return noted(
            outcome,
            "A fork's pull request has no model key and a read-only token, so the proofs are only here and in the "
            "patch file. A maintainer can comment `/quarry prove` to get them as suggestions.",
        )
    return _deliver(job, pull, outcome, memory, request)


def serve_command(job: Job, event: CommentEvent, command: Prove) -> Outcome | str:
    def reply(markdown: str) -> None:
        job.api.put_comment(event.number, reply_marker(event.comment_id, job.inputs.path), markdown)

    try:
        pull = job.api.pull(event.number)
        if not pull.is_open:
            reply("This pull request is closed.")
            return "The pull request is closed."
        checkout = job.check_out_project(_commanded_commit(job, pull, event))
        settings = _settings(job, pull, checkout)
        if pull.is_fork and not settings.run_as:
            raise QuarryError(
                "Without the container, a fork's code could read the token and the model key.",
                "Remove `container: false` from the workflow.",
            )
        scanned = scan(checkout.project, settings)
        holes, complaints = _named(job, pull, checkout, scanned, command)
        if complaints:
            reply("\n\n".join(complaints))
        if not holes:
            return "The command names no admitted lemma."
        budgeted, notes = _with_budget(job, settings, command)
        request = Request(
            holes, budgeted, fingerprint(settings, job.inputs), f"comment {event.comment_id}", None, command.hint
        )
        outcome, memory = _prove(job, pull, checkout, scanned, request)
    except QuarryError as error:
        # The author of a command does not see the job's log.
        with suppress(Refused):
            reply(f"Quarry could not run:\n\n{code_block(str(error))}\n\n[Job summary]({job.site.run_url})")
        raise
    outcome = _deliver(job, pull, replace(outcome, notes=notes), memory, request)
    with suppress(Refused):
        named = {hole.id for hole in holes}
        success = any(lemma.accepted for lemma in outcome.results.lemmas if lemma.id in named)
        job.api.react(pull.number, event.comment_id, "rocket" if success else "confused")
    return outcome


def _settings(job: Job, pull: Pull, checkout: Checkout) -> Settings:
    """A fork's quarry.toml is not heeded: it could lift the budgets or bring its own templates."""
    if "shard" in job.inputs.settings or job.inputs.merge:
        raise QuarryError("The inputs `shard` and `merge` are for sweeps.", "Remove them from this workflow.")
    return job.settings(job.check_out(pull.base) if pull.is_fork else checkout)


def _commanded_commit(job: Job, pull: Pull, event: CommentEvent) -> str:
    """On a fork, the maintainer vouched only for what was there when the command was written."""
    commit = job.api.head_at(pull, event.written_at) if pull.is_fork else pull.head
    if commit is None:
        raise QuarryError(
            "The fork was pushed to after this command, and the commit that it meant cannot be told.",
            "Look at the new commits, then write the command again.",
        )
    return commit


def _with_budget(job: Job, settings: Settings, command: Prove) -> tuple[Settings, tuple[str, ...]]:
    budgets = (
        ("timeout", "timeout", command.timeout, job.inputs.command_max_timeout),
        ("requests", "max_requests", command.requests, job.inputs.command_max_requests),
    )
    notes = []
    for word, setting, asked, cap in budgets:
        if asked is not None:
            settings = settings.model_copy(update={setting: min(asked, cap)})
            if asked > cap:
                notes.append(f"`{word}={asked}` was lowered to {cap}, the workflow's `command_max_{word}`.")
    return settings, tuple(notes)


def _touched(job: Job, pull: Pull, checkout: Checkout, scanned: Results) -> list[Lemma]:
    base = job.api.merge_base(pull.base, checkout.commit)
    job.repository.fetch(base)
    changes = job.repository.changes(base, checkout.commit)
    return [
        hole
        for hole in checkout.own(scanned.lemmas)
        if (change := changes.get(checkout.path_of(hole)))
        and (job.inputs.scope == "files" or change.touches(hole.line, hole.end_line))
    ]


def _named(job: Job, pull: Pull, checkout: Checkout, scanned: Results, command: Prove) -> tuple[list[Lemma], list[str]]:
    holes = checkout.own(scanned.lemmas)
    if command.names:
        return resolve_names(command.names, holes, checkout.prefix)
    if not holes:
        return [], ["This commit has no admitted lemma."]
    touched = {hole.id for hole in _touched(job, pull, checkout, scanned)}
    return sorted(holes, key=lambda hole: hole.id not in touched), []


def _prove(job: Job, pull: Pull, checkout: Checkout, scanned: Results, request: Request) -> tuple[Outcome, Memory]:
    install_dependencies(checkout, job.inputs, request.settings)
    done = attempt(checkout, scanned, request, recall(job, pull), partial(job.artifacts.save, checkout))
    job.artifacts.save(checkout, done.results)
    return Outcome(checkout, request.settings, done.results, pull_request=pull.number), done.memory


def _deliver(job: Job, pull: Pull, outcome: Outcome, memory: Memory, request: Request) -> Outcome:
    """Follow the head first, if it moved while the prover was at work."""
    # Whatever fails here, the proofs for the older commit are still worth having.
    with suppress(Refused, QuarryError):
        pull = job.api.pull(pull.number)
        for _ in range(MOST_MOVES):
            if pull.head == outcome.checkout.commit or pull.is_fork or not pull.is_open:
                break
            checkout = job.check_out_project(pull.head)
            scanned = scan(checkout.project, request.settings)
            done = attempt(checkout, scanned, replace(request, holes=()), memory, partial(job.artifacts.save, checkout))
            results = done.results.model_copy(update={"spent": outcome.results.spent})
            note = f"The head moved on from {outcome.checkout.commit}, so the proofs were certified again."
            outcome, memory = noted(replace(outcome, checkout=checkout, results=results), note), done.memory
            pull = job.api.pull(pull.number)
    if pull.head != outcome.checkout.commit:
        outcome = noted(outcome, f"The head has moved to {pull.head}. The proofs were not checked against it.")
    return deliver(job, pull, outcome, memory)

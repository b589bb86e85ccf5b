"""Two of the ways in: a pull request's event, and a `/quarry prove` or `/quarry fix` comment on one."""

from contextlib import suppress
from dataclasses import replace

from quarry_ci.errors import QuarryError
from quarry_ci.github.api import Pull
from quarry_ci.github.attempts import Request, suspects_in
from quarry_ci.github.checkout import Checkout
from quarry_ci.github.commands import Prove
from quarry_ci.github.delivery import noted
from quarry_ci.github.events import CommentEvent, PullEvent
from quarry_ci.github.head import Head, Task
from quarry_ci.github.job import Job, Outcome
from quarry_ci.github.marks import reply_marker
from quarry_ci.github.names import resolve_names
from quarry_ci.github.retry import Refused
from quarry_ci.report.escape import code_block, prose
from quarry_ci.results import Lemma, Results
from quarry_ci.scanning import scan
from quarry_ci.settings import Settings

_FINISHED = "proof that ends in `Qed`"


def serve_pull_request(job: Job, event: PullEvent) -> Outcome:
    def task_for(pull: Pull) -> Task:
        checkout = job.check_out_project(pull.head)
        settings = _settings(job, pull, checkout)
        if pull.is_fork:
            planner = "builtin" if settings.planner in ("auto", "llm") else settings.planner
            settings = settings.model_copy(
                update={"planner": planner, "model": None, "api_key": None, "base_url": None}
            )
        scanned = scan(checkout.project, settings)
        holes = _touched(job, pull, checkout, scanned)
        request = Request(holes, holes, settings, job.fingerprint(settings), f"run {job.site.run_id}", 1)
        return Task(checkout, scanned, _mending(job, pull, checkout, request, suspects_in(checkout, settings)))

    pull = job.api.pull(event.number)
    outcome = Head(job, pull, task_for(pull), task_for).settle(posts=not pull.is_fork)
    if pull.is_fork:
        return noted(
            outcome,
            "A fork's pull request has no model key and a read-only token, so this job cannot post. The proofs come as "
            "suggestions through Quarry's `workflow_run` workflow, or when a maintainer comments `/quarry prove`.",
        )
    return outcome


def serve_command(job: Job, event: CommentEvent, command: Prove) -> Outcome | str:
    """Returns the reason if there was nothing to prove."""

    def reply(markdown: str) -> None:
        job.comments.put(event.number, reply_marker(event.comment_id, job.inputs.path), markdown)

    def task_for(pull: Pull) -> Task:
        return _commanded_task(job, pull, event, command)[0]

    try:
        pull = job.api.pull(event.number)
        if not pull.is_open:
            reply("This pull request is closed.")
            return "The pull request is closed."
        task, complaints = _commanded_task(job, pull, event, command)
        if complaints:
            reply("\n\n".join(complaints))
        if not (task.request.holes or task.request.suspects):
            return f"The command names no {_FINISHED if command.fixes else 'admitted lemma'}."
        outcome = Head(job, pull, task, None if pull.is_fork else task_for).settle(posts=True)
    except QuarryError as error:
        # The author of a command does not see the job's log.
        with suppress(Refused):
            reply(f"Quarry could not run:\n\n{code_block(str(error))}\n\n[Job summary]({job.site.run_url})")
        raise
    with suppress(Refused):
        named = {hole.id for hole in (*task.request.holes, *task.request.suspects)}
        tried = [lemma for lemma in outcome.results.lemmas if lemma.id in named]
        if not tried:
            notes = [prose(note) for note in outcome.results.notes]
            reply("\n\n".join([*complaints, "Quarry found no broken proof to mend.", *notes]))
        job.comments.react(event.comment_id, "rocket" if any(lemma.accepted for lemma in tried) else "confused")
    return outcome


def _commanded_task(job: Job, pull: Pull, event: CommentEvent, command: Prove) -> tuple[Task, list[str]]:
    """Also the complaints about the command's names."""
    checkout = job.check_out_project(_commanded_commit(job, pull, event))
    settings = _settings(job, pull, checkout)
    if pull.is_fork and not settings.run_as:
        raise QuarryError(
            "Without the container, a fork's code could read the token and the model key.",
            "Remove `container: false` from the workflow.",
        )
    settings = settings.model_copy(update={"fix_broken": settings.fix_broken or command.fixes})
    scanned = scan(checkout.project, settings)
    touched = _touched(job, pull, checkout, scanned)
    holes, suspects, complaints = _named(
        command, checkout, checkout.own(scanned.lemmas), suspects_in(checkout, settings)
    )
    holes.sort(key=lambda hole: hole not in touched and not command.names)
    budgeted, notes = _with_budget(job, settings, command)
    asked_by = f"comment {event.comment_id}"
    request = Request(holes, touched, budgeted, job.fingerprint(settings), asked_by, None, command.hint)
    return Task(checkout, scanned, _mending(job, pull, checkout, request, suspects), notes), complaints


def _mending(job: Job, pull: Pull, checkout: Checkout, request: Request, suspects: list[Lemma]) -> Request:
    """A change breaks proofs anywhere, so these are not only the ones that it touches."""
    if not (suspects and request.settings.has_model):
        return replace(request, suspects=suspects)
    base = job.api.merge_base(pull.base, checkout.commit)
    job.repository.fetch(base)
    return replace(request, suspects=suspects, change=job.repository.diff(base, checkout.commit))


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


def _named(
    command: Prove, checkout: Checkout, holes: list[Lemma], suspects: list[Lemma]
) -> tuple[list[Lemma], list[Lemma], list[str]]:
    """The holes and the finished proofs that the command is about, and the complaints."""
    if command.names and command.fixes:
        return [], *resolve_names(command.names, suspects, checkout.prefix, _FINISHED)
    if command.names:
        named, complaints = resolve_names(command.names, holes, checkout.prefix)
        return named, [], complaints
    if command.fixes:
        return [], suspects, [] if suspects else [f"This commit has no {_FINISHED}."]
    return holes, suspects, [] if holes or suspects else ["This commit has no admitted lemma."]

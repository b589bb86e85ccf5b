"""The command `quarry`. Heavy modules are imported by the command that needs them, so that `scan` starts at once."""

import gc
import sys
from pathlib import Path
from typing import Annotated

import typer

from quarry_ci import scanning
from quarry_ci.bench.command import bench
from quarry_ci.configuration import load_settings
from quarry_ci.errors import QuarryError
from quarry_ci.options import Jobs, Json, MaxRequests, ProjectPath, Timeout, Trace
from quarry_ci.outputs import Outputs, to_stdout
from quarry_ci.patch import check_unchanged, make_patch, write_proofs
from quarry_ci.ranking.commands import replay
from quarry_ci.results import Results, Status
from quarry_ci.training.command import train

app = typer.Typer(
    help="Proves the Admitted lemmas of a Rocq (Coq) project.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Write = Annotated[bool, typer.Option("--write", help="Write the proofs into the files, instead of printing a diff.")]
Report = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a Markdown report.")]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Neither use nor keep compiled files of other runs.")]
MaxOutputTokens = Annotated[int | None, typer.Option(metavar="N", help="In a reply of the model, with its reasoning.")]
ReasoningEffort = Annotated[str | None, typer.Option(metavar="low|medium|high|...", help="How long the model thinks.")]
FailOnOpen = Annotated[bool, typer.Option("--fail-on-open", help="Exit with 1 if a hole remains.")]


@app.command()
def scan(path: ProjectPath = Path(), json: Json = None, fail_on_open: FailOnOpen = False) -> None:
    """List the holes. No prover is needed."""
    settings = load_settings(path, {})
    outputs = Outputs(settings, json)
    results = scanning.scan(path, settings)
    skipped = {Status.SKIPPED: " (skipped)"}
    outputs.save(results)
    outputs.show("".join(f"{x.file}:{x.line}: {x.qualified_name}{skipped.get(x.status, '')}\n" for x in results.lemmas))
    _say(*results.notes, f"{len(results.lemmas)} {'hole' if len(results.lemmas) == 1 else 'holes'}.")
    raise typer.Exit(int(fail_on_open and results.count(Status.OPEN) > 0))


@app.command()
def prove(
    path: ProjectPath = Path(),
    lemma: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one; may be repeated.")] = None,
    include: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Only these files; may be repeated.")
    ] = None,
    exclude: Annotated[
        list[str] | None, typer.Option(metavar="PATTERN", help="Not these files; may be repeated.")
    ] = None,
    fix_broken: Annotated[bool, typer.Option("--fix-broken", help="Also mend the finished proofs that fail.")] = False,
    write: Write = False,
    json: Json = None,
    report: Report = None,
    timeout: Timeout = None,
    total_timeout: Annotated[float | None, typer.Option(metavar="SECONDS", help="For the whole run.")] = None,
    max_requests: MaxRequests = None,
    total_max_tokens: Annotated[int | None, typer.Option(metavar="N", help="To and from the model, in all.")] = None,
    max_output_tokens: MaxOutputTokens = None,
    reasoning_effort: ReasoningEffort = None,
    jobs: Jobs = None,
    planner: Annotated[str | None, typer.Option(metavar="auto|builtin|llm|none", help="What proposes plans.")] = None,
    preset: Annotated[str | None, typer.Option(metavar="paper", help="The paper's algorithm and numbers.")] = None,
    trace: Trace = None,
    shard: Annotated[str | None, typer.Option(metavar="I/N", help="Only the I-th of N parts of the holes.")] = None,
    no_cache: NoCache = False,
    fail_on_open: FailOnOpen = False,
) -> None:
    """Prove the holes, and print the certified proofs as a diff."""
    from quarry_ci import pipeline
    from quarry_ci.report.progress import Progress

    flags = {"timeout": timeout, "total_timeout": total_timeout, "max_requests": max_requests, "jobs": jobs}
    flags |= {"total_max_tokens": total_max_tokens, "cache": False if no_cache else None}
    model = {"max_output_tokens": max_output_tokens, "reasoning_effort": reasoning_effort}
    files = {"include": include, "exclude": exclude, "shard": shard, "fix_broken": fix_broken or None}
    settings = load_settings(path, {**flags, **files, **model, "planner": planner, "preset": preset, "trace": trace})
    outputs = Outputs(settings, json, report)
    only = None
    if lemma:
        found = scanning.scan_workspace(path, settings.model_copy(update={"shard": None}))
        finished = scanning.suspects(found) if settings.fix_broken else []
        only = scanning.select([*found.results.lemmas, *finished], lemma)
    with Progress() as progress:
        results = pipeline.prove(path, settings, only=only, progress=progress, on_results=outputs.save_so_far)
        progress.summary(results)
    _deliver(path, results, outputs, write=write, fail_on_open=fail_on_open)


@app.command()
def merge(
    files: Annotated[list[Path], typer.Argument(help="Results that `prove --json` wrote, such as one for each shard.")],
    path: Annotated[Path, typer.Option(help="The PATH that they were proved at.")] = Path(),
    write: Write = False,
    json: Json = None,
    report: Report = None,
    jobs: Jobs = None,
    no_cache: NoCache = False,
    fail_on_open: FailOnOpen = False,
) -> None:
    """Certify the proofs and refutations of earlier runs, on the files as they are now."""
    from quarry_ci import pipeline
    from quarry_ci.report.progress import Progress

    settings = load_settings(path, {"jobs": jobs, "cache": False if no_cache else None})
    outputs = Outputs(settings, json, report)
    with Progress() as progress:
        results = pipeline.certify_again(path, settings, [Results.load(file) for file in files])
        progress.summary(results)
    _deliver(path, results, outputs, write=write, fail_on_open=fail_on_open)


@app.command()
def doctor(
    path: ProjectPath = Path(), max_output_tokens: MaxOutputTokens = None, reasoning_effort: ReasoningEffort = None
) -> None:
    """Say which of the prover, CoqHammer, its provers and the model are usable, and how to get the rest."""
    from quarry_ci.doctor import diagnose

    model = {"max_output_tokens": max_output_tokens, "reasoning_effort": reasoning_effort}
    findings = diagnose(load_settings(path, model), path)
    for finding in findings:
        to_stdout(f"{'ok     ' if finding.usable else 'missing'} {finding.part}: {finding.detail}\n")
        if finding.remedy and not finding.usable:
            to_stdout(f"        {finding.remedy}\n")
    raise typer.Exit(0 if findings[0].usable else 2)


@app.command()
def action() -> None:
    """Run as a GitHub Action, from the event and the inputs in the environment."""
    from quarry_ci.github.action import run_action

    raise typer.Exit(run_action())


for command in (bench, train, replay):
    app.command()(command)


def _deliver(path: Path, results: Results, outputs: Outputs, *, write: bool, fail_on_open: bool) -> None:
    from quarry_ci.report.findings import NOT_REACHED

    outputs.save(results)
    if write:
        _say(*(f"Wrote {file}" for file in write_proofs(path, results)))
    else:
        check_unchanged(path, results)
        outputs.show(make_patch(path, results.lemmas, _prefix(path)))
    remaining = [
        x for x in results.lemmas if not x.accepted and (x.status is not Status.SKIPPED or x.reason == NOT_REACHED)
    ]
    raise typer.Exit(int(fail_on_open and bool(remaining)))


def _prefix(path: Path) -> str:
    """The diff applies where the command was run, if the project is below there; otherwise at the project."""
    folder = (path.parent if path.is_file() else path).resolve()
    return f"{folder.relative_to(Path.cwd()).as_posix()}/" if Path.cwd() in folder.parents else ""


def _say(*lines: str) -> None:
    for line in lines:
        print("".join(c if c.isprintable() or c == "\n" else "?" for c in line), file=sys.stderr)


def main() -> None:
    # A search makes millions of small objects and hardly a cycle, so looking for cycles often is a waste.
    gc.set_threshold(100_000)
    # A prover stands idle for as long as its worker waits for another worker's Python.
    sys.setswitchinterval(0.0005)
    try:
        app()
    except QuarryError as error:
        _say(f"error: {error.cause}", error.remedy)
        sys.exit(2)

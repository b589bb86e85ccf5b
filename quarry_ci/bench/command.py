"""`quarry bench`."""

from contextlib import suppress
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from quarry_ci.bench import lemmas
from quarry_ci.bench.methods import BASELINE, METHODS, settings_for
from quarry_ci.bench.scores import Scores, table
from quarry_ci.bench.scores import plot as draw
from quarry_ci.configuration import load_settings
from quarry_ci.errors import QuarryError
from quarry_ci.options import Jobs, MaxRequests, ProjectPath, Timeout, Trace, check_writable
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.scanning import scan_workspace


def bench(
    path: ProjectPath = Path(),
    listing: Annotated[
        Path | None, typer.Option("--list", metavar="FILE", help="A line `file name` for each lemma.")
    ] = None,
    sample: Annotated[int | None, typer.Option(metavar="N", min=1, help="Only N lemmas, drawn at random.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For the draw.")] = 0,
    method: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help=f"May be repeated: {', '.join(METHODS)}.")
    ] = None,
    timeout: Timeout = None,
    json: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the results here, and resume from here.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Plot lemmas proved against time.")] = None,
    max_requests: MaxRequests = None,
    jobs: Jobs = None,
    trace: Trace = None,
) -> None:
    """Hide finished proofs one at a time, and see which are found again. By default, keyless against hammer."""
    from quarry_ci.bench.runner import run_file
    from quarry_ci.opening import open_environment
    from quarry_ci.report.progress import Progress
    from quarry_ci.rocq.toolchain import find_toolchain
    from quarry_ci.signals import Interruption

    settings = load_settings(path, {"timeout": timeout, "max_requests": max_requests, "jobs": jobs, "trace": trace})
    methods = {name: settings_for(name, settings) for name in method or (BASELINE, "keyless")}
    check_writable(json, plot)
    scan, toolchain = scan_workspace(path, settings), find_toolchain(settings.run_as)
    finished = lemmas.finished_lemmas(scan, definitions=listing is not None)
    chosen = lemmas.sampled(lemmas.listed(scan, finished, listing) if listing else finished, sample, seed)
    if not chosen:
        raise QuarryError(
            f"{path} has no lemma or example that ends in Qed or Defined.",
            "Give a project with finished proofs to hide.",
        )
    scores = _resumed(json, Scores(prover=toolchain.name, timeout=settings.timeout, jobs=settings.jobs))
    interruption, wanted = Interruption(), set()
    with (
        Progress() as progress,
        open_environment(scan.workspace, settings, toolchain) as environment,
        interruption.watching(environment.launcher.kill_all),
        suppress(Expired),
    ):
        for file, own in groupby(chosen, key=lambda lemma: lemma.file):
            holes = [lemmas.hidden(scan, lemma) for lemma in own]
            wanted |= {(name, hole.id) for name in methods for hole in holes}
            saved = {(score.method, score.id): score for score in scores.lemmas}
            if all(key in saved and not saved[key].is_pending for key in wanted):
                continue
            progress.stage(f"{scan.workspace.display(file)}: {len(holes)} hidden")
            stop = Deadline(stops=(interruption.searching,))
            for score in run_file(environment, scan, holes, methods, scores.lemmas, stop):
                saved[score.method, score.id] = score
                scores = scores.model_copy(update={"lemmas": tuple(saved.values())})
                if json:
                    scores.save(json)
                if score.is_pending:
                    progress.stage(f"{score.name} by {score.method}: a proof is found, and is certified later")
                else:
                    progress.finished(score.model_copy(update={"name": f"{score.name} by {score.method}"}))
    shown = [score for score in scores.lemmas if (score.method, score.id) in wanted]
    typer.echo(table(shown), nl=False)
    if plot:
        draw(shown, settings.timeout, plot)


def _resumed(path: Path | None, fresh: Scores) -> Scores:
    if path is None or not path.is_file() or not path.stat().st_size:
        return fresh
    saved = Scores.load(path)
    if saved.model_copy(update={"lemmas": ()}) != fresh:
        raise QuarryError(
            f"{path} is from a run with {saved.timeout:g} s and {saved.jobs} jobs on {saved.prover}.",
            "Go on with the same settings, or name another file.",
        )
    return saved

"""`quarry train`. What it needs is imported when it runs, to keep every other command quick."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from quarry_ci.options import check_writable
from quarry_ci.ranking.commands import AggregationName, AggregationOption, GroupName, GroupOption
from quarry_ci.source.files import write_atomically


def train(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDERS...", help="What --trace or --export wrote; with --policy, projects."),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Instead of weights.json, or policy.json.")
    ] = None,
    group: GroupOption = GroupName.ALL,
    aggregation: AggregationOption = AggregationName.MAX,
    margin: Annotated[float, typer.Option(min=1e-6, max=1e6, help="How much easier a winner should score.")] = 1.0,
    l2: Annotated[float, typer.Option("--l2", min=0, max=1e9, help="The penalty on large weights.")] = 1.0,
    corpus: Annotated[list[str] | None, typer.Option(help="Where the traces come from; may be repeated.")] = None,
    export: Annotated[Path | None, typer.Option(help="A folder for a copy of the traces without their text.")] = None,
    policy: Annotated[bool, typer.Option("--policy", help="Fit the search's policy to finished proofs.")] = False,
    lemmas: Annotated[
        int, typer.Option(metavar="N", min=1, help="With --policy: about so many of each project.")
    ] = 200,
) -> None:
    """Fit the ranker's weights to traces of dense searches, or the policy to a project."""
    from quarry_ci.ranking.traces import export_traces, read_traces
    from quarry_ci.ranking.training import train_weights

    if policy:
        _train_policy(folders, lemmas, output or Path("policy.json"))
        return
    output, traces = output or Path("weights.json"), read_traces(folders)
    if export:
        export_traces(traces, export)
    # The recorded command reads the export, which is what can be kept with the weights.
    words = ["quarry", "train", *([export] if export else folders), "--output", output, "--group", group]
    words += ["--aggregation", aggregation, "--margin", f"{margin:g}", "--l2", f"{l2:g}"]
    words += [word for name in corpus or () for word in ("--corpus", name)]
    weights = train_weights(
        traces,
        group=group.value,
        aggregation=aggregation.value,
        margin=margin,
        l2=l2,
        corpora=corpus or [folder.resolve().name for folder in folders],
        command=shlex.join(map(str, words)),
    )
    write_atomically(output, weights.model_dump_json(indent=1) + "\n")
    if training := weights.training:
        typer.echo(
            f"Wrote {output}, from {training.pairs} pairs in {training.goals_with_pairs} of {training.goals} lemmas. "
            f"It orders {training.pairs_in_order} of them rightly; judge it by `quarry replay` on other projects."
        )


def _train_policy(projects: list[Path], count: int, output: Path) -> None:
    from quarry_ci.report.progress import Progress
    from quarry_ci.training.own_policy import train_policy

    check_writable(output)
    with Progress() as progress:
        weights = train_policy(projects, count, progress.stage)
    write_atomically(output, weights.model_dump_json() + "\n")
    typer.echo(
        f"Wrote {output}. {weights.description} Name it in the setting `policy`, and judge it by `quarry bench`."
    )

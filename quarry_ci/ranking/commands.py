"""`quarry replay`. What it needs is imported when it runs, to keep every other command quick."""

import json
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class AggregationName(StrEnum):
    MAX = "max"
    MEAN = "mean"
    SUM = "sum"


class GroupName(StrEnum):
    ALL = "all"
    STATE = "state"
    STATEMENT = "statement"


Folders = Annotated[list[Path], typer.Argument(metavar="TRACES...", help="Folders that --trace or --export wrote.")]
AggregationOption = Annotated[AggregationName, typer.Option(help="How subgoals make up the score of a plan.")]
GroupOption = Annotated[GroupName, typer.Option(help="Which features count.")]


def replay(
    folders: Folders,
    weights: Annotated[Path | None, typer.Option(help="A weights file, instead of the shipped one.")] = None,
    train_on: Annotated[
        list[Path] | None, typer.Option(help="Fit weights for each feature group to these traces; may be repeated.")
    ] = None,
    group: GroupOption = GroupName.ALL,
    aggregation: AggregationOption = AggregationName.MAX,
    samples: Annotated[int | None, typer.Option("--samples", "-k", min=1, help="Plans drawn in a round.")] = None,
    top_plans: Annotated[int, typer.Option("--top-plans", "-B", min=1, help="Plans tried in a round.")] = 1,
    timeout: Annotated[float | None, typer.Option(min=0, help="Recorded seconds for each lemma.")] = None,
    max_requests: Annotated[int | None, typer.Option(min=0, help="Model requests for each lemma.")] = None,
    json_file: Annotated[Path | None, typer.Option("--json", help="Also write the counts to this file.")] = None,
) -> None:
    """Compare rankings on recorded traces, with no prover and no model."""
    from quarry_ci.errors import QuarryError
    from quarry_ci.ranking.features import GROUPS
    from quarry_ci.ranking.model import load_weights
    from quarry_ci.ranking.replay import Policy, compare
    from quarry_ci.ranking.traces import read_traces
    from quarry_ci.ranking.training import collect_pairs, pairs_in_order, train_weights
    from quarry_ci.source.files import write_atomically

    if weights and train_on:
        raise QuarryError("--weights and --train-on both say where the weights come from.", "Give one of them.")
    traces = read_traces(folders)
    if not traces.roots:
        raise QuarryError("The traces hold no lemma.", "Record some with `quarry prove --trace FOLDER`.")
    if train_on:
        lessons = read_traces(train_on)
        by_group = {name: train_weights(lessons, group=name) for name in GROUPS}
    else:
        loaded = load_weights(weights)
        by_group = {name: loaded.only(name) for name in GROUPS}
    chosen = by_group[group.value]
    rows = compare(traces, Policy(chosen, aggregation.value, samples, top_plans, timeout, max_requests), by_group)
    pairs = collect_pairs(traces)
    in_order = pairs_in_order(pairs, chosen, aggregation.value)

    typer.echo("| Policy              | Solved | Undecided |  Goals | Requests |  Seconds |")
    typer.echo("|---------------------|-------:|----------:|-------:|---------:|---------:|")
    for name, row in rows.items():
        counts = f"{row.solved:6} | {row.undecided:9} | {row.goals:6} | {row.requests:8.0f} | {row.seconds:8.1f}"
        typer.echo(f"| {name:19} | {counts} |")
    typer.echo(f"\nOf {rows['ranked'].lemmas} lemmas, {rows['ranked'].by_leaves} needed no plan.")
    typer.echo(f"The weights order {in_order} of {len(pairs)} pairs of a winner and a loser rightly.")
    if any(row.undecided for row in rows.values()):
        typer.echo("Undecided lemmas met a plan that was never finished; trace with `dense = true` and more time.")
    if json_file:
        policies = {name: asdict(row) for name, row in rows.items()}
        document = {"format": 1, "pairs": len(pairs), "pairs_in_order": in_order, "policies": policies}
        write_atomically(json_file, json.dumps(document, indent=1) + "\n")

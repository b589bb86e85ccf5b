"""Traces, training and replay."""

import gzip
import json
import random
import shlex
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from quarry_ci.errors import QuarryError
from quarry_ci.ranking import commands
from quarry_ci.ranking.model import Weights, load_weights
from quarry_ci.ranking.replay import Policy, replay_traces
from quarry_ci.ranking.traces import CandidateRecord, NodeRecord, TraceWriter, export_traces, read_traces
from quarry_ci.ranking.training import collect_pairs, train_weights
from quarry_ci.training.command import train

SHORT_IS_EASY = Weights(weights={"goal_len": 1})
LONG_IS_EASY = Weights(weights={"goal_len": -1})


def plan(node, index, lengths, outcome, children=(), **more):
    features = [{"goal_len": length} for length in lengths]
    more.setdefault("planner", "model")
    return CandidateRecord(node=node, index=index, features=features, outcome=outcome, children=children, **more)


def node(id, **more):
    return NodeRecord(id=id, lemma="A.v:secret", root=id == "root", **more)


def write(folder, *records):
    writer = TraceWriter(folder)
    for record in records:
        (writer.node if isinstance(record, NodeRecord) else writer.candidate)(record)
    return read_traces([folder])


def sweep(folder, seed):
    """Lemmas whose winning plan is the one without a long goal. The statement's length is loud noise."""
    chance, records = random.Random(seed), []
    for number in range(30):
        id, winner = f"secret{number}", chance.randrange(3)
        records.append(NodeRecord(id=id, lemma=id, root=True, statement="secret", state="secret", solved=True))
        records.append(CandidateRecord(node=id, index=3, text="secret", error="secret"))
        for index in range(3):
            lengths = [chance.uniform(10, 20), chance.uniform(10, 20) if index == winner else chance.uniform(40, 60)]
            features = [{"goal_len": n, "stmt_len": chance.uniform(0, 9000), "num_goals": 1} for n in lengths]
            records.append(
                CandidateRecord(node=id, index=index, planner="p", features=features, outcome=index == winner)
            )
    return write(folder, *records)


def test_threads_write_whole_lines(tmp_path):
    writer = TraceWriter(tmp_path / "new")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: writer.node(node(str(n), statement="é\udce9\n" * 3000)), range(40)))
    assert len(read_traces([tmp_path / "new"]).nodes) == 40


def test_a_line_torn_anywhere_is_passed_over_and_runs_are_kept_apart(tmp_path):
    write(tmp_path, node("root", statement='∀ "x"\x01', seconds=1e-7), plan("root", 0, [-1.5], True))
    lines = {name: (tmp_path / name).read_bytes() for name in ("nodes.jsonl", "candidates.jsonl")}
    for cut in range(1, max(map(len, lines.values()))):
        for name, line in lines.items():
            (tmp_path / name).write_bytes(line + line[: min(cut, len(line) - 2)])
        assert len(read_traces([tmp_path]).nodes) == 1
    traces = write(tmp_path, node("root"), plan("root", 1, [2], False))
    assert [[plan.index for plan in traces.candidates[root.id]] for root in traces.roots] == [[0], [1]]


def test_a_finished_proof_has_no_score_in_json(tmp_path):
    write(tmp_path, plan("root", 0, [], True, score=SHORT_IS_EASY.score([])))
    assert json.loads((tmp_path / "candidates.jsonl").read_text())["score"] is None


@pytest.mark.parametrize("line", ['{"format": 2, "id": "a", "lemma": "a"}', '{"id": "a"}', "hello"])
def test_other_files_are_refused(tmp_path, line):
    (tmp_path / "nodes.jsonl").write_text(line)
    with pytest.raises(QuarryError, match=r"Line 1 of .* no trace record"):
        read_traces([tmp_path])


def test_a_folder_that_cannot_be_used(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(QuarryError, match="Cannot write the trace"):
        TraceWriter(tmp_path / "file")
    with pytest.raises(QuarryError, match=r"no nodes\.jsonl"):
        read_traces([tmp_path])


def test_the_sample_opens():
    assert replay_traces(read_traces([Path(__file__).parents[2] / "docs/samples/traces"]), Policy(SHORT_IS_EASY)).solved


def test_only_decided_plans_with_subgoals_make_pairs(tmp_path):
    plans = [([1], True), ([2], False), ([3], None), ([], True), ([1], False)]
    traces = write(tmp_path, node("root"), *(plan("root", n, *parts) for n, parts in enumerate(plans)))
    assert [(pair.winner.index, pair.loser.index) for pair in collect_pairs(traces)] == [(0, 1)]


def test_the_optimum_of_one_pair_is_the_one_worked_out_by_hand(tmp_path):
    # Standardized, the goals are -1 and 1: (1 - 2t)^2 + t^2 is least at t = 0.4, and the deviation is 10.
    weights = train_weights(write(tmp_path, node("root"), plan("root", 0, [10], True), plan("root", 1, [30], False)))
    assert weights.weights["goal_len"] == pytest.approx(0.04, rel=1e-4)
    assert weights.difficulty({"goal_len": 10}) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("aggregation", ["max", "mean", "sum"])
def test_training_finds_the_signal_and_it_carries_over(tmp_path, aggregation):
    weights = train_weights(sweep(tmp_path / "train", 1), aggregation=aggregation)
    assert (weights.training.pairs, weights.training.goals, weights.training.planners) == (60, 30, ("p",))
    unseen = sweep(tmp_path / "test", 2)
    assert replay_traces(unseen, Policy(weights, aggregation)).solved == 30
    assert replay_traces(unseen, Policy(None)).solved < 20


def test_training_says_what_it_lacks(tmp_path, monkeypatch):
    with pytest.raises(QuarryError, match="dense"):
        train_weights(write(tmp_path, node("root")))
    monkeypatch.delitem(sys.modules, "quarry_ci.ranking.fitting", raising=False)
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    with pytest.raises(QuarryError, match="`train` extra"):
        train_weights(sweep(tmp_path, 1))


@pytest.fixture
def tree(tmp_path):
    """At the root a refused plan, a loser and a winner. Below the winner, the shorter plan loses."""
    return write(
        tmp_path,
        node("root", seconds=1, requests=3),
        plan("root", 0, [], None, error="no"),
        plan("root", 1, [6], False, ["hard"]),
        plan("root", 2, [4, 4], True, ["leaf", "middle"]),
        node("hard", seconds=10),
        node("leaf", seconds=100, closed_by="stock"),
        node("middle", seconds=1000, requests=2),
        plan("middle", 0, [1], False, ["hard"]),
        plan("middle", 1, [2], True, ["leaf"]),
    )


@pytest.mark.parametrize(
    ("policy", "solved", "requests", "seconds"),
    [
        (Policy(None), 0, 3, 11),
        (Policy(SHORT_IS_EASY), 0, 5, 1111),
        (Policy(SHORT_IS_EASY, "sum"), 0, 3, 11),
        (Policy(SHORT_IS_EASY, top_plans=2), 1, 5, 1111),
        (Policy(LONG_IS_EASY, "sum"), 1, 5, 1101),
        (Policy(SHORT_IS_EASY, top_plans=2, samples=2), 0, 2, 11),
        (Policy(SHORT_IS_EASY, top_plans=2, max_requests=4), 0, 4, 1111),
        (Policy(SHORT_IS_EASY, top_plans=2, timeout=500), 0, 3, 500),
    ],
)
def test_replay(tree, policy, solved, requests, seconds):
    outcome = replay_traces(tree, policy)
    assert (outcome.solved, outcome.requests, outcome.seconds, outcome.undecided) == (solved, requests, seconds, 0)


def test_a_later_round_is_paid_for_only_when_needed(tmp_path):
    first = [plan("root", n, [n], n == 0, planner="builtin") for n in range(2)]
    traces = write(tmp_path, node("root", requests=1), *first, plan("root", 2, [], True, round=1))
    outcomes = [replay_traces(traces, Policy(weights)) for weights in (SHORT_IS_EASY, LONG_IS_EASY)]
    assert [(outcome.solved, outcome.requests) for outcome in outcomes] == [(1, 0), (1, 1)]


def test_passes_over_one_lemma_count_once_for_each_run(tmp_path):
    again = NodeRecord(id="again", lemma="A.v:secret", root=True, closed_by="hammer", seconds=2)
    write(tmp_path, node("root", seconds=1), again)
    export_traces(write(tmp_path, node("root", seconds=4)), tmp_path / "export")
    for folder in (tmp_path, tmp_path / "export"):
        outcome = replay_traces(read_traces([folder]), Policy(None))
        assert (outcome.lemmas, outcome.solved, outcome.by_leaves, outcome.seconds) == (2, 1, 1, 7)


def test_untried_and_circular_plans_prove_nothing(tmp_path):
    traces = write(tmp_path, node("root"), plan("root", 0, [1], None), plan("root", 1, [2], True, ["root"]))
    outcomes = [replay_traces(traces, Policy(weights)) for weights in (SHORT_IS_EASY, LONG_IS_EASY)]
    assert [(outcome.solved, outcome.undecided) for outcome in outcomes] == [(0, 1), (0, 0)]


def test_an_export_replays_the_same(tree, tmp_path):
    export_traces(tree, tmp_path / "export")
    policy = Policy(SHORT_IS_EASY, top_plans=2)
    assert replay_traces(read_traces([tmp_path / "export"]), policy) == replay_traces(tree, policy)
    with pytest.raises(QuarryError, match="full traces"):
        export_traces(tree, tmp_path)


def run(*arguments):
    app = typer.Typer()
    app.command()(train)
    app.command()(commands.replay)
    result = CliRunner().invoke(app, list(arguments), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_the_recorded_command_repeats_the_training_from_an_export_without_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep(Path("full"), 1)
    run("train", "full", "--export", "kept", "--corpus", "my library", "--l2", "0.5")
    assert [b"secret" in gzip.decompress(file.read_bytes()) for file in Path("kept").iterdir()] == [False, False]
    first = load_weights(Path("weights.json").rename("first.json"))
    assert "train kept" in first.training.command
    run(*shlex.split(first.training.command)[1:])
    assert load_weights(Path("weights.json")) == first


def test_the_comparison_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep(Path("train"), 1)
    sweep(Path("test"), 2)
    output = run("replay", "test", "--train-on", "train", "-B", "1", "--json", "out.json")
    solved = {name: row["solved"] for name, row in json.loads(Path("out.json").read_text())["policies"].items()}
    assert {name for name, count in solved.items() if count < 30} == {"unranked", "features: statement"}
    assert all(f"| {name:19} | {count:6} |" in output for name, count in solved.items())

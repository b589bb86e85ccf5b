"""What the training scripts share: finished lemmas as holes, and boosted trees."""

import argparse
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from quarry_ci.bench import lemmas
from quarry_ci.configuration import load_settings
from quarry_ci.library.scope import Library
from quarry_ci.pipeline import open_environment
from quarry_ci.proof.opened import OpenHole, open_hole
from quarry_ci.proof.prover import own_session, work_with
from quarry_ci.proving.context import RunContext
from quarry_ci.ranking.trees import Forest
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.tokens import identifiers, short
from quarry_ci.rocq.toolchain import find_toolchain
from quarry_ci.scanning import scan_workspace

WEIGHTS = Path(__file__).parents[1] / "weights"
RUN = 16  # lemmas in a row, which share the way to them

Row = tuple[bool, dict[str, float]]  # whether it is right, and its features


@dataclass(frozen=True)
class Hidden:
    opened: OpenHole
    library: Library
    used: frozenset[str]  # the words of the author's proof


def arguments(description: str | None, *commands: str) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", choices=("record", "fit", *commands))
    parser.add_argument("rows", type=Path)
    parser.add_argument("project", type=Path, nargs="?")
    parser.add_argument("count", type=int, nargs="?", default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--except", dest="excepted", type=Path, metavar="LIST")
    return parser.parse_args()


def visit(given: argparse.Namespace, lengths: range, action: Callable[[Hidden], None]) -> None:
    """For about `given.count` lemmas of the project whose proofs have so many characters."""
    settings = load_settings(given.project, {})
    scan = scan_workspace(given.project, settings)
    finished = lemmas.finished_lemmas(scan)
    held_out = set(lemmas.listed(scan, finished, given.excepted)) if given.excepted else set()
    scripts = {x: " ".join(scan.documents[x.file].sentences[n].code for n in x.proof.body) for x in finished}
    usable = [x for x in finished if x not in held_out and len(scripts[x]) in lengths]
    step = 1 if len(usable) <= given.count else 2
    runs = [usable[start : start + step * RUN : step] for start in range(0, len(usable), step * RUN)]
    drawn = {x for run in random.Random(given.seed).sample(runs, min(len(runs), given.count // RUN)) for x in run}
    with open_environment(scan.workspace, settings, find_toolchain()) as environment:
        for file, group in groupby((x for x in usable if x in drawn), key=lambda x: x.file):
            holes = {x: lemmas.hidden(scan, x) for x in group}
            context = RunContext(environment, settings, scan.documents, list(holes.values()), None)
            with environment.session(file) as session:
                work_with(session)
                for lemma, hole in holes.items():
                    with suppress(Unanswered, Expired):
                        session.deadline = Deadline().within(120)
                        opened = open_hole(session, hole, context.reach(session, hole))
                        library = Library(context.scope(file), hole, own_session, opened.base, opened.section)
                        action(Hidden(opened, library, frozenset(map(short, identifiers(scripts[lemma])))))


def forest(goals: Sequence[Sequence[Row]], rounds: int) -> Forest:
    import lightgbm
    import numpy

    rows = [row for goal in goals for row in goal]
    names = sorted({name for _, features in rows for name in features})
    places = {name: place for place, name in enumerate(names)}
    values = numpy.zeros((len(rows), len(names)), dtype="float32")
    for number, (_, features) in enumerate(rows):
        values[number, [places[name] for name in features]] = list(features.values())

    def tree(node: dict) -> object:
        if "leaf_value" in node:
            return round(node["leaf_value"], 3)
        test = [names[node["split_feature"]], round(node["threshold"], 4)]
        return [*test, tree(node["left_child"]), tree(node["right_child"])]

    options = {"objective": "binary", "num_leaves": 20, "max_depth": 7, "learning_rate": 0.22, "min_data_in_leaf": 40}
    options |= {"lambda_l2": 10, "feature_fraction": 0.6, "max_delta_step": 2}
    options |= {"num_threads": 1, "verbose": -1, "seed": 0}
    model = lightgbm.train(options, lightgbm.Dataset(values, [label for label, _ in rows]), rounds)
    return Forest(trees=tuple(tree(found["tree_structure"]) for found in model.dump_model()["tree_info"]))

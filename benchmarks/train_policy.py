"""Fits `weights/policy.json`, which gives each tactic its chance.

python benchmarks/train_policy.py record ROWS PROJECT COUNT [--seed N] [--except LIST]    # may be repeated
python benchmarks/train_policy.py fit ROWS

`record` hides finished proofs and searches for them again. A search that is told which names the author used finds
longer proofs, and sooner. Its features are recorded as they are without that help. At each goal of a proof that it
finds, the step that was taken is a positive example, and all others that were offered are negative ones.
"""

import argparse
import json
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from quarry_ci.bench import lemmas
from quarry_ci.configuration import load_settings
from quarry_ci.library.scope import Library
from quarry_ci.pipeline import open_environment
from quarry_ci.proof.opened import open_hole
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover, own_session, work_with
from quarry_ci.proof.skeletons import afresh
from quarry_ci.proving.context import RunContext
from quarry_ci.ranking.trees import Forest, PolicyWeights
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.rocq.tokens import identifiers, short
from quarry_ci.rocq.toolchain import find_toolchain
from quarry_ci.rules.catalogue import tactic_rules
from quarry_ci.scanning import scan_workspace
from quarry_ci.search import policy
from quarry_ci.search.engine import Search
from quarry_ci.search.graph import Graph, Node
from quarry_ci.search.rule import Step

SECONDS = 1.2
SHORTEST, LONGEST = 15, 320  # characters of the author's proof
RIVALS = 36  # at each goal of the proof, so many other steps are run, to see what they leave
RUN = 16  # lemmas in a row, which share the way to them
WEIGHTS = Path(__file__).parents[1] / "weights/policy.json"


class Guided(policy.Policy):
    def __init__(self, library: Library, used: set[str]) -> None:
        self.library, self.used = library, used
        self.steps: dict[Position, dict[str, Step]] = defaultdict(dict)

    def favour(self, at: Position, step: Step) -> float:
        words = (word for word in identifiers(step.tactic) if word not in at.names and len(word) > 2)
        named = {short(w) for w in words if self.library.premises.named(w) or step.tactic.startswith("unfold")}
        return 1.0 if not named - {"unfold", "in"} else 8.0 if named - {"unfold", "in"} <= self.used else 0.15

    def offered(self, at: Position, steps: Sequence[Step]) -> list[Step]:
        scored = super().offered(at, steps)
        for step in (step for step in scored if step.is_guessed):
            if step.chance > self.steps[at].setdefault(step.tactic, step).chance:
                self.steps[at][step.tactic] = step
        return [replace(s, chance=min(0.95, s.chance * (3 if s.action else self.favour(at, s)))) for s in scored]

    def ran(self, at: Position, step: Step, left: Sequence[Position]) -> float:
        return min(0.95, super().ran(at, step, left) * (1.0 if step.action else self.favour(at, step) ** 0.7))


def examples(search: Search, guide: Guided, node: Node) -> Iterator[dict[str, object]]:
    """One for each goal of the proof."""
    at, edge, prover = node.position, node.proved_by, search.prover
    assert edge
    for rule in search.rules:
        offers = list(rule.steps(at))
        for step in offers:
            offers += (step.action(at, Deadline()) or ()) if step.action else ()
        guide.offered(at, [replace(step, by=step.by or rule.name) for step in offers if not step.action])
    steps = sorted(guide.steps[at].values(), key=lambda step: -step.chance * random.uniform(0.3, 1))
    taken, offered, ran = [child.position.key for child in edge.children], [], []
    for rank, step in enumerate(steps):
        is_right, features = step.tactic == edge.step.tactic, policy.of_step(at, step)
        # The right step gets no place among those that ran by being right, or every oddity would seem to be.
        if rank < (RIVALS if taken else RIVALS // 2):
            tactic = f"solve [ {step.tactic} ]" if step.closes else f"progress ( {step.tactic} )"
            if (left := prover.run_linking(at, tactic, 0.15 if is_right else 0.04)) is not None:
                is_right = is_right or not left or [position.key for position in left] == taken
                ran += [(is_right, features | policy.of_outcome(at, left))] if left and taken else []
        offered.append((is_right, features))
    yield {"offered": offered, "ran": ran}
    for child in edge.children:
        yield from examples(search, guide, child)


def record(rows: Path, project: Path, count: int, seed: int, excepted: Path | None) -> None:
    settings = load_settings(project, {})
    scan = scan_workspace(project, settings)
    finished = lemmas.finished_lemmas(scan)
    held_out = set(lemmas.listed(scan, finished, excepted)) if excepted else set()
    scripts = {x: " ".join(scan.documents[x.file].sentences[n].code for n in x.proof.body) for x in finished}
    usable = [x for x in finished if x not in held_out and SHORTEST <= len(scripts[x]) <= LONGEST]
    runs = [usable[start : start + 2 * RUN : 2] for start in range(0, len(usable), 2 * RUN)]
    drawn = {x for run in random.Random(seed).sample(runs, min(len(runs), count // RUN)) for x in run}
    with open_environment(scan.workspace, settings, find_toolchain()) as environment, rows.open("a") as out:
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
                        list(library.premises.names())
                        guide = Guided(library, set(map(short, identifiers(scripts[lemma]))))
                        goals = afresh(Prover(), opened).gaps
                        search = Search(Prover(), Graph(), tactic_rules(library), goals, policy=guide)
                        search.work(Deadline().within(SECONDS))
                        print(hole.id, "proved" if search.proofs else "open", flush=True)
                        for node in search.top.children if search.proofs else ():
                            out.writelines(
                                json.dumps({"lemma": hole.id, **x}) + "\n" for x in examples(search, guide, node)
                            )


def forest(goals: list[list[tuple[bool, dict[str, float]]]], rounds: int) -> Forest:
    """Every tenth goal is kept for the figures that are printed."""
    import lightgbm
    import numpy

    names = sorted({name for goal in goals for _, features in goal for name in features})
    places = {name: place for place, name in enumerate(names)}

    def table(some: list[list[tuple[bool, dict[str, float]]]]) -> lightgbm.Dataset:
        rows = [row for goal in some for row in goal]
        values = numpy.zeros((len(rows), len(names)), dtype="float32")
        for number, (_, features) in enumerate(rows):
            values[number, [places[name] for name in features]] = list(features.values())
        return lightgbm.Dataset(values, [label for label, _ in rows])

    def tree(node: dict) -> object:
        if "leaf_value" in node:
            return round(node["leaf_value"], 3)
        test = [names[node["split_feature"]], round(node["threshold"], 4)]
        return [*test, tree(node["left_child"]), tree(node["right_child"])]

    options = {"objective": "binary", "num_leaves": 20, "max_depth": 7, "learning_rate": 0.22, "min_data_in_leaf": 40}
    options |= {
        "lambda_l2": 10,
        "feature_fraction": 0.6,
        "max_delta_step": 2,
        "num_threads": 1,
        "verbose": -1,
        "seed": 0,
    }
    tested = goals[-len(goals) // 10 :]
    model = lightgbm.train(options, table(goals[: -len(tested)]), rounds)
    trial = Forest(trees=tuple(tree(found["tree_structure"]) for found in model.dump_model()["tree_info"]))
    for title, chance in (("the rules' guesses", lambda f: f["guess"]), ("the trees", trial.chance)):
        ordered = [[label for label, _ in sorted(goal, key=lambda row: -chance(row[1]))] for goal in tested]
        ranks = [labels.index(True) for labels in ordered if True in labels]
        shares = ", ".join(f"{sum(rank < top for rank in ranks) / len(ranks):.0%}" for top in (1, 3, 10))
        print(f"By {title}, a right step is among the first 1, 3 and 10 at {shares} of {len(ranks)} goals.")
    model = lightgbm.train(options, table(goals), rounds)
    return Forest(trees=tuple(tree(found["tree_structure"]) for found in model.dump_model()["tree_info"]))


def fit(rows: Path) -> None:
    by_lemma = [list(group) for _, group in groupby(map(json.loads, rows.open()), key=lambda goal: goal["lemma"])]
    random.Random(0).shuffle(by_lemma)
    goals = [goal for group in by_lemma for goal in group]
    description = f"Fitted by benchmarks/train_policy.py to {len(goals)} goals of {len(by_lemma)} proofs."
    offered, ran = (forest([goal[kind] for goal in goals], rounds) for kind, rounds in (("offered", 36), ("ran", 45)))
    WEIGHTS.write_text(PolicyWeights(description=description, offered=offered, ran=ran).model_dump_json() + "\n")
    print(description)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("command", choices=("record", "fit"))
    parser.add_argument("rows", type=Path)
    parser.add_argument("project", type=Path, nargs="?")
    parser.add_argument("count", type=int, nargs="?", default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--except", dest="excepted", type=Path, metavar="LIST")
    given = parser.parse_args()
    if given.command == "fit":
        fit(given.rows)
    else:
        record(given.rows, given.project, given.count, given.seed, given.excepted)

"""Fits `weights/selector.json`, which chooses the lemmas that a goal's proof is likely to use.

python benchmarks/train_selector.py record ROWS PROJECT COUNT [--seed N] [--except LIST]    # may be repeated
python benchmarks/train_selector.py fit ROWS
python benchmarks/train_selector.py measure ROWS

`record` hides finished proofs, and saves the features of the candidates for each lemma's goal, with whether its author
used them. `measure` gives the share of the authors' premises among the first 16, with the weights that are shipped.
"""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from learning import WEIGHTS, arguments, draw

from quarry_ci.proof.prover import Prover
from quarry_ci.proof.skeletons import afresh
from quarry_ci.ranking.trees import Row, SelectorWeights, load_selector
from quarry_ci.rocq.tokens import short
from quarry_ci.training.boosting import boosted
from quarry_ci.training.hiding import Hidden, visit

FIRST, ROUNDS = 16, 50


def record(rows: Path, hidden: Hidden) -> None:
    premises, prover = hidden.library.premises, Prover()
    for gap in afresh(prover, hidden.opened).gaps[:1]:
        at = prover.introduced(gap)
        used = hidden.used.intersection(map(short, premises.names())) - at.names
        used = {name for name in used if not hidden.library.definitions.is_constructor(name)}
        offered = [(short(p.name), features) for p, features in premises.candidates(at.goal, FIRST).items()]
        with rows.open("a") as out:
            out.write(json.dumps({"lemma": hidden.opened.hole.id, "used": sorted(used), "offered": offered}) + "\n")


def recall(goals: list[dict], score: Callable[[Mapping[str, float]], float]) -> float:
    found = 0
    for goal in goals:
        first = sorted(goal["offered"], key=lambda entry: -score(entry[1]))[:FIRST]
        found += len({name for name, _ in first}.intersection(goal["used"]))
    return found / sum(len(goal["used"]) for goal in goals)


def fit(goals: list[dict]) -> None:
    labelled = [Row(name in goal["used"], features) for goal in goals for name, features in goal["offered"]]
    description = f"Fitted by benchmarks/train_selector.py to {len(goals)} lemmas."
    weights = SelectorWeights(description=description, used=boosted(labelled, ROUNDS))
    (WEIGHTS / "selector.json").write_text(weights.model_dump_json() + "\n")
    print(description)


def measure(goals: list[dict]) -> None:
    by_formula = recall(goals, lambda features: features["rough"] - 3 * features["foreign share"])
    by_trees, premises = recall(goals, load_selector().used.chance), sum(len(goal["used"]) for goal in goals)
    print(f"Of {premises} premises of {len(goals)} lemmas: {by_trees:.1%}, against {by_formula:.1%} by a formula.")


if __name__ == "__main__":
    given = arguments(__doc__, "measure")
    if given.command == "record":
        visit(
            given.project, draw(given, range(15, 1500) if not given.only else range(10**6)), partial(record, given.rows)
        )
    else:
        goals = [goal for goal in map(json.loads, given.rows.open()) if goal["used"]]
        (fit if given.command == "fit" else measure)(goals)

"""Fits `weights/policy.json`, which gives each tactic its chance.

python benchmarks/train_policy.py record ROWS PROJECT COUNT [--seed N] [--except LIST]    # may be repeated
python benchmarks/train_policy.py fit ROWS
"""

import json
import random
from functools import partial
from itertools import groupby
from pathlib import Path

from learning import WEIGHTS, arguments, draw

from quarry_ci.ranking.trees import Forest, PolicyWeights, Row
from quarry_ci.training.boosting import boosted
from quarry_ci.training.hiding import Hidden, visit
from quarry_ci.training.lessons import LENGTHS, lessons_of


def record(rows: Path, hidden: Hidden) -> None:
    lemma, lessons = hidden.opened.hole.id, lessons_of(hidden)
    print(lemma, len(lessons), flush=True)
    with rows.open("a") as out:
        out.writelines(json.dumps({"lemma": lemma, **lesson._asdict()}) + "\n" for lesson in lessons)


def forest(goals: list[list[Row]], rounds: int) -> Forest:
    return boosted([Row(*row) for goal in goals for row in goal], rounds)


def tested_forest(goals: list[list[Row]], rounds: int) -> Forest:
    """The last tenth of the goals is kept for the figures that are printed."""
    tested = goals[-len(goals) // 10 :]
    trial = forest(goals[: -len(tested)], rounds)
    for title, chance in (("the rules' guesses", lambda f: f["guess"]), ("the trees", trial.chance)):
        ordered = [[label for label, _ in sorted(goal, key=lambda row: -chance(row[1]))] for goal in tested]
        ranks = [labels.index(True) for labels in ordered if True in labels]
        shares = ", ".join(f"{sum(rank < top for rank in ranks) / len(ranks):.0%}" for top in (1, 3, 10))
        print(f"By {title}, a right step is among the first 1, 3 and 10 at {shares} of {len(ranks)} goals.")
    return forest(goals, rounds)


def fit(rows: Path) -> None:
    by_lemma = [list(group) for _, group in groupby(map(json.loads, rows.open()), key=lambda goal: goal["lemma"])]
    random.Random(0).shuffle(by_lemma)
    goals = [goal for group in by_lemma for goal in group]
    description = f"Fitted by benchmarks/train_policy.py to {len(goals)} goals of {len(by_lemma)} proofs."
    offered, ran = (
        tested_forest([goal[kind] for goal in goals], rounds) for kind, rounds in (("offered", 36), ("ran", 45))
    )
    (WEIGHTS / "policy.json").write_text(
        PolicyWeights(description=description, offered=offered, ran=ran).model_dump_json() + "\n"
    )
    print(description)


if __name__ == "__main__":
    given = arguments(__doc__)
    if given.command == "fit":
        fit(given.rows)
    else:
        visit(given.project, draw(given, LENGTHS), partial(record, given.rows))

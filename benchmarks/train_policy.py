"""Fits `weights/policy.json`, which gives each tactic its chance.

python benchmarks/train_policy.py record ROWS PROJECT COUNT [--seed N] [--except LIST]    # may be repeated
python benchmarks/train_policy.py fit ROWS        # afresh
python benchmarks/train_policy.py correct ROWS    # more trees, behind those that it has
"""

import json
import random
from functools import partial
from itertools import groupby
from pathlib import Path

from learning import WEIGHTS, arguments, draw

from quarry_ci.ranking.trees import Forest, PolicyWeights, Row, load_policy
from quarry_ci.training.boosting import boosted
from quarry_ci.training.hiding import Hidden, visit
from quarry_ci.training.lessons import LENGTHS, lessons_of
from quarry_ci.training.own_policy import ROUNDS


def record(rows: Path, hidden: Hidden) -> None:
    lemma, lessons = hidden.opened.hole.id, lessons_of(hidden)
    print(lemma, len(lessons), flush=True)
    with rows.open("a") as out:
        out.writelines(json.dumps({"lemma": lemma, **lesson._asdict()}) + "\n" for lesson in lessons)


def forest(goals: list[list[Row]], rounds: int, start: Forest | None) -> Forest:
    return boosted([Row(*row) for goal in goals for row in goal], rounds, start)


def tested_forest(goals: list[list[Row]], rounds: int, start: Forest | None) -> Forest:
    """The last tenth of the goals is kept for the figures that are printed."""
    tested = goals[-len(goals) // 10 :]
    trial = forest(goals[: -len(tested)], rounds, start)
    judges = {"the rules' guesses": lambda features: features["guess"], "the trees": trial.chance}
    for title, chance in (judges | ({"the trees so far": start.chance} if start else {})).items():
        ordered = [[label for label, _ in sorted(goal, key=lambda row: -chance(row[1]))] for goal in tested]
        ranks = [labels.index(True) for labels in ordered if True in labels]
        shares = ", ".join(f"{sum(rank < top for rank in ranks) / len(ranks):.0%}" for top in (1, 3, 10))
        print(f"By {title}, a right step is among the first 1, 3 and 10 at {shares} of {len(ranks)} goals.")
    return forest(goals, rounds, start)


def fit(rows: Path, start: PolicyWeights | None) -> None:
    by_lemma = [list(group) for _, group in groupby(map(json.loads, rows.open()), key=lambda goal: goal["lemma"])]
    random.Random(0).shuffle(by_lemma)
    goals = [goal for group in by_lemma for goal in group]
    origin = f"{start.description} Corrected" if start else "Fitted by benchmarks/train_policy.py"
    description = f"{origin} with {len(goals)} goals of {len(by_lemma)} proofs."
    offered = tested_forest([goal["offered"] for goal in goals], ROUNDS if start else 36, start and start.offered)
    ran = tested_forest([goal["ran"] for goal in goals], ROUNDS if start else 45, start and start.ran)
    (WEIGHTS / "policy.json").write_text(
        PolicyWeights(description=description, offered=offered, ran=ran).model_dump_json() + "\n"
    )
    print(description)


if __name__ == "__main__":
    given = arguments(__doc__, "correct")
    if given.command != "record":
        fit(given.rows, load_policy() if given.command == "correct" else None)
    else:
        visit(given.project, draw(given, LENGTHS), partial(record, given.rows))

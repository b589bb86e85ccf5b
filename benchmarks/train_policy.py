"""Fits `weights/policy.json`, which gives each tactic its chance.

python benchmarks/train_policy.py record ROWS PROJECT COUNT [--seed N] [--except LIST]    # may be repeated
python benchmarks/train_policy.py fit ROWS

`record` hides finished proofs and searches for them again. A search that is told which names the author used finds
longer proofs, and sooner. Its features are recorded as they are without that help. At each goal of a proof that it
finds, the step that was taken is a positive example, and all others that were offered are negative ones.
"""

import json
import random
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path

from learning import WEIGHTS, Hidden, Row, arguments, forest, visit

from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.skeletons import afresh
from quarry_ci.ranking.trees import Forest, PolicyWeights
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.tokens import identifiers, short
from quarry_ci.rules.catalogue import closing_rules, learning_rules
from quarry_ci.rules.stock import Stock
from quarry_ci.search import policy
from quarry_ci.search.engine import Search
from quarry_ci.search.graph import Graph, Node
from quarry_ci.search.rule import Step

SECONDS = 1.2
LENGTHS = range(15, 321)  # characters of the author's proof
RIVALS = 36  # at each goal of the proof, so many other steps are run, to see what they leave


class Guided(policy.Policy):
    def __init__(self, library: Library, used: frozenset[str]) -> None:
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


def record(rows: Path, hidden: Hidden) -> None:
    list(hidden.library.premises.names())
    guide, lemma = Guided(hidden.library, hidden.used), hidden.opened.hole.id
    goals = afresh(Prover(), hidden.opened).gaps
    library, prover = hidden.library, Prover()
    rules = [Stock(library.definitions), *closing_rules(prover, library), *learning_rules(prover, library)]
    search = Search(prover, Graph(), rules, goals, policy=guide)
    search.work(Deadline().within(SECONDS))
    print(lemma, "proved" if search.proofs else "open", flush=True)
    with rows.open("a") as out:
        for node in search.top.children if search.proofs else ():
            out.writelines(json.dumps({"lemma": lemma, **x}) + "\n" for x in examples(search, guide, node))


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
        visit(given, LENGTHS, partial(record, given.rows))

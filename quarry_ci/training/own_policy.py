"""The shipped policy, corrected by a project's own proofs."""

from collections.abc import Callable
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.ranking.trees import PolicyWeights, load_policy
from quarry_ci.training.hiding import Draw, Hidden, visit
from quarry_ci.training.lessons import LENGTHS, Lesson, lessons_of

ROUNDS = 12


def train_policy(projects: list[Path], count: int, report: Callable[[str], None]) -> PolicyWeights:
    try:
        from quarry_ci.training.boosting import boosted
    except ImportError as error:
        raise QuarryError(f"Training needs {error.name}.", "Install Quarry CI with its extra `train`.") from error
    proofs: list[list[Lesson]] = []

    def learn(hidden: Hidden) -> None:
        proofs.append(lessons_of(hidden))
        report(f"{hidden.opened.hole.id}: {'found again' if proofs[-1] else 'nothing to learn'}")

    for project in projects:
        visit(project, Draw(count, LENGTHS), learn)
    if not (lessons := [lesson for proof in proofs for lesson in proof]):
        raise QuarryError(
            f"None of {len(proofs)} finished proofs was found again, so there is nothing to learn from.",
            "Give a project that builds and has short proofs which end in Qed, or raise --lemmas.",
        )
    shipped = load_policy()
    return PolicyWeights(
        description=f"The shipped policy, corrected by {len(lessons)} goals of {sum(map(bool, proofs))} proofs.",
        offered=boosted([row for lesson in lessons for row in lesson.offered], ROUNDS, shipped.offered),
        ran=boosted([row for lesson in lessons for row in lesson.ran], ROUNDS, shipped.ran),
    )

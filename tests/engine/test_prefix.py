"""The fast way to a hole gives the state that running each sentence does."""

import sys
from pathlib import Path

import pytest

from quarry_ci.rocq.loader import Loader
from tests.support.project import run, statuses

AGREEMENT = Path(__file__).parents[2] / "benchmarks/prefix_agreement.py"
CONTROLS = [
    "Fail Check nonsense.",
    "Succeed Definition unused := 0.",
    "Time Fail Check nonsense.",
    "Timeout 60 (* slow *) Succeed #[local] Definition unused := 0.",
    'Redirect "out" Fail Fail Check nat.',
    "Time Definition timed := 0.",
    "Goal True. Fail exact 0. exact I. Qed.",
    "Goal True /\\ True. split. - Succeed exact I. exact I. - { Fail } exact I. } Fail Fail Qed. Time Qed.",
    "Goal True. idtac. Undo. idtac. Restart. exact I. Qed.",
    "Goal True. #[local] Hint Resolve I : core. Abort.",
    "Goal True. Definition dropped := 0. Abort All.",
    "Goal True. abstract exact I. Defined.",
    'Goal True. Proof Mode "Classic". exact I. Qed.',
    "Set Nested Proofs Allowed. Goal True. Lemma inner : True. exact I. Qed. exact I. Qed.",
]
REWINDING = [
    "Definition gone := 0. Reset gone.",
    "Definition one := 0. Definition other := 0. Back 1.",
    "Goal True. idtac. idtac. Undo 2. exact I. Qed.",
    "Reset Initial. Definition d := 0.",
]


def lesson(controls):
    """Each lemma can be stated whatever became of the definition above it, so that a loss would be silent."""
    part = "Module M{0}. Definition d := {0}. End M{0}. Import M{0}.\n{1}\nLemma l{0} : d = d. Admitted.\n"
    return "Definition d := 0.\n" + "".join(part.format(*numbered) for numbered in enumerate(controls))


def test_the_two_ways_agree_behind_every_control_command(make):
    project = make({"A.v": lesson(CONTROLS), "B.v": lesson(REWINDING)})
    said = run(sys.executable, AGREEMENT, project.root, cwd=project.root)
    assert "2 files, 28 lemmas, 24 reached by Load, 0 differences" in said


@pytest.mark.parametrize("control", ["Fail Check nonsense.", "Goal True. Succeed idtac. exact I. Qed."])
def test_a_hole_is_not_mistaken_for_another(make, control):
    project = make(f"""
        Definition d := 0.
        Lemma first : True. Admitted.
        Module M. Definition d := 1. End M. Import M.
        {control}
        Lemma second : d = 1. Admitted.
    """)
    assert statuses(project.prove()) == {"first": "proved", "second": "proved"}


@pytest.mark.parametrize("loaded", ["Nonsense.", ""], ids=["fails", "loses a definition"])
def test_the_slow_way_is_taken_when_the_fast_one_goes_wrong(make, monkeypatch, loaded):
    sentence = Loader.sentence
    monkeypatch.setattr(Loader, "sentence", lambda self, text: sentence(self, loaded if "needed" in text else text))
    project = make("Definition needed := 1.\nLemma a : True. Admitted.\nLemma b : needed = 1. Admitted.\n")
    assert statuses(project.prove()) == {"a": "proved", "b": "proved"}

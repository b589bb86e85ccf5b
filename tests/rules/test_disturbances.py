"""Nothing that a file declares may switch off a part of the search."""

import pytest

from quarry_ci.counterexamples import deciding
from tests.support.project import Project, statuses

LEMMAS = """
Inductive even : nat -> Prop := zero : even O | more n : even n -> even (S (S n)).
Fixpoint twice n := match n with O => O | S k => S (S (twice k)) end.
{}
Lemma wrong : forall n, even (S (S (S n))). Admitted.
Lemma right : forall n, even (twice n). Admitted.
"""


@pytest.mark.parametrize(
    "declared",
    [
        'Notation "G |- t" := (G = t) (at level 70). Notation "x ; y" := (x, y) (at level 100).',
        'Notation "[| P |]" := (id P). Notation "[ x ]" := (cons x nil). Notation "[]" := nil.',
        "Definition False := True. Definition le := 0. Definition and := 0. Definition eq := 0.",
        "Set Printing All. Set Printing Universes. Set Printing Depth 3. Set Search Output Name Only.",
        "Unset Printing All. Unset Printing Notations. Set Printing Implicit. Set Printing Compact Contexts.",
    ],
    ids=["turnstile", "brackets", "names", "printing", "other printing"],
)
def test_a_lemma_is_proved_and_another_refuted(tmp_path, declared):
    project = Project(tmp_path, {"A.v": LEMMAS.format(declared)})
    found = project.prove(leaves=("simplify",))
    assert statuses(found) == {"wrong": "refuted", "right": "proved"}
    assert (found["right"].notes, "@" in found["right"].proof) == ((), False)
    project.compile()


def test_it_is_reported_if_the_prover_refuses_quarry_s_own_tactics(tmp_path, monkeypatch):
    monkeypatch.setattr(deciding, "tactics", lambda *_: ("Ltac quarry_proves := no_such_tactic.",))
    lemma = Project(tmp_path, {"A.v": "Lemma wrong : forall n, S n = n. Admitted."}).prove()["wrong"]
    assert lemma.status == "open"
    assert "the prover refused Quarry's tactics" in lemma.notes[0]
    assert "Every means" not in lemma.reason

"""Holes that are not a proof of their own at the top of a file: `Admit Obligations`, and nested ones."""

import pytest

from quarry_ci import pipeline
from quarry_ci.scanning import scan
from quarry_ci.settings import Settings
from quarry_ci.source.edits import Edit
from tests.support.model_server import ModelServer
from tests.support.project import Project, statuses

OBLIGATIONS = """
Require Import Coq.Program.Tactics.
#[local] Obligation Tactic := intros.
Program Definition pair (n : nat) : {a | a <= n} * {b | b = n} := (n, 0 + n).
Program Definition wrong (n : nat) : {a | a <= n} * {b | b < n} := (n, n).
Admit Obligations of wrong.
Program Definition spare (n unused : nat) : {a | a >= n} := n.
(* both programs *) Admit Obligations. (* stays *)
Lemma user : pair 0 = pair 0. Admitted.
Section S.
  Variables (k : nat) (H : k > 0).
  Program Definition inside : {a | a = k} * {b | b <= k} := (k, k).
  Next Obligation. reflexivity. Qed.
  Admit Obligations.
End S.
Program Definition data : nat := _.
Admit Obligations.
Admit Obligations.
Check pair_obligation_1. Check pair_obligation_2. Check spare_obligation_1. Check inside_obligation_2. Check inside.
"""


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("repo"), {"A.v": OBLIGATIONS})
    return project, project.search()


def test_each_obligation_is_proved_and_keeps_its_type(searched, make):
    project, (_, results) = make(OBLIGATIONS), searched
    assert [lemma.id for lemma in results.lemmas] == [lemma.id for lemma in scan(project.root, Settings()).lemmas]
    assert [x.status for x in results.lemmas] == ["refuted", "proved", "proved", "proved", "skipped", "skipped"]
    assert "No obligation is left" in results.lemmas[-1].reason
    types = project.compile()
    # As after a new line above them.
    (project.root / "A.v").write_text("\n" + project.text())
    assert project.quarry("merge", "--write", saved(results, project)).returncode == 0
    assert project.compile() == types
    assert "(* both programs *) Next Obligation.\n" in project.text()
    assert "Qed. (* stays *)\nLemma user" in project.text()
    assert (project.text().count("Next Obligation"), project.text().count("Admit Obligations")) == (5, 3)


def saved(results, project):
    results.save(path := project.root.parent / "results.json")
    return path


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda text: text[: text.rindex("Next Obligation")].rstrip(), "spare_obligation_1"),
        (lambda text: text.replace("Qed.", "Admitted.", 1), "may not stand"),
        (lambda text: text.replace("Qed.", "Qed. Admit Obligations of spare.", 1), "may not stand"),
    ],
    ids=["one is left out", "one is admitted", "a command between them"],
)
def test_no_obligation_escapes_the_rules(searched, change, said):
    project, results = searched
    lemma = results.lemmas[1]
    (edit,) = lemma.edits
    forged = lemma.model_copy(update={"edits": (Edit(edit.start, edit.end, change(edit.text)),)})
    (found,) = pipeline.certify_again(
        project.root, Settings(), [results.model_copy(update={"lemmas": (forged,)})]
    ).lemmas
    assert (found.status, said in found.reason) == ("open", True), found.reason


def test_nested_holes_and_the_holes_around_them(make):
    project = make("""
        Set Nested Proofs Allowed.
        Section S.
          Variable k : nat.
          Lemma finished : 1 = 1 /\\ k = k.
          Proof.
            split.
            - Lemma in_finished : 1 = 1. Admitted.
              exact in_finished.
            - reflexivity.
          Qed.
        End S.
        Lemma outer : 2 = 2 /\\ True.
        Proof.
          split.
          Lemma middle : 2 = 2.
            Lemma deepest : 2 = 2. Proof. admit. Admitted.
            exact deepest.
          Admitted.
          Lemma untrue : 0 = 1. Proof. admit. Admitted.
          exact middle.
        Admitted.
        Check (in_finished 0).
        Print Assumptions outer.
    """)
    found = project.prove()
    proved = dict.fromkeys(["in_finished", "outer", "middle", "deepest"], "proved")
    assert statuses(found) == {**proved, "untrue": "refuted"}, [x.reason for x in found.values()]
    assert "Lemma untrue : 0 = 1. Proof. admit. Admitted." in project.text()
    assert "Closed under the global context" in project.compile()


def test_both_kinds_can_have_helper_lemmas(make):
    project = make("""
        Set Nested Proofs Allowed.
        Require Import Coq.Program.Tactics.
        #[local] Obligation Tactic := idtac.
        Program Definition two : {a | a = 0 /\\ 1 = 1} := 0.
        Admit Obligations.
        Goal True.
          Lemma both : 0 = 0 /\\ 1 = 1. Admitted.
          exact I.
        Qed.
    """)
    plan = "[LEMMA] Lemma any (n : nat) : n = n. [END] [TARGET] exact (conj (any 0) (any 1)). [END]"

    def reply(messages):
        return plan if "1 = 1" in messages[-1]["content"].rpartition("## The goal")[2] else "[TARGET] auto. [END]"

    with ModelServer(reply) as model:
        found = project.prove(planner="llm", leaves=(), **model.settings)
    assert [(lemma.status, len(lemma.helpers)) for lemma in found.values()] == [("proved", 1), ("proved", 0)]
    project.compile()

"""What is learnt from a project's finished proofs and from its libraries, and how the result is written."""

import re

import pytest

from quarry_ci import pipeline
from quarry_ci.errors import QuarryError
from quarry_ci.patch import write_proofs
from quarry_ci.ranking.trees import load_policy
from quarry_ci.settings import Settings
from tests.support.project import Project

MEANS = {"leaves": ("stock", "simplify", "search"), "timeout": 90}
# Each step needs a term that no rule would think of.
TWINS = """
Parameters (low high : nat -> Prop) (code : nat -> nat).
Axiom low_from : forall k n, low (code k + n) -> low n.
Axiom high_from : forall k n, high (code k + n) -> high n.
Axiom low_at : forall n, n = code 9 + (code 4 + (code 7 + 0)) -> low n.
Axiom high_at : forall n, n = code 9 + (code 4 + (code 7 + 0)) -> high n.
Lemma low_start : low 0.
Proof. apply (low_from 7). apply (low_from 4). apply (low_from 9). apply low_at. reflexivity. Qed.
Lemma high_start : high 0.
Admitted.
"""
BAGS = """
From Coq Require Import ssreflect ssrbool.
Parameters (item bag : Type) (has : item -> bag -> bool) (cup cap minus : bag -> bag -> bag).
Axiom has_cup : forall x a b, has x (cup a b) = has x a || has x b.
Axiom has_cap : forall x a b, has x (cap a b) = has x a && has x b.
Axiom has_minus : forall x a b, has x (minus a b) = has x a && ~~ has x b.
Lemma twice : forall b : bool, b -> b && b. Proof. by move=> b; case: b. Qed.
Lemma goal : forall x a b c, has x (minus a (cap b c)) = has x (cup (minus a b) (minus a c)).
Admitted.
"""
SETS = """
From Coq Require Import Arith MSetList MSetProperties.
Module Bag := MSetList.Make Nat.
Module Facts := WPropertiesOn Nat Bag.
Lemma goal s : Bag.fold (fun _ b => andb b true) s true = true.
Admitted.
"""
TYPING = """
Inductive term := One | Pair (a b : term) | First (a : term).
Inductive type := Unit | Both (a b : type).
Inductive typed : term -> type -> Prop :=
| one : typed One Unit
| pair a b A B : typed a A -> typed b B -> typed (Pair a b) (Both A B)
| first a A B : typed a (Both A B) -> typed (First a) A.
Lemma goal : forall t A B, typed t A -> typed t B -> A = B.
Admitted.
"""


def proved(tmp_path, source, name="goal", **settings):
    project = Project(tmp_path, {"A.v": source})
    lemma = project.prove(**MEANS | settings)[name]
    assert lemma.status == "proved", lemma.reason
    project.compile()
    return lemma


def test_a_twin_s_proof_is_retraced_with_the_analogous_lemmas(tmp_path):
    found = proved(tmp_path, TWINS, "high_start", planner="none")
    assert "high_from" in found.proof
    assert "low" not in found.proof


def test_an_ssreflect_file_gets_a_chain_of_rewrites_in_its_own_style(tmp_path):
    found = proved(tmp_path, BAGS).proof
    assert re.search(r"rewrite \S*has_\w+ \S*has_\w+", found), found
    assert not re.search(r"\b(?:intros|destruct|reflexivity|simpl)\b", found), found


def test_a_fold_over_a_finite_set_is_followed_by_its_library_s_principle(tmp_path):
    assert "Facts.fold_rec" in proved(tmp_path, SETS).proof


def test_no_hypothesis_is_known_by_a_number(tmp_path):
    found = proved(tmp_path, TYPING).proof
    assert "inversion" in found
    assert not re.search(r"\bH\d", found), found


def test_the_report_names_a_lemma_that_says_the_same(tmp_path):
    source = "Require Import List.\nLemma goal (l : list nat) : rev (rev l) = l.\nProof.\nAdmitted.\n"
    assert proved(tmp_path, source).notes == ("`rev_involutive` says the same already.",)


def test_lia_is_shown_in_a_file_without_it_and_written_on_request(tmp_path):
    holes = "Lemma goal a b : 7 * a + 5 <= 3 * b -> 2 * a < b.\nAdmitted.\nLemma easy : True.\nAdmitted.\n"
    project = Project(tmp_path, {"A.v": holes})
    results = project.search(**MEANS | {"timeout": 15, "planner": "none"})
    goal, easy = results.lemmas
    assert (goal.status, goal.accepted, easy.accepted) == ("open", False, True)
    assert "lia" in goal.proof
    assert "accept_lia" in goal.reason

    accepted = pipeline.certify_again(project.root, Settings(accept_lia=True), [results])
    assert [lemma.status for lemma in accepted.lemmas] == ["proved", "proved"]
    write_proofs(project.root, accepted)
    assert re.match(r"From \w+ Require Import Lia\.\nLemma goal", project.text())
    project.compile()


def test_a_project_s_own_policy_is_trained_and_used(tmp_path):
    lemmas = (
        f"Lemma l{n} (P Q : Prop) : P /\\ Q -> Q \\/ {n} = 9.\nProof. intros [_ H]. left. exact H. Qed.\n"
        for n in range(4)
    )
    project = Project(tmp_path, {"A.v": "".join(lemmas) + "Lemma goal : True.\nAdmitted.\n"})
    done = project.quarry("train", "--policy", ".")
    assert done.returncode == 0, done.stderr
    trained, shipped = load_policy(tmp_path / "policy.json"), load_policy()
    assert trained.offered.trees[: len(shipped.offered.trees)] == shipped.offered.trees
    assert len(trained.offered.trees) > len(shipped.offered.trees)
    assert project.quarry("prove", QUARRY_POLICY="policy.json").returncode == 0


@pytest.mark.parametrize("text", ["", "{}", '{"offered": {"trees": [["size", 1]]}, "ran": {}}', '{"format": 2}'])
def test_a_file_that_is_no_policy_is_refused_with_a_remedy(tmp_path, text):
    project = Project(tmp_path, {"A.v": "Lemma goal : True.\nAdmitted.\n", "policy.json": text})
    with pytest.raises(QuarryError, match="is no policy"):
        project.search(policy=tmp_path / "policy.json")


def test_the_author_s_stuck_case_gets_a_helper_lemma_without_a_needless_premise(tmp_path):
    source = """
        Require Import List Lia.
        Fixpoint total (l : list nat) := match l with nil => 0 | x :: r => x + total r end.
        Lemma goal l : total (rev l) = total l.
        Proof. induction l as [| x r IH]. reflexivity. simpl. admit.
        Admitted.
    """
    (helper,) = proved(tmp_path, source).helpers
    assert "->" not in helper.partition("Proof")[0], helper

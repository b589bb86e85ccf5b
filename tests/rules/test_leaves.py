import re

import pytest

from tests.support.project import Project

SEARCH = {"leaves": ("search",), "planner": "none"}
SEALED = """
Module Type SIG.
  Parameter f g : nat -> nat.
  Parameter good : nat -> Prop.
  Axiom f_g : forall n, f (g n) = g (f n).
  Axiom good_f : forall n, good n -> good (f n).
  Axiom good_g : forall n, good (g n).
End SIG.
Module M : SIG.
  Definition f (n : nat) := n.
  Definition g (n : nat) := n.
  Definition good (n : nat) := True.
  Lemma f_g n : f (g n) = g (f n). Proof. reflexivity. Qed.
  Lemma good_f n : good n -> good (f n). Proof. auto. Qed.
  Lemma good_g n : good (g n). Proof. exact I. Qed.
End M.
Import M.
"""
MAZE = """
Inductive path : nat -> Prop := start : path 0 | leap n : path n -> path (3 + n).
Ltac walk_it := cbv; repeat (apply start || apply leap).
Definition far := path 120.
Definition farther := path 150.
Lemma reaches_far : far.
Proof. walk_it. Qed.
"""


def test_the_search_imitates_the_project_s_own_tactics(tmp_path):
    project = Project(tmp_path, {"A.v": MAZE + "Lemma reaches_farther : farther.\nAdmitted.\n"})
    assert project.prove(**SEARCH)["reaches_farther"].proof.split() == ["Proof.", "walk_it.", "Qed."]


def test_it_learns_from_imported_files_too(tmp_path):
    files = {"B.v": MAZE, "A.v": "From P Require Import B.\nLemma also : far /\\ farther.\nAdmitted.\n"}
    project = Project(tmp_path, files)
    assert "walk_it" in project.prove(**SEARCH)["also"].proof
    project.compile()


def test_a_hypothesis_s_name_is_adapted(tmp_path):
    text = """
    Inductive wrapped (P : Prop) : nat -> Prop := bare : P -> wrapped P 0 | more n : wrapped P n -> wrapped P (S n).
    Ltac peel H := let inner := fresh in induction H as [inner | ? ? inner]; exact inner.
    Lemma first (P : Prop) (layers : wrapped P 40) : P.
    Proof. peel layers. Qed.
    Inductive boxed (P : Prop) : nat -> Prop := only : P -> boxed P 0 | again n : boxed P n -> boxed P (S n).
    Lemma second (P : Prop) (onion : boxed P 40) : P.
    Admitted.
    """
    assert "peel onion" in Project(tmp_path, {"A.v": text}).prove(**SEARCH)["second"].proof


def test_the_search_finds_lemmas_and_keeps_only_those_needed(tmp_path):
    project = Project(tmp_path, {"A.v": SEALED + "Lemma goal : forall n, good (f (f (g n))).\nAdmitted.\n"})
    lemma = project.prove(**SEARCH)["goal"]
    assert lemma.status == "proved"
    assert "good_g" in lemma.proof
    assert "good_f" in lemma.proof
    assert "f_g" not in lemma.proof.replace("good_g", "")


def test_it_finds_the_lemmas_of_other_libraries(tmp_path):
    text = "Require Import List.\nLemma goal : forall l m : list nat, rev (rev (m ++ l)) = m ++ l.\nAdmitted.\n"
    assert "rev_involutive" in Project(tmp_path, {"A.v": text}).prove(**SEARCH)["goal"].proof


def test_a_reconstruction_becomes_stock_tactics(tmp_path):
    text = SEALED + "Lemma goal : forall n, f (f (g n)) = g (f (f n)).\nAdmitted.\n"
    project = Project(tmp_path, {"A.v": text})
    lemma = project.prove(leaves=("premises",), planner="none")["goal"]
    assert (lemma.status, lemma.tree.by) == ("proved", "premises")
    assert "f_g" in lemma.proof
    assert "Hammer" not in project.text()
    project.compile()


@pytest.mark.parametrize("name", ["one_way", "another_way"])
def test_the_lemma_that_a_hint_names_is_tried_first(tmp_path, name):
    ways = "".join(
        f"Lemma {way} : forall n, good (g n).\nProof. exact good_g. Qed.\n" for way in ("one_way", "another_way")
    )
    # Above the statement, the comment is no part of the proof's text.
    text = f"{SEALED}{ways}(* quarry: hint use {name} *)\nLemma goal : True /\\ good (g 3).\nAdmitted.\n"
    proof = Project(tmp_path, {"A.v": text}).prove(**SEARCH)["goal"].proof
    assert re.findall(r"\w+_way|good_g|hint", proof) == [name]


def test_a_notation_is_unfolded_though_the_goal_hides_its_name(tmp_path):
    hidden = """
    Require Import Lia.
    Definition apart (a b : nat) := a + 2 <= b.
    Infix "<<" := apart (at level 70).
    """
    project = Project(
        tmp_path, {"B.v": hidden, "A.v": "From P Require Import B.\nLemma goal a : a << 2 * a + 5.\nAdmitted.\n"}
    )
    assert project.prove(**SEARCH)["goal"].status == "proved"
    project.compile()

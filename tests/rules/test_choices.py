"""Where the simplifier is stuck, the search chooses a step for it. No other rule closes a goal here."""

import pytest

from tests.support.project import Project

START = "Require Import List Arith Lia Permutation.\nImport ListNotations.\n"
LEVELS = """
Fixpoint rising (n : nat) (l : list nat) := match l with [] => True | x :: r => n < x /\\ rising x r end.
Lemma rising_lower l n m : rising n l -> m <= n -> rising m l. Proof. destruct l; simpl; intuition lia. Qed.
Fixpoint odd_out l := match l with [] => [] | x :: r => if Nat.odd x then odd_out r else x :: odd_out r end.
"""
HOPS = """
Inductive hop : nat -> nat -> Prop := by_two n : hop n (S (S n)).
Inductive hops : nat -> nat -> Prop := stay n : hops n n | go a b c : hop a b -> hops b c -> hops a c.
Definition never_back (R : nat -> nat -> Prop) := forall a b, R a b -> a <= b.
"""
SEALED = """
Module Type CAP. Parameter cap : nat -> nat -> nat.
  Axiom cap_bounds : forall a b, a <= b -> a <= cap a b /\\ cap a b <= b. End CAP.
Module M : CAP. Definition cap (a b : nat) := a.
  Lemma cap_bounds a b : a <= b -> a <= cap a b /\\ cap a b <= b. Proof. unfold cap. lia. Qed. End M.
Import M.
"""
SIEVE = """
Fixpoint sieve (l : list nat) : list nat * list nat :=
  match l with [] => ([], []) | x :: r => let (a, b) := sieve r in if Nat.odd x then (x :: a, b) else (a, x :: b) end.
"""
STORES = """
Require Import FunctionalExtensionality.
Definition store := nat -> nat.
Definition set (s : store) (x v : nat) : store := fun y => if x =? y then v else s y.
"""
ZIP = """
Fixpoint blend (l : list nat) : list nat -> list nat :=
  match l with [] => fun m => m | x :: r =>
    fix inner m := match m with [] => l | y :: s => if x <? y then x :: blend r m else y :: inner s end end.
"""


def proof(tmp_path, source, statement):
    project = Project(tmp_path, {"A.v": f"{START}{source}\nLemma goal : {statement}.\nProof.\nAdmitted.\n"})
    lemma = project.prove(leaves=("simplify",), timeout=60)["goal"]
    assert lemma.status == "proved", lemma.reason
    project.compile()
    return lemma.proof


@pytest.mark.parametrize(
    ("source", "statement", "word"),
    [
        (LEVELS, "forall l n, rising n l -> rising n (odd_out l)", "rising_lower"),
        (HOPS, "never_back hops", "induction"),
        (SEALED, "forall a b, cap a (a + b) < S (b + a)", "cap_bounds"),
        (SIEVE, "forall l a b, sieve l = (a, b) -> Permutation (b ++ a) l", "induction l"),
        (ZIP, "forall l m, length (blend l m) = length l + length m", "induction m"),
        (STORES, "forall s x, set (set s x 1) x 2 = set s x 2", "functional_extensionality"),
        ("", "forall a b, 2 * (a / 2) + b <= a + b", "Nat.div_mod"),
        ("", "forall (x y : nat) l m, Permutation (l ++ x :: m ++ [y]) (y :: m ++ x :: l)", "Permutation_"),
    ],
    ids=["backwards", "hidden premise", "at a call", "permutation", "inner fix", "functions", "quotient", "reordering"],
)
def test_a_kind_of_step_is_found(tmp_path, source, statement, word):
    assert word in proof(tmp_path, source, statement)

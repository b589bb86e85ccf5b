Require Import List Arith Lia Bool.
Import ListNotations.

Fixpoint backwards {A} (l : list A) : list A :=
  match l with [] => [] | x :: r => backwards r ++ [x] end.
Fixpoint total (l : list nat) : nat := match l with [] => 0 | x :: r => x + total r end.
Fixpoint times (v : nat) (l : list nat) : nat :=
  match l with [] => 0 | x :: r => if x =? v then S (times v r) else times v r end.
Fixpoint without (v : nat) (l : list nat) : list nat :=
  match l with [] => [] | x :: r => if x =? v then without v r else x :: without v r end.
Fixpoint stutter {A} (l : list A) : list A := match l with [] => [] | x :: r => x :: x :: stutter r end.
Fixpoint largest (l : list nat) : nat := match l with [] => 0 | x :: r => Nat.max x (largest r) end.

Lemma backwards_twice : forall A (l : list A), backwards (backwards l) = l.
Proof.
Admitted.

Lemma total_backwards : forall l, total (backwards l) = total l.
Proof.
Admitted.

Lemma times_backwards : forall v l, times v (backwards l) = times v l.
Proof.
Admitted.

Lemma times_without : forall v l, times v (without v l) = 0.
Proof.
Admitted.

Lemma without_shorter : forall v l, length (without v l) <= length l.
Proof.
Admitted.

Lemma stutter_length : forall A (l : list A), length (stutter l) = 2 * length l.
Proof.
Admitted.

Lemma stutter_backwards : forall A (l : list A), stutter (backwards l) = backwards (stutter l).
Proof.
Admitted.

Lemma largest_bounds : forall x l, In x l -> x <= largest l.
Proof.
Admitted.

Lemma without_keeps : forall v w l, In w l -> w <> v -> In w (without v l).
Proof.
Admitted.

Lemma map_backwards : forall A B (f : A -> B) l, map f (backwards l) = backwards (map f l).
Proof.
Admitted.

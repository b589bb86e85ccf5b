From Coq Require Import List Arith Lia Sorted Permutation.
Import ListNotations.

Fixpoint bubble (x : nat) (l : list nat) : list nat :=
  match l with
  | [] => [x]
  | y :: r => if x <=? y then x :: bubble y r else y :: bubble x r
  end.
Definition pass (l : list nat) : list nat := match l with [] => [] | x :: r => bubble x r end.
Fixpoint passes (n : nat) (l : list nat) : list nat :=
  match n with 0 => l | S k => passes k (pass l) end.
Fixpoint set_add (x : nat) (s : list nat) : list nat :=
  match s with
  | [] => [x]
  | y :: r => match x ?= y with Lt => x :: s | Eq => s | Gt => y :: set_add x r end
  end.
Fixpoint inversions (l : list nat) : nat :=
  match l with [] => 0 | x :: r => length (filter (fun y => y <? x) r) + inversions r end.
Fixpoint countdown (n : nat) : list nat := match n with 0 => [] | S k => k :: countdown k end.
Fixpoint records (best : nat) (l : list nat) : list nat :=
  match l with
  | [] => []
  | x :: r => if best <? x then x :: records x r else records best r
  end.

Theorem passes_perm : forall n l, Permutation (passes n l) l.
Proof.
Admitted.

Lemma bubble_sorted_id : forall l x, Sorted le (x :: l) -> bubble x l = x :: l.
Proof.
Admitted.

Theorem set_add_sorted : forall x s, StronglySorted lt s -> StronglySorted lt (set_add x s).
Proof.
Admitted.

Lemma set_add_idem : forall x s, set_add x (set_add x s) = set_add x s.
Proof.
Admitted.

Lemma sorted_no_inversions : forall l, StronglySorted le l -> inversions l = 0.
Proof.
Admitted.

Lemma countdown_NoDup : forall n, NoDup (countdown n).
Proof.
Admitted.

Lemma records_increasing : forall l best, Sorted lt (best :: records best l).
Proof.
Admitted.

Lemma Sorted_map_monotone (f : nat -> nat) l :
  (forall x y, x <= y -> f x <= f y) -> Sorted le l -> Sorted le (map f l).
Proof.
Admitted.

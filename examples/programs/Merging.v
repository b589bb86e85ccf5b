Require Import List Arith Lia Bool Permutation.
Import ListNotations.

Inductive sorted : list nat -> Prop :=
| sorted_nil : sorted []
| sorted_cons x l : Forall (le x) l -> sorted l -> sorted (x :: l).
Fixpoint sortedb (l : list nat) : bool :=
  match l with
  | [] => true
  | x :: r => match r with [] => true | y :: _ => (x <=? y) && sortedb r end
  end.
Fixpoint merge (l : list nat) : list nat -> list nat :=
  fix inner (m : list nat) : list nat :=
    match l, m with
    | [], _ => m
    | _, [] => l
    | x :: r, y :: s => if x <=? y then x :: merge r m else y :: inner s
    end.
Fixpoint deal {A} (l : list A) : list A * list A :=
  match l with [] => ([], []) | x :: r => let (a, b) := deal r in (x :: b, a) end.
Fixpoint select (x : nat) (l : list nat) : nat * list nat :=
  match l with
  | [] => (x, [])
  | y :: r =>
      if x <=? y then let (m, s) := select x r in (m, y :: s) else let (m, s) := select y r in (m, x :: s)
  end.
Fixpoint place (x : nat) (l : list nat) : list nat :=
  match l with [] => [x] | y :: r => if le_dec x y then x :: l else y :: place x r end.
Definition isort (l : list nat) : list nat := fold_right place [] l.

Lemma sortedb_sound : forall l, sortedb l = true -> sorted l.
Proof.
Admitted.

Lemma sorted_filter : forall p l, sorted l -> sorted (filter p l).
Proof.
Admitted.

Lemma merge_length : forall l m, length (merge l m) = length l + length m.
Proof.
Admitted.

Lemma deal_perm : forall A (l : list A), let (a, b) := deal l in Permutation l (a ++ b).
Proof.
Admitted.

Lemma select_least : forall l x m s, select x l = (m, s) -> m <= x /\ Forall (le m) s.
Proof.
Admitted.

Theorem isort_perm : forall l, Permutation l (isort l).
Proof.
Admitted.

Lemma place_sorted : forall x l, sorted l -> sorted (place x l).
Proof.
Admitted.

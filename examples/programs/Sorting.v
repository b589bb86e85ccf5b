Require Import List Arith Lia Bool.
Import ListNotations.

Fixpoint insert (x : nat) (l : list nat) : list nat :=
  match l with [] => [x] | y :: r => if x <=? y then x :: l else y :: insert x r end.
Fixpoint sort (l : list nat) : list nat := match l with [] => [] | x :: r => insert x (sort r) end.
Fixpoint occurs (v : nat) (l : list nat) : nat :=
  match l with [] => 0 | x :: r => (if x =? v then 1 else 0) + occurs v r end.
Inductive ascending : list nat -> Prop :=
| ascending_nil : ascending []
| ascending_one x : ascending [x]
| ascending_more x y r : x <= y -> ascending (y :: r) -> ascending (x :: y :: r).
Fixpoint in_order (l : list nat) : bool :=
  match l with x :: (y :: _) as r => (x <=? y) && in_order r | _ => true end.

Lemma sort_length : forall l, length (sort l) = length l.
Proof.
Admitted.

Lemma sort_ascending : forall l, ascending (sort l).
Proof.
Admitted.

Lemma sort_occurs : forall v l, occurs v (sort l) = occurs v l.
Proof.
Admitted.

Lemma sort_in : forall x l, In x l -> In x (sort l).
Proof.
Admitted.

Lemma sort_ascending_same : forall l, ascending l -> sort l = l.
Proof.
Admitted.

Lemma sort_in_order : forall l, in_order (sort l) = true.
Proof.
Admitted.

Lemma sort_only : forall x l, In x (sort l) -> In x l.
Proof.
Admitted.

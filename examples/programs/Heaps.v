Require Import List Arith Lia Bool.
Import ListNotations.

Inductive tree (A : Type) := Empty | Fork (x : A) (l r : tree A).
Arguments Empty {A}.
Arguments Fork {A}.
Fixpoint size {A} (t : tree A) : nat := match t with Empty => 0 | Fork _ l r => 1 + size l + size r end.
Fixpoint depth {A} (t : tree A) : nat :=
  match t with Empty => 0 | Fork _ l r => 1 + Nat.max (depth l) (depth r) end.
Fixpoint mirror {A} (t : tree A) : tree A :=
  match t with Empty => Empty | Fork x l r => Fork x (mirror r) (mirror l) end.
Fixpoint preorder {A} (t : tree A) : list A :=
  match t with Empty => [] | Fork x l r => x :: preorder l ++ preorder r end.
Fixpoint postorder {A} (t : tree A) : list A :=
  match t with Empty => [] | Fork x l r => postorder l ++ postorder r ++ [x] end.
Fixpoint balanced {A} (t : tree A) : bool :=
  match t with
  | Empty => true
  | Fork _ l r => (depth l <=? S (depth r)) && (depth r <=? S (depth l)) && balanced l && balanced r
  end.
Definition below (x : nat) (t : tree nat) : Prop := match t with Empty => True | Fork y _ _ => x <= y end.
Fixpoint heap (t : tree nat) : Prop :=
  match t with Empty => True | Fork x l r => below x l /\ below x r /\ heap l /\ heap r end.
Fixpoint push (x : nat) (t : tree nat) : tree nat :=
  match t with
  | Empty => Fork x Empty Empty
  | Fork y l r => if le_dec x y then Fork x (push y r) l else Fork y (push x r) l
  end.
Inductive braun {A} : tree A -> Prop :=
| braun_empty : braun Empty
| braun_fork x l r : size r <= size l <= S (size r) -> braun l -> braun r -> braun (Fork x l r).

Lemma size_depth : forall A (t : tree A), size t < 2 ^ depth t.
Proof.
Admitted.

Lemma preorder_mirror {A} (t : tree A) : rev (preorder (mirror t)) = postorder t.
Proof.
Admitted.

Lemma balanced_mirror {A} (t : tree A) : balanced (mirror t) = balanced t.
Proof.
Admitted.

Lemma push_size : forall x t, size (push x t) = S (size t).
Proof.
Admitted.

Theorem push_heap : forall t x, heap t -> heap (push x t).
Proof.
Admitted.

Theorem root_least : forall x l r y, heap (Fork x l r) -> In y (preorder (Fork x l r)) -> x <= y.
Proof.
Admitted.

Lemma push_braun : forall t x, braun t -> braun (push x t).
Proof.
Admitted.

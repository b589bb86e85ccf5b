Require Import List Arith Lia Bool.
Import ListNotations.

Inductive tree := Leaf | Node (l : tree) (k : nat) (r : tree).
Fixpoint all (P : nat -> Prop) (t : tree) : Prop :=
  match t with Leaf => True | Node l k r => all P l /\ P k /\ all P r end.
Inductive bst : tree -> Prop :=
| bst_leaf : bst Leaf
| bst_node l k r : all (fun x => x < k) l -> all (fun x => k < x) r -> bst l -> bst r -> bst (Node l k r).
Fixpoint add (x : nat) (t : tree) : tree :=
  match t with
  | Leaf => Node Leaf x Leaf
  | Node l k r => if x <? k then Node (add x l) k r else if k <? x then Node l k (add x r) else t
  end.
Fixpoint search (x : nat) (t : tree) : bool :=
  match t with
  | Leaf => false
  | Node l k r => match x ?= k with Eq => true | Lt => search x l | Gt => search x r end
  end.
Fixpoint elements (t : tree) : list nat :=
  match t with Leaf => [] | Node l k r => elements l ++ k :: elements r end.
Fixpoint leftmost (t : tree) : option nat :=
  match t with
  | Leaf => None
  | Node l k _ => match leftmost l with None => Some k | Some m => Some m end
  end.
Definition rotate_right (t : tree) : tree :=
  match t with Node (Node a x b) y c => Node a x (Node b y c) | _ => t end.

Theorem add_bst : forall x t, bst t -> bst (add x t).
Proof.
Admitted.

Lemma add_elements : forall x y t, In y (elements (add x t)) <-> y = x \/ In y (elements t).
Proof.
Admitted.

Lemma add_present : forall x t, search x t = true -> add x t = t.
Proof.
Admitted.

Theorem search_complete : forall x t, bst t -> In x (elements t) -> search x t = true.
Proof.
Admitted.

Lemma leftmost_head : forall t, leftmost t = hd_error (elements t).
Proof.
Admitted.

Lemma rotate_right_bst : forall t, bst t -> bst (rotate_right t).
Proof.
Admitted.

Lemma search_fold_add : forall x l, In x l -> search x (fold_right add Leaf l) = true.
Proof.
Admitted.

(* Binary trees and search trees. *)

Require Import List Arith Lia Bool.
Import ListNotations.

Inductive tree := Tip | Bin (l : tree) (k : nat) (r : tree).

Fixpoint size (t : tree) : nat :=
  match t with Tip => 0 | Bin l _ r => S (size l + size r) end.

Fixpoint depth (t : tree) : nat :=
  match t with Tip => 0 | Bin l _ r => S (Nat.max (depth l) (depth r)) end.

Fixpoint keys (t : tree) : list nat :=
  match t with Tip => [] | Bin l k r => keys l ++ k :: keys r end.

Fixpoint keys_onto (t : tree) (acc : list nat) : list nat :=
  match t with Tip => acc | Bin l k r => keys_onto l (k :: keys_onto r acc) end.

Fixpoint flip (t : tree) : tree :=
  match t with Tip => Tip | Bin l k r => Bin (flip r) k (flip l) end.

Fixpoint add (x : nat) (t : tree) : tree :=
  match t with
  | Tip => Bin Tip x Tip
  | Bin l k r =>
      if x <? k then Bin (add x l) k r
      else if k <? x then Bin l k (add x r) else t
  end.

Fixpoint has (x : nat) (t : tree) : bool :=
  match t with
  | Tip => false
  | Bin l k r => if x <? k then has x l else if k <? x then has x r else true
  end.

Fixpoint every (P : nat -> Prop) (t : tree) : Prop :=
  match t with Tip => True | Bin l k r => every P l /\ P k /\ every P r end.

Inductive ordered : tree -> Prop :=
| ordered_tip : ordered Tip
| ordered_bin : forall l k r,
    every (fun x => x < k) l -> every (fun x => k < x) r ->
    ordered l -> ordered r -> ordered (Bin l k r).

Lemma keys_flip : forall t, keys (flip t) = rev (keys t).
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma keys_onto_nil : forall t, keys_onto t [] = keys t.
Proof.
Admitted.

Lemma size_depth : forall t, size t < 2 ^ depth t.
Proof.
Admitted.

Lemma has_add : forall x t, has x (add x t) = true.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma add_ordered : forall x t, ordered t -> ordered (add x t).
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma has_complete : forall x t, ordered t -> In x (keys t) -> has x t = true.
Proof.
Admitted.

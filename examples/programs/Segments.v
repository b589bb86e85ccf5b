Require Import List Arith Lia Bool.
Import ListNotations.

Section Segments.
Variable A : Type.

Fixpoint take (n : nat) (l : list A) : list A :=
  match n, l with S k, x :: r => x :: take k r | _, _ => [] end.
Fixpoint drop (n : nat) (l : list A) : list A :=
  match n, l with S k, _ :: r => drop k r | _, _ => l end.
Fixpoint span (p : A -> bool) (l : list A) : list A * list A :=
  match l with
  | [] => ([], [])
  | x :: r => if p x then let (a, b) := span p r in (x :: a, b) else ([], l)
  end.
Fixpoint zip {B} (l : list A) (m : list B) : list (A * B) :=
  match l, m with x :: r, y :: s => (x, y) :: zip r s | _, _ => [] end.
Fixpoint chunks (fuel n : nat) (l : list A) : list (list A) :=
  match fuel, l with S f, _ :: _ => take n l :: chunks f n (drop n l) | _, _ => [] end.
Fixpoint rotate (n : nat) (l : list A) : list A :=
  match n, l with S k, x :: r => rotate k (r ++ [x]) | _, _ => l end.
Inductive subseq : list A -> list A -> Prop :=
| sub_nil : subseq [] []
| sub_keep x l m : subseq l m -> subseq (x :: l) (x :: m)
| sub_skip x l m : subseq l m -> subseq l (x :: m).

Lemma drop_drop : forall n m l, drop n (drop m l) = drop (m + n) l.
Proof.
Admitted.

Lemma span_spec : forall p l a b, span p l = (a, b) -> l = a ++ b /\ forallb p a = true.
Proof.
Admitted.

Lemma zip_fst {B} (l : list A) (m : list B) : map fst (zip l m) = take (length m) l.
Proof.
Admitted.

Theorem concat_chunks : forall n l, 0 < n -> concat (chunks (length l) n l) = l.
Proof.
Admitted.

Theorem rotate_full : forall l, rotate (length l) l = l.
Proof.
Admitted.

Lemma subseq_trans : forall l m n, subseq l m -> subseq m n -> subseq l n.
Proof.
Admitted.

Lemma take_subseq : forall n l, subseq (take n l) l.
Proof.
Admitted.

End Segments.

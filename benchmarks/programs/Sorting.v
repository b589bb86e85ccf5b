(* Insertion sort, bubble sort and partitioning. *)

Require Import List Arith Lia Bool.
Import ListNotations.

Inductive ascending : list nat -> Prop :=
| asc_nil : ascending []
| asc_one : forall x, ascending [x]
| asc_cons : forall x y l, x <= y -> ascending (y :: l) -> ascending (x :: y :: l).

Fixpoint ascendingb (l : list nat) : bool :=
  match l with
  | [] => true
  | x :: t => match t with [] => true | y :: _ => (x <=? y) && ascendingb t end
  end.

Fixpoint occurrences (k : nat) (l : list nat) : nat :=
  match l with
  | [] => 0
  | x :: t => if x =? k then S (occurrences k t) else occurrences k t
  end.

Fixpoint place (x : nat) (l : list nat) : list nat :=
  match l with
  | [] => [x]
  | y :: t => if x <=? y then x :: l else y :: place x t
  end.

Fixpoint place_sort (l : list nat) : list nat :=
  match l with [] => [] | x :: t => place x (place_sort t) end.

Fixpoint carry (x : nat) (l : list nat) : list nat :=
  match l with
  | [] => [x]
  | y :: t => if x <=? y then x :: carry y t else y :: carry x t
  end.

Fixpoint bubble (passes : nat) (l : list nat) : list nat :=
  match passes, l with
  | S p, x :: t => bubble p (carry x t)
  | _, _ => l
  end.

Fixpoint divide (p : nat) (l : list nat) : list nat * list nat :=
  match l with
  | [] => ([], [])
  | x :: t =>
      let (lo, hi) := divide p t in
      if x <? p then (x :: lo, hi) else (lo, x :: hi)
  end.

Lemma ascendingb_sound : forall l, ascendingb l = true -> ascending l.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma place_sort_ascending : forall l, ascending (place_sort l).
Proof.
Admitted.

Lemma place_sort_fixed : forall l, ascending l -> place_sort l = l.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma place_sort_occurrences : forall k l,
  occurrences k (place_sort l) = occurrences k l.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma bubble_length : forall n l, length (bubble n l) = length l.
Proof.
Admitted.

Lemma divide_bounds : forall p l lo hi,
  divide p l = (lo, hi) ->
  Forall (fun x => x < p) lo /\ Forall (fun x => p <= x) hi.
Proof.
Admitted.

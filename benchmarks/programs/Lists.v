(* Functions on lists of numbers. *)

Require Import List Arith Lia Bool.
Import ListNotations.

Fixpoint total (l : list nat) : nat :=
  match l with [] => 0 | x :: t => x + total t end.

Fixpoint without (k : nat) (l : list nat) : list nat :=
  match l with
  | [] => []
  | x :: t => if x =? k then without k t else x :: without k t
  end.

Fixpoint uniq (l : list nat) : list nat :=
  match l with [] => [] | x :: t => x :: without x (uniq t) end.

Fixpoint starts_with (p l : list nat) : bool :=
  match p, l with
  | [], _ => true
  | a :: p', b :: l' => (a =? b) && starts_with p' l'
  | _ :: _, [] => false
  end.

Fixpoint set_at (i v : nat) (l : list nat) : list nat :=
  match l, i with
  | [], _ => []
  | _ :: t, 0 => v :: t
  | x :: t, S j => x :: set_at j v t
  end.

Fixpoint runs (cur n : nat) (l : list nat) : list (nat * nat) :=
  match l with
  | [] => [(cur, n)]
  | x :: t => if x =? cur then runs cur (S n) t else (cur, n) :: runs x 1 t
  end.

Definition pack (l : list nat) : list (nat * nat) :=
  match l with [] => [] | x :: t => runs x 1 t end.

Fixpoint unpack (r : list (nat * nat)) : list nat :=
  match r with [] => [] | (x, n) :: t => repeat x n ++ unpack t end.

Lemma total_without : forall k l, total (without k l) <= total l.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma total_rev : forall l, total (rev l) = total l.
Proof.
Admitted.

Lemma starts_with_sound : forall p l,
  starts_with p l = true -> exists r, l = p ++ r.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma uniq_NoDup : forall l, NoDup (uniq l).
Proof.
Admitted.

Lemma nth_set_at : forall l i v, i < length l -> nth i (set_at i v l) 0 = v.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma unpack_pack : forall l, unpack (pack l) = l.
Proof.
Admitted.

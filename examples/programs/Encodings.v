Require Import List Arith Lia Bool.
Import ListNotations.

Fixpoint mem (x : nat) (l : list nat) : bool :=
  match l with [] => false | y :: r => (x =? y) || mem x r end.
Fixpoint dedup (l : list nat) : list nat :=
  match l with [] => [] | x :: r => if mem x r then dedup r else x :: dedup r end.
Fixpoint is_prefix (p l : list nat) : bool :=
  match p, l with
  | [], _ => true
  | x :: q, y :: r => (x =? y) && is_prefix q r
  | _, [] => false
  end.
Definition add_run (x : nat) (runs : list (nat * nat)) : list (nat * nat) :=
  match runs with
  | (y, n) :: r => if Nat.eq_dec x y then (y, S n) :: r else (x, 1) :: runs
  | [] => [(x, 1)]
  end.
Fixpoint encode (l : list nat) : list (nat * nat) :=
  match l with [] => [] | x :: r => add_run x (encode r) end.
Fixpoint decode (runs : list (nat * nat)) : list nat :=
  match runs with [] => [] | (x, n) :: r => repeat x n ++ decode r end.
Fixpoint running (sum : nat) (l : list nat) : list nat :=
  match l with [] => [] | x :: r => (sum + x) :: running (sum + x) r end.
Fixpoint deltas (prev : nat) (l : list nat) : list nat :=
  match l with [] => [] | x :: r => (x - prev) :: deltas x r end.

Theorem dedup_NoDup : forall l, NoDup (dedup l).
Proof.
Admitted.

Lemma mem_dedup : forall x l, mem x (dedup l) = mem x l.
Proof.
Admitted.

Lemma mem_filter : forall p x l, mem x (filter p l) = p x && mem x l.
Proof.
Admitted.

Lemma is_prefix_iff : forall p l, is_prefix p l = true <-> exists s, l = p ++ s.
Proof.
Admitted.

Theorem decode_encode : forall l, decode (encode l) = l.
Proof.
Admitted.

Lemma encode_positive : forall l, Forall (fun run => snd run > 0) (encode l).
Proof.
Admitted.

Theorem deltas_running : forall l, deltas 0 (running 0 l) = l.
Proof.
Admitted.

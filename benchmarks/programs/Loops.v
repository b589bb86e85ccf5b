(* Loops with accumulators. *)

Require Import List Arith Lia Bool.
Import ListNotations.

Fixpoint odd_sum (n : nat) : nat :=
  match n with 0 => 0 | S m => odd_sum m + (2 * m + 1) end.

Fixpoint power_loop (b n acc : nat) : nat :=
  match n with 0 => acc | S m => power_loop b m (acc * b) end.

Fixpoint stairs (n : nat) : nat :=
  match n with
  | 0 => 1
  | S m => match m with 0 => 1 | S k => stairs m + stairs k end
  end.

Fixpoint stairs_loop (n a b : nat) : nat :=
  match n with 0 => a | S m => stairs_loop m b (a + b) end.

Fixpoint largest (best : nat) (l : list nat) : nat :=
  match l with
  | [] => best
  | x :: t => largest (if best <? x then x else best) t
  end.

Fixpoint balances (acc : nat) (l : list nat) : list nat :=
  match l with [] => [acc] | x :: t => acc :: balances (acc + x) t end.

Fixpoint index_from (k i : nat) (l : list nat) : option nat :=
  match l with
  | [] => None
  | x :: t => if x =? k then Some i else index_from k (S i) t
  end.

Fixpoint clock (period ticks laps pos : nat) : nat * nat :=
  match ticks with
  | 0 => (laps, pos)
  | S n =>
      if S pos =? period then clock period n (S laps) 0
      else clock period n laps (S pos)
  end.

Lemma odd_sum_square : forall n, odd_sum n = n * n.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma power_loop_correct : forall b n, power_loop b n 1 = b ^ n.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma stairs_loop_correct : forall n, stairs_loop n 1 1 = stairs n.
Proof.
Admitted.

Lemma largest_member : forall l best, In (largest best l) (best :: l).
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma index_from_sound : forall k l i,
  index_from k 0 l = Some i -> nth_error l i = Some k.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma clock_counts : forall period n laps pos,
  clock period n 0 0 = (laps, pos) -> laps * period + pos = n.
Proof.
Admitted.

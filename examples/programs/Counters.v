Require Import List Arith Lia Bool.
Import ListNotations.

(* Binary numbers, least significant bit first. *)
Fixpoint to_nat (bits : list bool) : nat :=
  match bits with [] => 0 | b :: r => (if b then 1 else 0) + 2 * to_nat r end.
Fixpoint incr (bits : list bool) : list bool :=
  match bits with [] => [true] | false :: r => true :: r | true :: r => false :: incr r end.
Fixpoint of_nat (n : nat) : list bool := match n with 0 => [] | S k => incr (of_nat k) end.
Fixpoint fast_pow (base : nat) (bits : list bool) (acc : nat) : nat :=
  match bits with [] => acc | b :: r => fast_pow (base * base) r (if b then acc * base else acc) end.

Theorem to_of_nat : forall n, to_nat (of_nat n) = n.
Proof.
Admitted.

Lemma to_nat_bound : forall bits, to_nat bits < 2 ^ length bits.
Proof.
Admitted.

Theorem fast_pow_ok : forall base bits, fast_pow base bits 1 = base ^ to_nat bits.
Proof.
Admitted.

Fixpoint divide (fuel n d : nat) : nat * nat :=
  match fuel with
  | 0 => (0, n)
  | S f => if n <? d then (0, n) else let '(q, r) := divide f (n - d) d in (S q, r)
  end.

Lemma divide_equation : forall fuel n d q r, divide fuel n d = (q, r) -> n = q * d + r.
Proof.
Admitted.

Lemma divide_remainder : forall n d, d <> 0 -> snd (divide n n d) < d.
Proof.
Admitted.

Fixpoint sum_odds (n acc : nat) : nat := match n with 0 => acc | S k => sum_odds k (acc + 2 * k + 1) end.
Fixpoint sum_squares (n : nat) : nat := match n with 0 => 0 | S k => n * n + sum_squares k end.

Lemma sum_odds_square : forall n, sum_odds n 0 = n * n.
Proof.
Admitted.

Lemma sum_squares_closed : forall n, 6 * sum_squares n = n * (n + 1) * (2 * n + 1).
Proof.
Admitted.

Record tally := { seen : nat; total : nat; peak : nat }.
Definition note (t : tally) (x : nat) : tally :=
  {| seen := S (seen t); total := total t + x; peak := Nat.max (peak t) x |}.
Definition summary (l : list nat) : tally := fold_left note l {| seen := 0; total := 0; peak := 0 |}.

Lemma summary_peak : forall l, peak (summary l) = fold_right Nat.max 0 l.
Proof.
Admitted.

Lemma summary_total : forall l, let t := summary l in total t <= seen t * peak t.
Proof.
Admitted.

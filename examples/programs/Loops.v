Require Import List Arith Lia Bool.
Import ListNotations.

Fixpoint factorial (n : nat) : nat := match n with 0 => 1 | S k => n * factorial k end.
Fixpoint factorial_loop (n product : nat) : nat :=
  match n with 0 => product | S k => factorial_loop k (n * product) end.
Fixpoint power (b n : nat) : nat := match n with 0 => 1 | S k => b * power b k end.
Fixpoint power_loop (b n result : nat) : nat := match n with 0 => result | S k => power_loop b k (result * b) end.
Fixpoint pour {A} (from to : list A) : list A := match from with [] => to | x :: r => pour r (x :: to) end.
Fixpoint count_loop {A} (l : list A) (n : nat) : nat := match l with [] => n | _ :: r => count_loop r (S n) end.
Fixpoint triangle (n : nat) : nat := match n with 0 => 0 | S k => n + triangle k end.
Fixpoint fib (n : nat) : nat :=
  match n with 0 => 0 | S k => match k with 0 => 1 | S j => fib k + fib j end end.
Fixpoint fib_loop (n a b : nat) : nat := match n with 0 => a | S k => fib_loop k b (a + b) end.
Definition add_up (l : list nat) := fold_left Nat.add l 0.

Lemma factorial_loop_ok : forall n, factorial_loop n 1 = factorial n.
Proof.
Admitted.

Lemma power_loop_ok : forall b n, power_loop b n 1 = power b n.
Proof.
Admitted.

Lemma pour_rev : forall A (l : list A), pour l [] = rev l.
Proof.
Admitted.

Lemma count_loop_ok : forall A (l : list A), count_loop l 0 = length l.
Proof.
Admitted.

Lemma triangle_closed : forall n, 2 * triangle n = n * (n + 1).
Proof.
Admitted.

Lemma power_add : forall b n m, power b (n + m) = power b n * power b m.
Proof.
Admitted.

Lemma add_up_right : forall l, add_up l = fold_right Nat.add 0 l.
Proof.
Admitted.

Lemma fib_loop_ok : forall n, fib_loop n 0 1 = fib n.
Proof.
Admitted.

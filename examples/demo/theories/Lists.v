Require Import List Arith Lia.
Import ListNotations.

Fixpoint sum (l : list nat) : nat :=
  match l with
  | [] => 0
  | x :: rest => x + sum rest
  end.

Fixpoint sum_from (total : nat) (l : list nat) : nat :=
  match l with
  | [] => total
  | x :: rest => sum_from (total + x) rest
  end.

(** The loop computes the sum. *)
Theorem sum_from_zero : forall l, sum_from 0 l = sum l.
Proof.
Admitted.

Lemma sum_rev : forall l, sum (rev l) = sum l.
Proof.
  induction l as [| x rest IH].
  - reflexivity.
  - (* The head ends up last. *)
    simpl. admit.
Admitted.

(** This one is wrong: the list may be empty. *)
Lemma sum_tail_smaller : forall l, sum (tl l) < sum l.
Proof.
Admitted.

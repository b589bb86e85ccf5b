(* Every lemma in this file is false. Nothing imports it. *)

Require Import List Arith Lia Bool.
Import ListNotations.

Fixpoint set_at (i v : nat) (l : list nat) : list nat :=
  match l, i with
  | [], _ => []
  | _ :: t, 0 => v :: t
  | x :: t, S j => x :: set_at j v t
  end.

Lemma nth_set_at : forall l i v, i <= length l -> nth i (set_at i v l) 0 = v.
Proof.
Admitted.

Fixpoint separate (s : nat) (l : list nat) : list nat :=
  match l with
  | [] => []
  | x :: t => match t with [] => [x] | _ => x :: s :: separate s t end
  end.

Lemma separate_length : forall s l, length (separate s l) + 1 = 2 * length l.
Proof.
Admitted.

Fixpoint sum_below (n acc : nat) : nat :=
  match n with 0 => acc | S m => sum_below m (acc + m) end.

Lemma sum_below_closed : forall n, 2 * sum_below n 0 = n * (n + 1).
Proof.
Admitted.

Fixpoint pour (l acc : list nat) : list nat :=
  match l with [] => acc | x :: t => pour t (x :: acc) end.

Lemma pour_app : forall a b, pour (a ++ b) [] = pour a (pour b []).
Proof.
Admitted.

Fixpoint squeeze (l : list nat) : list nat :=
  match l with
  | [] => []
  | x :: t =>
      match t with
      | [] => [x]
      | y :: _ => if x =? y then squeeze t else x :: squeeze t
      end
  end.

Lemma squeeze_NoDup : forall l, NoDup (squeeze l).
Proof.
Admitted.

Inductive ascending : list nat -> Prop :=
| asc_nil : ascending []
| asc_one : forall x, ascending [x]
| asc_cons : forall x y l, x <= y -> ascending (y :: l) -> ascending (x :: y :: l).

Fixpoint combine_sorted (a b : list nat) : list nat :=
  match a, b with
  | [], _ => b
  | _, [] => a
  | x :: s, y :: t => Nat.min x y :: Nat.max x y :: combine_sorted s t
  end.

Lemma combine_sorted_ascending : forall a b,
  ascending a -> ascending b -> ascending (combine_sorted a b).
Proof.
Admitted.

Inductive tree := Tip | Bin (l : tree) (k : nat) (r : tree).

Fixpoint keys (t : tree) : list nat :=
  match t with Tip => [] | Bin l k r => keys l ++ k :: keys r end.

Fixpoint has (x : nat) (t : tree) : bool :=
  match t with
  | Tip => false
  | Bin l k r => if x <? k then has x l else if k <? x then has x r else true
  end.

Lemma has_complete : forall x t, In x (keys t) -> has x t = true.
Proof.
Admitted.

Fixpoint pop_min (t : tree) : tree :=
  match t with
  | Tip => Tip
  | Bin Tip _ _ => Tip
  | Bin l k r => Bin (pop_min l) k r
  end.

Lemma keys_pop_min : forall t, t <> Tip -> keys (pop_min t) = tl (keys t).
Proof.
Admitted.

Inductive term := Lit (n : nat) | Plus (a b : term) | Minus (a b : term).

Inductive op := Push (n : nat) | Sum | Diff.

Fixpoint value (t : term) : nat :=
  match t with
  | Lit n => n
  | Plus a b => value a + value b
  | Minus a b => value a - value b
  end.

Fixpoint compile (t : term) : list op :=
  match t with
  | Lit n => [Push n]
  | Plus a b => compile a ++ compile b ++ [Sum]
  | Minus a b => compile a ++ compile b ++ [Diff]
  end.

Fixpoint run (p : list op) (s : list nat) : option (list nat) :=
  match p, s with
  | [], _ => Some s
  | Push n :: q, _ => run q (n :: s)
  | Sum :: q, a :: b :: r => run q (a + b :: r)
  | Diff :: q, a :: b :: r => run q (a - b :: r)
  | _, _ => None
  end.

Lemma compile_correct : forall t, run (compile t) [] = Some [value t].
Proof.
Admitted.

Inductive rewrites : term -> term -> Prop :=
| rw_zero : forall a, rewrites (Plus (Lit 0) a) a
| rw_swap : forall a b, rewrites (Plus a b) (Plus b a)
| rw_regroup : forall a b c, rewrites (Plus a (Minus b c)) (Minus (Plus a b) c).

Lemma rewrites_value : forall a b, rewrites a b -> value a = value b.
Proof.
Admitted.

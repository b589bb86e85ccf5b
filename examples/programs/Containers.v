Require Import List Arith Lia Bool.
Import ListNotations.

Section Tables.
Context {K V : Type}.
Variable key_dec : forall a b : K, {a = b} + {a <> b}.

Fixpoint lookup (k : K) (t : list (K * V)) : option V :=
  match t with [] => None | (j, v) :: r => if key_dec k j then Some v else lookup k r end.
Fixpoint store (k : K) (v : V) (t : list (K * V)) : list (K * V) :=
  match t with
  | [] => [(k, v)]
  | (j, w) :: r => if key_dec k j then (k, v) :: r else (j, w) :: store k v r
  end.
Definition keys (t : list (K * V)) : list K := map fst t.

Lemma lookup_store_other : forall j k v t, j <> k -> lookup j (store k v t) = lookup j t.
Proof.
Admitted.

Lemma lookup_None : forall k t, lookup k t = None <-> ~ In k (keys t).
Proof.
Admitted.

Lemma store_NoDup : forall k v t, NoDup (keys t) -> NoDup (keys (store k v t)).
Proof.
Admitted.

End Tables.

Record queue (A : Type) := Queue { front : list A; back : list A }.
Arguments Queue {A}.
Arguments front {A}.
Arguments back {A}.
Definition contents {A} (q : queue A) : list A := front q ++ rev (back q).
Definition enqueue {A} (q : queue A) (x : A) : queue A := Queue (front q) (x :: back q).
Definition dequeue {A} (q : queue A) : option (A * queue A) :=
  match front q with
  | x :: f => Some (x, Queue f (back q))
  | [] => match rev (back q) with [] => None | x :: f => Some (x, Queue f []) end
  end.

Lemma dequeue_Some : forall A (q q' : queue A) x, dequeue q = Some (x, q') -> contents q = x :: contents q'.
Proof.
Admitted.

Lemma enqueue_all : forall A (l : list A), contents (fold_left enqueue l (Queue [] [])) = l.
Proof.
Admitted.

Fixpoint set_nth {A} (l : list A) (i : nat) (x : A) : list A :=
  match l, i with [], _ => [] | _ :: r, 0 => x :: r | y :: r, S k => y :: set_nth r k x end.

Lemma get_set_nth : forall A (l : list A) i x, i < length l -> nth_error (set_nth l i x) i = Some x.
Proof.
Admitted.

Fixpoint index_from (i x : nat) (l : list nat) : option nat :=
  match l with [] => None | y :: r => if x =? y then Some i else index_from (S i) x r end.

Lemma index_from_nth : forall x l i, index_from 0 x l = Some i -> nth_error l i = Some x.
Proof.
Admitted.

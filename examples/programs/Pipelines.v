Require Import List Arith.
Import ListNotations.

Fixpoint filter_map {A B} (f : A -> option B) (l : list A) : list B :=
  match l with
  | [] => []
  | x :: r => match f x with Some y => y :: filter_map f r | None => filter_map f r end
  end.
Fixpoint traverse {A B} (f : A -> option B) (l : list A) : option (list B) :=
  match l with
  | [] => Some []
  | x :: r => match f x, traverse f r with Some y, Some s => Some (y :: s) | _, _ => None end
  end.
Fixpoint scan {A B} (f : B -> A -> B) (b : B) (l : list A) : list B :=
  b :: match l with [] => [] | x :: r => scan f (f b x) r end.
Fixpoint number {A} (i : nat) (l : list A) : list (nat * A) :=
  match l with [] => [] | x :: r => (i, x) :: number (S i) r end.
Fixpoint swap_pairs {A} (l : list A) : list A :=
  match l with x :: y :: r => y :: x :: swap_pairs r | _ => l end.
Fixpoint sift {A} (p : A -> bool) (l yes no : list A) : list A * list A :=
  match l with
  | [] => (rev yes, rev no)
  | x :: r => if p x then sift p r (x :: yes) no else sift p r yes (x :: no)
  end.
Fixpoint sublists {A} (l : list A) : list (list A) :=
  match l with [] => [[]] | x :: r => map (cons x) (sublists r) ++ sublists r end.
Fixpoint repeatedly {A} (n : nat) (f : A -> A) (x : A) : A :=
  match n with 0 => x | S k => repeatedly k f (f x) end.

Lemma filter_map_compose : forall A B C (f : A -> option B) (g : B -> option C) l,
  filter_map g (filter_map f l) = filter_map (fun x => match f x with Some y => g y | None => None end) l.
Proof.
Admitted.

Lemma traverse_Forall2 {A B} (f : A -> option B) l m :
  traverse f l = Some m -> Forall2 (fun x y => f x = Some y) l m.
Proof.
Admitted.

Lemma scan_nth : forall A B (f : B -> A -> B) l b i,
  i <= length l -> nth_error (scan f b l) i = Some (fold_left f (firstn i l) b).
Proof.
Admitted.

Lemma number_In : forall A (l : list A) i x, nth_error l i = Some x -> In (i, x) (number 0 l).
Proof.
Admitted.

Theorem swap_pairs_involutive : forall A (l : list A), swap_pairs (swap_pairs l) = l.
Proof.
Admitted.

Theorem sift_partition : forall A p (l : list A), sift p l [] [] = partition p l.
Proof.
Admitted.

Lemma sublists_count : forall A (l : list A), length (sublists l) = 2 ^ length l.
Proof.
Admitted.

Lemma repeatedly_undo : forall A (f g : A -> A),
  (forall x, g (f x) = x) -> forall n x, repeatedly n g (repeatedly n f x) = x.
Proof.
Admitted.

Require Import List Arith.
Import ListNotations.
Set Implicit Arguments.

Section Codes.
Variable A : Type.

Inductive tree := Tip (a : A) | Bin (l r : tree).
Inductive frame := WentLeft (right : tree) | WentRight (left : tree).
Inductive token := Push (a : A) | Combine.

Fixpoint fringe (t : tree) : list A :=
  match t with Tip a => [a] | Bin l r => fringe l ++ fringe r end.
Fixpoint read (t : tree) (bits : list bool) : option (A * list bool) :=
  match t, bits with
  | Tip a, _ => Some (a, bits)
  | Bin l r, b :: rest => if b then read r rest else read l rest
  | Bin _ _, [] => None
  end.
Inductive codeword : tree -> A -> list bool -> Prop :=
| cw_tip a : codeword (Tip a) a []
| cw_left l r a w : codeword l a w -> codeword (Bin l r) a (false :: w)
| cw_right l r a w : codeword r a w -> codeword (Bin l r) a (true :: w).
Fixpoint postfix (t : tree) : list token :=
  match t with Tip a => [Push a] | Bin l r => postfix l ++ postfix r ++ [Combine] end.
Fixpoint rebuild (ts : list token) (stack : list tree) : option tree :=
  match ts, stack with
  | [], [t] => Some t
  | Push a :: rest, _ => rebuild rest (Tip a :: stack)
  | Combine :: rest, r :: l :: below => rebuild rest (Bin l r :: below)
  | _, _ => None
  end.
Fixpoint plug (t : tree) (path : list frame) : tree :=
  match path with
  | [] => t
  | WentLeft r :: up => plug (Bin t r) up
  | WentRight l :: up => plug (Bin l t) up
  end.
Fixpoint descend (bits : list bool) (t : tree) (path : list frame) : tree * list frame :=
  match bits, t with
  | false :: rest, Bin l r => descend rest l (WentLeft r :: path)
  | true :: rest, Bin l r => descend rest r (WentRight l :: path)
  | _, _ => (t, path)
  end.
Fixpoint fold_tree {B} (f : B -> A -> B) (t : tree) (b : B) : B :=
  match t with Tip a => f b a | Bin l r => fold_tree f r (fold_tree f l b) end.

Theorem read_codeword t a w rest : codeword t a w -> read t (w ++ rest) = Some (a, rest).
Proof.
Admitted.

Lemma fringe_codeword t a : In a (fringe t) -> exists w, codeword t a w.
Proof.
Admitted.

Theorem prefix_free t a b w s : codeword t a w -> codeword t b (w ++ s) -> s = [].
Proof.
Admitted.

Theorem rebuild_postfix t : rebuild (postfix t) [] = Some t.
Proof.
Admitted.

Lemma plug_descend bits t u path : descend bits t [] = (u, path) -> plug u path = t.
Proof.
Admitted.

Lemma plug_keeps a path t : In a (fringe t) -> In a (fringe (plug t path)).
Proof.
Admitted.

Lemma fold_tree_count t : fold_tree (fun n _ => S n) t 0 = length (fringe t).
Proof.
Admitted.

Lemma codeword_short t a w : codeword t a w -> length w < length (fringe t).
Proof.
Admitted.

End Codes.

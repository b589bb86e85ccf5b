Require Import List Arith Lia Bool.
Import ListNotations.

Inductive tree := Tip | Bin (l : tree) (v : nat) (r : tree).
Fixpoint size (t : tree) : nat := match t with Tip => 0 | Bin l _ r => S (size l + size r) end.
Fixpoint height (t : tree) : nat := match t with Tip => 0 | Bin l _ r => S (Nat.max (height l) (height r)) end.
Fixpoint flip (t : tree) : tree := match t with Tip => Tip | Bin l v r => Bin (flip r) v (flip l) end.
Fixpoint items (t : tree) : list nat := match t with Tip => [] | Bin l v r => items l ++ v :: items r end.
Fixpoint onto (t : tree) (rest : list nat) : list nat :=
  match t with Tip => rest | Bin l v r => onto l (v :: onto r rest) end.
Fixpoint put (x : nat) (t : tree) : tree :=
  match t with
  | Tip => Bin Tip x Tip
  | Bin l v r => if x <? v then Bin (put x l) v r else Bin l v (put x r)
  end.
Fixpoint has (x : nat) (t : tree) : bool :=
  match t with Tip => false | Bin l v r => if x =? v then true else if x <? v then has x l else has x r end.
Fixpoint grow (l : list nat) : tree := match l with [] => Tip | x :: r => put x (grow r) end.

Lemma height_size : forall t, height t <= size t.
Proof.
Admitted.

Lemma items_length : forall t, length (items t) = size t.
Proof.
Admitted.

Lemma items_flip : forall t, items (flip t) = rev (items t).
Proof.
Admitted.

Lemma onto_nil : forall t, onto t [] = items t.
Proof.
Admitted.

Lemma has_put : forall x t, has x (put x t) = true.
Proof.
Admitted.

Lemma grow_size : forall l, size (grow l) = length l.
Proof.
Admitted.

Lemma has_items : forall x t, has x t = true -> In x (items t).
Proof.
Admitted.

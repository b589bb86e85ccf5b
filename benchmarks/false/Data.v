(* False variants of the lemmas of developments/structures, as a change would leave them. A model wrote them. *)
From Coq Require Import List Arith ZArith Bool Permutation Sorted String.
From Structures Require Import Sorting AVL.
From Structures Require Deque Trie Intervals RandomAccess.
Import ListNotations.

(* A premise is dropped. *)
Lemma ascending_unique l1 l2 : ascending l1 -> Permutation l1 l2 -> l1 = l2. Admitted.
Lemma merge_Forall P xs ys : Forall P xs -> Forall P (merge xs ys). Admitted.
Lemma all_impl (P Q : nat -> Prop) t : all P t -> (forall x, Q x -> P x) -> all Q t. Admitted.
Lemma balance_avl l k r : avl l -> avl r -> height r <= 2 + height l -> avl (balance l k r). Admitted.
Lemma pop_front_Some A (q : @Deque.deque A) x q' :
  Deque.pop_front q = Some (x, q') -> Deque.contents q = x :: Deque.contents q'. Admitted.
Lemma trie_ext A (s t : Trie.trie A) : Trie.pruned s -> (forall k, Trie.get k s = Trie.get k t) -> s = t. Admitted.
Lemma normal_form_unique s t n :
  Intervals.above n s -> (forall x, Intervals.covers s x <-> Intervals.covers t x) -> s = t. Admitted.
Lemma carry_ranked A (s : RandomAccess.ral A) n t :
  RandomAccess.ranked n s -> RandomAccess.ranked n (RandomAccess.carry t s). Admitted.

(* A bound is off by one. *)
Lemma ascending_Sorted l : ascending l <-> Sorted lt l. Admitted.
Lemma pick_least l x m r : pick x l = (m, r) -> m <= x /\ Forall (lt m) r. Admitted.
Lemma msort_fuel_ascending n l : List.length l <= S (2 ^ n) -> ascending (msort_fuel n l). Admitted.
Lemma fix_left_avl l k r : avl l -> avl r -> height l = 2 + height r -> height (fix_left l k r) <= height l. Admitted.
Lemma pop_min_avl t : avl t -> forall m t', pop_min t = Some (m, t') -> avl t' /\ height t' < height t. Admitted.
Lemma add_above s n lo hi : (n < lo <= hi)%Z -> Intervals.above n s -> Intervals.above n (Intervals.add lo hi s).
Admitted.
Lemma clip_covers lo hi s x :
  Intervals.covers (Intervals.clip lo hi s) x <-> (lo <= x <= hi)%Z /\ Intervals.covers s x. Admitted.

(* A definition's case is altered. *)
Fixpoint pick' best l :=
  match l with [] => (best, []) | y :: l' => let (m, r) := pick' (min best y) l' in (m, y :: r) end.
Lemma pick_perm l x m r : pick' x l = (m, r) -> Permutation (m :: r) (x :: l). Admitted.

Definition rot_right' t := match t with Node (Node a x b) y c => Node b x (Node a y c) | _ => t end.
Lemma rot_right_bst t : bst t -> bst (rot_right' t). Admitted.

Definition balance' l k r :=
  if S (height r) <? height l then rot_right (Node l k r) else balance l k r.
Fixpoint insert' x t :=
  match t with
  | Leaf => Node Leaf x Leaf
  | Node l k r => if x <? k then balance' (insert' x l) k r else if k <? x then balance' l k (insert' x r) else t
  end.
Lemma insert_avl x t : avl t -> avl (insert' x t). Admitted.

(* The keys have become strings, or integers. *)
Definition put (f : string -> option Z) k v j := if String.eqb k j then v else f j.
Definition within (f g : string -> option Z) := forall k v, f k = Some v -> g k = Some v.
Lemma put_within f k v : within f (put f k (Some v)). Admitted.
Lemma dedup_perm (l : list Z) : Permutation (nodup Z.eq_dec l) l. Admitted.

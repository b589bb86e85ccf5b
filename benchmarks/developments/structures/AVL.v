(** AVL sets of naturals. Heights are recomputed rather than cached. *)
From Coq Require Import List Arith Lia Bool.
From Structures Require Import Sorting.
Import ListNotations.

Inductive tree := Leaf | Node (l : tree) (k : nat) (r : tree).

Fixpoint height t :=
  match t with Leaf => 0 | Node l _ r => S (max (height l) (height r)) end.
Fixpoint size t :=
  match t with Leaf => 0 | Node l _ r => S (size l + size r) end.
Fixpoint elements t :=
  match t with Leaf => [] | Node l k r => elements l ++ k :: elements r end.
Fixpoint all (P : nat -> Prop) t : Prop :=
  match t with Leaf => True | Node l k r => all P l /\ P k /\ all P r end.
Fixpoint bst t : Prop :=
  match t with
  | Leaf => True
  | Node l k r => all (fun x => x < k) l /\ all (fun x => k < x) r /\ bst l /\ bst r
  end.

Inductive avl : tree -> Prop :=
| avl_leaf : avl Leaf
| avl_node l k r : avl l -> avl r ->
    height l <= S (height r) -> height r <= S (height l) -> avl (Node l k r).
#[export] Hint Constructors avl : core.

Definition rot_right t :=
  match t with Node (Node a x b) y c => Node a x (Node b y c) | _ => t end.
Definition rot_left t :=
  match t with Node a x (Node b y c) => Node (Node a x b) y c | _ => t end.
Definition leans_right t :=
  match t with Leaf => false | Node l _ r => height l <? height r end.
Definition leans_left t :=
  match t with Leaf => false | Node l _ r => height r <? height l end.
Definition fix_left l k r :=
  rot_right (Node (if leans_right l then rot_left l else l) k r).
Definition fix_right l k r :=
  rot_left (Node l k (if leans_left r then rot_right r else r)).
Definition balance l k r :=
  if S (height r) <? height l then fix_left l k r
  else if S (height l) <? height r then fix_right l k r
  else Node l k r.

Fixpoint mem x t :=
  match t with
  | Leaf => false
  | Node l k r => if x <? k then mem x l else if k <? x then mem x r else true
  end.

Fixpoint insert x t :=
  match t with
  | Leaf => Node Leaf x Leaf
  | Node l k r =>
      if x <? k then balance (insert x l) k r
      else if k <? x then balance l k (insert x r) else t
  end.

Fixpoint pop_min t : option (nat * tree) :=
  match t with
  | Leaf => None
  | Node l k r =>
      match pop_min l with
      | None => Some (k, r)
      | Some (m, l') => Some (m, balance l' k r)
      end
  end.

Ltac case_ltb :=
  repeat match goal with |- context [?a <? ?b] => destruct (Nat.ltb_spec a b) end.
Ltac inv_avl :=
  repeat match goal with H : avl (Node _ _ _) |- _ => inversion_clear H end.

(** * Contents and ordering *)

Lemma elements_length t : length (elements t) = size t.
Proof. induction t; simpl; [reflexivity |]. rewrite app_length. simpl. lia. Qed.

Lemma all_elements P t : all P t <-> Forall P (elements t).
Proof.
  induction t as [| l IHl k r IHr]; simpl.
  - split; auto.
  - rewrite Forall_app, Forall_cons_iff. tauto.
Qed.

Lemma all_impl (P Q : nat -> Prop) t : all P t -> (forall x, P x -> Q x) -> all Q t.
Proof. induction t; simpl; intuition. Qed.

Lemma all_In P t x : all P t -> In x (elements t) -> P x.
Proof. rewrite all_elements, Forall_forall. auto. Qed.

Lemma rot_right_elements t : elements (rot_right t) = elements t.
Proof. destruct t as [| [| a x b] y c]; simpl; auto. now rewrite <- app_assoc. Qed.

Lemma rot_left_elements t : elements (rot_left t) = elements t.
Proof. destruct t as [| a x [| b y c]]; simpl; auto. now rewrite <- app_assoc. Qed.

Lemma balance_elements l k r : elements (balance l k r) = elements l ++ k :: elements r.
Proof.
  unfold balance, fix_left, fix_right. case_ltb; [| | reflexivity].
  - rewrite rot_right_elements. destruct (leans_right l); simpl; now rewrite ?rot_left_elements.
  - rewrite rot_left_elements. destruct (leans_left r); simpl; now rewrite ?rot_right_elements.
Qed.

Lemma rot_right_bst t : bst t -> bst (rot_right t).
Proof.
  destruct t as [| [| a x b] y c]; simpl; auto.
  intros ((Ha & Hxy & Hb) & Hc & (Ha' & Hb' & Ba & Bb) & Bc).
  repeat split; auto. apply (all_impl _ _ _ Hc). intros; lia.
Qed.

Lemma rot_left_bst t : bst t -> bst (rot_left t).
Proof.
  destruct t as [| a x [| b y c]]; simpl; auto.
  intros (Ha & (Hb & Hxy & Hc) & Ba & Hb' & Hc' & Bb & Bc).
  repeat split; auto. apply (all_impl _ _ _ Ha). intros; lia.
Qed.

Lemma balance_bst l k r : bst (Node l k r) -> bst (balance l k r).
Proof.
  intros B. pose proof B as (Hl & Hr & Bl & Br).
  unfold balance. case_ltb; [| | exact B].
  - apply rot_right_bst. destruct (leans_right l); [| exact B].
    repeat split; auto using rot_left_bst.
    now rewrite all_elements, rot_left_elements, <- all_elements.
  - apply rot_left_bst. destruct (leans_left r); [| exact B].
    repeat split; auto using rot_right_bst.
    now rewrite all_elements, rot_right_elements, <- all_elements.
Qed.

Lemma insert_In x y t : In y (elements (insert x t)) <-> x = y \/ In y (elements t).
Proof.
  induction t as [| l IHl k r IHr]; simpl; [tauto |].
  case_ltb; rewrite ?balance_elements; simpl; rewrite !in_app_iff; simpl; try tauto.
  assert (x = k) by lia. subst. tauto.
Qed.

Lemma insert_all (P : nat -> Prop) x t : P x -> all P t -> all P (insert x t).
Proof.
  intros Hx Ht. apply all_elements, Forall_forall. intros y Hy.
  apply insert_In in Hy as [<- | Hy]; [exact Hx | exact (all_In _ _ _ Ht Hy)].
Qed.

Theorem insert_bst x t : bst t -> bst (insert x t).
Proof.
  induction t as [| l IHl k r IHr]; simpl; [tauto |].
  intros (Hl & Hr & Bl & Br).
  case_ltb; try apply balance_bst; repeat split; auto; now apply insert_all.
Qed.

Theorem mem_spec x t : bst t -> (mem x t = true <-> In x (elements t)).
Proof.
  induction t as [| l IHl k r IHr]; simpl; [easy |].
  intros (Hl & Hr & Bl & Br). rewrite in_app_iff. simpl.
  pose proof (all_In _ _ x Hl) as Il. pose proof (all_In _ _ x Hr) as Ir.
  simpl in Il, Ir. case_ltb.
  - rewrite (IHl Bl). split; [auto |]. intros [Hi | [Hi | Hi]]; [auto | lia |].
    apply Ir in Hi. lia.
  - rewrite (IHr Br). split; [auto |]. intros [Hi | [Hi | Hi]]; [| lia | auto].
    apply Il in Hi. lia.
  - split; [| reflexivity]. intros _. right. left. lia.
Qed.

Corollary mem_insert x y t : bst t -> mem y (insert x t) = (x =? y) || mem y t.
Proof.
  intros B. apply eq_true_iff_eq.
  rewrite orb_true_iff, Nat.eqb_eq, !mem_spec by auto using insert_bst.
  apply insert_In.
Qed.

Theorem elements_ascending t : bst t -> ascending (elements t).
Proof.
  induction t as [| l IHl k r IHr]; simpl; [auto |].
  intros (Hl & Hr & Bl & Br). specialize (IHl Bl). rewrite all_elements in Hl.
  assert (Hk : Forall (le k) (elements r)).
  { apply all_elements, (all_impl _ _ _ Hr). intros; lia. }
  induction IHl as [| x xs Hx _ IH]; simpl; [auto |].
  inversion Hl; subst. constructor; [| auto].
  apply Forall_app. split; [exact Hx |].
  apply lower_bound_weaken with k; [lia | auto].
Qed.

(** * Balance *)

Lemma fix_left_avl l k r : avl l -> avl r -> height l = 2 + height r ->
  avl (fix_left l k r) /\ height l <= height (fix_left l k r) <= S (height l).
Proof.
  intros Al Ar E. destruct l as [| a x b]; [discriminate |].
  unfold fix_left, leans_right. case_ltb.
  - destruct b as [| b1 y b2]; [simpl in *; lia |].
    inv_avl. cbn [height rot_left rot_right] in *.
    split; [repeat apply avl_node; auto |]; cbn [height]; lia.
  - inv_avl. cbn [height rot_right] in *.
    split; [repeat apply avl_node; auto |]; cbn [height]; lia.
Qed.

Lemma fix_right_avl l k r : avl l -> avl r -> height r = 2 + height l ->
  avl (fix_right l k r) /\ height r <= height (fix_right l k r) <= S (height r).
Proof.
  intros Al Ar E. destruct r as [| a x b]; [discriminate |].
  unfold fix_right, leans_left. case_ltb.
  - destruct a as [| a1 y a2]; [simpl in *; lia |].
    inv_avl. cbn [height rot_left rot_right] in *.
    split; [repeat apply avl_node; auto |]; cbn [height]; lia.
  - inv_avl. cbn [height rot_left] in *.
    split; [repeat apply avl_node; auto |]; cbn [height]; lia.
Qed.

Lemma balance_avl l k r : avl l -> avl r ->
  height l <= 2 + height r -> height r <= 2 + height l ->
  avl (balance l k r) /\
  max (height l) (height r) <= height (balance l k r) <= S (max (height l) (height r)) /\
  (height l <= S (height r) -> height r <= S (height l) ->
   height (balance l k r) = S (max (height l) (height r))).
Proof.
  intros Al Ar H1 H2. unfold balance. case_ltb.
  - destruct (fix_left_avl l k r Al Ar); [lia |]. split; [assumption | lia].
  - destruct (fix_right_avl l k r Al Ar); [lia |]. split; [assumption | lia].
  - split; [auto | simpl; lia].
Qed.

Theorem insert_avl x t : avl t ->
  avl (insert x t) /\ height t <= height (insert x t) <= S (height t).
Proof.
  induction 1 as [| l k r Al [Al' Hl] Ar [Ar' Hr] H1 H2]; simpl.
  - split; [constructor; simpl; auto | lia].
  - case_ltb.
    + destruct (balance_avl (insert x l) k r Al' Ar); try lia. split; [assumption | lia].
    + destruct (balance_avl l k (insert x r) Al Ar'); try lia. split; [assumption | lia].
    + split; [auto | simpl; lia].
Qed.

Lemma size_upper t : size t < 2 ^ height t.
Proof.
  induction t as [| l IHl k r IHr]; simpl; [lia |].
  assert (2 ^ height l <= 2 ^ max (height l) (height r)) by (apply Nat.pow_le_mono_r; lia).
  assert (2 ^ height r <= 2 ^ max (height l) (height r)) by (apply Nat.pow_le_mono_r; lia).
  lia.
Qed.

Theorem avl_size_lower t : avl t -> forall n, 2 * n <= height t -> 2 ^ n <= S (size t).
Proof.
  induction 1 as [| l k r _ IHl _ IHr H1 H2]; intros [| n] Hn; simpl in *; try lia.
  assert (2 ^ n <= S (size l)) by (apply IHl; lia).
  assert (2 ^ n <= S (size r)) by (apply IHr; lia).
  lia.
Qed.

(** * Removing the minimum *)

Lemma pop_min_None t : pop_min t = None -> t = Leaf.
Proof. destruct t as [| l k r]; simpl; auto. destruct (pop_min l) as [[] |]; discriminate. Qed.

Lemma pop_min_elements t : forall m t', pop_min t = Some (m, t') -> elements t = m :: elements t'.
Proof.
  induction t as [| l IHl k r _]; simpl; intros m t' E; [discriminate |].
  destruct (pop_min l) as [[m' l'] |] eqn:El; inversion E; subst.
  - now rewrite balance_elements, (IHl _ _ eq_refl).
  - now rewrite (pop_min_None _ El).
Qed.

Theorem pop_min_least t m t' x :
  bst t -> pop_min t = Some (m, t') -> mem x t = true -> m <= x.
Proof.
  intros B E Hx. apply (mem_spec _ _ B) in Hx. apply elements_ascending in B.
  rewrite (pop_min_elements _ _ _ E) in *. eapply ascending_head_min; eassumption.
Qed.

Theorem pop_min_bst t : forall m t', bst t -> pop_min t = Some (m, t') -> bst t'.
Proof.
  induction t as [| l IHl k r _]; simpl; intros m t' B E; [discriminate |].
  destruct B as (Hl & Hr & Bl & Br).
  destruct (pop_min l) as [[m' l'] |] eqn:El; inversion E; subst; [| assumption].
  apply balance_bst. repeat split; eauto.
  rewrite all_elements in *. rewrite (pop_min_elements _ _ _ El) in Hl. now inversion Hl.
Qed.

Theorem pop_min_avl t : avl t -> forall m t', pop_min t = Some (m, t') ->
  avl t' /\ height t' <= height t <= S (height t').
Proof.
  induction 1 as [| l k r Al IHl Ar _ H1 H2]; simpl; intros m t' E; [discriminate |].
  destruct (pop_min l) as [[m' l'] |] eqn:El; injection E as <- <-.
  - destruct (IHl _ _ eq_refl) as [Al' Hl].
    destruct (balance_avl l' k r Al' Ar); try lia. split; [assumption | lia].
  - apply pop_min_None in El. subst l. simpl. split; [assumption | lia].
Qed.

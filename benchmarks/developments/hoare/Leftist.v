(** * Leftist heaps of natural numbers *)

From Coq Require Import Arith List Lia Permutation.
Import ListNotations.

(** A node caches its rank, the length of its right spine. *)
Inductive heap :=
| Leaf
| Node (k : nat) (l : heap) (x : nat) (r : heap).

Definition rank (h : heap) : nat :=
  match h with Leaf => 0 | Node k _ _ _ => k end.

Fixpoint size (h : heap) : nat :=
  match h with Leaf => 0 | Node _ l _ r => S (size l + size r) end.

Fixpoint spine (h : heap) : nat :=
  match h with Leaf => 0 | Node _ _ _ r => S (spine r) end.

Fixpoint items (h : heap) : list nat :=
  match h with Leaf => [] | Node _ l x r => x :: items l ++ items r end.

(** ** Invariants *)

Definition below (x : nat) (h : heap) : Prop :=
  match h with Leaf => True | Node _ _ y _ => x <= y end.

Inductive ordered : heap -> Prop :=
| ord_leaf : ordered Leaf
| ord_node : forall k l x r,
    below x l -> below x r -> ordered l -> ordered r -> ordered (Node k l x r).

Inductive leftist : heap -> Prop :=
| left_leaf : leftist Leaf
| left_node : forall l x r,
    rank r <= rank l -> leftist l -> leftist r ->
    leftist (Node (S (rank r)) l x r).

Definition wf (h : heap) : Prop := ordered h /\ leftist h.

Create HintDb heap.
#[export] Hint Constructors ordered leftist : heap.

Lemma length_items : forall h, length (items h) = size h.
Proof. induction h; simpl; auto. rewrite app_length. lia. Qed.

Lemma below_trans : forall x y h, x <= y -> below y h -> below x h.
Proof. destruct h; simpl; lia. Qed.

Lemma below_items : forall h x y,
  ordered h -> below x h -> In y (items h) -> x <= y.
Proof.
  intros h x y H. induction H; simpl; intros Hx Hy; [contradiction |].
  rewrite in_app_iff in Hy. destruct Hy as [<- | [Hy | Hy]];
    eauto using below_trans.
Qed.

Lemma rank_spine : forall h, leftist h -> rank h = spine h.
Proof. induction 1; simpl; congruence. Qed.

Lemma rank_size : forall h, leftist h -> 2 ^ rank h <= size h + 1.
Proof.
  induction 1 as [| l x r Hr _ IHl _ IHr]; simpl; [lia |].
  assert (2 ^ rank r <= 2 ^ rank l) by (apply Nat.pow_le_mono_r; lia).
  lia.
Qed.

Theorem spine_log : forall h, leftist h -> spine h <= Nat.log2 (size h + 1).
Proof.
  intros h H. rewrite <- rank_spine by assumption.
  apply Nat.log2_le_pow2; [lia | now apply rank_size].
Qed.

(** ** Building a node *)

Definition join (l : heap) (x : nat) (r : heap) : heap :=
  if rank r <=? rank l then Node (S (rank r)) l x r
  else Node (S (rank l)) r x l.

Lemma join_items : forall l x r,
  Permutation (items (join l x r)) (x :: items l ++ items r).
Proof.
  intros. unfold join. destruct (rank r <=? rank l); simpl;
    auto using Permutation_app_comm.
Qed.

Lemma join_below : forall l x r y, y <= x -> below y (join l x r).
Proof. intros. unfold join. now destruct (rank r <=? rank l). Qed.

Lemma join_ordered : forall l x r,
  below x l -> below x r -> ordered l -> ordered r -> ordered (join l x r).
Proof. intros. unfold join. destruct (rank r <=? rank l); auto with heap. Qed.

Lemma join_leftist : forall l x r,
  leftist l -> leftist r -> leftist (join l x r).
Proof.
  intros l x r Hl Hr. unfold join.
  destruct (Nat.leb_spec (rank r) (rank l)); constructor; auto; lia.
Qed.

#[export] Hint Resolve join_below join_ordered join_leftist : heap.

(** ** Melding *)

Fixpoint meld (a : heap) : heap -> heap :=
  match a with
  | Leaf => fun b => b
  | Node _ la x ra =>
      fix into (b : heap) : heap :=
        match b with
        | Leaf => a
        | Node _ lb y rb =>
            if x <=? y then join la x (meld ra b) else join lb y (into rb)
        end
  end.

Lemma meld_node : forall j la x ra k lb y rb,
  meld (Node j la x ra) (Node k lb y rb) =
  if x <=? y then join la x (meld ra (Node k lb y rb))
  else join lb y (meld (Node j la x ra) rb).
Proof. reflexivity. Qed.

(** Induction along the recursion of [meld]. *)
Lemma meld_ind : forall P : heap -> heap -> heap -> Prop,
  (forall b, P Leaf b b) ->
  (forall a, P a Leaf a) ->
  (forall j la x ra k lb y rb m, x <= y ->
     P ra (Node k lb y rb) m ->
     P (Node j la x ra) (Node k lb y rb) (join la x m)) ->
  (forall j la x ra k lb y rb m, y < x ->
     P (Node j la x ra) rb m ->
     P (Node j la x ra) (Node k lb y rb) (join lb y m)) ->
  forall a b, P a b (meld a b).
Proof.
  intros P Hl Hr Hle Hgt.
  induction a as [| j la _ x ra IHa]; [exact Hl |].
  induction b as [| k lb _ y rb IHb]; [apply Hr |].
  rewrite meld_node. destruct (Nat.leb_spec x y); auto.
Qed.

Lemma meld_items : forall a b,
  Permutation (items (meld a b)) (items a ++ items b).
Proof.
  apply (meld_ind (fun a b m => Permutation (items m) (items a ++ items b))).
  - reflexivity.
  - intros a. simpl. now rewrite app_nil_r.
  - intros j la x ra k lb y rb m _ IH.
    rewrite join_items, IH. simpl. now rewrite <- app_assoc.
  - intros j la x ra k lb y rb m _ IH.
    rewrite join_items, IH. generalize (items (Node j la x ra)). intros u. simpl.
    apply Permutation_cons_app. rewrite !app_assoc.
    apply Permutation_app_tail, Permutation_app_comm.
Qed.

Lemma meld_below : forall z a b, below z a -> below z b -> below z (meld a b).
Proof.
  intros z. apply (meld_ind (fun a b m => below z a -> below z b -> below z m));
    simpl; auto with heap.
Qed.

Lemma meld_ordered : forall a b, ordered a -> ordered b -> ordered (meld a b).
Proof.
  intros a b Ha. revert b.
  induction Ha as [| j la x ra Bla Bra Ola _ Ora IHa]; [auto |].
  induction 1 as [| k lb y rb Blb Brb Olb _ Orb IHb].
  - now constructor.
  - rewrite meld_node. destruct (Nat.leb_spec x y); apply join_ordered; auto.
    + now apply meld_below.
    + auto with heap.
    + apply meld_below; simpl; [lia | assumption].
Qed.

Lemma meld_leftist : forall a b, leftist a -> leftist b -> leftist (meld a b).
Proof.
  apply (meld_ind (fun a b m => leftist a -> leftist b -> leftist m)); auto.
  - intros j la x ra k lb y rb m _ IH Ha Hb. inversion Ha; auto with heap.
  - intros j la x ra k lb y rb m _ IH Ha Hb. inversion Hb; auto with heap.
Qed.

Lemma meld_wf : forall a b, wf a -> wf b -> wf (meld a b).
Proof. intros a b [] []. split; auto using meld_ordered, meld_leftist. Qed.

(** ** The priority-queue operations *)

Definition push (x : nat) (h : heap) : heap := meld (Node 1 Leaf x Leaf) h.

Definition pop (h : heap) : option (nat * heap) :=
  match h with
  | Leaf => None
  | Node _ l x r => Some (x, meld l r)
  end.

Lemma push_items : forall x h, Permutation (items (push x h)) (x :: items h).
Proof. intros. unfold push. now rewrite meld_items. Qed.

Lemma push_wf : forall x h, wf h -> wf (push x h).
Proof.
  intros x h H. apply meld_wf; auto. split.
  - repeat constructor.
  - apply (left_node Leaf x Leaf); auto with heap.
Qed.

Lemma pop_none : forall h, pop h = None <-> items h = [].
Proof. destruct h; simpl; split; congruence. Qed.

Lemma pop_items : forall h x h',
  pop h = Some (x, h') -> Permutation (items h) (x :: items h').
Proof.
  intros [| k l y r] x h' E; inversion E; subst. simpl. now rewrite meld_items.
Qed.

Lemma pop_size : forall h x h', pop h = Some (x, h') -> size h = S (size h').
Proof.
  intros h x h' E. rewrite <- !length_items.
  apply (Permutation_length (pop_items _ _ _ E)).
Qed.

Lemma pop_wf : forall h x h', wf h -> pop h = Some (x, h') -> wf h'.
Proof.
  intros [| k l y r] x h' [O L] E; inversion E; subst.
  inversion O; inversion L; subst. now apply meld_wf.
Qed.

Theorem pop_min : forall h x h',
  ordered h -> pop h = Some (x, h') -> Forall (le x) (items h').
Proof.
  intros h x h' O E. apply Forall_forall. intros y Hy.
  apply (below_items h); auto.
  - destruct h; inversion E; subst. simpl. lia.
  - rewrite (pop_items _ _ _ E). now right.
Qed.

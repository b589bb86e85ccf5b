(** Sets of integers as sorted lists of non-touching half-open intervals. *)
From Coq Require Import List ZArith Lia Bool.
Import ListNotations.
Local Open Scope Z_scope.

Definition iset := list (Z * Z).

Fixpoint covers (s : iset) (x : Z) : Prop :=
  match s with [] => False | (a, b) :: s' => a <= x < b \/ covers s' x end.

(** [above n s]: [s] is in normal form and starts strictly after [n]. *)
Fixpoint above (n : Z) (s : iset) : Prop :=
  match s with [] => True | (a, b) :: s' => n < a /\ a < b /\ above b s' end.

Fixpoint member x (s : iset) :=
  match s with
  | [] => false
  | (a, b) :: s' => if x <? a then false else if x <? b then true else member x s'
  end.

Fixpoint add lo hi (s : iset) : iset :=
  match s with
  | [] => [(lo, hi)]
  | (a, b) :: s' =>
      if hi <? a then (lo, hi) :: s
      else if b <? lo then (a, b) :: add lo hi s'
      else add (Z.min lo a) (Z.max hi b) s'
  end.

Definition icons a b (s : iset) : iset := if a <? b then (a, b) :: s else s.

Fixpoint clip lo hi (s : iset) : iset :=
  match s with
  | [] => []
  | (a, b) :: s' => icons (Z.max lo a) (Z.min hi b) (clip lo hi s')
  end.

Fixpoint union (s t : iset) : iset :=
  match s with [] => t | (a, b) :: s' => add a b (union s' t) end.

Fixpoint card (s : iset) := match s with [] => 0 | (a, b) :: s' => b - a + card s' end.

Ltac zcases :=
  repeat match goal with |- context [?a <? ?b] => destruct (Z.ltb_spec a b) end.

Lemma above_weaken m n s : above n s -> m <= n -> above m s.
Proof. destruct s as [| [a b] s]; simpl; intuition lia. Qed.

Lemma above_covers s : forall n x, above n s -> covers s x -> n < x.
Proof.
  induction s as [| [a b] s IH]; simpl; intros n x H C; [contradiction |].
  destruct H as (Hn & Hab & Hs), C as [C | C]; [lia |]. specialize (IH _ _ Hs C). lia.
Qed.

Theorem member_spec x s : forall n, above n s -> (member x s = true <-> covers s x).
Proof.
  induction s as [| [a b] s IH]; simpl; intros n H; [easy |].
  destruct H as (Hn & Hab & Hs). pose proof (above_covers s b x Hs) as Hb.
  rewrite <- (IH _ Hs) in *. zcases; intuition (try discriminate; lia).
Qed.

Lemma add_covers x s : forall lo hi, covers (add lo hi s) x <-> lo <= x < hi \/ covers s x.
Proof.
  induction s as [| [a b] s IH]; intros lo hi; simpl; [tauto |].
  zcases; simpl; rewrite ?IH; try tauto.
  assert (Z.min lo a <= x < Z.max hi b <-> lo <= x < hi \/ a <= x < b) as -> by lia.
  tauto.
Qed.

Lemma add_above s : forall n lo hi, n < lo < hi -> above n s -> above n (add lo hi s).
Proof.
  induction s as [| [a b] s IH]; simpl; intros n lo hi Hlo H; [tauto |].
  destruct H as (Hn & Hab & Hs). zcases; simpl.
  - tauto.
  - repeat split; auto. apply IH; [lia | assumption].
  - apply IH; [lia |]. apply above_weaken with b; [assumption | lia].
Qed.

Lemma icons_covers a b s x : covers (icons a b s) x <-> a <= x < b \/ covers s x.
Proof. unfold icons. zcases; simpl; intuition lia. Qed.

Lemma clip_covers lo hi s x : covers (clip lo hi s) x <-> lo <= x < hi /\ covers s x.
Proof.
  induction s as [| [a b] s IH]; simpl; [tauto |].
  rewrite icons_covers, IH. intuition lia.
Qed.

Lemma clip_above lo hi s : forall n, above n s -> above n (clip lo hi s).
Proof.
  induction s as [| [a b] s IH]; simpl; intros n H; [trivial |].
  destruct H as (Hn & Hab & Hs). apply IH in Hs.
  unfold icons. zcases; simpl; repeat split; try lia; apply (above_weaken _ _ _ Hs); lia.
Qed.

Lemma union_covers s t x : covers (union s t) x <-> covers s x \/ covers t x.
Proof. induction s as [| [a b] s IH]; simpl; rewrite ?add_covers; tauto. Qed.

Lemma union_above n s t : above n s -> above n t -> above n (union s t).
Proof.
  induction s as [| [a b] s IH]; simpl; [auto |].
  intros (Hn & Hab & Hs) Ht. apply add_above; [lia |].
  apply IH; [| exact Ht]. apply (above_weaken _ _ _ Hs). lia.
Qed.

Lemma card_lower s : forall n, above n s -> Z.of_nat (length s) <= card s.
Proof.
  induction s as [| [a b] s IH]; intros n H; cbn [length card]; [lia |].
  destruct H as (_ & Hab & Hs). apply IH in Hs. lia.
Qed.

Lemma first_start_le a b s c d t :
  a < b -> c < d -> above d t ->
  (forall x, covers ((a, b) :: s) x -> covers ((c, d) :: t) x) -> c <= a.
Proof.
  simpl. intros Hab Hcd Ht H. destruct (H a) as [C | C]; [left; lia | lia |].
  apply (above_covers _ _ _ Ht) in C. lia.
Qed.

Lemma first_end_le a b s d t :
  a < d -> above d t ->
  (forall x, covers ((a, b) :: s) x -> covers ((a, d) :: t) x) -> b <= d.
Proof.
  simpl. intros Had Ht H. destruct (Z_le_gt_dec b d); [assumption |].
  destruct (H d) as [C | C]; [left; lia | lia |].
  apply (above_covers _ _ _ Ht) in C. lia.
Qed.

Theorem normal_form_unique s : forall t n, above n s -> above n t ->
  (forall x, covers s x <-> covers t x) -> s = t.
Proof.
  induction s as [| [a b] s IH]; intros [| [c d] t] n Hs Ht H.
  - reflexivity.
  - exfalso. apply (H c). simpl in *. left. lia.
  - exfalso. apply (H a). simpl in *. left. lia.
  - destruct Hs as (_ & Hab & Hs), Ht as (_ & Hcd & Ht).
    pose proof (fun x => proj1 (H x)) as F. pose proof (fun x => proj2 (H x)) as G.
    assert (a = c) by (apply Z.le_antisymm; eauto using first_start_le). subst c.
    assert (b = d) by (apply Z.le_antisymm; eauto using first_end_le). subst d.
    f_equal. apply (IH t b Hs Ht). intros x. split; intros C.
    + destruct (F x (or_intror C)); [| assumption]. apply (above_covers _ _ _ Hs) in C. lia.
    + destruct (G x (or_intror C)); [| assumption]. apply (above_covers _ _ _ Ht) in C. lia.
Qed.

Corollary union_comm n s t : above n s -> above n t -> union s t = union t s.
Proof.
  intros Hs Ht. apply normal_form_unique with n; auto using union_above.
  intros x. rewrite !union_covers. tauto.
Qed.

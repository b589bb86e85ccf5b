(** Merge sort and selection sort on lists of naturals, with fuel. *)
From Coq Require Import List Arith Lia Permutation Sorted.
Import ListNotations.

Inductive ascending : list nat -> Prop :=
| asc_nil : ascending []
| asc_cons x l : Forall (le x) l -> ascending l -> ascending (x :: l).
#[export] Hint Constructors ascending : core.

Lemma lower_bound_weaken x y l : x <= y -> Forall (le y) l -> Forall (le x) l.
Proof. intros Hxy H. induction H; constructor; [lia | assumption]. Qed.

Lemma ascending_push x y l : x <= y -> ascending (y :: l) -> ascending (x :: y :: l).
Proof.
  intros Hxy H. constructor; [| exact H].
  inversion H; subst. eauto using lower_bound_weaken.
Qed.

Lemma ascending_Sorted l : ascending l <-> Sorted le l.
Proof.
  split; intros H.
  - induction H as [| x l Hx _ IH]; constructor; auto.
    destruct Hx; constructor; assumption.
  - induction H as [| x l _ IH Hx]; auto.
    destruct Hx; auto using ascending_push.
Qed.

Lemma ascending_head_min x l y : ascending (x :: l) -> In y (x :: l) -> x <= y.
Proof.
  intros H [-> | Hin]; [lia |].
  inversion H as [| ? ? Hall _]; subst. rewrite Forall_forall in Hall. auto.
Qed.

Theorem ascending_unique l1 : forall l2,
  ascending l1 -> ascending l2 -> Permutation l1 l2 -> l1 = l2.
Proof.
  induction l1 as [| x l1 IH]; intros l2 H1 H2 P.
  - symmetry. now apply Permutation_nil.
  - destruct l2 as [| y l2]; [apply Permutation_length in P; discriminate |].
    assert (x = y) as ->.
    { apply Nat.le_antisymm.
      - apply (ascending_head_min _ _ _ H1).
        apply (Permutation_in _ (Permutation_sym P)). now left.
      - apply (ascending_head_min _ _ _ H2).
        apply (Permutation_in _ P). now left. }
    inversion H1; inversion H2; subst. f_equal.
    apply IH; auto. eapply Permutation_cons_inv; eassumption.
Qed.

(** * Merge sort *)

Fixpoint merge (xs : list nat) : list nat -> list nat :=
  match xs with
  | [] => fun ys => ys
  | x :: xs' =>
      fix go ys :=
        match ys with
        | [] => xs
        | y :: ys' => if x <=? y then x :: merge xs' ys else y :: go ys'
        end
  end.

Lemma merge_nil_r xs : merge xs [] = xs.
Proof. destruct xs; reflexivity. Qed.

Lemma merge_cons x xs y ys :
  merge (x :: xs) (y :: ys) =
  if x <=? y then x :: merge xs (y :: ys) else y :: merge (x :: xs) ys.
Proof. reflexivity. Qed.

Lemma merge_perm xs : forall ys, Permutation (merge xs ys) (xs ++ ys).
Proof.
  induction xs as [| x xs IHx]; intros ys; [reflexivity |].
  induction ys as [| y ys IHy].
  - now rewrite merge_nil_r, app_nil_r.
  - rewrite merge_cons. destruct (x <=? y).
    + apply perm_skip, IHx.
    + rewrite IHy. apply Permutation_middle.
Qed.

Lemma merge_Forall P xs ys : Forall P xs -> Forall P ys -> Forall P (merge xs ys).
Proof.
  rewrite !Forall_forall. intros Hx Hy z Hz.
  apply (Permutation_in _ (merge_perm xs ys)), in_app_or in Hz.
  destruct Hz; auto.
Qed.

Lemma merge_ascending xs ys : ascending xs -> ascending ys -> ascending (merge xs ys).
Proof.
  intros Hxs. revert ys.
  induction Hxs as [| x xs Hx Hxs IHx]; intros ys Hys; [exact Hys |].
  induction Hys as [| y ys Hy Hys IHy].
  - rewrite merge_nil_r. auto.
  - rewrite merge_cons. destruct (Nat.leb_spec x y) as [Hle | Hlt].
    + constructor; [| auto]. apply merge_Forall; eauto using lower_bound_weaken.
    + constructor; [| exact IHy]. apply merge_Forall; [| exact Hy].
      constructor; [lia |]. apply lower_bound_weaken with x; [lia | exact Hx].
Qed.

Fixpoint deal (l : list nat) : list nat * list nat :=
  match l with
  | [] => ([], [])
  | x :: l' => let (a, b) := deal l' in (x :: b, a)
  end.

Lemma deal_perm l : forall a b, deal l = (a, b) -> Permutation (a ++ b) l.
Proof.
  induction l as [| x l IH]; simpl; intros a b E.
  - inversion E. constructor.
  - destruct (deal l) as [c d]. inversion E; subst. simpl.
    apply perm_skip. rewrite Permutation_app_comm. now apply IH.
Qed.

Lemma deal_length l : forall a b, deal l = (a, b) ->
  length a + length b = length l /\ length b <= length a <= S (length b).
Proof.
  induction l as [| x l IH]; simpl; intros a b E.
  - inversion E; simpl; lia.
  - destruct (deal l) as [c d]. specialize (IH c d eq_refl).
    inversion E; subst; simpl; lia.
Qed.

Fixpoint msort_fuel (n : nat) (l : list nat) : list nat :=
  match n with
  | 0 => l
  | S n' =>
      if length l <=? 1 then l
      else let (a, b) := deal l in merge (msort_fuel n' a) (msort_fuel n' b)
  end.

Definition msort l := msort_fuel (length l) l.

Lemma short_ascending l : length l <= 1 -> ascending l.
Proof. destruct l as [| x [| y l]]; simpl; intros; auto; lia. Qed.

Lemma msort_fuel_perm n : forall l, Permutation (msort_fuel n l) l.
Proof.
  induction n as [| n IH]; intros l; simpl; [reflexivity |].
  destruct (length l <=? 1); [reflexivity |].
  destruct (deal l) as [a b] eqn:E.
  rewrite merge_perm, (IH a), (IH b). now apply deal_perm.
Qed.

(** Logarithmic fuel is enough. *)
Lemma msort_fuel_ascending n : forall l, length l <= 2 ^ n -> ascending (msort_fuel n l).
Proof.
  induction n as [| n IH]; simpl; intros l Hl.
  - now apply short_ascending.
  - destruct (Nat.leb_spec (length l) 1); [now apply short_ascending |].
    destruct (deal l) as [a b] eqn:E. apply deal_length in E.
    apply merge_ascending; apply IH; lia.
Qed.

Theorem msort_correct l : ascending (msort l) /\ Permutation (msort l) l.
Proof.
  split; [| apply msort_fuel_perm].
  apply msort_fuel_ascending, Nat.lt_le_incl, Nat.pow_gt_lin_r. lia.
Qed.

(** * Selection sort *)

Fixpoint pick (best : nat) (l : list nat) : nat * list nat :=
  match l with
  | [] => (best, [])
  | y :: l' => let (m, r) := pick (min best y) l' in (m, max best y :: r)
  end.

Fixpoint ssort_fuel (n : nat) (l : list nat) : list nat :=
  match n, l with
  | S n', x :: l' => let (m, r) := pick x l' in m :: ssort_fuel n' r
  | _, _ => l
  end.

Definition ssort l := ssort_fuel (length l) l.

Lemma pick_perm l : forall x m r, pick x l = (m, r) -> Permutation (m :: r) (x :: l).
Proof.
  induction l as [| y l IH]; simpl; intros x m r E.
  - now inversion E.
  - destruct (pick (min x y) l) as [m' r'] eqn:E'. inversion E; subst.
    apply IH in E'. eapply perm_trans; [apply perm_swap |]. rewrite E'.
    destruct (le_ge_dec x y).
    + rewrite Nat.min_l, Nat.max_r by lia. apply perm_swap.
    + now rewrite Nat.min_r, Nat.max_l by lia.
Qed.

Lemma pick_least l : forall x m r, pick x l = (m, r) -> m <= x /\ Forall (le m) r.
Proof.
  induction l as [| y l IH]; simpl; intros x m r E.
  - inversion E; auto.
  - destruct (pick (min x y) l) as [m' r'] eqn:E'. inversion E; subst.
    destruct (IH _ _ _ E') as [Hm Hr]. split; [lia |]. constructor; [lia | exact Hr].
Qed.

Lemma ssort_fuel_perm n : forall l, Permutation (ssort_fuel n l) l.
Proof.
  induction n as [| n IH]; intros [| x l]; simpl; auto.
  destruct (pick x l) as [m r] eqn:E. rewrite IH. now apply pick_perm.
Qed.

Lemma ssort_fuel_ascending n : forall l, length l <= n -> ascending (ssort_fuel n l).
Proof.
  induction n as [| n IH]; intros [| x l] Hl; simpl in *; auto; [lia |].
  destruct (pick x l) as [m r] eqn:E. constructor.
  - apply pick_least in E as [_ Hr]. rewrite Forall_forall in *.
    intros z Hz. apply Hr. exact (Permutation_in _ (ssort_fuel_perm n r) Hz).
  - apply pick_perm, Permutation_length in E. simpl in E. apply IH. lia.
Qed.

Theorem ssort_eq_msort l : ssort l = msort l.
Proof.
  destruct (msort_correct l) as [Ha Hp]. apply ascending_unique.
  - now apply ssort_fuel_ascending.
  - exact Ha.
  - rewrite Hp. apply ssort_fuel_perm.
Qed.

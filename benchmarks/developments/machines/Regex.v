(** Regular expressions over event codes, used as trace monitors. *)
From Coq Require Import List Arith Bool Lia.
Import ListNotations.

Inductive re :=
| Void | Eps | Sym (a : nat) | Alt (r s : re) | Cat (r s : re) | Rep (r : re).

Inductive matches : re -> list nat -> Prop :=
| MEps : matches Eps []
| MSym : forall a, matches (Sym a) [a]
| MAltL : forall r s w, matches r w -> matches (Alt r s) w
| MAltR : forall r s w, matches s w -> matches (Alt r s) w
| MCat : forall r s u v, matches r u -> matches s v -> matches (Cat r s) (u ++ v)
| MRep0 : forall r, matches (Rep r) []
| MRepS : forall r u v,
    matches r u -> matches (Rep r) v -> matches (Rep r) (u ++ v).
#[export] Hint Constructors matches : core.

Definition incl_re r s := forall w, matches r w -> matches s w.
Definition equiv r s := forall w, matches r w <-> matches s w.
Infix "=~=" := equiv (at level 70).

Ltac inv H := inversion H; subst; clear H.

Lemma alt_iff : forall r s w, matches (Alt r s) w <-> matches r w \/ matches s w.
Proof. split; intros H; [inv H | destruct H]; auto. Qed.

Lemma cat_inv : forall r s w, matches (Cat r s) w ->
  exists u v, w = u ++ v /\ matches r u /\ matches s v.
Proof. intros r s w H. inv H. eauto. Qed.

Lemma rep_one : forall r w, matches r w -> matches (Rep r) w.
Proof. intros r w H. rewrite <- (app_nil_r w). auto. Qed.

Lemma rep_app : forall r u v,
  matches (Rep r) u -> matches (Rep r) v -> matches (Rep r) (u ++ v).
Proof.
  intros r u v Hu Hv. remember (Rep r) as q eqn:E.
  induction Hu; try discriminate.
  - exact Hv.
  - rewrite <- app_assoc. auto.
Qed.

Lemma rep_cons_inv : forall r a w, matches (Rep r) (a :: w) ->
  exists u v, w = u ++ v /\ matches r (a :: u) /\ matches (Rep r) v.
Proof.
  intros r a w H. remember (Rep r) as q eqn:Eq. remember (a :: w) as x eqn:Ex.
  induction H as [| | | | | |r0 u v Hu _ Hv IH]; try discriminate.
  destruct u as [|b u]; simpl in Ex.
  - auto.
  - inv Eq. inv Ex. eauto.
Qed.

Lemma rep_least : forall r s, incl_re r (Rep s) -> incl_re (Rep r) (Rep s).
Proof.
  intros r s Hi w H. remember (Rep r) as q eqn:E.
  induction H; try discriminate; auto.
  inv E. apply rep_app; auto.
Qed.

Lemma equiv_refl : forall r, r =~= r.
Proof. intros r w. reflexivity. Qed.

Lemma equiv_trans : forall r s t, r =~= s -> s =~= t -> r =~= t.
Proof. intros r s t H1 H2 w. rewrite (H1 w). apply H2. Qed.

Lemma alt_cong : forall r r' s s', r =~= r' -> s =~= s' -> Alt r s =~= Alt r' s'.
Proof.
  intros r r' s s' Hr Hs w. rewrite !alt_iff, (Hr w), (Hs w). tauto.
Qed.

Lemma cat_cong : forall r r' s s', r =~= r' -> s =~= s' -> Cat r s =~= Cat r' s'.
Proof.
  intros r r' s s' Hr Hs w.
  split; intros H; inv H; (constructor; [apply Hr | apply Hs]); assumption.
Qed.

Lemma rep_cong : forall r s, r =~= s -> Rep r =~= Rep s.
Proof.
  intros r s H w. split; apply rep_least; intros u Hu; apply rep_one, H, Hu.
Qed.

Lemma cat_assoc : forall r s t, Cat (Cat r s) t =~= Cat r (Cat s t).
Proof.
  intros r s t w. split; intros H; apply cat_inv in H as (u & v & -> & Hu & Hv).
  - inv Hu. rewrite <- app_assoc. auto.
  - inv Hv. rewrite app_assoc. auto.
Qed.

Lemma cat_alt_distr : forall r s t, Cat r (Alt s t) =~= Alt (Cat r s) (Cat r t).
Proof.
  intros r s t w. split; intros H.
  - apply cat_inv in H as (u & v & -> & Hu & Hv). inv Hv; auto.
  - apply alt_iff in H as [H | H]; inv H; auto.
Qed.

Lemma rep_idem : forall r, Rep (Rep r) =~= Rep r.
Proof.
  intros r w. split.
  - apply rep_least. intros u Hu. exact Hu.
  - apply rep_one.
Qed.

Fixpoint nullable r :=
  match r with
  | Void | Sym _ => false
  | Eps | Rep _ => true
  | Alt r s => nullable r || nullable s
  | Cat r s => nullable r && nullable s
  end.

Fixpoint deriv a r :=
  match r with
  | Void | Eps => Void
  | Sym b => if a =? b then Eps else Void
  | Alt r s => Alt (deriv a r) (deriv a s)
  | Cat r s => Alt (Cat (deriv a r) s) (if nullable r then deriv a s else Void)
  | Rep r => Cat (deriv a r) (Rep r)
  end.

Lemma nullable_spec : forall r, nullable r = true <-> matches r [].
Proof.
  induction r as [| |a|r IHr s IHs|r IHr s IHs|r _]; simpl.
  - split; inversion 1.
  - split; auto.
  - split; inversion 1.
  - rewrite orb_true_iff, alt_iff. tauto.
  - rewrite andb_true_iff, IHr, IHs. split.
    + intros [H1 H2]. exact (MCat _ _ _ _ H1 H2).
    + intros H. apply cat_inv in H as (u & v & E & Hu & Hv).
      symmetry in E. apply app_eq_nil in E as [-> ->]. auto.
  - split; auto.
Qed.

Lemma deriv_sound : forall a r w, matches (deriv a r) w -> matches r (a :: w).
Proof.
  induction r as [| |b|r IHr s IHs|r IHr s IHs|r IHr]; simpl; intros w H.
  - inv H.
  - inv H.
  - destruct (Nat.eqb_spec a b); inv H. constructor.
  - inv H; auto.
  - apply alt_iff in H as [H | H].
    + inv H. rewrite app_comm_cons. auto.
    + destruct (nullable r) eqn:N; [|inv H].
      apply nullable_spec in N. apply (MCat r s [] (a :: w)); auto.
  - inv H. rewrite app_comm_cons. auto.
Qed.

Lemma deriv_complete : forall a r w, matches r (a :: w) -> matches (deriv a r) w.
Proof.
  induction r as [| |b|r IHr s IHs|r IHr s IHs|r IHr]; simpl; intros w H.
  - inv H.
  - inv H.
  - inv H. rewrite Nat.eqb_refl. constructor.
  - inv H; auto.
  - apply cat_inv in H as ([|b u] & v & E & Hu & Hv); simpl in E.
    + subst v. apply nullable_spec in Hu. rewrite Hu. auto.
    + inv E. auto.
  - apply rep_cons_inv in H as (u & v & -> & Hu & Hv). auto.
Qed.

Definition mk_alt r s :=
  match r, s with Void, _ => s | _, Void => r | _, _ => Alt r s end.
Definition mk_cat r s :=
  match r with Void => Void | Eps => s | _ => Cat r s end.

Fixpoint simplify r :=
  match r with
  | Alt r s => mk_alt (simplify r) (simplify s)
  | Cat r s => mk_cat (simplify r) (simplify s)
  | Rep r => Rep (simplify r)
  | _ => r
  end.

Lemma mk_alt_ok : forall r s, mk_alt r s =~= Alt r s.
Proof.
  intros r s w. assert (V : ~ matches Void w) by inversion 1.
  rewrite alt_iff. destruct r, s; simpl; try apply alt_iff; tauto.
Qed.

Lemma mk_cat_ok : forall r s, mk_cat r s =~= Cat r s.
Proof.
  intros r s. destruct r; simpl; try apply equiv_refl; split; intros H.
  - inv H.
  - apply cat_inv in H as (u & v & _ & Hu & _). inv Hu.
  - exact (MCat _ _ _ _ MEps H).
  - apply cat_inv in H as (u & v & -> & Hu & Hv). inv Hu. exact Hv.
Qed.

Theorem simplify_ok : forall r, simplify r =~= r.
Proof.
  induction r; simpl; try apply equiv_refl.
  - eapply equiv_trans; [apply mk_alt_ok | now apply alt_cong].
  - eapply equiv_trans; [apply mk_cat_ok | now apply cat_cong].
  - now apply rep_cong.
Qed.

Fixpoint accepts r w :=
  match w with
  | [] => nullable r
  | a :: w => accepts (simplify (deriv a r)) w
  end.

Theorem accepts_spec : forall w r, accepts r w = true <-> matches r w.
Proof.
  induction w as [|a w IH]; intros r; simpl.
  - apply nullable_spec.
  - rewrite IH, (simplify_ok (deriv a r) w).
    split; [apply deriv_sound | apply deriv_complete].
Qed.

Corollary matches_dec : forall r w, {matches r w} + {~ matches r w}.
Proof.
  intros r w. destruct (accepts r w) eqn:E.
  - left. now apply accepts_spec.
  - right. rewrite <- accepts_spec. congruence.
Qed.

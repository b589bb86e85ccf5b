(** * Reachability by saturation, with fuel *)

From Coq Require Import Arith Lia.
From Lambda Require Import Graph.

(** [s] together with the successors of its members. *)
Definition expand (g : graph) (s : NS.t) : NS.t :=
  NS.fold (fun x acc => NS.union (succs g x) acc) s s.

Fixpoint saturate (fuel : nat) (g : graph) (s : NS.t) : option NS.t :=
  match fuel with
  | 0 => None
  | S n => if NS.subset (expand g s) s then Some s else saturate n g (expand g s)
  end.

Definition reachable (fuel : nat) (g : graph) (x y : nat) : option bool :=
  option_map (NS.mem y) (saturate fuel g (NS.singleton x)).

Definition closed (g : graph) (s : NS.t) : Prop :=
  forall x y, NS.In x s -> edge g x y -> NS.In y s.

Lemma expand_spec : forall g s y,
  NS.In y (expand g s) <-> NS.In y s \/ exists x, NS.In x s /\ edge g x y.
Proof.
  intros g s y. unfold expand.
  apply SP.fold_rec with
    (P := fun d acc => NS.In y acc <-> NS.In y s \/ exists x, NS.In x d /\ edge g x y).
  - intros d Hd. split; [auto |].
    intros [H | (x & Hx & _)]; [assumption | destruct (Hd _ Hx)].
  - intros x acc d d' _ _ Hadd IH. rewrite SF.union_iff, IH. split.
    + intros [H | [H | (z & Hz & He)]].
      * right. exists x. split; [apply Hadd; auto | assumption].
      * left. assumption.
      * right. exists z. split; [apply Hadd; auto | assumption].
    + intros [H | (z & Hz & He)]; [auto |].
      apply Hadd in Hz. destruct Hz as [<- | Hz]; eauto.
Qed.

Lemma expand_incl : forall g s, NS.Subset s (expand g s).
Proof. intros g s x H. apply expand_spec. auto. Qed.

Lemma expand_least : forall g s u,
  closed g u -> NS.Subset s u -> NS.Subset (expand g s) u.
Proof.
  intros g s u Hc Hsub y Hy. apply expand_spec in Hy.
  destruct Hy as [Hy | (x & Hx & He)]; eauto.
Qed.

Lemma closed_test : forall g s, NS.subset (expand g s) s = true <-> closed g s.
Proof.
  intros g s. rewrite <- SF.subset_iff. split.
  - intros H x y Hx He. apply H, expand_spec. eauto.
  - intros H. apply expand_least; [assumption | apply SP.subset_refl].
Qed.

Lemma closed_path : forall g s x y,
  closed g s -> path g x y -> NS.In x s -> NS.In y s.
Proof. intros g s x y Hc. induction 1; eauto. Qed.

(** ** Partial correctness *)

Lemma saturate_incl : forall n g s r, saturate n g s = Some r -> NS.Subset s r.
Proof.
  induction n as [| n IH]; simpl; intros g s r H; [discriminate |].
  destruct (NS.subset (expand g s) s).
  - injection H as <-. apply SP.subset_refl.
  - eapply SP.subset_trans; [apply expand_incl | eauto].
Qed.

Lemma saturate_closed : forall n g s r, saturate n g s = Some r -> closed g r.
Proof.
  induction n as [| n IH]; simpl; intros g s r H; [discriminate |].
  destruct (NS.subset (expand g s) s) eqn:E.
  - injection H as <-. apply closed_test. assumption.
  - eauto.
Qed.

Lemma saturate_sound : forall n g s r y,
  saturate n g s = Some r -> NS.In y r -> exists x, NS.In x s /\ path g x y.
Proof.
  induction n as [| n IH]; simpl; intros g s r y H Hy; [discriminate |].
  destruct (NS.subset (expand g s) s).
  - injection H as <-. eauto with graph.
  - destruct (IH _ _ _ _ H Hy) as (z & Hz & Hp).
    apply expand_spec in Hz. destruct Hz as [Hz | (x & Hx & He)]; eauto with graph.
Qed.

Theorem reachable_correct : forall n g x y b,
  reachable n g x y = Some b -> (b = true <-> path g x y).
Proof.
  unfold reachable. intros n g x y b H.
  destruct (saturate n g (NS.singleton x)) as [r |] eqn:E; [| discriminate].
  injection H as <-. rewrite <- SF.mem_iff. split.
  - intros Hy. destruct (saturate_sound _ _ _ _ _ E Hy) as (z & Hz & Hp).
    apply SF.singleton_iff in Hz. subst z. assumption.
  - intros Hp. apply (closed_path g r x y).
    + eapply saturate_closed. eassumption.
    + assumption.
    + apply (saturate_incl _ _ _ _ E). apply SF.singleton_iff. reflexivity.
Qed.

Corollary checked_add_acyclic : forall n g a b,
  acyclic g -> reachable n g b a = Some false -> acyclic (add_edge a b g).
Proof.
  intros n g a b Hac H. apply acyclic_add; [assumption |].
  rewrite <- (reachable_correct _ _ _ _ _ H). discriminate.
Qed.

(** ** How much fuel is enough *)

Lemma saturate_more_fuel : forall n m g s r,
  n <= m -> saturate n g s = Some r -> saturate m g s = Some r.
Proof.
  induction n as [| n IH]; intros m g s r Hle H; [discriminate |].
  destruct m as [| m]; [lia |]. simpl in *.
  destruct (NS.subset (expand g s) s); [assumption |].
  apply IH; [lia | assumption].
Qed.

Lemma expand_grows : forall g s,
  NS.subset (expand g s) s = false -> NS.cardinal s < NS.cardinal (expand g s).
Proof.
  intros g s H. destruct (NS.choose (NS.diff (expand g s) s)) as [x |] eqn:E.
  - apply NS.choose_1, SF.diff_iff in E. destruct E as [Hin Hout].
    apply SP.subset_cardinal_lt with x; auto using expand_incl.
  - apply NS.choose_2 in E. rewrite NS.subset_1 in H; [discriminate |].
    intros x Hx. destruct (SP.In_dec x s) as [Hs | Hs]; [assumption |].
    destruct (E x). apply SF.diff_iff. auto.
Qed.

Lemma saturate_terminates : forall n g s u,
  closed g u -> NS.Subset s u -> NS.cardinal u < n + NS.cardinal s ->
  exists r, saturate n g s = Some r.
Proof.
  induction n as [| n IH]; intros g s u Hc Hsub Hlt.
  - apply SP.subset_cardinal in Hsub. lia.
  - simpl. destruct (NS.subset (expand g s) s) eqn:E; [eauto |].
    apply expand_grows in E. apply IH with u.
    + assumption.
    + apply expand_least; assumption.
    + lia.
Qed.

Theorem reachable_total : forall g u x y,
  closed g u -> NS.In x u -> exists b, reachable (NS.cardinal u) g x y = Some b.
Proof.
  intros g u x y Hc Hx. unfold reachable.
  destruct (saturate_terminates (NS.cardinal u) g (NS.singleton x) u) as [r ->].
  - assumption.
  - intros z Hz. apply SF.singleton_iff in Hz. subst z. assumption.
  - rewrite SP.singleton_cardinal. lia.
  - simpl. eauto.
Qed.

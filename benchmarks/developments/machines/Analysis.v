(** Two static analyses: signs and information flow. *)
From Coq Require Import List ZArith Lia Bool.
From Machines Require Import Closure Source.
Import ListNotations.

Inductive sign := Neg | Zero | Pos | Any.

Definition has_sign (z : Z) s : Prop :=
  match s with Neg => (z < 0)%Z | Zero => z = 0%Z | Pos => (z > 0)%Z | Any => True end.
Definition sign_of z := match z with Z0 => Zero | Zpos _ => Pos | Zneg _ => Neg end.
Definition join a b :=
  match a, b with Neg, Neg => Neg | Zero, Zero => Zero | Pos, Pos => Pos | _, _ => Any end.
Definition sopp a := match a with Neg => Pos | Pos => Neg | _ => a end.
Definition sadd a b := match a, b with Zero, _ => b | _, Zero => a | _, _ => join a b end.
Definition smul a b :=
  match a, b with
  | Zero, _ | _, Zero => Zero | Pos, _ => b | Neg, _ => sopp b | Any, _ => Any
  end.
Definition sop o a b :=
  match o with Add => sadd a b | Sub => sadd a (sopp b) | Mul => smul a b end.

Lemma sign_of_ok : forall z, has_sign z (sign_of z).
Proof. destruct z; simpl; lia. Qed.

Lemma join_comm : forall a b, join a b = join b a.
Proof. now intros [] []. Qed.

Lemma join_l : forall z a b, has_sign z a -> has_sign z (join a b).
Proof. intros z [] []; simpl; auto. Qed.

Lemma join_r : forall z a b, has_sign z b -> has_sign z (join a b).
Proof. intros. rewrite join_comm. now apply join_l. Qed.

Lemma sopp_ok : forall z a, has_sign z a -> has_sign (- z) (sopp a).
Proof. intros z []; simpl; lia. Qed.

Lemma sadd_ok : forall x y a b, has_sign x a -> has_sign y b -> has_sign (x + y) (sadd a b).
Proof. intros x y [] []; simpl; lia. Qed.

Lemma smul_ok : forall x y a b, has_sign x a -> has_sign y b -> has_sign (x * y) (smul a b).
Proof. intros x y [] []; simpl; intros; trivial; nia. Qed.

Lemma sop_ok : forall o x y a b,
  has_sign x a -> has_sign y b -> has_sign (denote o x y) (sop o a b).
Proof.
  intros [] x y a b Hx Hy; simpl.
  - now apply sadd_ok.
  - unfold Z.sub. auto using sadd_ok, sopp_ok.
  - now apply smul_ok.
Qed.

Definition aenv := nat -> sign.
Definition models (m : env) (g : aenv) := forall x, has_sign (m x) (g x).

Fixpoint aeval (g : aenv) e :=
  match e with
  | Num z => sign_of z
  | Var x => g x
  | Bin o a b => sop o (aeval g a) (aeval g b)
  end.

Definition havoc xs (g : aenv) : aenv :=
  fun x => if in_dec Nat.eq_dec x xs then Any else g x.

Fixpoint analyze s (g : aenv) : aenv :=
  match s with
  | Skip => g
  | Assign x e => upd g x (aeval g e)
  | Seq s t => analyze t (analyze s g)
  | If _ s t => fun x => join (analyze s g x) (analyze t g x)
  | While _ s => havoc (writes s) g
  end.

Lemma aeval_ok : forall m g e, models m g -> has_sign (eval m e) (aeval g e).
Proof. intros m g e H. induction e; simpl; auto using sign_of_ok, sop_ok. Qed.

Lemma models_upd : forall m g x v a,
  models m g -> has_sign v a -> models (upd m x v) (upd g x a).
Proof. intros m g x v a H Hv y. unfold upd. destruct (x =? y); auto. Qed.

Lemma havoc_ok : forall s m n g, exec s m n -> models m g -> models n (havoc (writes s) g).
Proof.
  intros s m n g H Hm x. unfold havoc.
  destruct (in_dec Nat.eq_dec x (writes s)) as [_|Hx]; [exact I|].
  rewrite (exec_frame _ _ _ _ H Hx). apply Hm.
Qed.

Theorem analyze_ok : forall s m n g, exec s m n -> models m g -> models n (analyze s g).
Proof.
  induction s as [|x e|s IHs t IHt|e s IHs t IHt|e s _]; simpl; intros m n g H Hm.
  - inversion H; subst. assumption.
  - inversion H; subst. auto using models_upd, aeval_ok.
  - inversion H; subst. eauto.
  - intros x. inversion H; subst.
    + apply join_l. eapply IHs; eauto.
    + apply join_r. eapply IHt; eauto.
  - exact (havoc_ok _ _ _ _ H Hm).
Qed.

Section Flow.
  (** Clearance levels are numbers; the observer sees levels up to [obs]. *)
  Variable level : nat -> nat.
  Variable obs : nat.

  Fixpoint elevel e :=
    match e with
    | Num _ => 0 | Var x => level x | Bin _ a b => Nat.max (elevel a) (elevel b)
    end.

  Fixpoint secure pc s : Prop :=
    match s with
    | Skip => True
    | Assign x e => pc <= level x /\ elevel e <= level x
    | Seq s t => secure pc s /\ secure pc t
    | If e s t => secure (Nat.max pc (elevel e)) s /\ secure (Nat.max pc (elevel e)) t
    | While e s => secure (Nat.max pc (elevel e)) s
    end.

  Definition indist (m n : env) := forall x, level x <= obs -> m x = n x.

  Lemma indist_sym : forall m n, indist m n -> indist n m.
  Proof. intros m n H x Hx. symmetry. auto. Qed.

  Lemma indist_trans : forall m n p, indist m n -> indist n p -> indist m p.
  Proof. intros m n p H1 H2 x Hx. rewrite H1; auto. Qed.

  Lemma elevel_vars : forall e x, In x (vars e) -> level x <= elevel e.
  Proof.
    induction e as [z|y|o a IHa b IHb]; simpl; intros x H.
    - contradiction.
    - destruct H as [-> | []]. lia.
    - apply in_app_or in H as [H | H]; [apply IHa in H | apply IHb in H]; lia.
  Qed.

  Lemma eval_low : forall e m n, indist m n -> elevel e <= obs -> eval m e = eval n e.
  Proof.
    intros e m n H He. apply eval_agree. intros x Hx.
    apply H. apply elevel_vars in Hx. lia.
  Qed.

  Lemma secure_lower : forall s p q, secure p s -> q <= p -> secure q s.
  Proof.
    induction s; simpl; intros p q H Hle; try lia.
    - destruct H. split; eauto.
    - destruct H. split; [eapply IHs1 | eapply IHs2]; eauto; lia.
    - eapply IHs; eauto. lia.
  Qed.

  Lemma secure_writes : forall s pc x, secure pc s -> In x (writes s) -> pc <= level x.
  Proof.
    induction s as [|y e|s IHs t IHt|e s IHs t IHt|e s IHs]; simpl; intros pc x H Hx.
    - contradiction.
    - destruct Hx as [-> | []]. tauto.
    - destruct H. apply in_app_or in Hx as [Hx | Hx]; eauto.
    - destruct H. apply Nat.max_lub_l with (elevel e).
      apply in_app_or in Hx as [Hx | Hx]; eauto.
    - specialize (IHs _ _ H Hx). lia.
  Qed.

  Lemma confinement : forall s pc m n, secure pc s -> obs < pc -> exec s m n -> indist m n.
  Proof.
    intros s pc m n Hs Hpc H x Hx. symmetry. apply (exec_frame _ _ _ _ H).
    intros Hin. pose proof (secure_writes _ _ _ Hs Hin). lia.
  Qed.

  Lemma high_runs : forall s pc m m' n n', secure pc s -> obs < pc ->
    exec s m m' -> exec s n n' -> indist m n -> indist m' n'.
  Proof.
    intros s pc m m' n n' Hs Hpc Hm Hn H.
    apply indist_trans with m; [apply indist_sym; eapply confinement; eauto|].
    apply indist_trans with n; [exact H | eapply confinement; eauto].
  Qed.

  Lemma while_indist : forall e s, elevel e <= obs ->
    (forall m m' n n', exec s m m' -> exec s n n' -> indist m n -> indist m' n') ->
    forall m m', exec (While e s) m m' ->
    forall n n', exec (While e s) n n' -> indist m n -> indist m' n'.
  Proof.
    intros e s He Hbody m m' H. remember (While e s) as w eqn:E.
    induction H; inversion E; subst; intros n n' Hn Hi;
      pose proof (eval_low e _ _ Hi He) as Hg;
      inversion Hn; subst; try congruence.
    - assumption.
    - eapply IHexec2; eauto.
  Qed.

  Theorem noninterference : forall s pc, secure pc s ->
    forall m m' n n', exec s m m' -> exec s n n' -> indist m n -> indist m' n'.
  Proof.
    induction s as [|x e|s IHs t IHt|e s IHs t IHt|e s IHs];
      simpl; intros pc Hs m m' n n' Hm Hn Hi.
    - inversion Hm; inversion Hn; subst. assumption.
    - inversion Hm; inversion Hn; subst. intros y Hy. unfold upd.
      destruct (Nat.eqb_spec x y) as [->|_]; [|auto].
      apply eval_low; [assumption | lia].
    - destruct Hs as [H1 H2]. inversion Hm; inversion Hn; subst.
      eapply (IHt _ H2); [eassumption..|]. eapply (IHs _ H1); eassumption.
    - destruct (le_lt_dec (elevel e) obs) as [Hlo | Hhi].
      + destruct Hs as [H1 H2]. pose proof (eval_low e _ _ Hi Hlo) as Hg.
        inversion Hm; inversion Hn; subst; try congruence.
        * eapply (IHs _ H1); eassumption.
        * eapply (IHt _ H2); eassumption.
      + apply (high_runs (If e s t) (elevel e) m m' n n'); auto.
        destruct Hs. split; eapply secure_lower; eauto; lia.
    - destruct (le_lt_dec (elevel e) obs) as [Hlo | Hhi].
      + exact (while_indist e s Hlo (IHs _ Hs) _ _ Hm _ _ Hn Hi).
      + apply (high_runs (While e s) (elevel e) m m' n n'); auto.
        simpl. eapply secure_lower; eauto. lia.
  Qed.
End Flow.

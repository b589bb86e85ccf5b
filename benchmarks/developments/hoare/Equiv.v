(** * Program equivalence, and a simplifier that preserves it *)

From Coq Require Import ZArith Bool List Lia.
From Hoare Require Import Lang.

Definition equiv (c d : cmd) : Prop := forall s t, exec s c t <-> exec s d t.
Infix "~~" := equiv (at level 70).

Lemma equiv_refl : forall c, c ~~ c.
Proof. intros c s t. reflexivity. Qed.

Lemma equiv_trans : forall c d e, c ~~ d -> d ~~ e -> c ~~ e.
Proof. intros c d e H1 H2 s t. rewrite (H1 s t). apply H2. Qed.

(** ** Algebraic laws *)

Lemma seq_skip_l : forall c, Skip ;; c ~~ c.
Proof. split; intros; inv_exec; eauto with lang. Qed.

Lemma seq_assoc : forall c d e, (c ;; d) ;; e ~~ c ;; d ;; e.
Proof. split; intros; inv_exec; eauto with lang. Qed.

Lemma cond_not : forall b c d, Cond (Not b) c d ~~ Cond b d c.
Proof.
  intros b c d s t. split; intros H.
  - inv H; simpl in *; destruct (holds s b) eqn:E; try discriminate;
      auto with lang.
  - inversion H as [| | | ? ? ? ? ? Hb | ? ? ? ? ? Hb | |]; subst.
    + apply ex_else; simpl; [now rewrite Hb | assumption].
    + apply ex_then; simpl; [now rewrite Hb | assumption].
Qed.

Lemma while_unroll : forall b c, While b c ~~ Cond b (c ;; While b c) Skip.
Proof.
  intros b c s t. split; intros H.
  - inv H; eauto with lang.
  - inv_exec; eauto with lang.
Qed.

Lemma while_twice : forall b c d, While b c ;; While b d ~~ While b c.
Proof.
  intros b c d s t. split; intros H.
  - inversion H as [| | ? m ? ? ? H1 H2 | | | |]; subst.
    pose proof (while_exit _ _ _ _ H1). inv H2; congruence.
  - eauto using while_exit with lang.
Qed.

(** Independent assignments commute, up to pointwise equality of stores. *)
Lemma assign_commute : forall x y a b s t,
  x <> y -> ~ In x (reads b) -> ~ In y (reads a) ->
  exec s (x <- a ;; y <- b) t ->
  exists t', exec s (y <- b ;; x <- a) t' /\ t == t'.
Proof.
  intros x y a b s t Hxy Hx Hy H. inv_exec.
  eexists. split; [eauto with lang |].
  rewrite !eval_set_unread by assumption. now apply set_swap.
Qed.

(** ** Congruence *)

Lemma seq_congr : forall c c' d d', c ~~ c' -> d ~~ d' -> c ;; d ~~ c' ;; d'.
Proof.
  intros c c' d d' Hc Hd s t.
  split; intros H; inv H; (eapply ex_seq; [apply Hc | apply Hd]); eassumption.
Qed.

Lemma cond_congr : forall b c c' d d',
  c ~~ c' -> d ~~ d' -> Cond b c d ~~ Cond b c' d'.
Proof.
  intros b c c' d d' Hc Hd s t. specialize (Hc s t). specialize (Hd s t).
  split; intros H; inv H; solve [apply ex_then; tauto | apply ex_else; tauto].
Qed.

Lemma while_congr : forall b c c', c ~~ c' -> While b c ~~ While b c'.
Proof.
  intros b c c' Hc s t. split; revert s t; apply while_ind; auto with lang.
  - intros s t u Hb H1 H2. apply Hc in H1. eauto with lang.
  - intros s t u Hb H1 H2. apply Hc in H1. eauto with lang.
Qed.

(** ** Simplification *)

Definition mk_bin (o : binop) (a b : expr) : expr :=
  match a, b with
  | Const m, Const n => Const (apply_op o m n)
  | _, Const n =>
      if Z.eqb n 0 then match o with Mul => Const 0 | _ => a end
      else Bin o a b
  | _, _ => Bin o a b
  end.

Fixpoint simp_expr (e : expr) : expr :=
  match e with
  | Bin o a b => mk_bin o (simp_expr a) (simp_expr b)
  | _ => e
  end.

Fixpoint simp (c : cmd) : cmd :=
  match c with
  | Skip => Skip
  | Assign x e => Assign x (simp_expr e)
  | Seq Skip c2 => simp c2
  | Seq c1 c2 => Seq (simp c1) (simp c2)
  | Cond b c1 c2 => Cond b (simp c1) (simp c2)
  | While b c => While b (simp c)
  end.

Lemma eval_mk_bin : forall s o a b,
  eval s (mk_bin o a b) = apply_op o (eval s a) (eval s b).
Proof.
  intros s o a b. destruct b as [n | |]; destruct a; simpl; auto;
    destruct (Z.eqb_spec n 0); subst; auto; destruct o; simpl; lia.
Qed.

Lemma eval_simp_expr : forall s e, eval s (simp_expr e) = eval s e.
Proof.
  induction e; simpl; auto. rewrite eval_mk_bin. congruence.
Qed.

Theorem simp_correct : forall c, c ~~ simp c.
Proof.
  induction c as [| x e | c1 IH1 c2 IH2 | b c1 IH1 c2 IH2 | b c IH].
  - apply equiv_refl.
  - intros s t. simpl. split; intros H; inv H.
    + rewrite <- (eval_simp_expr s e). constructor.
    + rewrite eval_simp_expr. constructor.
  - destruct c1; try (apply seq_congr; assumption).
    eapply equiv_trans; [apply seq_skip_l | exact IH2].
  - now apply cond_congr.
  - now apply while_congr.
Qed.

(** A structured source language with integer variables. *)
From Coq Require Import List ZArith Lia Bool.
From Machines Require Import Closure.
Import ListNotations.

Definition env := nat -> Z.
Inductive op := Add | Sub | Mul.
Inductive expr := Num (z : Z) | Var (x : nat) | Bin (o : op) (a b : expr).
Inductive stmt :=
| Skip | Assign (x : nat) (e : expr) | Seq (s t : stmt)
| If (e : expr) (s t : stmt) | While (e : expr) (s : stmt).
Infix ";;" := Seq (at level 61, right associativity).

Definition denote o := match o with Add => Z.add | Sub => Z.sub | Mul => Z.mul end.

Fixpoint eval (m : env) e : Z :=
  match e with
  | Num z => z
  | Var x => m x
  | Bin o a b => denote o (eval m a) (eval m b)
  end.

Inductive exec : stmt -> env -> env -> Prop :=
| XSkip : forall m, exec Skip m m
| XAssign : forall x e m, exec (Assign x e) m (upd m x (eval m e))
| XSeq : forall s t m m1 m2, exec s m m1 -> exec t m1 m2 -> exec (s ;; t) m m2
| XThen : forall e s t m m1, eval m e <> 0%Z -> exec s m m1 -> exec (If e s t) m m1
| XElse : forall e s t m m1, eval m e = 0%Z -> exec t m m1 -> exec (If e s t) m m1
| XDone : forall e s m, eval m e = 0%Z -> exec (While e s) m m
| XLoop : forall e s m m1 m2, eval m e <> 0%Z ->
    exec s m m1 -> exec (While e s) m1 m2 -> exec (While e s) m m2.
#[export] Hint Constructors exec : core.

Fixpoint vars e :=
  match e with Num _ => [] | Var x => [x] | Bin _ a b => vars a ++ vars b end.

Fixpoint writes s :=
  match s with
  | Skip => []
  | Assign x _ => [x]
  | Seq s t | If _ s t => writes s ++ writes t
  | While _ s => writes s
  end.

Fixpoint subst x d e :=
  match e with
  | Num _ => e
  | Var y => if x =? y then d else e
  | Bin o a b => Bin o (subst x d a) (subst x d b)
  end.

Lemma eval_agree : forall e m n,
  (forall x, In x (vars e) -> m x = n x) -> eval m e = eval n e.
Proof.
  induction e as [z|x|o a IHa b IHb]; simpl; intros m n H; auto.
  f_equal; [apply IHa | apply IHb]; auto using in_or_app.
Qed.

Lemma eval_upd_fresh : forall e m x v, ~ In x (vars e) -> eval (upd m x v) e = eval m e.
Proof.
  intros e m x v H. apply eval_agree. intros y Hy.
  apply upd_other. congruence.
Qed.

Lemma eval_subst : forall m x d e, eval m (subst x d e) = eval (upd m x (eval m d)) e.
Proof.
  induction e as [z|y|o a IHa b IHb]; simpl; try congruence.
  unfold upd. now destruct (x =? y).
Qed.

Theorem exec_det : forall s m m1, exec s m m1 -> forall m2, exec s m m2 -> m1 = m2.
Proof.
  induction 1; intros n Hn; inversion Hn; subst; auto; try contradiction.
  - apply IHexec2. erewrite IHexec1; eassumption.
  - apply IHexec2. erewrite IHexec1; eassumption.
Qed.

Lemma exec_frame : forall s m n x, exec s m n -> ~ In x (writes s) -> n x = m x.
Proof.
  intros s m n x H. induction H; simpl in *; rewrite ?in_app_iff; intros Hx; try tauto.
  - apply upd_other. tauto.
  - rewrite IHexec2; tauto.
  - rewrite IHexec2; tauto.
Qed.

Lemma while_exit : forall e s m n, exec (While e s) m n -> eval n e = 0%Z.
Proof.
  intros e s m n H. remember (While e s) as w eqn:E.
  induction H; try discriminate; [congruence | auto].
Qed.

Corollary while_stuck_guard : forall e s m n,
  (forall x, In x (vars e) -> ~ In x (writes s)) ->
  eval m e <> 0%Z -> ~ exec (While e s) m n.
Proof.
  intros e s m n Hd Hne H. apply Hne.
  rewrite <- (while_exit _ _ _ _ H). apply eval_agree.
  intros x Hx. symmetry. apply (exec_frame _ _ _ _ H). simpl. auto.
Qed.

Definition refines s t := forall m n, exec s m n -> exec t m n.

Lemma seq_reassoc : forall s t u, refines ((s ;; t) ;; u) (s ;; t ;; u).
Proof.
  intros s t u m n H. inversion H as [| |? ? ? ? ? H1 H2| | | |]; subst.
  inversion H1; subst. eauto.
Qed.

Lemma while_unroll : forall e s, refines (While e s) (If e (s ;; While e s) Skip).
Proof. intros e s m n H. inversion H; subst; eauto. Qed.

Lemma while_mono : forall e s t, refines s t -> refines (While e s) (While e t).
Proof.
  unfold refines. intros e s t Hst m n H. remember (While e s) as w eqn:E.
  induction H; inversion E; subst; eauto.
Qed.

Fixpoint fold e :=
  match e with
  | Bin o a b =>
      match fold a, fold b with
      | Num x, Num y => Num (denote o x y)
      | a', b' => Bin o a' b'
      end
  | _ => e
  end.

Fixpoint optimize s :=
  match s with
  | Skip => Skip
  | Assign x e => Assign x (fold e)
  | Seq s t => optimize s ;; optimize t
  | If e s t => If (fold e) (optimize s) (optimize t)
  | While e s => While (fold e) (optimize s)
  end.

Lemma fold_ok : forall m e, eval m (fold e) = eval m e.
Proof.
  induction e as [| |o a IHa b IHb]; simpl; auto.
  rewrite <- IHa, <- IHb. destruct (fold a), (fold b); reflexivity.
Qed.

Theorem optimize_ok : forall s, refines s (optimize s).
Proof.
  intros s m n H. induction H; simpl in *; eauto.
  - rewrite <- fold_ok. constructor.
  - apply XThen; now rewrite ?fold_ok.
  - apply XElse; now rewrite ?fold_ok.
  - apply XDone. now rewrite fold_ok.
  - eapply XLoop; eauto. now rewrite fold_ok.
Qed.

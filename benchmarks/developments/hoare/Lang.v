(** * A while language over the integers and its big-step semantics *)

From Coq Require Import Arith ZArith Bool List Lia.
Import ListNotations.

(** ** Stores *)

Definition var := nat.
Definition store := var -> Z.

Definition set (s : store) (x : var) (v : Z) : store :=
  fun y => if Nat.eqb x y then v else s y.

(** Stores are compared pointwise, to do without functional extensionality. *)
Definition same (s t : store) : Prop := forall x, s x = t x.
Infix "==" := same (at level 70).

Lemma set_eq : forall s x v, set s x v x = v.
Proof. intros. unfold set. now rewrite Nat.eqb_refl. Qed.

Lemma set_neq : forall s x y v, x <> y -> set s x v y = s y.
Proof. intros s x y v H. unfold set. now destruct (Nat.eqb_spec x y). Qed.

Lemma same_refl : forall s, s == s.
Proof. intros s x. reflexivity. Qed.

Lemma set_same : forall s t x v, s == t -> set s x v == set t x v.
Proof. intros s t x v H y. unfold set. destruct (Nat.eqb x y); auto. Qed.

Lemma set_swap : forall s x y v w,
  x <> y -> set (set s x v) y w == set (set s y w) x v.
Proof.
  intros s x y v w H z. unfold set.
  destruct (Nat.eqb_spec x z), (Nat.eqb_spec y z); congruence.
Qed.

(** ** Expressions and tests *)

Inductive binop := Add | Sub | Mul.

Inductive expr :=
| Const (n : Z)
| Var (x : var)
| Bin (o : binop) (a b : expr).

Inductive test :=
| Lit (v : bool)
| Equal (a b : expr)
| Leq (a b : expr)
| Not (b : test)
| And (b1 b2 : test).

Definition apply_op (o : binop) : Z -> Z -> Z :=
  match o with Add => Z.add | Sub => Z.sub | Mul => Z.mul end.

Fixpoint eval (s : store) (e : expr) : Z :=
  match e with
  | Const n => n
  | Var x => s x
  | Bin o a b => apply_op o (eval s a) (eval s b)
  end.

Fixpoint holds (s : store) (b : test) : bool :=
  match b with
  | Lit v => v
  | Equal a b => Z.eqb (eval s a) (eval s b)
  | Leq a b => Z.leb (eval s a) (eval s b)
  | Not b => negb (holds s b)
  | And b1 b2 => holds s b1 && holds s b2
  end.

Fixpoint reads (e : expr) : list var :=
  match e with
  | Const _ => []
  | Var x => [x]
  | Bin _ a b => reads a ++ reads b
  end.

Lemma eval_agree : forall e s t,
  (forall x, In x (reads e) -> s x = t x) -> eval s e = eval t e.
Proof.
  induction e as [n | x | o a IHa b IHb]; simpl; intros s t H; auto.
  rewrite (IHa s t), (IHb s t); auto using in_or_app.
Qed.

Lemma eval_same : forall e s t, s == t -> eval s e = eval t e.
Proof. intros e s t H. apply eval_agree. auto. Qed.

Lemma eval_set_unread : forall e s x v,
  ~ In x (reads e) -> eval (set s x v) e = eval s e.
Proof.
  intros e s x v H. apply eval_agree. intros y Hy.
  apply set_neq. congruence.
Qed.

Lemma holds_same : forall b s t, s == t -> holds s b = holds t b.
Proof.
  intros b s t H. induction b as [v | a b | a b | b IH | b1 IH1 b2 IH2]; simpl;
    try rewrite (eval_same a s t H), (eval_same b s t H); congruence.
Qed.

(** ** Commands *)

Inductive cmd :=
| Skip
| Assign (x : var) (e : expr)
| Seq (c1 c2 : cmd)
| Cond (b : test) (c1 c2 : cmd)
| While (b : test) (c : cmd).

Notation "x <- e" := (Assign x e) (at level 60).
Infix ";;" := Seq (at level 65, right associativity).

Inductive exec : store -> cmd -> store -> Prop :=
| ex_skip : forall s, exec s Skip s
| ex_assign : forall s x e, exec s (x <- e) (set s x (eval s e))
| ex_seq : forall s t u c1 c2,
    exec s c1 t -> exec t c2 u -> exec s (c1 ;; c2) u
| ex_then : forall s t b c1 c2,
    holds s b = true -> exec s c1 t -> exec s (Cond b c1 c2) t
| ex_else : forall s t b c1 c2,
    holds s b = false -> exec s c2 t -> exec s (Cond b c1 c2) t
| ex_exit : forall s b c, holds s b = false -> exec s (While b c) s
| ex_loop : forall s t u b c,
    holds s b = true -> exec s c t -> exec t (While b c) u ->
    exec s (While b c) u.

Create HintDb lang.
#[export] Hint Constructors exec : lang.
#[export] Hint Resolve same_refl set_same : lang.

Ltac inv H := inversion H; subst; clear H.

(** Invert every execution of a command that is not a loop. *)
Ltac inv_exec :=
  repeat match goal with
         | H : exec _ Skip _ |- _ => inv H
         | H : exec _ (_ <- _) _ |- _ => inv H
         | H : exec _ (_ ;; _) _ |- _ => inv H
         | H : exec _ (Cond _ _ _) _ |- _ => inv H
         end.

Theorem exec_deterministic : forall s c t1 t2,
  exec s c t1 -> exec s c t2 -> t1 = t2.
Proof.
  intros s c t1 t2 H. revert t2.
  induction H; intros t2 E; inv E; try congruence; auto.
  - apply IHexec2. erewrite IHexec1; eauto.
  - apply IHexec2. erewrite IHexec1; eauto.
Qed.

(** Induction on the number of iterations of a loop. *)
Lemma while_ind : forall b c (R : store -> store -> Prop),
  (forall s, holds s b = false -> R s s) ->
  (forall s t u, holds s b = true -> exec s c t -> R t u -> R s u) ->
  forall s t, exec s (While b c) t -> R s t.
Proof.
  intros b c R Hexit Hstep s t H.
  remember (While b c) as w eqn:E.
  induction H; inv E; eauto.
Qed.

Lemma while_exit : forall b c s t, exec s (While b c) t -> holds t b = false.
Proof. intros b c. apply while_ind; auto. Qed.

Lemma exec_same : forall s c t,
  exec s c t -> forall s', s == s' -> exists t', exec s' c t' /\ t == t'.
Proof.
  induction 1; intros s' E; try rewrite (holds_same b s s' E) in H.
  - eauto with lang.
  - rewrite (eval_same e s s' E). eauto with lang.
  - destruct (IHexec1 _ E) as (t' & X1 & E1).
    destruct (IHexec2 _ E1) as (u' & X2 & E2). eauto with lang.
  - destruct (IHexec _ E) as (t' & X & E'). eauto with lang.
  - destruct (IHexec _ E) as (t' & X & E'). eauto with lang.
  - eauto with lang.
  - destruct (IHexec1 _ E) as (t' & X1 & E1).
    destruct (IHexec2 _ E1) as (u' & X2 & E2). eauto with lang.
Qed.

Fixpoint writes (c : cmd) : list var :=
  match c with
  | Skip => []
  | Assign x _ => [x]
  | Seq c1 c2 | Cond _ c1 c2 => writes c1 ++ writes c2
  | While _ c => writes c
  end.

Lemma exec_unwritten : forall s c t x,
  exec s c t -> ~ In x (writes c) -> t x = s x.
Proof.
  induction 1; simpl in *; try rewrite in_app_iff; intros N; auto.
  - apply set_neq. tauto.
  - rewrite IHexec2, IHexec1; tauto.
  - rewrite IHexec2, IHexec1; auto.
Qed.

(** * Terms with de Bruijn indices, lifting and substitution *)

From Coq Require Import Arith Lia.

Inductive ty : Type :=
| TBool
| TNat
| TArr (A B : ty)
| TProd (A B : ty).

Notation "A ~> B" := (TArr A B) (at level 60, right associativity).

Inductive term : Type :=
| Var (x : nat)
| Lam (A : ty) (body : term)
| App (f a : term)
| Bool (b : bool)
| If (c t e : term)
| Num (n : nat)
| Add (a b : term)
| IsZero (a : term)
| Pair (a b : term)
| Fst (p : term)
| Snd (p : term).

Inductive value : term -> Prop :=
| V_Lam A t : value (Lam A t)
| V_Bool b : value (Bool b)
| V_Num n : value (Num n)
| V_Pair a b : value a -> value b -> value (Pair a b).

Create HintDb lam.
#[export] Hint Constructors value : lam.

(** [lift k t] increments the free variables of [t] that are at least [k]. *)
Fixpoint lift (k : nat) (t : term) : term :=
  match t with
  | Var x => if x <? k then Var x else Var (S x)
  | Lam A b => Lam A (lift (S k) b)
  | App f a => App (lift k f) (lift k a)
  | Bool b => Bool b
  | If c a b => If (lift k c) (lift k a) (lift k b)
  | Num n => Num n
  | Add a b => Add (lift k a) (lift k b)
  | IsZero a => IsZero (lift k a)
  | Pair a b => Pair (lift k a) (lift k b)
  | Fst p => Fst (lift k p)
  | Snd p => Snd (lift k p)
  end.

(** [subst k u t] replaces variable [k] by [u] and closes the gap. *)
Fixpoint subst (k : nat) (u t : term) : term :=
  match t with
  | Var x => if x <? k then Var x else if x =? k then u else Var (pred x)
  | Lam A b => Lam A (subst (S k) (lift 0 u) b)
  | App f a => App (subst k u f) (subst k u a)
  | Bool b => Bool b
  | If c a b => If (subst k u c) (subst k u a) (subst k u b)
  | Num n => Num n
  | Add a b => Add (subst k u a) (subst k u b)
  | IsZero a => IsZero (subst k u a)
  | Pair a b => Pair (subst k u a) (subst k u b)
  | Fst p => Fst (subst k u p)
  | Snd p => Snd (subst k u p)
  end.

(** All free variables are below [k]. *)
Fixpoint scoped (k : nat) (t : term) : Prop :=
  match t with
  | Var x => x < k
  | Lam _ b => scoped (S k) b
  | Bool _ | Num _ => True
  | App a b | Add a b | Pair a b => scoped k a /\ scoped k b
  | If c a b => scoped k c /\ scoped k a /\ scoped k b
  | IsZero a | Fst a | Snd a => scoped k a
  end.

Ltac inv H := inversion H; subst; clear H.

(** Split on every comparison of indices in the goal. *)
Ltac index_cases :=
  repeat (cbn [lift subst];
          match goal with
          | |- context [?x <? ?y] => destruct (Nat.ltb_spec x y)
          | |- context [?x =? ?y] => destruct (Nat.eqb_spec x y)
          end; try lia).

Lemma lift_lift : forall t i j,
  i <= j -> lift i (lift j t) = lift (S j) (lift i t).
Proof.
  induction t; intros i j Hle; cbn [lift]; try (f_equal; auto; fail).
  - index_cases; reflexivity.
  - f_equal. apply IHt. lia.
Qed.

Lemma subst_lift_cancel : forall t k u, subst k u (lift k t) = t.
Proof.
  induction t; intros k u; cbn [lift subst]; try (f_equal; auto; fail).
  index_cases; reflexivity.
Qed.

Lemma lift_subst : forall t i j u,
  i <= j -> lift i (subst j u t) = subst (S j) (lift i u) (lift i t).
Proof.
  induction t; intros i j u Hle; cbn [lift subst]; try (f_equal; auto; fail).
  - index_cases; f_equal; lia.
  - f_equal. rewrite IHt by lia.
    rewrite (lift_lift u 0 i) by lia. reflexivity.
Qed.

Lemma subst_subst : forall t i j u v,
  i <= j ->
  subst j v (subst i u t) = subst i (subst j v u) (subst (S j) (lift i v) t).
Proof.
  induction t; intros i j u v Hle; cbn [subst]; try (f_equal; auto; fail).
  - index_cases; try reflexivity.
    rewrite subst_lift_cancel. reflexivity.
  - f_equal. rewrite IHt by lia.
    rewrite (lift_subst u 0 j) by lia.
    rewrite (lift_lift v 0 i) by lia. reflexivity.
Qed.

Lemma scoped_mono : forall t i j, scoped i t -> i <= j -> scoped j t.
Proof.
  induction t; simpl; intros i j Hs Hle; try (intuition eauto; fail).
  - lia.
  - apply IHt with (S i); [assumption | lia].
Qed.

Lemma lift_scoped : forall t k, scoped k t -> lift k t = t.
Proof.
  induction t; simpl; intros k Hs; try (f_equal; intuition auto; fail).
  index_cases. reflexivity.
Qed.

Lemma subst_scoped : forall t k u, scoped k t -> subst k u t = t.
Proof.
  intros t k u Hs. rewrite <- (lift_scoped t k Hs) at 1.
  apply subst_lift_cancel.
Qed.

Lemma value_subst : forall v k u, value v -> value (subst k u v).
Proof. induction 1; simpl; auto with lam. Qed.

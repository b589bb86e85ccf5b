(** * Typing and type safety *)

From Coq Require Import Arith List Lia.
From Lambda Require Import Syntax Semantics.
Import ListNotations.

Definition ctx := list ty.

Reserved Notation "G |-- t ::: A" (at level 70, t at next level, no associativity).

Inductive typed : ctx -> term -> ty -> Prop :=
| T_Var G x A : nth_error G x = Some A -> G |-- Var x ::: A
| T_Lam G t A B : A :: G |-- t ::: B -> G |-- Lam A t ::: A ~> B
| T_App G f a A B : G |-- f ::: A ~> B -> G |-- a ::: A -> G |-- App f a ::: B
| T_Bool G b : G |-- Bool b ::: TBool
| T_If G c a b A :
    G |-- c ::: TBool -> G |-- a ::: A -> G |-- b ::: A -> G |-- If c a b ::: A
| T_Num G n : G |-- Num n ::: TNat
| T_Add G a b : G |-- a ::: TNat -> G |-- b ::: TNat -> G |-- Add a b ::: TNat
| T_IsZero G a : G |-- a ::: TNat -> G |-- IsZero a ::: TBool
| T_Pair G a b A B :
    G |-- a ::: A -> G |-- b ::: B -> G |-- Pair a b ::: TProd A B
| T_Fst G p A B : G |-- p ::: TProd A B -> G |-- Fst p ::: A
| T_Snd G p A B : G |-- p ::: TProd A B -> G |-- Snd p ::: B
where "G |-- t ::: A" := (typed G t A).

#[export] Hint Constructors typed : lam.

(** ** Lookup in a context with one more binding *)

Lemma lookup_before : forall (G1 G2 : ctx) A x,
  x < length G1 -> nth_error (G1 ++ A :: G2) x = nth_error (G1 ++ G2) x.
Proof. intros. rewrite !nth_error_app1 by assumption. reflexivity. Qed.

Lemma lookup_middle : forall (G1 G2 : ctx) A,
  nth_error (G1 ++ A :: G2) (length G1) = Some A.
Proof. induction G1; simpl; auto. Qed.

Lemma lookup_after : forall (G1 G2 : ctx) A x,
  length G1 <= x -> nth_error (G1 ++ A :: G2) (S x) = nth_error (G1 ++ G2) x.
Proof.
  intros G1 G2 A x Hle. rewrite !nth_error_app2 by lia.
  replace (S x - length G1) with (S (x - length G1)) by lia. reflexivity.
Qed.

(** ** Structural properties *)

Lemma typed_scoped : forall G t A, G |-- t ::: A -> scoped (length G) t.
Proof.
  induction 1; simpl; auto.
  apply nth_error_Some. congruence.
Qed.

Lemma subst_closed : forall t A k u, [] |-- t ::: A -> subst k u t = t.
Proof.
  intros t A k u Ht. apply subst_scoped.
  apply scoped_mono with 0; [exact (typed_scoped _ _ _ Ht) | lia].
Qed.

Lemma weakening : forall t G1 G2 A B,
  G1 ++ G2 |-- t ::: A -> G1 ++ B :: G2 |-- lift (length G1) t ::: A.
Proof.
  induction t; intros G1 G2 T U Ht; inv Ht; simpl; eauto with lam.
  - index_cases; constructor.
    + rewrite lookup_before; assumption.
    + rewrite lookup_after; assumption.
  - constructor. apply (IHt (A :: G1)). assumption.
Qed.

Corollary weakening_head : forall G t A B,
  G |-- t ::: A -> B :: G |-- lift 0 t ::: A.
Proof. intros G t A B. apply (weakening t []). Qed.

Lemma substitution : forall t G1 G2 u A B,
  G1 ++ B :: G2 |-- t ::: A ->
  G1 ++ G2 |-- u ::: B ->
  G1 ++ G2 |-- subst (length G1) u t ::: A.
Proof.
  induction t; intros G1 G2 u T U Ht Hu; inversion Ht as [? ? ? Hx | | | | | | | | | |];
    subst; simpl; eauto with lam.
  - index_cases.
    + constructor. rewrite lookup_before in Hx; assumption.
    + subst x. rewrite lookup_middle in Hx. congruence.
    + destruct x as [| x]; [lia |].
      rewrite lookup_after in Hx by lia. constructor. assumption.
  - constructor. apply (IHt (A :: G1)) with (B := U).
    + assumption.
    + apply weakening_head. assumption.
Qed.

Corollary substitution_head : forall G t u A B,
  B :: G |-- t ::: A -> G |-- u ::: B -> G |-- subst 0 u t ::: A.
Proof. intros G t u A B. apply (substitution t []). Qed.

(** ** Canonical forms *)

Lemma canonical_bool : forall G v,
  value v -> G |-- v ::: TBool -> exists b, v = Bool b.
Proof. intros G v Hv Ht. inv Hv; inv Ht. eauto. Qed.

Lemma canonical_nat : forall G v,
  value v -> G |-- v ::: TNat -> exists n, v = Num n.
Proof. intros G v Hv Ht. inv Hv; inv Ht. eauto. Qed.

Lemma canonical_arr : forall G v A B,
  value v -> G |-- v ::: A ~> B -> exists t, v = Lam A t.
Proof. intros G v A B Hv Ht. inv Hv; inv Ht. eauto. Qed.

Lemma canonical_prod : forall G v A B,
  value v -> G |-- v ::: TProd A B ->
  exists a b, v = Pair a b /\ value a /\ value b.
Proof. intros G v A B Hv Ht. inv Hv; inv Ht. eauto. Qed.

(** ** Safety *)

Theorem progress : forall t A, [] |-- t ::: A -> value t \/ exists u, t --> u.
Proof.
  intros t A Ht. remember [] as G eqn:HG.
  induction Ht; subst; auto with lam.
  - destruct x; discriminate.
  - right. destruct IHHt1 as [Vf | [f' Hf]]; eauto with lam.
    destruct IHHt2 as [Va | [a' Ha]]; eauto with lam.
    destruct (canonical_arr _ _ _ _ Vf Ht1) as [t ->]. eauto with lam.
  - right. destruct IHHt1 as [Vc | [c' Hc]]; eauto with lam.
    destruct (canonical_bool _ _ Vc Ht1) as [[|] ->]; eauto with lam.
  - right. destruct IHHt1 as [Va | [a' Ha]]; eauto with lam.
    destruct IHHt2 as [Vb | [b' Hb]]; eauto with lam.
    destruct (canonical_nat _ _ Va Ht1) as [m ->].
    destruct (canonical_nat _ _ Vb Ht2) as [n ->]. eauto with lam.
  - right. destruct IHHt as [Va | [a' Ha]]; eauto with lam.
    destruct (canonical_nat _ _ Va Ht) as [n ->]. eauto with lam.
  - destruct IHHt1 as [Va | [a' Ha]]; eauto with lam.
    destruct IHHt2 as [Vb | [b' Hb]]; eauto with lam.
  - right. destruct IHHt as [Vp | [p' Hp]]; eauto with lam.
    destruct (canonical_prod _ _ _ _ Vp Ht) as (a & b & -> & Va & Vb).
    eauto with lam.
  - right. destruct IHHt as [Vp | [p' Hp]]; eauto with lam.
    destruct (canonical_prod _ _ _ _ Vp Ht) as (a & b & -> & Va & Vb).
    eauto with lam.
Qed.

Theorem preservation : forall G t u A, G |-- t ::: A -> t --> u -> G |-- u ::: A.
Proof.
  intros G t u A Ht. revert u.
  induction Ht; intros u Hs; inv Hs; eauto with lam.
  - inv Ht1. eapply substitution_head; eassumption.
  - inv Ht. assumption.
  - inv Ht. assumption.
Qed.

Lemma preservation_steps : forall G t u A,
  G |-- t ::: A -> t -->* u -> G |-- u ::: A.
Proof. intros G t u A Ht Hs. induction Hs; eauto using preservation. Qed.

Theorem safety : forall t u A, [] |-- t ::: A -> t -->* u -> ~ stuck u.
Proof.
  intros t u A Ht Hs [Hn Hv].
  destruct (progress u A) as [H | [u' H]].
  - eapply preservation_steps; eassumption.
  - contradiction.
  - exact (Hn _ H).
Qed.

Corollary eval_nat : forall t v, [] |-- t ::: TNat -> t \\ v -> exists n, v = Num n.
Proof.
  intros t v Ht He. apply eval_iff_steps in He. destruct He as [Hs Hv].
  eauto using canonical_nat, preservation_steps.
Qed.

(** * Call-by-value semantics, small-step and big-step *)

From Coq Require Import Arith.
From Lambda Require Import Syntax.

Reserved Notation "t --> u" (at level 70, no associativity).
Reserved Notation "t -->* u" (at level 70, no associativity).
Reserved Notation "t \\ v" (at level 70, no associativity).

Inductive step : term -> term -> Prop :=
| S_Beta A t v : value v -> App (Lam A t) v --> subst 0 v t
| S_AppL f f' a : f --> f' -> App f a --> App f' a
| S_AppR f a a' : value f -> a --> a' -> App f a --> App f a'
| S_IfTrue a b : If (Bool true) a b --> a
| S_IfFalse a b : If (Bool false) a b --> b
| S_If c c' a b : c --> c' -> If c a b --> If c' a b
| S_AddNum m n : Add (Num m) (Num n) --> Num (m + n)
| S_AddL a a' b : a --> a' -> Add a b --> Add a' b
| S_AddR a b b' : value a -> b --> b' -> Add a b --> Add a b'
| S_IsZeroNum n : IsZero (Num n) --> Bool (n =? 0)
| S_IsZero a a' : a --> a' -> IsZero a --> IsZero a'
| S_PairL a a' b : a --> a' -> Pair a b --> Pair a' b
| S_PairR a b b' : value a -> b --> b' -> Pair a b --> Pair a b'
| S_FstPair a b : value a -> value b -> Fst (Pair a b) --> a
| S_Fst p p' : p --> p' -> Fst p --> Fst p'
| S_SndPair a b : value a -> value b -> Snd (Pair a b) --> b
| S_Snd p p' : p --> p' -> Snd p --> Snd p'
where "t --> u" := (step t u).

Inductive steps : term -> term -> Prop :=
| steps_refl t : t -->* t
| steps_cons t u v : t --> u -> u -->* v -> t -->* v
where "t -->* u" := (steps t u).

#[export] Hint Constructors step steps : lam.

Definition normal (t : term) : Prop := forall u, ~ t --> u.
Definition stuck (t : term) : Prop := normal t /\ ~ value t.

Lemma value_normal : forall v, value v -> normal v.
Proof.
  unfold normal. induction 1; intros u Hs; inv Hs.
  - eapply IHvalue1; eassumption.
  - eapply IHvalue2; eassumption.
Qed.

(** Close a goal in which some value is assumed to take a step. *)
Ltac value_steps :=
  match goal with
  | H : ?v --> ?u |- _ =>
      exfalso; apply (value_normal v) with (2 := H); solve [auto with lam]
  end.

Theorem step_deterministic : forall t u1 u2, t --> u1 -> t --> u2 -> u1 = u2.
Proof.
  intros t u1 u2 H1. revert u2.
  induction H1; intros u2 H2; inv H2;
    try reflexivity; try value_steps; f_equal; auto.
Qed.

Lemma steps_one : forall t u, t --> u -> t -->* u.
Proof. eauto with lam. Qed.

Lemma steps_trans : forall t u v, t -->* u -> u -->* v -> t -->* v.
Proof. induction 1; eauto with lam. Qed.

Lemma steps_congr : forall C : term -> term,
  (forall t u, t --> u -> C t --> C u) ->
  forall t u, t -->* u -> C t -->* C u.
Proof. intros C HC. induction 1; eauto with lam. Qed.

Lemma normal_steps : forall t u, normal t -> t -->* u -> u = t.
Proof.
  intros t u Hn Hs. destruct Hs as [| t t' u Hs _].
  - reflexivity.
  - destruct (Hn _ Hs).
Qed.

Lemma steps_linear : forall t u v,
  t -->* u -> t -->* v -> u -->* v \/ v -->* u.
Proof.
  intros t u v Hu. induction Hu as [t | t t' u Hs Hu IH]; intros Hv.
  - left. assumption.
  - destruct Hv as [t | t t'' v Hs' Hv].
    + right. eauto with lam.
    + apply IH. rewrite (step_deterministic _ _ _ Hs Hs'). assumption.
Qed.

Theorem normal_form_unique : forall t u v,
  t -->* u -> t -->* v -> normal u -> normal v -> u = v.
Proof.
  intros t u v Hu Hv Nu Nv.
  destruct (steps_linear _ _ _ Hu Hv) as [H | H].
  - symmetry. apply normal_steps; assumption.
  - apply normal_steps; assumption.
Qed.

Lemma step_subst : forall t t' k u, t --> t' -> subst k u t --> subst k u t'.
Proof.
  intros t t' k u H. induction H; simpl; auto using value_subst with lam.
  rewrite subst_subst by apply Nat.le_0_l.
  apply S_Beta. apply value_subst. assumption.
Qed.

Lemma steps_app : forall f f' a a',
  f -->* f' -> value f' -> a -->* a' -> App f a -->* App f' a'.
Proof.
  intros f f' a a' Hf Hv Ha. apply steps_trans with (App f' a).
  - apply (steps_congr (fun x => App x a)); auto with lam.
  - apply (steps_congr (App f')); auto with lam.
Qed.

Lemma steps_add : forall a b m n,
  a -->* Num m -> b -->* Num n -> Add a b -->* Num (m + n).
Proof.
  intros a b m n Ha Hb. apply steps_trans with (Add (Num m) b).
  - apply (steps_congr (fun x => Add x b)); auto with lam.
  - apply steps_trans with (Add (Num m) (Num n)).
    + apply (steps_congr (Add (Num m))); auto with lam.
    + apply steps_one. constructor.
Qed.

Lemma steps_pair : forall a a' b b',
  a -->* a' -> value a' -> b -->* b' -> Pair a b -->* Pair a' b'.
Proof.
  intros a a' b b' Ha Hv Hb. induction Ha.
  - apply steps_congr; auto with lam.
  - eauto with lam.
Qed.

(** ** Big-step evaluation *)

Inductive eval : term -> term -> Prop :=
| E_Lam A t : Lam A t \\ Lam A t
| E_Bool b : Bool b \\ Bool b
| E_Num n : Num n \\ Num n
| E_App f a A t u v :
    f \\ Lam A t -> a \\ u -> subst 0 u t \\ v -> App f a \\ v
| E_IfTrue c a b v : c \\ Bool true -> a \\ v -> If c a b \\ v
| E_IfFalse c a b v : c \\ Bool false -> b \\ v -> If c a b \\ v
| E_Add a b m n : a \\ Num m -> b \\ Num n -> Add a b \\ Num (m + n)
| E_IsZero a n : a \\ Num n -> IsZero a \\ Bool (n =? 0)
| E_Pair a b u v : a \\ u -> b \\ v -> Pair a b \\ Pair u v
| E_Fst p u v : p \\ Pair u v -> Fst p \\ u
| E_Snd p u v : p \\ Pair u v -> Snd p \\ v
where "t \\ v" := (eval t v).

#[export] Hint Constructors eval : lam.

Lemma eval_value : forall t v, t \\ v -> value v.
Proof.
  induction 1; auto with lam; inv IHeval; assumption.
Qed.

Lemma value_eval : forall v, value v -> v \\ v.
Proof. induction 1; auto with lam. Qed.

Lemma eval_steps : forall t v, t \\ v -> t -->* v.
Proof.
  induction 1; try apply steps_refl.
  - apply steps_trans with (App (Lam A t) u).
    + apply steps_app; auto with lam.
    + eapply steps_cons; [apply S_Beta |]; eauto using eval_value.
  - apply steps_trans with (If (Bool true) a b); [| eauto with lam].
    apply (steps_congr (fun x => If x a b)); auto with lam.
  - apply steps_trans with (If (Bool false) a b); [| eauto with lam].
    apply (steps_congr (fun x => If x a b)); auto with lam.
  - apply steps_add; assumption.
  - apply steps_trans with (IsZero (Num n)); [| eauto with lam].
    apply steps_congr; auto with lam.
  - apply steps_pair; eauto using eval_value.
  - apply eval_value in H. inv H.
    apply steps_trans with (Fst (Pair u v)); [| eauto with lam].
    apply steps_congr; auto with lam.
  - apply eval_value in H. inv H.
    apply steps_trans with (Snd (Pair u v)); [| eauto with lam].
    apply steps_congr; auto with lam.
Qed.

Lemma step_eval : forall t u v, t --> u -> u \\ v -> t \\ v.
Proof.
  intros t u w Hs. revert w.
  induction Hs; intros w He;
    try solve [eauto using value_eval with lam];
    inv He; eauto with lam.
Qed.

Theorem eval_iff_steps : forall t v, t \\ v <-> t -->* v /\ value v.
Proof.
  intros t v. split.
  - eauto using eval_steps, eval_value.
  - intros [Hs Hv]. induction Hs.
    + apply value_eval. assumption.
    + eapply step_eval; eauto.
Qed.

Corollary eval_deterministic : forall t u v, t \\ u -> t \\ v -> u = v.
Proof.
  intros t u v Hu Hv.
  apply (normal_form_unique t); eauto using eval_steps, eval_value, value_normal.
Qed.

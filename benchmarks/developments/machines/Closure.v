(** Finite runs of a transition relation, invariants, and function update. *)
From Coq Require Import Arith Lia.

Section Runs.
  Context {A : Type}.
  Variable R : A -> A -> Prop.

  Inductive star : A -> A -> Prop :=
  | star_refl : forall a, star a a
  | star_step : forall a b c, R a b -> star b c -> star a c.

  Inductive steps : nat -> A -> A -> Prop :=
  | steps_O : forall a, steps 0 a a
  | steps_S : forall n a b c, R a b -> steps n b c -> steps (S n) a c.

  Local Hint Constructors star steps : core.

  Definition deterministic := forall a b c, R a b -> R a c -> b = c.
  Definition terminal (a : A) := forall b, ~ R a b.
  Definition preserved (P : A -> Prop) := forall a b, P a -> R a b -> P b.

  Lemma star_one : forall a b, R a b -> star a b.
  Proof. eauto. Qed.

  Lemma star_trans : forall a b c, star a b -> star b c -> star a c.
  Proof. intros a b c H. induction H; eauto. Qed.

  Lemma star_snoc : forall a b c, star a b -> R b c -> star a c.
  Proof.
    intros a b c Hab Hbc. apply star_trans with b; [assumption|].
    now apply star_one.
  Qed.

  Lemma star_iff_steps : forall a b, star a b <-> exists n, steps n a b.
  Proof.
    intros a b. split.
    - induction 1 as [a | a b c Hab _ [n IH]]; eauto.
    - intros [n H]. induction H; eauto.
  Qed.

  Lemma steps_split : forall n m a c,
    steps (n + m) a c -> exists b, steps n a b /\ steps m b c.
  Proof.
    induction n as [|n IH]; simpl; intros m a c H.
    - exists a. auto.
    - inversion H as [|? ? b ? Hab Hbc]; subst.
      destruct (IH _ _ _ Hbc) as (d & H1 & H2). eauto.
  Qed.

  Lemma star_preserved : forall P a b, preserved P -> star a b -> P a -> P b.
  Proof.
    unfold preserved. intros P a b HP H. induction H; eauto.
  Qed.

  Lemma terminal_star : forall a b, terminal a -> star a b -> a = b.
  Proof.
    intros a b Ht H. destruct H as [|a b c Hab _]; [reflexivity|].
    destruct (Ht _ Hab).
  Qed.

  Lemma star_linear : deterministic ->
    forall a b c, star a b -> star a c -> star b c \/ star c b.
  Proof.
    intros Hdet a b c H. induction H as [a | a a1 b H1 Hb IH]; intros Hc.
    - now left.
    - destruct Hc as [a | a a2 c H2 Hc].
      + right. eauto.
      + apply IH. rewrite (Hdet _ _ _ H1 H2). exact Hc.
  Qed.

  Theorem terminal_unique : deterministic -> forall a b c,
    star a b -> terminal b -> star a c -> terminal c -> b = c.
  Proof.
    intros Hdet a b c Hb Tb Hc Tc.
    destruct (star_linear Hdet _ _ _ Hb Hc).
    - now apply terminal_star.
    - symmetry. now apply terminal_star.
  Qed.
End Runs.

Lemma star_simulation : forall A B (R : A -> A -> Prop) (Q : B -> B -> Prop) f,
  (forall a b, R a b -> star Q (f a) (f b)) ->
  forall a b, star R a b -> star Q (f a) (f b).
Proof.
  intros A B R Q f Hsim a b H. induction H.
  - constructor.
  - eapply star_trans; eauto.
Qed.

Definition upd {A} (f : nat -> A) (x : nat) (v : A) : nat -> A :=
  fun y => if x =? y then v else f y.

Lemma upd_same : forall A (f : nat -> A) x v, upd f x v x = v.
Proof. intros. unfold upd. now rewrite Nat.eqb_refl. Qed.

Lemma upd_other : forall A (f : nat -> A) x y v, x <> y -> upd f x v y = f y.
Proof.
  intros A f x y v H. unfold upd. apply Nat.eqb_neq in H. now rewrite H.
Qed.

Lemma upd_comm : forall A (f : nat -> A) x y v w z,
  x <> y -> upd (upd f x v) y w z = upd (upd f y w) x v z.
Proof.
  intros. unfold upd.
  destruct (Nat.eqb_spec y z), (Nat.eqb_spec x z); congruence.
Qed.

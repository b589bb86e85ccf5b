(** * A type checker, sound and complete *)

From Coq Require Import Bool List.
From Lambda Require Import Syntax Semantics Typing.
Import ListNotations.

Fixpoint ty_eqb (A B : ty) : bool :=
  match A, B with
  | TBool, TBool | TNat, TNat => true
  | TArr A1 A2, TArr B1 B2
  | TProd A1 A2, TProd B1 B2 => ty_eqb A1 B1 && ty_eqb A2 B2
  | _, _ => false
  end.

Lemma ty_eqb_refl : forall A, ty_eqb A A = true.
Proof. induction A; simpl; auto using andb_true_intro. Qed.

Lemma ty_eqb_eq : forall A B, ty_eqb A B = true -> A = B.
Proof.
  induction A; destruct B; simpl; intros H; try discriminate; try reflexivity;
    apply andb_true_iff in H; destruct H; f_equal; auto.
Qed.

Notation "'let?' x := e 'in' k" :=
  (match e with Some x => k | None => None end)
  (at level 200, x name, right associativity).

Fixpoint infer (G : ctx) (t : term) : option ty :=
  match t with
  | Var x => nth_error G x
  | Lam A b => let? B := infer (A :: G) b in Some (A ~> B)
  | App f a =>
      let? F := infer G f in
      let? X := infer G a in
      match F with
      | TArr A B => if ty_eqb A X then Some B else None
      | _ => None
      end
  | Bool _ => Some TBool
  | If c a b =>
      let? C := infer G c in
      let? A := infer G a in
      let? B := infer G b in
      if ty_eqb C TBool && ty_eqb A B then Some A else None
  | Num _ => Some TNat
  | Add a b =>
      let? A := infer G a in
      let? B := infer G b in
      if ty_eqb A TNat && ty_eqb B TNat then Some TNat else None
  | IsZero a => let? A := infer G a in if ty_eqb A TNat then Some TBool else None
  | Pair a b => let? A := infer G a in let? B := infer G b in Some (TProd A B)
  | Fst p => match infer G p with Some (TProd A _) => Some A | _ => None end
  | Snd p => match infer G p with Some (TProd _ B) => Some B | _ => None end
  end.

(** Follow the only branch of the checker that can succeed. *)
Ltac follow :=
  repeat match goal with
  | H : Some _ = Some _ |- _ => inv H
  | H : _ && _ = true |- _ => apply andb_true_iff in H; destruct H
  | H : ty_eqb _ _ = true |- _ => apply ty_eqb_eq in H; subst
  | H : match ?e with _ => _ end = Some _ |- _ =>
      destruct e eqn:?; try discriminate H
  end.

Theorem infer_sound : forall t G A, infer G t = Some A -> G |-- t ::: A.
Proof.
  induction t; simpl; intros G T H; follow; eauto with lam.
Qed.

Theorem infer_complete : forall G t A, G |-- t ::: A -> infer G t = Some A.
Proof.
  induction 1; simpl;
    rewrite ?IHtyped, ?IHtyped1, ?IHtyped2, ?IHtyped3, ?ty_eqb_refl; auto.
Qed.

Corollary typed_unique : forall G t A B, G |-- t ::: A -> G |-- t ::: B -> A = B.
Proof. intros G t A B HA HB. apply infer_complete in HA, HB. congruence. Qed.

Corollary infer_none : forall G t,
  infer G t = None <-> forall A, ~ G |-- t ::: A.
Proof.
  intros G t. split.
  - intros H A Ht. apply infer_complete in Ht. congruence.
  - intros H. destruct (infer G t) as [A |] eqn:E; [| reflexivity].
    destruct (H A). apply infer_sound. assumption.
Qed.

Corollary checked_safe : forall t u A,
  infer [] t = Some A -> t -->* u -> ~ stuck u.
Proof. eauto using safety, infer_sound. Qed.

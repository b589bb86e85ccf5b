(** * A verification-condition generator, and two verified programs *)

From Coq Require Import ZArith Bool Lia.
From Hoare Require Import Lang Logic.

(** Commands whose loops carry an invariant. *)
Inductive acmd :=
| ASkip
| AAssign (x : var) (e : expr)
| ASeq (c1 c2 : acmd)
| ACond (b : test) (c1 c2 : acmd)
| AWhile (J : assn) (b : test) (c : acmd).

Fixpoint erase (c : acmd) : cmd :=
  match c with
  | ASkip => Skip
  | AAssign x e => x <- e
  | ASeq c1 c2 => erase c1 ;; erase c2
  | ACond b c1 c2 => Cond b (erase c1) (erase c2)
  | AWhile _ b c => While b (erase c)
  end.

Fixpoint pre (c : acmd) (Q : assn) : assn :=
  match c with
  | ASkip => Q
  | AAssign x e => before x e Q
  | ASeq c1 c2 => pre c1 (pre c2 Q)
  | ACond b c1 c2 => fun s => if holds s b then pre c1 Q s else pre c2 Q s
  | AWhile J _ _ => J
  end.

Fixpoint vc (c : acmd) (Q : assn) : Prop :=
  match c with
  | ASkip | AAssign _ _ => True
  | ASeq c1 c2 => vc c1 (pre c2 Q) /\ vc c2 Q
  | ACond _ c1 c2 => vc c1 Q /\ vc c2 Q
  | AWhile J b c => (when b J |= pre c J) /\ (unless b J |= Q) /\ vc c J
  end.

Lemma pre_mono : forall c Q Q', Q |= Q' -> pre c Q |= pre c Q'.
Proof.
  unfold entails. induction c; simpl; intros Q Q' H s; auto.
  - apply H.
  - apply IHc1. now apply IHc2.
  - destruct (holds s b); eauto.
Qed.

Lemma vc_mono : forall c Q Q', Q |= Q' -> vc c Q -> vc c Q'.
Proof.
  induction c; simpl; intros Q Q' H V; auto.
  - destruct V. split; eauto using pre_mono.
  - destruct V. split; eauto.
  - destruct V as (V1 & V2 & V3). repeat split; auto. intros s Hs. auto.
Qed.

Lemma vc_derives : forall c Q, vc c Q -> derives (pre c Q) (erase c) Q.
Proof.
  induction c; simpl; intros Q V.
  - constructor.
  - constructor.
  - destruct V. eapply d_seq; eauto.
  - destruct V as [V1 V2]. apply d_cond.
    + eapply d_pre; [now apply IHc1 |]. intros s [H Hb]. now rewrite Hb in H.
    + eapply d_pre; [now apply IHc2 |]. intros s [H Hb]. now rewrite Hb in H.
  - destruct V as (V1 & V2 & V3).
    eapply d_post; [| exact V2]. apply d_while. eapply d_pre; eauto.
Qed.

Theorem vc_sound : forall P c Q, vc c Q -> P |= pre c Q -> valid P (erase c) Q.
Proof. intros. apply soundness. eauto using d_pre, vc_derives. Qed.

(** Every derivation can be turned into annotations. *)
Theorem vc_complete : forall P c Q,
  derives P c Q -> exists a, erase a = c /\ vc a Q /\ (P |= pre a Q).
Proof.
  induction 1.
  - exists ASkip. simpl. unfold entails. auto.
  - exists (AAssign x e). simpl. unfold entails. auto.
  - destruct IHderives1 as (a1 & <- & V1 & P1).
    destruct IHderives2 as (a2 & <- & V2 & P2).
    exists (ASeq a1 a2). simpl. repeat split; eauto using vc_mono.
    intros s Hs. apply (pre_mono a1 R); auto.
  - destruct IHderives1 as (a1 & <- & V1 & P1).
    destruct IHderives2 as (a2 & <- & V2 & P2).
    exists (ACond b a1 a2). simpl. repeat split; auto.
    intros s Hs. destruct (holds s b) eqn:Hb; [apply P1 | apply P2]; now split.
  - destruct IHderives as (a & <- & V & Pa).
    exists (AWhile J b a). simpl. unfold entails in *. auto 6.
  - destruct IHderives as (a & <- & V & Pa).
    exists a. repeat split; eauto using vc_mono.
    intros s Hs. apply (pre_mono a Q'); auto.
Qed.

(** ** Examples *)

Definition vN : var := 0.
Definition vD : var := 1.
Definition vQ : var := 2.
Definition vR : var := 3.

Local Open Scope Z_scope.

Ltac open_vc :=
  unfold entails, when, unless, before, set, vN, vD, vQ, vR in *; simpl in *.

(** Euclidean division by repeated subtraction. *)

Definition div_inv (n d : Z) : assn :=
  fun s => s vD = d /\ n = d * s vQ + s vR /\ 0 <= s vR.

Definition div_loop (n d : Z) : acmd :=
  AWhile (div_inv n d) (Leq (Var vD) (Var vR))
    (ASeq (AAssign vR (Bin Sub (Var vR) (Var vD)))
          (AAssign vQ (Bin Add (Var vQ) (Const 1)))).

Definition div_prog (n d : Z) : acmd :=
  ASeq (AAssign vQ (Const 0)) (ASeq (AAssign vR (Var vN)) (div_loop n d)).

Lemma div_inv_exit : forall n d s,
  div_inv n d s -> s vR < d -> s vQ = n / d /\ s vR = n mod d.
Proof.
  intros n d s (_ & E & H0) Hlt. split.
  - apply Z.div_unique with (s vR); auto.
  - apply Z.mod_unique with (s vQ); auto.
Qed.

Theorem div_correct : forall n d,
  valid (fun s => s vN = n /\ s vD = d /\ 0 <= n)
        (erase (div_prog n d))
        (fun s => s vQ = n / d /\ s vR = n mod d).
Proof.
  intros n d. apply vc_sound.
  - simpl. do 2 (split; trivial). split; [| split; auto].
    + unfold div_inv. open_vc. intros s [H Hb]. apply Z.leb_le in Hb. lia.
    + intros s [H Hb]. apply div_inv_exit; auto.
      apply Z.leb_gt in Hb. destruct H as [<- _]. exact Hb.
  - simpl. unfold div_inv. open_vc. lia.
Qed.

Lemma div_loop_terminates : forall n d,
  0 < d ->
  total (div_inv n d) (erase (div_loop n d))
        (unless (Leq (Var vD) (Var vR)) (div_inv n d)).
Proof.
  intros n d Hd. apply total_while with (m := fun s => Z.to_nat (s vR)).
  intros k s [[H Hb] Hk]. eexists. split.
  - eapply ex_seq; apply ex_assign.
  - unfold div_inv in *. open_vc. apply Z.leb_le in Hb. lia.
Qed.

(** Integer square root: [vR] holds the square of [vQ + 1]. *)

Definition sqrt_inv (n : Z) : assn :=
  fun s => s vN = n /\ 0 <= s vQ /\ s vQ * s vQ <= n /\
           s vR = (s vQ + 1) * (s vQ + 1).

Definition sqrt_prog (n : Z) : acmd :=
  ASeq (ASeq (AAssign vQ (Const 0)) (AAssign vR (Const 1)))
    (AWhile (sqrt_inv n) (Leq (Var vR) (Var vN))
       (ASeq (AAssign vQ (Bin Add (Var vQ) (Const 1)))
             (AAssign vR (Bin Add (Bin Add (Var vR) (Const 1))
                                  (Bin Mul (Var vQ) (Const 2)))))).

Theorem sqrt_correct : forall n,
  valid (fun s => s vN = n /\ 0 <= n) (erase (sqrt_prog n))
        (fun s => s vQ = Z.sqrt n).
Proof.
  intros n. apply vc_sound; simpl; unfold sqrt_inv; open_vc; [| lia].
  split; auto. split; [| split; auto]; intros s [H Hb].
  - apply Z.leb_le in Hb. lia.
  - apply Z.leb_gt in Hb. symmetry. apply Z.sqrt_unique. lia.
Qed.

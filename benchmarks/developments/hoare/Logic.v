(** * Hoare logic: soundness, relative completeness and termination *)

From Coq Require Import ZArith List Lia.
From Hoare Require Import Lang Equiv.

Definition assn := store -> Prop.

Definition entails (P Q : assn) : Prop := forall s, P s -> Q s.
Infix "|=" := entails (at level 80).

Definition before (x : var) (e : expr) (Q : assn) : assn :=
  fun s => Q (set s x (eval s e)).
Definition when (b : test) (P : assn) : assn :=
  fun s => P s /\ holds s b = true.
Definition unless (b : test) (P : assn) : assn :=
  fun s => P s /\ holds s b = false.

(** ** Valid triples *)

Definition valid (P : assn) (c : cmd) (Q : assn) : Prop :=
  forall s t, exec s c t -> P s -> Q t.

Lemma valid_assign : forall Q x e, valid (before x e Q) (x <- e) Q.
Proof. intros Q x e s t H HP. inv H. exact HP. Qed.

Lemma valid_seq : forall P R Q c d,
  valid P c R -> valid R d Q -> valid P (c ;; d) Q.
Proof. unfold valid. intros. inv_exec. eauto. Qed.

Lemma valid_cond : forall P Q b c d,
  valid (when b P) c Q -> valid (unless b P) d Q -> valid P (Cond b c d) Q.
Proof. unfold valid, when, unless. intros. inv_exec; eauto. Qed.

Lemma valid_while : forall J b c,
  valid (when b J) c J -> valid J (While b c) (unless b J).
Proof.
  unfold valid, when, unless. intros J b c H.
  apply (while_ind b c (fun s t => J s -> J t /\ holds t b = false)); eauto.
Qed.

Lemma valid_conseq : forall P P' Q Q' c,
  P |= P' -> valid P' c Q' -> Q' |= Q -> valid P c Q.
Proof. unfold valid, entails. eauto. Qed.

Lemma valid_simp : forall P Q c, valid P c Q -> valid P (simp c) Q.
Proof. intros P Q c H s t E. apply H. now apply simp_correct. Qed.

(** An expression keeps its value if none of its variables is written. *)
Lemma valid_frame : forall P Q c e v,
  (forall x, In x (reads e) -> ~ In x (writes c)) ->
  valid P c Q ->
  valid (fun s => P s /\ eval s e = v) c (fun s => Q s /\ eval s e = v).
Proof.
  intros P Q c e v D H s t E [HP Hv]. split.
  - eapply H; eauto.
  - rewrite <- Hv. apply eval_agree. intros x Hx.
    eapply exec_unwritten; eauto.
Qed.

(** ** The proof system *)

Inductive derives : assn -> cmd -> assn -> Prop :=
| d_skip : forall P, derives P Skip P
| d_assign : forall Q x e, derives (before x e Q) (x <- e) Q
| d_seq : forall P R Q c d,
    derives P c R -> derives R d Q -> derives P (c ;; d) Q
| d_cond : forall P Q b c d,
    derives (when b P) c Q -> derives (unless b P) d Q ->
    derives P (Cond b c d) Q
| d_while : forall J b c,
    derives (when b J) c J -> derives J (While b c) (unless b J)
| d_conseq : forall P P' Q Q' c,
    P |= P' -> derives P' c Q' -> Q' |= Q -> derives P c Q.

Lemma d_pre : forall P P' Q c, derives P' c Q -> P |= P' -> derives P c Q.
Proof. intros. eapply d_conseq; eauto. now intros s. Qed.

Lemma d_post : forall P Q Q' c, derives P c Q' -> Q' |= Q -> derives P c Q.
Proof. intros P Q Q' c H HQ. apply d_conseq with P Q'; auto. now intros s. Qed.

Theorem soundness : forall P c Q, derives P c Q -> valid P c Q.
Proof.
  induction 1.
  - intros s t E. now inv E.
  - apply valid_assign.
  - eapply valid_seq; eassumption.
  - now apply valid_cond.
  - now apply valid_while.
  - eapply valid_conseq; eassumption.
Qed.

(** ** Weakest liberal preconditions *)

Definition wlp (c : cmd) (Q : assn) : assn :=
  fun s => forall t, exec s c t -> Q t.

Lemma wlp_weakest : forall P c Q, valid P c Q <-> P |= wlp c Q.
Proof. unfold valid, entails, wlp. split; eauto. Qed.

Lemma wlp_invariant : forall b c Q,
  when b (wlp (While b c) Q) |= wlp c (wlp (While b c) Q).
Proof. intros b c Q s [H Hb] t E u E'. apply H. eauto with lang. Qed.

Lemma wlp_derivable : forall c Q, derives (wlp c Q) c Q.
Proof.
  induction c as [| x e | c1 IH1 c2 IH2 | b c1 IH1 c2 IH2 | b c IH]; intros Q.
  - eapply d_pre; [apply d_skip |]. intros s H. apply H. constructor.
  - eapply d_pre; [apply d_assign |]. intros s H. apply H. constructor.
  - apply d_seq with (wlp c2 Q); [| apply IH2].
    eapply d_pre; [apply IH1 |].
    intros s H t E u E'. apply H. eauto with lang.
  - apply d_cond.
    + eapply d_pre; [apply IH1 |]. intros s [H Hb] t E. auto with lang.
    + eapply d_pre; [apply IH2 |]. intros s [H Hb] t E. auto with lang.
  - eapply d_post.
    + apply d_while. eapply d_pre; [apply IH | apply wlp_invariant].
    + intros s [H Hb]. auto with lang.
Qed.

Theorem completeness : forall P c Q, valid P c Q -> derives P c Q.
Proof.
  intros P c Q H. eapply d_pre; [apply wlp_derivable | now apply wlp_weakest].
Qed.

(** ** Total correctness *)

Definition total (P : assn) (c : cmd) (Q : assn) : Prop :=
  forall s, P s -> exists t, exec s c t /\ Q t.

Lemma total_valid : forall P c Q, total P c Q -> valid P c Q.
Proof.
  intros P c Q H s t E HP. destruct (H s HP) as (t' & E' & HQ).
  now rewrite (exec_deterministic _ _ _ _ E E').
Qed.

Lemma total_while : forall J b c (m : store -> nat),
  (forall n, total (fun s => when b J s /\ m s = n) c (fun s => J s /\ m s < n)) ->
  total J (While b c) (unless b J).
Proof.
  unfold when, unless. intros J b c m H s.
  remember (m s) as n eqn:En. revert s En.
  induction n as [n IH] using lt_wf_ind. intros s En HJ.
  destruct (holds s b) eqn:Hb.
  - destruct (H n s) as (t & E & Ht & Hlt); auto.
    destruct (IH (m t) Hlt t eq_refl Ht) as (u & E' & Hu).
    exists u. eauto with lang.
  - exists s. auto with lang.
Qed.

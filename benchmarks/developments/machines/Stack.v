(** A stack machine with structured control, and a compiler targeting it. *)
From Coq Require Import List ZArith Lia.
From Machines Require Import Closure Source.
Import ListNotations.

Inductive instr :=
| Push (z : Z) | Load (x : nat) | Store (x : nat) | Prim (o : op)
| Branch (p q : list instr) | Loop (test body : list instr).

Definition config := (list instr * list Z * env)%type.

Inductive step : config -> config -> Prop :=
| SPush : forall z k st m, step (Push z :: k, st, m) (k, z :: st, m)
| SLoad : forall x k st m, step (Load x :: k, st, m) (k, m x :: st, m)
| SStore : forall x k v st m, step (Store x :: k, v :: st, m) (k, st, upd m x v)
| SPrim : forall o k a b st m,
    step (Prim o :: k, b :: a :: st, m) (k, denote o a b :: st, m)
| SThen : forall p q k v st m, v <> 0%Z ->
    step (Branch p q :: k, v :: st, m) (p ++ k, st, m)
| SElse : forall p q k st m, step (Branch p q :: k, 0%Z :: st, m) (q ++ k, st, m)
| SLoop : forall t b k st m,
    step (Loop t b :: k, st, m) (t ++ Branch (b ++ [Loop t b]) [] :: k, st, m).
#[export] Hint Constructors step : core.
Notation "a ==>* b" := (star step a b) (at level 70).

Definition next (c : config) : option config :=
  match c with
  | (Push z :: k, st, m) => Some (k, z :: st, m)
  | (Load x :: k, st, m) => Some (k, m x :: st, m)
  | (Store x :: k, v :: st, m) => Some (k, st, upd m x v)
  | (Prim o :: k, b :: a :: st, m) => Some (k, denote o a b :: st, m)
  | (Branch p q :: k, v :: st, m) => Some ((if (v =? 0)%Z then q else p) ++ k, st, m)
  | (Loop t b :: k, st, m) => Some (t ++ Branch (b ++ [Loop t b]) [] :: k, st, m)
  | _ => None
  end.

Fixpoint run fuel c :=
  match fuel with
  | 0 => None
  | S f => match next c with Some d => run f d | None => Some c end
  end.

Lemma next_complete : forall c d, step c d -> next c = Some d.
Proof.
  destruct 1; simpl; try reflexivity.
  destruct (Z.eqb_spec v 0); [contradiction | reflexivity].
Qed.

Lemma next_sound : forall c d, next c = Some d -> step c d.
Proof.
  intros [[[|i k] st] m] d H; [discriminate|].
  destruct i; simpl in H.
  - inversion H. constructor.
  - inversion H. constructor.
  - destruct st; inversion H. constructor.
  - destruct st as [|b [|a st]]; inversion H. constructor.
  - destruct st as [|v st]; inversion H.
    destruct (Z.eqb_spec v 0); subst; auto.
  - inversion H. constructor.
Qed.

Theorem step_det : deterministic step.
Proof. intros a b c H1 H2. apply next_complete in H1, H2. congruence. Qed.

Lemma next_none : forall c, next c = None <-> terminal step c.
Proof.
  intros c. split.
  - intros H d Hd. apply next_complete in Hd. congruence.
  - intros H. destruct (next c) as [d|] eqn:E; [|reflexivity].
    exfalso. apply (H d), next_sound, E.
Qed.

Lemma halted_terminal : forall st m, terminal step ([], st, m).
Proof. intros. now apply next_none. Qed.

Lemma run_mono : forall f g c d, f <= g -> run f c = Some d -> run g c = Some d.
Proof.
  induction f as [|f IH]; intros g c d Hle H; [discriminate|].
  destruct g as [|g]; [lia|]. simpl in *.
  destruct (next c); [apply IH; [lia|] |]; assumption.
Qed.

Theorem run_sound : forall f c d, run f c = Some d -> c ==>* d /\ terminal step d.
Proof.
  induction f as [|f IH]; simpl; intros c d H; [discriminate|].
  destruct (next c) as [c'|] eqn:E.
  - apply IH in H as [Hs Ht]. split; [|exact Ht].
    econstructor; eauto using next_sound.
  - injection H as <-. split; [constructor | now apply next_none].
Qed.

Theorem run_complete : forall c d, c ==>* d -> terminal step d -> exists f, run f c = Some d.
Proof.
  induction 1 as [c | a b c Hab _ IH]; intros Ht.
  - exists 1. simpl. apply next_none in Ht. now rewrite Ht.
  - destruct (IH Ht) as [f Hf]. exists (S f). simpl.
    now rewrite (next_complete _ _ Hab).
Qed.

Definition extend k' st' (c : config) : config :=
  let '(k, st, m) := c in (k ++ k', st ++ st', m).

Lemma step_extend : forall k st c d, step c d -> step (extend k st c) (extend k st d).
Proof. destruct 1; simpl; rewrite <- ?app_assoc; simpl; auto. Qed.

Lemma star_extend : forall k st c d, c ==>* d -> extend k st c ==>* extend k st d.
Proof.
  intros k st. apply star_simulation. intros. now apply star_one, step_extend.
Qed.

Fixpoint cexpr e :=
  match e with
  | Num z => [Push z]
  | Var x => [Load x]
  | Bin o a b => cexpr a ++ cexpr b ++ [Prim o]
  end.

Fixpoint compile s :=
  match s with
  | Skip => []
  | Assign x e => cexpr e ++ [Store x]
  | Seq s t => compile s ++ compile t
  | If e s t => cexpr e ++ [Branch (compile s) (compile t)]
  | While e s => [Loop (cexpr e) (compile s)]
  end.

Lemma cexpr_no_store : forall e x, ~ In (Store x) (cexpr e).
Proof.
  induction e; intros y; simpl; rewrite ?in_app_iff; simpl;
    intuition (try discriminate; eauto).
Qed.

Lemma cexpr_ok : forall e k st m, (cexpr e ++ k, st, m) ==>* (k, eval m e :: st, m).
Proof.
  induction e as [z|x|o a IHa b IHb]; intros k st m; simpl.
  - apply star_one. constructor.
  - apply star_one. constructor.
  - rewrite <- !app_assoc.
    eapply star_trans; [apply IHa|]. eapply star_trans; [apply IHb|].
    apply star_one. constructor.
Qed.

Ltac run_expr := eapply star_trans; [apply cexpr_ok|]; simpl.

Theorem compile_ok : forall s m n, exec s m n ->
  forall k st, (compile s ++ k, st, m) ==>* (k, st, n).
Proof.
  induction 1; intros k st; simpl; rewrite <- ?app_assoc.
  - constructor.
  - run_expr. apply star_one. constructor.
  - eapply star_trans; eauto.
  - run_expr. eapply star_step; [now apply SThen | auto].
  - run_expr. rewrite H. eapply star_step; [apply SElse | auto].
  - eapply star_step; [constructor|]. run_expr. rewrite H.
    apply star_one. apply (SElse _ []).
  - eapply star_step; [constructor|]. run_expr.
    eapply star_step; [now apply SThen|]. rewrite <- app_assoc.
    eapply star_trans; [apply IHexec1 | apply IHexec2].
Qed.

Corollary compile_runs : forall s m n, exec s m n ->
  exists f, run f (compile s, [], m) = Some ([], [], n).
Proof.
  intros s m n H. apply run_complete; [|apply halted_terminal].
  rewrite <- (app_nil_r (compile s)). now apply compile_ok.
Qed.

Corollary compile_result : forall s m n f c,
  exec s m n -> run f (compile s, [], m) = Some c -> c = ([], [], n).
Proof.
  intros s m n f c H Hf. destruct (compile_runs _ _ _ H) as [g Hg].
  apply run_mono with (g := f + g) in Hf; [|lia].
  apply run_mono with (g := f + g) in Hg; [|lia]. congruence.
Qed.

(** A ticket lock shared by any number of threads. *)
From Coq Require Import Arith Lia.
From Machines Require Import Closure.

Inductive phase := Idle | Waiting (t : nat) | Inside (t : nat).
Record state := St { issued : nat; serving : nat; thread : nat -> phase }.

Definition init := St 0 0 (fun _ => Idle).

Inductive move : state -> state -> Prop :=
| Draw : forall n k f i, f i = Idle ->
    move (St n k f) (St (S n) k (upd f i (Waiting n)))
| Enter : forall n k f i, f i = Waiting k ->
    move (St n k f) (St n k (upd f i (Inside k)))
| Leave : forall n k f i t, f i = Inside t ->
    move (St n k f) (St n (S k) (upd f i Idle)).

Definition reachable := star move init.
Definition holds p t := match p with Idle => False | Waiting u | Inside u => u = t end.

Definition in_range s := forall i t, holds (thread s i) t -> serving s <= t < issued s.
Definition distinct s := forall i j t, holds (thread s i) t -> holds (thread s j) t -> i = j.
Definition served s := forall i t, thread s i = Inside t -> t = serving s.
Definition covered s := forall t, serving s <= t < issued s -> exists i, holds (thread s i) t.
Definition inv s :=
  serving s <= issued s /\ in_range s /\ distinct s /\ served s /\ covered s.

Ltac cases :=
  unfold upd in *;
  repeat match goal with
  | H : context [?a =? ?b] |- _ => destruct (Nat.eqb_spec a b)
  | |- context [?a =? ?b] => destruct (Nat.eqb_spec a b)
  end; simpl in *.

Lemma inside_holds : forall p t, p = Inside t -> holds p t.
Proof. now intros p t ->. Qed.

Lemma waiting_holds : forall p t, p = Waiting t -> holds p t.
Proof. now intros p t ->. Qed.

Lemma holds_fun : forall p t u, holds p t -> holds p u -> t = u.
Proof. intros [] ? ?; simpl; lia. Qed.

Lemma enter_holds : forall f i k j t, f i = Waiting k ->
  (holds (upd f i (Inside k) j) t <-> holds (f j) t).
Proof. intros f i k j t E. cases; [subst; rewrite E|]; reflexivity. Qed.

Lemma inv_init : inv init.
Proof.
  unfold inv, in_range, distinct, served, covered; simpl.
  repeat split; intros; try discriminate; lia.
Qed.

Lemma move_order : forall s s', inv s -> move s s' -> serving s' <= issued s'.
Proof.
  intros s s' (Ho & Hr & _) H. destruct H; simpl in *; try lia.
  apply inside_holds, (Hr i) in H. simpl in H. lia.
Qed.

Lemma move_range : forall s s', inv s -> move s s' -> in_range s'.
Proof.
  intros s s' (Ho & Hr & Hd & Hs & _) H j u Hj.
  unfold in_range, distinct, served in *. destruct H; simpl in *.
  - cases; [|apply Hr in Hj]; lia.
  - apply enter_holds in Hj; eauto.
  - cases; [contradiction|]. pose proof (Hr _ _ Hj).
    assert (u <> k); [|lia]. intros ->.
    rewrite (Hs _ _ H) in H. apply inside_holds in H. eauto.
Qed.

Lemma move_distinct : forall s s', inv s -> move s s' -> distinct s'.
Proof.
  intros s s' (_ & Hr & Hd & _) H a b u Ha Hb.
  unfold in_range, distinct in *. destruct H; simpl in *.
  - cases; try congruence; eauto; (apply Hr in Ha || apply Hr in Hb); lia.
  - apply enter_holds in Ha; [|assumption]. apply enter_holds in Hb; eauto.
  - cases; try contradiction. eauto.
Qed.

Lemma move_served : forall s s', inv s -> move s s' -> served s'.
Proof.
  intros s s' (_ & _ & Hd & Hs & _) H j u Hj.
  unfold distinct, served in *. destruct H; simpl in *; cases; try congruence; eauto.
  assert (i = j); [|contradiction].
  rewrite (Hs _ _ H) in H. rewrite (Hs _ _ Hj) in Hj.
  apply Hd with k; now apply inside_holds.
Qed.

Lemma move_covered : forall s s', inv s -> move s s' -> covered s'.
Proof.
  intros s s' (_ & _ & _ & Hs & Hc) H u Hu.
  unfold served, covered in *. destruct H; simpl in *.
  - destruct (Nat.eq_dec u n) as [->|Hne].
    + exists i. now rewrite upd_same.
    + destruct (Hc u) as [j Hj]; [lia|]. exists j.
      rewrite upd_other; [assumption|]. intros ->. now rewrite H in Hj.
  - destruct (Hc u Hu) as [j Hj]. exists j. now apply enter_holds.
  - destruct (Hc u) as [j Hj]; [lia|]. exists j.
    rewrite upd_other; [assumption|]. intros ->.
    rewrite H in Hj. apply Hs in H. simpl in Hj. lia.
Qed.

Theorem inv_preserved : preserved move inv.
Proof.
  intros s s' Hi H. split; [eapply move_order; eauto|].
  split; [eapply move_range; eauto|].
  split; [eapply move_distinct; eauto|].
  split; [eapply move_served | eapply move_covered]; eauto.
Qed.

Corollary reachable_inv : forall s, reachable s -> inv s.
Proof. intros s H. exact (star_preserved _ _ _ _ inv_preserved H inv_init). Qed.

Theorem mutual_exclusion : forall s i j t u, reachable s ->
  thread s i = Inside t -> thread s j = Inside u -> i = j.
Proof.
  intros s i j t u H Hi Hj. destruct (reachable_inv _ H) as (_ & _ & Hd & Hs & _).
  apply (Hd i j (serving s)).
  - rewrite Hi. exact (Hs _ _ Hi).
  - rewrite Hj. exact (Hs _ _ Hj).
Qed.

Theorem first_come_first_served : forall s i j t u, reachable s ->
  thread s i = Inside t -> thread s j = Waiting u -> t < u.
Proof.
  intros s i j t u H Hi Hj. destruct (reachable_inv _ H) as (_ & Hr & Hd & Hs & _).
  pose proof (Hs _ _ Hi). pose proof (Hr _ _ (waiting_holds _ _ Hj)).
  destruct (Nat.eq_dec t u) as [<-|]; [|lia].
  assert (i = j) by (apply (Hd i j t); auto using inside_holds, waiting_holds).
  congruence.
Qed.

Lemma counters_grow : forall s s', star move s s' ->
  issued s <= issued s' /\ serving s <= serving s'.
Proof. induction 1 as [|a b c H _ IH]; [|destruct H; simpl in *]; lia. Qed.

Theorem can_advance : forall s, reachable s -> serving s < issued s ->
  exists s', star move s s' /\ serving s' = S (serving s).
Proof.
  intros [n k f] H Hlt. destruct (reachable_inv _ H) as (_ & _ & _ & _ & Hc).
  destruct (Hc k) as [i Hi]; simpl in *; [lia|].
  destruct (f i) as [|t|t] eqn:E; simpl in Hi; [contradiction | subst t..].
  - eexists. split.
    + eapply star_step; [apply Enter, E|].
      apply star_one. eapply Leave with (i := i). apply upd_same.
    + reflexivity.
  - eexists. split; [apply star_one; eapply Leave, E | reflexivity].
Qed.

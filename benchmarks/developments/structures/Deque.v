(** A double-ended queue kept as two lists. *)
From Coq Require Import List Arith Lia.
Import ListNotations.

Section Deque.
  Context {A : Type}.

  Record deque := mk { front : list A; back : list A }.

  Definition contents q := front q ++ rev (back q).
  Definition count q := length (front q) + length (back q).

  (** One side may be empty only when there is at most one element. *)
  Definition wf q := (length (front q) = 0 \/ length (back q) = 0) -> count q <= 1.

  Definition spread (l : list A) :=
    let n := length l / 2 in mk (firstn n l) (rev (skipn n l)).
  Definition make f b :=
    if length f * length b =? 0 then spread (f ++ rev b) else mk f b.
  Definition flip q := mk (back q) (front q).
  Definition push_front x q := make (x :: front q) (back q).
  Definition push_back x q := flip (push_front x (flip q)).
  Definition pop_front q :=
    match front q, back q with
    | x :: f, b => Some (x, make f b)
    | [], x :: _ => Some (x, mk [] [])
    | [], [] => None
    end.
  Definition pop_back q :=
    match pop_front (flip q) with Some (x, q') => Some (x, flip q') | None => None end.

  Lemma count_contents q : count q = length (contents q).
  Proof. unfold count, contents. now rewrite app_length, rev_length. Qed.

  Lemma spread_contents l : contents (spread l) = l.
  Proof. unfold contents, spread. cbn [front back]. rewrite rev_involutive. apply firstn_skipn. Qed.

  Lemma spread_wf l : wf (spread l).
  Proof.
    unfold wf, count, spread. cbn [front back].
    rewrite rev_length, firstn_length, skipn_length.
    pose proof (Nat.div_mod (length l) 2). pose proof (Nat.mod_upper_bound (length l) 2). lia.
  Qed.

  Lemma make_contents f b : contents (make f b) = f ++ rev b.
  Proof. unfold make. destruct (_ =? 0); [apply spread_contents | reflexivity]. Qed.

  Lemma make_wf f b : wf (make f b).
  Proof.
    unfold make. destruct (_ =? 0) eqn:E; [apply spread_wf |].
    apply Nat.eqb_neq in E. intros H. apply Nat.eq_mul_0 in H. contradiction.
  Qed.

  Lemma flip_contents q : contents (flip q) = rev (contents q).
  Proof. unfold contents. simpl. now rewrite rev_app_distr, rev_involutive. Qed.

  Lemma flip_wf q : wf q -> wf (flip q).
  Proof. unfold wf, count. simpl. lia. Qed.

  Hint Resolve make_wf flip_wf : core.

  Lemma push_front_contents x q : contents (push_front x q) = x :: contents q.
  Proof. apply make_contents. Qed.

  Lemma push_back_contents x q : contents (push_back x q) = contents q ++ [x].
  Proof.
    unfold push_back. rewrite flip_contents, push_front_contents, flip_contents.
    simpl. now rewrite rev_involutive.
  Qed.

  Lemma push_back_wf x q : wf (push_back x q).
  Proof. unfold push_back, push_front. auto. Qed.

  Lemma pop_front_None q : pop_front q = None <-> contents q = [].
  Proof.
    destruct q as [[| x f] [| y b]]; unfold pop_front, contents; simpl; try easy.
    split; [discriminate |]. intros H. now apply app_eq_nil in H.
  Qed.

  Theorem pop_front_Some q x q' :
    wf q -> pop_front q = Some (x, q') -> contents q = x :: contents q' /\ wf q'.
  Proof.
    destruct q as [[| y f] b]; unfold pop_front; simpl; intros W E.
    - destruct b as [| y [| z b]]; inversion E; subst.
      + split; [reflexivity |]. unfold wf, count. simpl. lia.
      + unfold wf, count in W. simpl in W. lia.
    - inversion E; subst. rewrite make_contents. auto.
  Qed.

  Theorem pop_back_Some q x q' :
    wf q -> pop_back q = Some (x, q') -> contents q = contents q' ++ [x] /\ wf q'.
  Proof.
    unfold pop_back. intros W E.
    destruct (pop_front (flip q)) as [[y p] |] eqn:Ep; inversion E; subst.
    apply pop_front_Some in Ep as [Hc Wp]; auto. split; [| auto].
    rewrite flip_contents in *. now rewrite <- (rev_involutive (contents q)), Hc.
  Qed.

  Fixpoint push_all l q := match l with [] => q | x :: l' => push_all l' (push_back x q) end.

  Fixpoint drain n q :=
    match n with
    | 0 => []
    | S n' => match pop_front q with Some (x, q') => x :: drain n' q' | None => [] end
    end.

  Lemma push_all_contents l : forall q, contents (push_all l q) = contents q ++ l.
  Proof.
    induction l as [| x l IH]; intros q; simpl.
    - now rewrite app_nil_r.
    - now rewrite IH, push_back_contents, <- app_assoc.
  Qed.

  Lemma push_all_wf l : forall q, wf q -> wf (push_all l q).
  Proof. induction l; simpl; auto using push_back_wf. Qed.

  Lemma drain_firstn n : forall q, wf q -> drain n q = firstn n (contents q).
  Proof.
    induction n as [| n IH]; intros q W; simpl; [reflexivity |].
    destruct (pop_front q) as [[x q'] |] eqn:E.
    - destruct (pop_front_Some _ _ _ W E) as [-> W']. now rewrite IH.
    - apply pop_front_None in E. now rewrite E.
  Qed.

  Theorem fifo l q : wf q -> drain (count q + length l) (push_all l q) = contents q ++ l.
  Proof.
    intros W. rewrite drain_firstn by now apply push_all_wf.
    rewrite push_all_contents, count_contents, <- app_length. apply firstn_all.
  Qed.
End Deque.

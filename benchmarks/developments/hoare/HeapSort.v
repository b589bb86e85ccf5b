(** * Heapsort, and heaps seen as sorted lists *)

From Coq Require Import Arith List Lia Permutation Sorted.
From Hoare Require Import Leftist.
Import ListNotations.

Notation sorted := (StronglySorted le).

Definition of_list (l : list nat) : heap := fold_right push Leaf l.

(** The [n] least items, in increasing order. *)
Fixpoint drain (n : nat) (h : heap) : list nat :=
  match n, pop h with
  | S n', Some (x, h') => x :: drain n' h'
  | _, _ => []
  end.

Definition to_list (h : heap) : list nat := drain (size h) h.

Definition heapsort (l : list nat) : list nat := to_list (of_list l).

Lemma of_list_wf : forall l, wf (of_list l).
Proof.
  induction l; simpl; [split; constructor | now apply push_wf].
Qed.

Lemma of_list_items : forall l, Permutation (items (of_list l)) l.
Proof.
  induction l as [| x l IH]; simpl; auto. rewrite push_items. auto.
Qed.

Lemma drain_incl : forall n h, incl (drain n h) (items h).
Proof.
  induction n as [| n IH]; simpl; intros h y Hy; [contradiction |].
  destruct (pop h) as [[x h'] |] eqn:E; [| contradiction].
  rewrite (pop_items _ _ _ E). destruct Hy; [now left | right; now apply IH].
Qed.

Lemma drain_items : forall n h, size h <= n -> Permutation (drain n h) (items h).
Proof.
  induction n as [| n IH]; simpl; intros h Hn.
  - destruct h; simpl in *; [constructor | lia].
  - destruct (pop h) as [[x h'] |] eqn:E.
    + rewrite (pop_items _ _ _ E). apply perm_skip, IH.
      apply pop_size in E. lia.
    + apply pop_none in E. now rewrite E.
Qed.

Lemma drain_sorted : forall n h, wf h -> sorted (drain n h).
Proof.
  induction n as [| n IH]; simpl; intros h W; [constructor |].
  destruct (pop h) as [[x h'] |] eqn:E; constructor.
  - eauto using pop_wf.
  - apply (incl_Forall (drain_incl n h')). eapply pop_min; [apply W | exact E].
Qed.

Theorem heapsort_perm : forall l, Permutation (heapsort l) l.
Proof.
  intros l. unfold heapsort, to_list. rewrite drain_items by lia.
  apply of_list_items.
Qed.

Theorem heapsort_sorted : forall l, sorted (heapsort l).
Proof. intros l. apply drain_sorted, of_list_wf. Qed.

Lemma sorted_unique : forall l m, sorted l -> sorted m -> Permutation l m -> l = m.
Proof.
  intros l m Hl. revert m. induction Hl as [| x l Hl IH Hx]; intros m Hm P.
  - symmetry. now apply Permutation_nil.
  - destruct Hm as [| y m Hm Hy].
    + apply Permutation_length in P. discriminate.
    + assert (x = y) as <-.
      { rewrite Forall_forall in Hx, Hy.
        assert (A : In x (y :: m)) by (rewrite <- P; now left).
        assert (B : In y (x :: l)) by (rewrite P; now left).
        destruct A as [A | A], B as [B | B]; auto using Nat.le_antisymm. }
      f_equal. apply IH; auto. eapply Permutation_cons_inv; eassumption.
Qed.

Corollary heapsort_id : forall l, sorted l -> heapsort l = l.
Proof. auto using sorted_unique, heapsort_sorted, heapsort_perm. Qed.

(** The sorted view of a heap does not depend on its shape. *)
Theorem to_list_canonical : forall a b,
  wf a -> wf b -> Permutation (items a) (items b) -> to_list a = to_list b.
Proof.
  intros a b Wa Wb P. unfold to_list.
  apply sorted_unique; auto using drain_sorted.
  now rewrite !drain_items by lia.
Qed.

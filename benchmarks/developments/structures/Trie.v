(** Binary tries keyed by bit strings, with pruning of empty branches. *)
From Coq Require Import List Bool.
Import ListNotations.

Inductive trie (A : Type) := Tip | Fork (l : trie A) (o : option A) (r : trie A).
Arguments Tip {A}.
Arguments Fork {A}.

Definition key := list bool.
Definition zero {A} (t : trie A) := match t with Tip => Tip | Fork l _ _ => l end.
Definition one {A} (t : trie A) := match t with Tip => Tip | Fork _ _ r => r end.
Definition here {A} (t : trie A) := match t with Tip => None | Fork _ o _ => o end.
Definition vacant {A} (l : trie A) (o : option A) (r : trie A) :=
  match l, o, r with Tip, None, Tip => true | _, _, _ => false end.
Definition fork {A} (l : trie A) o r := if vacant l o r then Tip else Fork l o r.

Fixpoint get {A} (k : key) (t : trie A) :=
  match k with
  | [] => here t
  | b :: k' => get k' (if b then one t else zero t)
  end.

(** [put k None] removes the key. *)
Fixpoint put {A} (k : key) (v : option A) (t : trie A) :=
  match k with
  | [] => fork (zero t) v (one t)
  | false :: k' => fork (put k' v (zero t)) (here t) (one t)
  | true :: k' => fork (zero t) (here t) (put k' v (one t))
  end.

Definition orelse {A} (a b : option A) := match a with Some _ => a | None => b end.

Fixpoint union {A} (s t : trie A) :=
  match s with
  | Tip => t
  | Fork l o r => fork (union l (zero t)) (orelse o (here t)) (union r (one t))
  end.

Inductive pruned {A} : trie A -> Prop :=
| pruned_tip : pruned Tip
| pruned_fork l o r : pruned l -> pruned r -> vacant l o r = false -> pruned (Fork l o r).
#[export] Hint Constructors pruned : trie.

Lemma get_Tip A k : get k (@Tip A) = None.
Proof. induction k as [| [] k IH]; auto. Qed.

Lemma vacant_true A (l : trie A) o r : vacant l o r = true -> l = Tip /\ o = None /\ r = Tip.
Proof. destruct l, o, r; simpl; auto; discriminate. Qed.

Lemma get_fork A k (l : trie A) o r : get k (fork l o r) = get k (Fork l o r).
Proof.
  unfold fork. destruct (vacant l o r) eqn:E; [| reflexivity].
  apply vacant_true in E as (-> & -> & ->). now destruct k.
Qed.

Theorem get_put_same A k v : forall t : trie A, get k (put k v t) = v.
Proof. induction k as [| [] k IH]; intros t; cbn [put]; rewrite get_fork; simpl; auto. Qed.

Theorem get_put_other A k v : forall j (t : trie A), j <> k -> get j (put k v t) = get j t.
Proof.
  induction k as [| [] k IH]; intros j t Hne; cbn [put]; rewrite get_fork;
    destruct j as [| [] j]; simpl; try congruence; apply IH; congruence.
Qed.

Lemma get_union A (s : trie A) : forall t k, get k (union s t) = orelse (get k s) (get k t).
Proof.
  induction s as [| l IHl o r IHr]; intros t k; simpl.
  - now rewrite get_Tip.
  - rewrite get_fork. destruct k as [| [] k]; simpl; auto.
Qed.

Lemma fork_pruned A (l : trie A) o r : pruned l -> pruned r -> pruned (fork l o r).
Proof. unfold fork. destruct (vacant l o r) eqn:E; auto with trie. Qed.

Lemma children_pruned A (t : trie A) : pruned t -> pruned (zero t) /\ pruned (one t).
Proof. destruct 1; simpl; auto with trie. Qed.

#[export] Hint Resolve fork_pruned : trie.

Lemma put_pruned A k v : forall t : trie A, pruned t -> pruned (put k v t).
Proof.
  induction k as [| [] k IH]; intros t P; destruct (children_pruned _ _ P); simpl; auto with trie.
Qed.

Lemma union_pruned A (s : trie A) : forall t, pruned t -> pruned (union s t).
Proof.
  induction s; intros t P; simpl; [exact P |].
  destruct (children_pruned _ _ P). auto with trie.
Qed.

Lemma pruned_empty A (t : trie A) : pruned t -> (forall k, get k t = None) -> t = Tip.
Proof.
  induction 1 as [| l o r _ IHl _ IHr V]; intros H; [reflexivity |].
  rewrite (IHl (fun k => H (false :: k))), (IHr (fun k => H (true :: k))) in V.
  specialize (H []). simpl in H. subst o. discriminate.
Qed.

Theorem trie_ext A (s : trie A) : pruned s -> forall t, pruned t ->
  (forall k, get k s = get k t) -> s = t.
Proof.
  induction 1 as [| l o r Pl IHl Pr IHr V]; intros t Pt H.
  - symmetry. apply pruned_empty; [exact Pt |]. intros k. rewrite <- H. apply get_Tip.
  - destruct Pt as [| l' o' r' Pl' Pr' _].
    + apply pruned_empty; [auto with trie |]. intros k. rewrite H. apply get_Tip.
    + f_equal.
      * apply IHl; [assumption |]. intros k. exact (H (false :: k)).
      * exact (H []).
      * apply IHr; [assumption |]. intros k. exact (H (true :: k)).
Qed.

Corollary put_put A k u v (t : trie A) : pruned t -> put k v (put k u t) = put k v t.
Proof.
  intros P. apply trie_ext; auto using put_pruned. intros j.
  destruct (list_eq_dec bool_dec j k) as [-> | Hne].
  - now rewrite !get_put_same.
  - now rewrite !get_put_other.
Qed.

Corollary union_assoc A (s t u : trie A) : pruned u -> union (union s t) u = union s (union t u).
Proof.
  intros P. apply trie_ext; auto using union_pruned.
  intros k. rewrite !get_union. now destruct (get k s).
Qed.

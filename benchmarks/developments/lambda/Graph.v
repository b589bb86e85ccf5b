(** * Directed graphs as adjacency maps *)

From Coq Require Import Arith OrderedTypeEx.
From Coq Require FMapList FMapFacts FSetList FSetFacts FSetProperties.

Module NM := FMapList.Make Nat_as_OT.
Module NS := FSetList.Make Nat_as_OT.
Module MF := FMapFacts.WFacts_fun Nat_as_OT NM.
Module SF := FSetFacts.WFacts_fun Nat_as_OT NS.
Module SP := FSetProperties.WProperties_fun Nat_as_OT NS.

Definition graph := NM.t NS.t.

Definition succs (g : graph) (x : nat) : NS.t :=
  match NM.find x g with
  | Some s => s
  | None => NS.empty
  end.

Definition edge (g : graph) (x y : nat) : Prop := NS.In y (succs g x).

Definition empty_graph : graph := NM.empty NS.t.

Definition add_edge (x y : nat) (g : graph) : graph :=
  NM.add x (NS.add y (succs g x)) g.

Definition remove_edge (x y : nat) (g : graph) : graph :=
  NM.add x (NS.remove y (succs g x)) g.

Definition remove_node (x : nat) (g : graph) : graph :=
  NM.map (NS.remove x) (NM.remove x g).

Definition subgraph (g h : graph) : Prop := forall x y, edge g x y -> edge h x y.

(** ** Edges *)

Lemma succs_add_eq : forall g x s, succs (NM.add x s g) x = s.
Proof. intros. unfold succs. rewrite MF.add_eq_o; reflexivity. Qed.

Lemma succs_add_neq : forall g x y s, x <> y -> succs (NM.add x s g) y = succs g y.
Proof. intros. unfold succs. rewrite MF.add_neq_o; auto. Qed.

Lemma edge_mapsto : forall g x y,
  edge g x y <-> exists s, NM.MapsTo x s g /\ NS.In y s.
Proof.
  intros g x y. unfold edge, succs. split.
  - destruct (NM.find x g) as [s |] eqn:E; intros H.
    + exists s. split; [apply NM.find_2 |]; assumption.
    + apply SF.empty_iff in H. contradiction.
  - intros (s & Hm & Hy). rewrite (NM.find_1 Hm). assumption.
Qed.

Lemma edge_empty : forall x y, ~ edge empty_graph x y.
Proof.
  intros x y. unfold edge, succs, empty_graph. rewrite MF.empty_o, SF.empty_iff. tauto.
Qed.

Lemma edge_add : forall g a b x y,
  edge (add_edge a b g) x y <-> (x = a /\ y = b) \/ edge g x y.
Proof.
  intros g a b x y. unfold edge, add_edge.
  destruct (Nat.eq_dec a x) as [-> | Hne].
  - rewrite succs_add_eq, SF.add_iff. intuition auto.
  - rewrite succs_add_neq by assumption. intuition congruence.
Qed.

Lemma edge_remove : forall g a b x y,
  edge (remove_edge a b g) x y <-> edge g x y /\ ~ (x = a /\ y = b).
Proof.
  intros g a b x y. unfold edge, remove_edge.
  destruct (Nat.eq_dec a x) as [-> | Hne].
  - rewrite succs_add_eq, SF.remove_iff. intuition auto.
  - rewrite succs_add_neq by assumption. intuition congruence.
Qed.

Lemma edge_remove_node : forall g a x y,
  edge (remove_node a g) x y <-> edge g x y /\ x <> a /\ y <> a.
Proof.
  intros g a x y. unfold edge, succs, remove_node. rewrite MF.map_o.
  destruct (Nat.eq_dec a x) as [-> | Hne].
  - rewrite MF.remove_eq_o by reflexivity. simpl. rewrite SF.empty_iff. tauto.
  - rewrite MF.remove_neq_o by assumption.
    destruct (NM.find x g) as [s |]; simpl.
    + rewrite SF.remove_iff. intuition auto.
    + rewrite SF.empty_iff. tauto.
Qed.

Lemma subgraph_add : forall g a b, subgraph g (add_edge a b g).
Proof. intros g a b x y H. apply edge_add. auto. Qed.

Lemma subgraph_remove : forall g a b, subgraph (remove_edge a b g) g.
Proof. intros g a b x y H. apply edge_remove in H. tauto. Qed.

(** ** Paths *)

Inductive path (g : graph) : nat -> nat -> Prop :=
| path_refl x : path g x x
| path_cons x y z : edge g x y -> path g y z -> path g x z.

Create HintDb graph.
#[export] Hint Constructors path : graph.

Lemma path_trans : forall g x y z, path g x y -> path g y z -> path g x z.
Proof. induction 1; eauto with graph. Qed.

Lemma path_snoc : forall g x y z, path g x y -> edge g y z -> path g x z.
Proof. eauto using path_trans with graph. Qed.

Lemma path_subgraph : forall g h x y, subgraph g h -> path g x y -> path h x y.
Proof. intros g h x y Hsub. induction 1; eauto with graph. Qed.

Lemma path_empty : forall x y, path empty_graph x y -> x = y.
Proof.
  intros x y H. destruct H as [| x y z He _]; [reflexivity |].
  destruct (edge_empty _ _ He).
Qed.

(** A path needs a new edge at most once. *)
Lemma path_add : forall g a b x y,
  path (add_edge a b g) x y <-> path g x y \/ (path g x a /\ path g b y).
Proof.
  intros g a b x y. split.
  - induction 1 as [x | x y z He _ IH]; [auto with graph |].
    apply edge_add in He. destruct He as [[-> ->] | He].
    + right. destruct IH as [H | [_ H]]; auto with graph.
    + destruct IH as [H | [H1 H2]]; eauto with graph.
  - pose proof (subgraph_add g a b) as Hsub. intros [H | [H1 H2]].
    + eapply path_subgraph; eassumption.
    + apply path_trans with a; [eapply path_subgraph; eassumption |].
      apply path_cons with b; [| eapply path_subgraph; eassumption].
      apply edge_add. auto.
Qed.

Lemma path_remove_node : forall g a x y,
  path g x y -> ~ path g x a -> path (remove_node a g) x y.
Proof.
  induction 1 as [x | x y z He Hp IH]; intros Hn; [constructor |].
  apply path_cons with y.
  - apply edge_remove_node. repeat split; [assumption | |];
      intros ->; eauto with graph.
  - apply IH. eauto with graph.
Qed.

(** ** Acyclic graphs *)

Definition acyclic (g : graph) : Prop := forall x y, edge g x y -> ~ path g y x.

Lemma acyclic_remove : forall g a b, acyclic g -> acyclic (remove_edge a b g).
Proof.
  intros g a b Hac x y He Hp. apply (Hac x y).
  - eapply subgraph_remove. eassumption.
  - eapply path_subgraph; [apply subgraph_remove | eassumption].
Qed.

Theorem acyclic_add : forall g a b,
  acyclic g -> ~ path g b a -> acyclic (add_edge a b g).
Proof.
  intros g a b Hac Hn x y He Hp.
  apply edge_add in He. apply path_add in Hp.
  destruct He as [[-> ->] | He]; [tauto |].
  destruct Hp as [Hp | [Hya Hbx]].
  - exact (Hac _ _ He Hp).
  - apply Hn. apply path_trans with x; eauto with graph.
Qed.

(** Binary random-access lists: a little-endian numeral of perfect trees. *)
From Coq Require Import List Arith Lia.
Import ListNotations.

Inductive bush (A : Type) := One (x : A) | Two (l r : bush A).
Arguments One {A}.
Arguments Two {A}.

Definition ral A := list (option (bush A)).

Inductive perfect {A} : nat -> bush A -> Prop :=
| perfect_one x : perfect 0 (One x)
| perfect_two n l r : perfect n l -> perfect n r -> perfect (S n) (Two l r).
#[export] Hint Constructors perfect : core.

Fixpoint ranked {A} n (s : ral A) : Prop :=
  match s with
  | [] => True
  | None :: s' => ranked (S n) s'
  | Some t :: s' => perfect n t /\ ranked (S n) s'
  end.

Fixpoint leaves {A} (t : bush A) :=
  match t with One x => [x] | Two l r => leaves l ++ leaves r end.

Fixpoint to_list {A} (s : ral A) :=
  match s with [] => [] | None :: s' => to_list s' | Some t :: s' => leaves t ++ to_list s' end.

Fixpoint carry {A} (t : bush A) (s : ral A) : ral A :=
  match s with
  | [] => [Some t]
  | None :: s' => Some t :: s'
  | Some u :: s' => None :: carry (Two t u) s'
  end.

Fixpoint borrow {A} (s : ral A) : option (bush A * ral A) :=
  match s with
  | [] => None
  | Some t :: s' => Some (t, None :: s')
  | None :: s' =>
      match borrow s' with Some (Two l r, s'') => Some (l, Some r :: s'') | _ => None end
  end.

Fixpoint bush_nth {A} n (t : bush A) i :=
  match t with
  | One x => if i =? 0 then Some x else None
  | Two l r =>
      if i <? 2 ^ pred n then bush_nth (pred n) l i else bush_nth (pred n) r (i - 2 ^ pred n)
  end.

Fixpoint lookup {A} n (s : ral A) i :=
  match s with
  | [] => None
  | None :: s' => lookup (S n) s' i
  | Some t :: s' => if i <? 2 ^ n then bush_nth n t i else lookup (S n) s' (i - 2 ^ n)
  end.

Fixpoint of_list {A} (l : list A) : ral A :=
  match l with [] => [] | x :: l' => carry (One x) (of_list l') end.

Lemma perfect_length A n (t : bush A) : perfect n t -> length (leaves t) = 2 ^ n.
Proof. induction 1; simpl; rewrite ?app_length; lia. Qed.

Lemma carry_to_list A (s : ral A) : forall t, to_list (carry t s) = leaves t ++ to_list s.
Proof.
  induction s as [| [u |] s IH]; intros t; simpl; auto.
  rewrite IH. simpl. now rewrite app_assoc.
Qed.

Lemma carry_ranked A (s : ral A) : forall n t, perfect n t -> ranked n s -> ranked n (carry t s).
Proof. induction s as [| [u |] s IH]; simpl; intros n t Pt R; auto. destruct R. auto. Qed.

Lemma borrow_to_list A (s : ral A) : forall t s',
  borrow s = Some (t, s') -> to_list s = leaves t ++ to_list s'.
Proof.
  induction s as [| [u |] s IH]; simpl; intros t s' E; [discriminate | now inversion E |].
  destruct (borrow s) as [[[x | l r] p] |]; inversion E; subst.
  rewrite (IH _ _ eq_refl). simpl. now rewrite app_assoc.
Qed.

Lemma borrow_ranked A (s : ral A) : forall n t s',
  ranked n s -> borrow s = Some (t, s') -> perfect n t /\ ranked n s'.
Proof.
  induction s as [| [u |] s IH]; simpl; intros n t s' R E.
  - discriminate.
  - inversion E; subst. exact R.
  - destruct (borrow s) as [[[x | l r] p] |]; inversion E; subst.
    destruct (IH _ _ _ R eq_refl) as [P Rp]. inversion P; subst. simpl. auto.
Qed.

Lemma borrow_None A (s : ral A) : forall n, ranked n s -> borrow s = None -> to_list s = [].
Proof.
  induction s as [| [u |] s IH]; simpl; intros n R E; [reflexivity | discriminate |].
  destruct (borrow s) as [[[x | l r] p] |] eqn:Eb; [| discriminate | eauto].
  destruct (borrow_ranked _ _ _ _ _ R Eb) as [P _]. inversion P.
Qed.

Lemma bush_nth_spec A n (t : bush A) :
  perfect n t -> forall i, bush_nth n t i = nth_error (leaves t) i.
Proof.
  induction 1 as [x | n l r Pl IHl Pr IHr]; intros i; simpl.
  - destruct i as [| [| i]]; reflexivity.
  - apply perfect_length in Pl. destruct (Nat.ltb_spec i (2 ^ n)).
    + rewrite nth_error_app1 by lia. apply IHl.
    + rewrite nth_error_app2, Pl by lia. apply IHr.
Qed.

Theorem lookup_spec A (s : ral A) : forall n i, ranked n s -> lookup n s i = nth_error (to_list s) i.
Proof.
  induction s as [| [t |] s IH]; simpl; intros n i R; [now destruct i | | auto].
  destruct R as [P R]. pose proof (perfect_length _ _ _ P) as L.
  destruct (Nat.ltb_spec i (2 ^ n)).
  - rewrite nth_error_app1 by lia. now apply bush_nth_spec.
  - rewrite nth_error_app2, L by lia. auto.
Qed.

Lemma ranked_capacity A (s : ral A) : forall n,
  ranked n s -> length (to_list s) + 2 ^ n <= 2 ^ (n + length s).
Proof.
  induction s as [| [t |] s IH]; simpl; intros n R.
  - now rewrite Nat.add_0_r.
  - destruct R as [P R]. apply IH in R.
    rewrite app_length, (perfect_length _ _ _ P), Nat.add_succ_r. simpl in *. lia.
  - apply IH in R. rewrite Nat.add_succ_r. simpl in *. lia.
Qed.

Lemma of_list_ranked A (l : list A) : ranked 0 (of_list l).
Proof. induction l; simpl; auto using carry_ranked. Qed.

Lemma to_of_list A (l : list A) : to_list (of_list l) = l.
Proof. induction l as [| x l IH]; simpl; [reflexivity |]. now rewrite carry_to_list, IH. Qed.

Corollary lookup_of_list A (l : list A) i : lookup 0 (of_list l) i = nth_error l i.
Proof. rewrite lookup_spec by apply of_list_ranked. now rewrite to_of_list. Qed.

Require Import Arith Relations.

Inductive tm : Type :=
| Num (n : nat)
| Plus (a b : tm)
| Ifz (c a b : tm).

Reserved Notation "a --> b" (at level 70).
Inductive step : tm -> tm -> Prop :=
| PlusNums : forall n m, Plus (Num n) (Num m) --> Num (n + m)
| PlusLeft : forall a a' b, a --> a' -> Plus a b --> Plus a' b
| PlusRight : forall n b b', b --> b' -> Plus (Num n) b --> Plus (Num n) b'
| IfzZero : forall a b, Ifz (Num 0) a b --> a
| IfzSucc : forall n a b, Ifz (Num (S n)) a b --> b
| IfzTest : forall c c' a b, c --> c' -> Ifz c a b --> Ifz c' a b
where "a --> b" := (step a b).

Definition steps := clos_refl_trans_1n tm step.
Inductive steps_in : nat -> tm -> tm -> Prop :=
| Stop : forall t, steps_in 0 t t
| More : forall k t u v, t --> u -> steps_in k u v -> steps_in (S k) t v.

Fixpoint denote (t : tm) : nat :=
  match t with
  | Num n => n
  | Plus a b => denote a + denote b
  | Ifz c a b => if denote c =? 0 then denote a else denote b
  end.
Fixpoint operators (t : tm) : nat :=
  match t with
  | Num _ => 0
  | Plus a b => S (operators a + operators b)
  | Ifz c a b => S (operators c + operators a + operators b)
  end.
Fixpoint next (t : tm) : option tm :=
  match t with
  | Num _ => None
  | Plus (Num n) (Num m) => Some (Num (n + m))
  | Plus (Num n) b => option_map (Plus (Num n)) (next b)
  | Plus a b => option_map (fun a' => Plus a' b) (next a)
  | Ifz (Num 0) a _ => Some a
  | Ifz (Num _) _ b => Some b
  | Ifz c a b => option_map (fun c' => Ifz c' a b) (next c)
  end.
Fixpoint denote_k (t : tm) (k : nat -> nat) : nat :=
  match t with
  | Num n => k n
  | Plus a b => denote_k a (fun n => denote_k b (fun m => k (n + m)))
  | Ifz c a b => denote_k c (fun n => if n =? 0 then denote_k a k else denote_k b k)
  end.

Theorem progress : forall t, (exists n, t = Num n) \/ exists u, t --> u.
Proof.
Admitted.

Lemma next_complete : forall t u, t --> u -> next t = Some u.
Proof.
Admitted.

Lemma steps_in_add : forall j k t u v, steps_in j t u -> steps_in k u v -> steps_in (j + k) t v.
Proof.
Admitted.

Lemma steps_Plus_left : forall a a' b, steps a a' -> steps (Plus a b) (Plus a' b).
Proof.
Admitted.

Theorem steps_denote : forall t n, steps t (Num n) -> denote t = n.
Proof.
Admitted.

Theorem steps_in_bound : forall k t u, steps_in k t u -> k <= operators t.
Proof.
Admitted.

Theorem denote_k_id : forall t, denote_k t (fun n => n) = denote t.
Proof.
Admitted.

Lemma steps_counted : forall t u, clos_refl_trans tm step t u -> exists k, steps_in k t u.
Proof.
Admitted.

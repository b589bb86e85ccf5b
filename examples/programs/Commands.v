Require Import List Arith Lia Bool.
Import ListNotations.

Definition state := nat -> nat.
Definition set (s : state) (x v : nat) : state := fun y => if Nat.eq_dec x y then v else s y.
Inductive aexp := Lit (n : nat) | Ref (x : nat) | Sum (a b : aexp) | Pred (a : aexp).
Fixpoint aval (s : state) (a : aexp) : nat :=
  match a with Lit n => n | Ref x => s x | Sum a b => aval s a + aval s b | Pred a => aval s a - 1 end.
Inductive com :=
| Skip
| Assign (x : nat) (a : aexp)
| Seq (c d : com)
| While (a : aexp) (c : com).
Inductive exec : com -> state -> state -> Prop :=
| X_Skip s : exec Skip s s
| X_Assign x a s : exec (Assign x a) s (set s x (aval s a))
| X_Seq c d s t u : exec c s t -> exec d t u -> exec (Seq c d) s u
| X_Stop a c s : aval s a = 0 -> exec (While a c) s s
| X_Again a c s t u : aval s a <> 0 -> exec c s t -> exec (While a c) t u -> exec (While a c) s u.
Fixpoint run (fuel : nat) (c : com) (s : state) : option state :=
  match fuel with
  | 0 => None
  | S f =>
      match c with
      | Skip => Some s
      | Assign x a => Some (set s x (aval s a))
      | Seq c d => match run f c s with Some t => run f d t | None => None end
      | While a body =>
          if aval s a =? 0 then Some s
          else match run f body s with Some t => run f c t | None => None end
      end
  end.
Fixpoint writes (x : nat) (c : com) : bool :=
  match c with
  | Skip => false
  | Assign y _ => x =? y
  | Seq c d => writes x c || writes x d
  | While _ c => writes x c
  end.
Fixpoint loop_free (c : com) : Prop :=
  match c with Seq c d => loop_free c /\ loop_free d | While _ _ => False | _ => True end.
Definition then_do (c d : com) : com := match c, d with Skip, _ => d | _, Skip => c | _, _ => Seq c d end.
Fixpoint tidy (c : com) : com :=
  match c with Seq c d => then_do (tidy c) (tidy d) | While a c => While a (tidy c) | _ => c end.

Theorem exec_deterministic : forall c s t u, exec c s t -> exec c s u -> t = u.
Proof.
Admitted.

Lemma exec_unwritten : forall x c s t, exec c s t -> writes x c = false -> t x = s x.
Proof.
Admitted.

Theorem run_sound : forall fuel c s t, run fuel c s = Some t -> exec c s t.
Proof.
Admitted.

Lemma loop_free_terminates : forall c s, loop_free c -> exists t, exec c s t.
Proof.
Admitted.

Lemma while_invariant (P : state -> Prop) a c :
  (forall s t, P s -> aval s a <> 0 -> exec c s t -> P t) ->
  forall s t, exec (While a c) s t -> P s -> P t /\ aval t a = 0.
Proof.
Admitted.

Theorem tidy_sound : forall c s t, exec c s t -> exec (tidy c) s t.
Proof.
Admitted.

Theorem run_complete : forall c s t, exec c s t -> exists fuel, run fuel c s = Some t.
Proof.
Admitted.

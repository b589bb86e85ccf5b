Require Import List Arith Lia Bool.
Import ListNotations.

Inductive term := Number (n : nat) | Name (x : nat) | Sum (a b : term) | Product (a b : term).
Fixpoint value (env : nat -> nat) (t : term) : nat :=
  match t with
  | Number n => n
  | Name x => env x
  | Sum a b => value env a + value env b
  | Product a b => value env a * value env b
  end.
Definition sum_of (a b : term) : term :=
  match a, b with Number 0, _ => b | Number n, Number m => Number (n + m) | _, _ => Sum a b end.
Fixpoint simplify (t : term) : term :=
  match t with
  | Sum a b => sum_of (simplify a) (simplify b)
  | Product a b => Product (simplify a) (simplify b)
  | _ => t
  end.
Fixpoint swap (t : term) : term :=
  match t with Sum a b => Sum (swap b) (swap a) | Product a b => Product (swap b) (swap a) | _ => t end.
Inductive order := Load (n : nat) | Fetch (x : nat) | Plus | Times.
Fixpoint obey (env : nat -> nat) (orders : list order) (stack : list nat) : list nat :=
  match orders with
  | [] => stack
  | o :: rest =>
      obey env rest match o, stack with
        | Load n, _ => n :: stack
        | Fetch x, _ => env x :: stack
        | Plus, b :: a :: s => a + b :: s
        | Times, b :: a :: s => a * b :: s
        | _, _ => stack
        end
  end.
Fixpoint emit (t : term) : list order :=
  match t with
  | Number n => [Load n]
  | Name x => [Fetch x]
  | Sum a b => emit a ++ emit b ++ [Plus]
  | Product a b => emit a ++ emit b ++ [Times]
  end.
Fixpoint checked (orders : list order) (stack : list nat) : option (list nat) :=
  match orders, stack with
  | [], _ => Some stack
  | Load n :: rest, _ => checked rest (n :: stack)
  | Fetch _ :: rest, _ => checked rest (0 :: stack)
  | Plus :: rest, b :: a :: s => checked rest (a + b :: s)
  | Times :: rest, b :: a :: s => checked rest (a * b :: s)
  | _, _ => None
  end.

Lemma swap_value : forall env t, value env (swap t) = value env t.
Proof.
Admitted.

Lemma simplify_value : forall env t, value env (simplify t) = value env t.
Proof.
Admitted.

Lemma emit_ok : forall env t, obey env (emit t) [] = [value env t].
Proof.
Admitted.

Lemma emit_checked : forall t, checked (emit t) [] = Some [value (fun _ => 0) t].
Proof.
Admitted.

Require Import List.
Import ListNotations.

Inductive expr := Const (n : nat) | Plus (a b : expr).
Inductive instr := Push (n : nat) | Add.

Fixpoint eval (e : expr) : nat :=
  match e with
  | Const n => n
  | Plus a b => eval a + eval b
  end.

Definition step (i : instr) (stack : list nat) : list nat :=
  match i, stack with
  | Push n, _ => n :: stack
  | Add, b :: a :: rest => a + b :: rest
  | Add, _ => stack
  end.

Fixpoint run (program : list instr) (stack : list nat) : list nat :=
  match program with
  | [] => stack
  | i :: rest => run rest (step i stack)
  end.

Fixpoint compile (e : expr) : list instr :=
  match e with
  | Const n => [Push n]
  | Plus a b => compile a ++ compile b ++ [Add]
  end.

Theorem compile_correct : forall e, run (compile e) [] = [eval e].
Proof.
Admitted.

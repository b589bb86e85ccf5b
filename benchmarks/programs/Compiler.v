(* A compiler from arithmetic terms to a stack machine. *)

Require Import List Arith Lia Bool.
Import ListNotations.

Inductive term := Lit (n : nat) | Plus (a b : term) | Minus (a b : term) | Twice (a : term).

Inductive op := Push (n : nat) | Sum | Diff | Dup.

Fixpoint value (t : term) : nat :=
  match t with
  | Lit n => n
  | Plus a b => value a + value b
  | Minus a b => value a - value b
  | Twice a => 2 * value a
  end.

Fixpoint nodes (t : term) : nat :=
  match t with
  | Lit _ => 1
  | Plus a b | Minus a b => S (nodes a + nodes b)
  | Twice a => S (nodes a)
  end.

Definition step (o : op) (s : list nat) : option (list nat) :=
  match o, s with
  | Push n, _ => Some (n :: s)
  | Sum, b :: a :: r => Some (a + b :: r)
  | Diff, b :: a :: r => Some (a - b :: r)
  | Dup, a :: r => Some (a :: a :: r)
  | _, _ => None
  end.

Fixpoint run (p : list op) (s : list nat) : option (list nat) :=
  match p with
  | [] => Some s
  | o :: q => match step o s with Some s' => run q s' | None => None end
  end.

Fixpoint compile (t : term) : list op :=
  match t with
  | Lit n => [Push n]
  | Plus a b => compile a ++ compile b ++ [Sum]
  | Minus a b => compile a ++ compile b ++ [Diff]
  | Twice a => compile a ++ [Dup; Sum]
  end.

Fixpoint emit (t : term) (k : list op) : list op :=
  match t with
  | Lit n => Push n :: k
  | Plus a b => emit a (emit b (Sum :: k))
  | Minus a b => emit a (emit b (Diff :: k))
  | Twice a => emit a (Dup :: Sum :: k)
  end.

Fixpoint fits (p : list op) (height : nat) : bool :=
  match p, height with
  | [], _ => true
  | Push _ :: q, h => fits q (S h)
  | Sum :: q, S (S h) | Diff :: q, S (S h) => fits q (S h)
  | Dup :: q, S h => fits q (S (S h))
  | _, _ => false
  end.

Lemma compile_length : forall t, length (compile t) < 2 * nodes t.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma compile_correct : forall t, run (compile t) [] = Some [value t].
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma emit_compile : forall t, emit t [] = compile t.
Proof.
Admitted.

Lemma fits_runs : forall p s, fits p (length s) = true -> run p s <> None.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma emit_fits : forall t, fits (emit t []) 0 = true.
Proof.
Admitted.

Lemma run_growth : forall p s s',
  run p s = Some s' -> length s' <= length p + length s.
Proof.
Admitted.

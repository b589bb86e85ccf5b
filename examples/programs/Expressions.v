Require Import List Arith Lia Bool.
Import ListNotations.

Inductive expr :=
| Const (n : nat)
| Var (x : nat)
| Add (a b : expr)
| Sub (a b : expr)
| IfZero (c a b : expr).
Fixpoint eval (env : nat -> nat) (e : expr) : nat :=
  match e with
  | Const n => n
  | Var x => env x
  | Add a b => eval env a + eval env b
  | Sub a b => eval env a - eval env b
  | IfZero c a b => if eval env c =? 0 then eval env a else eval env b
  end.
Definition update (env : nat -> nat) (x v : nat) : nat -> nat := fun y => if x =? y then v else env y.
Fixpoint subst (x : nat) (s e : expr) : expr :=
  match e with
  | Const n => Const n
  | Var y => if x =? y then s else e
  | Add a b => Add (subst x s a) (subst x s b)
  | Sub a b => Sub (subst x s a) (subst x s b)
  | IfZero c a b => IfZero (subst x s c) (subst x s a) (subst x s b)
  end.
Fixpoint vars (e : expr) : list nat :=
  match e with
  | Const _ => []
  | Var x => [x]
  | Add a b | Sub a b => vars a ++ vars b
  | IfZero c a b => vars c ++ vars a ++ vars b
  end.
Definition make_sub (a b : expr) : expr :=
  match a, b with Const n, Const m => Const (n - m) | _, Const 0 => a | _, _ => Sub a b end.
Definition make_if (c a b : expr) : expr :=
  match c with Const 0 => a | Const _ => b | _ => IfZero c a b end.
Fixpoint optimise (e : expr) : expr :=
  match e with
  | Add a b => Add (optimise a) (optimise b)
  | Sub a b => make_sub (optimise a) (optimise b)
  | IfZero c a b => make_if (optimise c) (optimise a) (optimise b)
  | _ => e
  end.

Lemma eval_subst : forall env x s e, eval env (subst x s e) = eval (update env x (eval env s)) e.
Proof.
Admitted.

Lemma subst_fresh : forall x s e, ~ In x (vars e) -> subst x s e = e.
Proof.
Admitted.

Lemma eval_agree : forall e f g, (forall x, In x (vars e) -> f x = g x) -> eval f e = eval g e.
Proof.
Admitted.

Theorem optimise_sound : forall env e, eval env (optimise e) = eval env e.
Proof.
Admitted.

Inductive instr := Push (n : nat) | Read (x : nat) | Plus | Minus | Choose.
Definition step (env : nat -> nat) (i : instr) (s : list nat) : option (list nat) :=
  match i, s with
  | Push n, _ => Some (n :: s)
  | Read x, _ => Some (env x :: s)
  | Plus, b :: a :: r => Some (a + b :: r)
  | Minus, b :: a :: r => Some (a - b :: r)
  | Choose, b :: a :: c :: r => Some ((if c =? 0 then a else b) :: r)
  | _, _ => None
  end.
Fixpoint run (env : nat -> nat) (code : list instr) (s : list nat) : option (list nat) :=
  match code with
  | [] => Some s
  | i :: rest => match step env i s with Some s' => run env rest s' | None => None end
  end.
Fixpoint compile (e : expr) (next : list instr) : list instr :=
  match e with
  | Const n => Push n :: next
  | Var x => Read x :: next
  | Add a b => compile a (compile b (Plus :: next))
  | Sub a b => compile a (compile b (Minus :: next))
  | IfZero c a b => compile c (compile a (compile b (Choose :: next)))
  end.

Theorem compile_correct : forall env e, run env (compile e []) [] = Some [eval env e].
Proof.
Admitted.

Lemma run_frame : forall env code s t rest, run env code s = Some t -> run env code (s ++ rest) = Some (t ++ rest).
Proof.
Admitted.

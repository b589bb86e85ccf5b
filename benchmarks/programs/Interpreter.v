(* An expression language, its interpreter and two rewriting passes. *)

Require Import List Arith Lia Bool.
Import ListNotations.

Inductive expr :=
| Num (n : nat)
| Var (x : nat)
| Add (a b : expr)
| Mul (a b : expr)
| IfZero (c a b : expr).

Fixpoint eval (env : nat -> nat) (e : expr) : nat :=
  match e with
  | Num n => n
  | Var x => env x
  | Add a b => eval env a + eval env b
  | Mul a b => eval env a * eval env b
  | IfZero c a b => if eval env c =? 0 then eval env a else eval env b
  end.

Definition update (env : nat -> nat) (x v : nat) : nat -> nat :=
  fun y => if y =? x then v else env y.

Fixpoint vars (e : expr) : list nat :=
  match e with
  | Num _ => []
  | Var x => [x]
  | Add a b | Mul a b => vars a ++ vars b
  | IfZero c a b => vars c ++ vars a ++ vars b
  end.

Fixpoint plug (x : nat) (s e : expr) : expr :=
  match e with
  | Num _ => e
  | Var y => if y =? x then s else e
  | Add a b => Add (plug x s a) (plug x s b)
  | Mul a b => Mul (plug x s a) (plug x s b)
  | IfZero c a b => IfZero (plug x s c) (plug x s a) (plug x s b)
  end.

Fixpoint scale (k : nat) (e : expr) : expr :=
  match e with
  | Num n => Num (k * n)
  | Var _ => Mul (Num k) e
  | Add a b => Add (scale k a) (scale k b)
  | Mul a b => Mul (scale k a) b
  | IfZero c a b => IfZero c (scale k a) (scale k b)
  end.

Fixpoint distribute (e : expr) : expr :=
  match e with
  | Add a b => Add (distribute a) (distribute b)
  | Mul (Num k) b => scale k (distribute b)
  | _ => e
  end.

Fixpoint summands (e : expr) : list expr :=
  match e with Add a b => summands a ++ summands b | _ => [e] end.

Fixpoint add_all (es : list expr) : expr :=
  match es with [] => Num 0 | e :: t => Add e (add_all t) end.

Inductive stmt :=
| Assign (x : nat) (e : expr)
| Seq (s t : stmt)
| Times (n : nat) (s : stmt).

Fixpoint again (n : nat) (f : (nat -> nat) -> nat -> nat) (env : nat -> nat) : nat -> nat :=
  match n with 0 => env | S m => again m f (f env) end.

Fixpoint exec (s : stmt) (env : nat -> nat) : nat -> nat :=
  match s with
  | Assign x e => update env x (eval env e)
  | Seq a b => exec b (exec a env)
  | Times n a => again n (exec a) env
  end.

Fixpoint writes (x : nat) (s : stmt) : bool :=
  match s with
  | Assign y _ => x =? y
  | Seq a b => writes x a || writes x b
  | Times _ a => writes x a
  end.

Lemma eval_plug : forall env x s e,
  eval env (plug x s e) = eval (update env x (eval env s)) e.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma eval_distribute : forall env e, eval env (distribute e) = eval env e.
Proof.
Admitted.

Lemma eval_agree : forall env1 env2 e,
  (forall x, In x (vars e) -> env1 x = env2 x) -> eval env1 e = eval env2 e.
Proof.
Admitted.

(* Needs a helper lemma. *)
Lemma eval_summands : forall env e, eval env (add_all (summands e)) = eval env e.
Proof.
Admitted.

Lemma plug_unused : forall x s e, ~ In x (vars e) -> plug x s e = e.
Proof.
Admitted.

Lemma exec_frame : forall x s env, writes x s = false -> exec s env x = env x.
Proof.
Admitted.

Require Import List Arith Lia Bool.
Import ListNotations.

Inductive ty := TNat | TBool.
Inductive exp := Num (n : nat) | Truth (b : bool) | Plus (a b : exp) | Less (a b : exp) | Cond (c a b : exp).
Inductive val := VNat (n : nat) | VBool (b : bool).
Definition type_of (v : val) : ty := match v with VNat _ => TNat | VBool _ => TBool end.
Fixpoint interp (e : exp) : option val :=
  match e with
  | Num n => Some (VNat n)
  | Truth b => Some (VBool b)
  | Plus a b =>
      match interp a, interp b with Some (VNat n), Some (VNat m) => Some (VNat (n + m)) | _, _ => None end
  | Less a b =>
      match interp a, interp b with Some (VNat n), Some (VNat m) => Some (VBool (n <? m)) | _, _ => None end
  | Cond c a b =>
      match interp c with Some (VBool true) => interp a | Some (VBool false) => interp b | _ => None end
  end.
Inductive evals : exp -> val -> Prop :=
| E_Num n : evals (Num n) (VNat n)
| E_Truth b : evals (Truth b) (VBool b)
| E_Plus a b n m : evals a (VNat n) -> evals b (VNat m) -> evals (Plus a b) (VNat (n + m))
| E_Less a b n m : evals a (VNat n) -> evals b (VNat m) -> evals (Less a b) (VBool (n <? m))
| E_Then c a b v : evals c (VBool true) -> evals a v -> evals (Cond c a b) v
| E_Else c a b v : evals c (VBool false) -> evals b v -> evals (Cond c a b) v.
Inductive typed : exp -> ty -> Prop :=
| T_Num n : typed (Num n) TNat
| T_Truth b : typed (Truth b) TBool
| T_Plus a b : typed a TNat -> typed b TNat -> typed (Plus a b) TNat
| T_Less a b : typed a TNat -> typed b TNat -> typed (Less a b) TBool
| T_Cond c a b t : typed c TBool -> typed a t -> typed b t -> typed (Cond c a b) t.

Lemma interp_evals : forall e v, interp e = Some v -> evals e v.
Proof.
Admitted.

Lemma evals_deterministic : forall e v w, evals e v -> evals e w -> v = w.
Proof.
Admitted.

Theorem preservation : forall e t v, typed e t -> evals e v -> type_of v = t.
Proof.
Admitted.

Theorem typed_safe : forall e t, typed e t -> interp e <> None.
Proof.
Admitted.

Inductive form := Atom (x : nat) | Not (f : form) | And (f g : form) | Or (f g : form).
Fixpoint holds (v : nat -> bool) (f : form) : bool :=
  match f with
  | Atom x => v x
  | Not g => negb (holds v g)
  | And g h => holds v g && holds v h
  | Or g h => holds v g || holds v h
  end.
Fixpoint nnf (negated : bool) (f : form) : form :=
  match f with
  | Atom _ => if negated then Not f else f
  | Not g => nnf (negb negated) g
  | And g h => (if negated then Or else And) (nnf negated g) (nnf negated h)
  | Or g h => (if negated then And else Or) (nnf negated g) (nnf negated h)
  end.
Inductive normal : form -> Prop :=
| normal_atom x : normal (Atom x)
| normal_not x : normal (Not (Atom x))
| normal_and f g : normal f -> normal g -> normal (And f g)
| normal_or f g : normal f -> normal g -> normal (Or f g).

Theorem nnf_holds : forall v f, holds v (nnf false f) = holds v f.
Proof.
Admitted.

Lemma nnf_normal : forall f b, normal (nnf b f).
Proof.
Admitted.

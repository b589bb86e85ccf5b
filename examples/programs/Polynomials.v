Require Import ZArith List Lia.
Import ListNotations.
Open Scope Z_scope.

(* Coefficients, the constant one first. *)
Definition poly := list Z.

Fixpoint peval (p : poly) (x : Z) : Z :=
  match p with [] => 0 | c :: q => c + x * peval q x end.
Fixpoint padd (p q : poly) : poly :=
  match p, q with
  | [], _ => q
  | _, [] => p
  | a :: p', b :: q' => a + b :: padd p' q'
  end.
Definition scale (k : Z) (p : poly) : poly := map (Z.mul k) p.
Fixpoint pmul (p q : poly) : poly :=
  match p with [] => [] | c :: r => padd (scale c q) (0 :: pmul r q) end.
Fixpoint reflect_x (p : poly) : poly :=
  match p with a :: b :: r => a :: - b :: reflect_x r | _ => p end.
Fixpoint trim (p : poly) : poly :=
  match p with
  | [] => []
  | c :: q => match trim q with [] => if c =? 0 then [] else [c] | t => c :: t end
  end.
Fixpoint eval_loop (p : poly) (x xn sum : Z) : Z :=
  match p with [] => sum | c :: q => eval_loop q x (xn * x) (sum + c * xn) end.
Definition horner (digits : list Z) (x : Z) : Z := fold_left (fun acc c => acc * x + c) digits 0.

Lemma padd_assoc : forall p q r, padd p (padd q r) = padd (padd p q) r.
Proof.
Admitted.

Lemma padd_length : forall p q, length (padd p q) = Nat.max (length p) (length q).
Proof.
Admitted.

Lemma peval_nonneg : forall p x, 0 <= x -> Forall (fun c => 0 <= c) p -> 0 <= peval p x.
Proof.
Admitted.

Lemma trim_value : forall p x, peval (trim p) x = peval p x.
Proof.
Admitted.

Theorem pmul_value : forall p q x, peval (pmul p q) x = peval p x * peval q x.
Proof.
Admitted.

Lemma reflect_x_value : forall p x, peval (reflect_x p) x = peval p (- x).
Proof.
Admitted.

Theorem eval_loop_correct : forall p x, eval_loop p x 1 0 = peval p x.
Proof.
Admitted.

Theorem horner_correct : forall digits x, horner digits x = peval (rev digits) x.
Proof.
Admitted.

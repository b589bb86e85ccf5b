(* False variants of the lemmas of developments/machines, as a change would leave them. A model wrote them. *)
From Coq Require Import List ZArith Bool.
From Machines Require Import Closure Source Stack Analysis.
From Machines Require Regex Ticket.
Import ListNotations.

(* A premise is dropped, or weakened. *)
Lemma star_linear A (R : A -> A -> Prop) a b c : star R a b -> star R a c -> star R b c \/ star R c b. Admitted.
Lemma upd_comm A (f : nat -> A) x y v w : upd (upd f x v) y w = upd (upd f y w) x v. Admitted.
Lemma exec_frame s m n x : exec s m n -> n x = m x. Admitted.
Lemma while_stuck_guard e s m n : eval m e <> 0%Z -> ~ exec (While e s) m n. Admitted.
Lemma eval_agree e m n : (forall x, In x (tl (vars e)) -> m x = n x) -> eval m e = eval n e. Admitted.
Lemma run_complete c d : c ==>* d -> exists f, run f c = Some d. Admitted.
Lemma models_upd m g x v a : models m g -> models (upd m x v) (upd g x a). Admitted.
Lemma eval_low level obs e m n : indist level obs m n -> eval m e = eval n e. Admitted.
Lemma confinement level obs s pc m n : secure level pc s -> obs <= pc -> exec s m n -> indist level obs m n. Admitted.
Lemma move_range s s' : Ticket.in_range s -> Ticket.move s s' -> Ticket.in_range s'. Admitted.

(* The conclusion says too much. *)
Lemma seq_swap s t : refines (s ;; t) (t ;; s). Admitted.
Lemma halted_terminal k st m : terminal step (k, st, m). Admitted.
Lemma step_extend k st c d : step c d -> step (extend k st c) (extend k [] d). Admitted.
Lemma counters_grow s s' : star Ticket.move s s' -> Ticket.serving s' <= Ticket.serving s. Admitted.
Lemma reachable_bound s : Ticket.reachable s -> Ticket.issued s <= S (Ticket.serving s). Admitted.
Lemma cat_comm r s : Regex.equiv (Regex.Cat r s) (Regex.Cat s r). Admitted.
Lemma deriv_complete a r w : Regex.matches r (a :: w) -> Regex.matches (Regex.deriv a r) []. Admitted.

(* A definition's case is altered. *)
Fixpoint cexpr' e :=
  match e with Bin o a b => cexpr' b ++ cexpr' a ++ [Prim o] | _ => cexpr e end.
Lemma cexpr_ok e k st m : (cexpr' e ++ k, st, m) ==>* (k, eval m e :: st, m). Admitted.

Definition optimize' s := match s with If (Num _) s _ => s | _ => optimize s end.
Lemma optimize_ok s : refines s (optimize' s). Admitted.

Definition analyze' s g := match s with If _ s _ => analyze s g | _ => analyze s g end.
Lemma analyze_ok s m n g : exec s m n -> models m g -> models n (analyze' s g). Admitted.

Definition sop' o a b := match o with Sub => sadd a b | _ => sop o a b end.
Lemma sop_ok o x y a b : has_sign x a -> has_sign y b -> has_sign (denote o x y) (sop' o a b). Admitted.

Definition mk_cat' r s := match r with Regex.Void | Regex.Eps => s | _ => Regex.Cat r s end.
Lemma mk_cat_ok r s : Regex.equiv (mk_cat' r s) (Regex.Cat r s). Admitted.

"""Tactics that decide propositions about values."""

from quarry_ci.rocq.questions import defines
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State

# Prove a closed proposition, or refute a closed hypothesis. The number bounds the unfolding of inductive predicates.
_DECIDING = """Ltac quarry_yes n := lazymatch goal with
  | |- @eq _ _ _ => reflexivity
  | |- le O _ => apply Peano.le_0_n
  | |- le (S _) (S _) => apply Peano.le_n_S; quarry_yes n
  | |- le (S _) O => fail
  | |- and _ _ => split; quarry_yes n
  | |- or _ _ => first [ left; quarry_yes n | right; quarry_yes n ]
  | |- forall _ : _, _ => let h := fresh in intro h; first [ quarry_no n h | quarry_yes n | quarry_each n h ]
  | |- _ => first [ quarry_yes_also | lazymatch n with S ?m => solve [ econstructor; cbv; quarry_yes m ] end ]
  end
with quarry_no n h := let a := fresh "a" in let b := fresh "b" in lazymatch type of h with
  | False => destruct h
  | @eq _ _ _ => discriminate h
  | le O _ => fail
  | le (S _) O => inversion h
  | le (S _) (S _) => apply Peano.le_S_n in h; quarry_no n h
  | and _ _ => destruct h as [a b]; first [ quarry_no n a | quarry_no n b ]
  | or _ _ => destruct h as [a | a]; quarry_no n a
  | ex _ => destruct h as [b a]; first [ quarry_no n a | destruct b; cbv in a; quarry_no n a ]
  | forall _ : _, _ => quarry_feed n h; quarry_no n h
  | _ => first [ quarry_no_also h | lazymatch n with S ?m =>
      clear - h; solve [ inversion h; clear h; subst;
        match goal with c : ?P |- _ => lazymatch type of P with Prop => cbv in c; quarry_no m c end end ] end ]
  end
with quarry_each n h := lazymatch type of h with
  | False => destruct h
  | or _ _ => destruct h as [h | h]; quarry_each n h
  | @eq _ _ _ => progress subst; cbv; quarry_yes n
  end
with quarry_feed n h := lazymatch type of h with forall _ : ?P, _ =>
  let p := fresh "p" in assert (p : P); [ cbv; quarry_yes n | specialize (h p); try clear p ] end."""
FUEL = "(S " * 12 + "O" + ")" * 12
# Inversion cannot decide `Permutation`, but counting can.
_COUNTING = "Permutation.Permutation_count_occ"
_PERMUTATIONS = (
    f"""Ltac quarry_yes_also := apply ({_COUNTING} PeanoNat.Nat.eq_dec);
  let x := fresh in intro x; do 12 (destruct x as [| x]; [ reflexivity | ]); reflexivity.""",
    f"""Ltac quarry_no_also h := let counts := constr:(proj1 ({_COUNTING} PeanoNat.Nat.eq_dec _ _) h) in
  let rec from x := lazymatch x with {FUEL} => fail | _ => first [ discriminate (counts x) | from (S x) ] end in
  from O.""",
)
_TESTING = (
    f"Ltac quarry_proves := cbv; solve [ quarry_yes {FUEL} ].",
    f"Ltac quarry_refutes := cbv; solve [ let c := fresh in intro c; quarry_no {FUEL} c ].",
)
_NOTHING_ELSE = ("Ltac quarry_yes_also := fail.", "Ltac quarry_no_also h := fail.")


def definitions(session: Session, state: State) -> tuple[str, ...]:
    return (*(_PERMUTATIONS if defines(session, state, _COUNTING) else _NOTHING_ELSE), _DECIDING, *_TESTING)

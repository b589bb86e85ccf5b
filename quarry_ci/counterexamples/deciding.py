"""Tactics that decide propositions about values. They are written so that a file's notations and names change nothing.

Tokens stand apart, constants are qualified, and a hypothesis is matched by `context`, behind which `|-` is no infix.
"""

from quarry_ci.rocq.questions import defines
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State

_TWELVE = "( Datatypes.S " * 12 + "Datatypes.O" + " )" * 12
# Prove a closed proposition, or refute a closed hypothesis. The number bounds the unfolding of inductive predicates.
_DECIDING = """Ltac quarry_yes n := lazymatch goal with
  | |- @Logic.eq _ _ _ => reflexivity
  | |- Peano.le Datatypes.O _ => apply Peano.le_0_n
  | |- Peano.le ( Datatypes.S _ ) ( Datatypes.S _ ) => apply Peano.le_n_S ; quarry_yes n
  | |- Peano.le ( Datatypes.S _ ) Datatypes.O => fail
  | |- Logic.and _ _ => split ; quarry_yes n
  | |- Logic.or _ _ => first [ left ; quarry_yes n | right ; quarry_yes n ]
  | |- forall _ : _ , _ => let h := fresh in intro h ; first [ quarry_no n h | quarry_yes n | quarry_each n h ]
  | |- _ => first [ quarry_yes_also
    | lazymatch n with Datatypes.S ?m => solve [ econstructor ; cbv ; quarry_yes m ] end ]
  end
with quarry_no n h := let a := fresh "a" in let b := fresh "b" in lazymatch type of h with
  | Logic.False => destruct h
  | @Logic.eq _ _ _ => discriminate h
  | Peano.le Datatypes.O _ => fail
  | Peano.le ( Datatypes.S _ ) Datatypes.O => inversion h
  | Peano.le ( Datatypes.S _ ) ( Datatypes.S _ ) => apply Peano.le_S_n in h ; quarry_no n h
  | Logic.and _ _ => destruct h as [ a b ] ; first [ quarry_no n a | quarry_no n b ]
  | Logic.or _ _ => destruct h as [ a | a ] ; quarry_no n a
  | Logic.ex _ => destruct h as [ b a ] ; first [ quarry_no n a | destruct b ; cbv in a ; quarry_no n a ]
  | forall _ : _ , _ => quarry_feed n h ; quarry_no n h
  | _ => first [ quarry_no_also h | lazymatch n with Datatypes.S ?m =>
      clear - h ; solve [ inversion h ; clear h ; subst ; match goal with c : context [ ?P ] |- _ =>
        let T := type of c in constr_eq P T ; lazymatch type of T with Prop => cbv in c ; quarry_no m c end end ] end ]
  end
with quarry_each n h := lazymatch type of h with
  | Logic.False => destruct h
  | Logic.or _ _ => destruct h as [ h | h ] ; quarry_each n h
  | @Logic.eq _ _ _ => progress subst ; cbv ; quarry_yes n
  end
with quarry_feed n h := lazymatch type of h with forall _ : ?P , _ =>
  let p := fresh "p" in assert ( p : P ) ; [ cbv ; quarry_yes n | specialize ( h p ) ; try clear p ] end."""
# Inversion cannot decide `Permutation`, but counting can.
_COUNTING = "Permutation.Permutation_count_occ"
_PERMUTATIONS = (
    f"""Ltac quarry_yes_also := apply ( {_COUNTING} PeanoNat.Nat.eq_dec ) ;
  let x := fresh in intro x ; do 12 ( destruct x as [ | x ] ; [ reflexivity | ] ) ; reflexivity.""",
    f"""Ltac quarry_no_also h := let counts := constr:( proj1 ( {_COUNTING} PeanoNat.Nat.eq_dec _ _ ) h ) in
  let rec go x := lazymatch x with {_TWELVE} => fail
    | _ => first [ discriminate ( counts x ) | go ( Datatypes.S x ) ] end in go Datatypes.O.""",
)
_NOTHING_ELSE = ("Ltac quarry_yes_also := fail.", "Ltac quarry_no_also h := fail.")
_TESTING = (
    f"Ltac quarry_proves := cbv ; solve [ quarry_yes {_TWELVE} ].",
    f"Ltac quarry_meet h := quarry_feed {_TWELVE} h.",
    f"Ltac quarry_absurd h := cbv in h ; quarry_no {_TWELVE} h.",
    "Ltac quarry_refutes := solve [ let c := fresh in intro c ; quarry_absurd c ].",
)


def tactics(session: Session, state: State) -> tuple[str, ...]:
    """Their definitions."""
    return (*(_PERMUTATIONS if defines(session, state, _COUNTING) else _NOTHING_ELSE), _DECIDING, *_TESTING)

"""Tactics that decide propositions about values. They are written so that a file's notations and names change nothing.

Tokens stand apart, constants are qualified, and a hypothesis is matched by `context`, behind which `|-` is no infix.
A number `n` bounds the unfolding of inductive predicates.
"""

from quarry_ci.rocq.questions import defines
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State


def _number(value: int) -> str:
    return "( Datatypes.S " * value + "Datatypes.O" + " )" * value


_TWO, _THREE, _TWELVE = map(_number, (2, 3, 12))
# Values for the quantifiers and unknowns that only show while deciding. A later failure asks for the next value.
_CHOOSING = (
    f"""Ltac quarry_build n := hnf ; lazymatch goal with
  | |- Datatypes.nat => exact Datatypes.O + exact {_number(1)} + exact {_TWO}
  | |- forall _ : _ , _ => intro ; quarry_build n
  | |- _ => lazymatch n with Datatypes.S ?m => constructor ; quarry_build m end
  end.""",
    f"""Ltac quarry_pick T k := let v := fresh "v" in simple refine ( let v : T := _ in _ ) ;
  [ quarry_build {_TWO} | let w := eval cbv in v in clear v ; k w ].""",
    """Ltac quarry_guess t := let e := match t with context [ ?e ] =>
  let _ := match goal with _ => is_evar e end in e end in
  let T := type of e in quarry_pick T ltac:( fun v => unify e v ).""",
    "Ltac quarry_fill t := tryif has_evar t then ( quarry_guess t ; quarry_fill t ) else idtac.",
    "Ltac quarry_is_prop P := let T := type of P in constr_eq T Prop.",
    "Ltac quarry_is_open t := match t with context [ ?x ] => is_var x end.",
    """Ltac quarry_is_fact c P := let T := type of c in constr_eq P T ; quarry_is_prop T.""",
    """Ltac quarry_supply h how := lazymatch type of h with forall _ : ?P , _ =>
  let p := fresh "p" in assert ( p : P ) ; [ solve [ cbv ; how ] | specialize ( h p ) ; try clear p ] end.""",
)
# Proves the goal. With unknowns in it, there may be another proof that suits what follows better.
# `cases` splits a variable on which an environment is stuck. `forwards` derives a relation's last argument and compares
# it, since a constructor that ends in `u ++ v` fits no list.
_YES = f"""quarry_yes n := lazymatch goal with |- ?G =>
  tryif has_evar G then quarry_show n G else ( once ( quarry_show n G ) ) end
with quarry_show n G := lazymatch G with
  | @Logic.eq _ _ _ => first [ reflexivity | quarry_guess G ; cbv ; quarry_yes n ]
  | Peano.le Datatypes.O _ => apply Peano.le_0_n
  | Peano.le ( Datatypes.S _ ) ( Datatypes.S _ ) => apply Peano.le_n_S ; quarry_yes n
  | Peano.le ( Datatypes.S _ ) Datatypes.O => fail
  | Logic.and _ _ => split ; quarry_then n
  | Logic.or _ _ => ( left ; quarry_yes n ) + ( right ; quarry_yes n )
  | Logic.ex _ => eexists ; quarry_then n
  | forall _ : ?P , _ => let h := fresh in
    tryif has_evar P then ( quarry_guess P ; cbv ; quarry_yes n ) else
    tryif quarry_is_prop P
    then ( intro h ; first [ exact h | quarry_no n h | quarry_yes n | quarry_each n h ] )
    else first [ intro h ; quarry_yes n | quarry_cases n G ]
  | _ => quarry_yes_also G ltac:( fun _ => quarry_yes n ) ltac:( fun _ =>
    lazymatch n with Datatypes.S ?m => first [ econstructor ; quarry_then m | quarry_forwards n G ]
    | _ => fail end )
  end
with quarry_then n := cbv ; quarry_yes n
with quarry_cases n G := lazymatch G with context [ match _ with _ => _ end ] =>
  let m := lazymatch n with Datatypes.S ( Datatypes.S ( Datatypes.S ( Datatypes.S ( Datatypes.S _ ) ) ) ) =>
    constr:( {_number(4)} ) | Datatypes.S ?m => m end in
  let x := fresh in intro x ; case x ; clear x ; quarry_then m end
with quarry_forwards n G := lazymatch n with {_TWELVE} => lazymatch G with ?R ?z =>
  assert_fails ( is_evar z ) ; assert_fails ( quarry_is_prop z ) ;
  let T := type of z in let e := open_constr:( _ : T ) in let p := fresh in
  assert ( p : R e ) ; [ quarry_then {_THREE} | cbv in p ; exact p ] end end
with quarry_each n h := lazymatch type of h with
  | Logic.False => destruct h
  | Logic.or _ _ => destruct h as [ h | h ] ; quarry_each n h
  | @Logic.eq _ _ _ => progress subst ; quarry_then n
  | forall _ : _ , _ => fail
  | ?P => quarry_is_open P ; lazymatch n with Datatypes.S ?m => inversion h ; clear h ; subst ;
    repeat match goal with c : context [ ?Q ] |- _ => quarry_is_fact c Q ; revert c end ; quarry_then m end
  end"""
# Refutes the hypothesis `h`. Facts that share a variable, as the steps of a run do, are inverted together.
# Inversion is slow, so it is not begun on what has a short proof.
_NO = f"""quarry_no n h := let a := fresh "a" in let b := fresh "b" in lazymatch type of h with
  | Logic.False => destruct h
  | @Logic.eq _ ?x ?x => fail
  | @Logic.eq ( forall _ : ?T , _ ) ?f ?g => once ( quarry_pick T ltac:( fun v =>
    assert ( a : @Logic.eq _ ( f v ) ( g v ) ) ; [ exact ( @Logic.f_equal _ _ ( fun b => b v ) f g h ) | ] ;
    cbv in a ; quarry_no n a ) )
  | @Logic.eq _ _ _ => first [ discriminate h
    | lazymatch type of h with context [ fun _ => _ ] => quarry_invert n h end ]
  | Peano.le Datatypes.O _ => fail
  | Peano.le ( Datatypes.S _ ) Datatypes.O => inversion h
  | Peano.le ( Datatypes.S _ ) ( Datatypes.S _ ) => apply Peano.le_S_n in h ; quarry_no n h
  | Logic.and ?P ?Q => tryif quarry_is_open P then quarry_invert n h else
    ( destruct h as [ a b ] ; first [ quarry_no n a | quarry_no n b ] )
  | Logic.or _ _ => destruct h as [ a | a ] ; quarry_no n a
  | Logic.ex _ => destruct h as [ b a ] ; first [ quarry_no n a | quarry_no_cases n b a ]
  | forall _ : ?P , _ => tryif quarry_is_prop P then ( quarry_feed n h ; quarry_no n h ) else
    ( once ( quarry_pick P ltac:( fun v => pose proof ( h v ) as a ; cbv in a ; quarry_no n a ) ) )
  | ?P => quarry_no_also P h ltac:( fun c => cbv in c ; quarry_no n c ) ltac:( fun _ =>
    quarry_is_doubtful n P ; quarry_invert n h )
  end
with quarry_is_doubtful n P := lazymatch n with {_TWELVE} =>
  tryif quarry_is_open P then idtac else assert_fails ( assert P ; [ quarry_yes {_number(4)} | ] ) | _ => idtac end
with quarry_no_cases n x h := let y := fresh "y" in lazymatch type of x with
  | Datatypes.nat => destruct x as [ | y ] ; cbv in h ;
    [ quarry_no n h | first [ quarry_no n h | lazymatch n with
      Datatypes.S ( Datatypes.S ( Datatypes.S ?m ) ) => quarry_no_cases m y h end ] ]
  | _ => destruct x ; cbv in h ; quarry_no n h
  end
with quarry_invert n h := lazymatch n with Datatypes.S ?m =>
  clear - h ; solve [ inversion h ; try clear h ; subst ; quarry_facts m ] end
with quarry_facts n := let h := match reverse goal with c : context [ ?P ] |- _ =>
  let _ := match goal with _ => quarry_is_fact c P end in c end in
  cbv in h ; let P := type of h in
  tryif ( quarry_is_open P ; lazymatch P with @Logic.eq _ _ _ => fail | forall _ : _ , _ => fail | _ => idtac end )
  then lazymatch n with Datatypes.S ?m => first [ quarry_ends | inversion h ; clear h ; subst ; quarry_facts m ] end
  else first [ quarry_no n h | clear h ; quarry_facts n ]
with quarry_ends := match goal with c : context [ @Logic.eq _ _ _ ] |- _ => discriminate c end
with quarry_feed n h := quarry_supply h ltac:( idtac ; quarry_yes n )"""
# Neither constructors nor inversion can decide `Permutation`, but striking an element from both lists can.
_STRIKING = "Permutation.Permutation_cons_app_inv"
_PERMUTATIONS = (
    """Ltac quarry_around x l found missing := lazymatch l with
  | @Datatypes.cons ?A x ?r => found ( @Datatypes.nil A ) r
  | @Datatypes.cons ?A ?y ?r => quarry_around x r ltac:( fun a b => found ( @Datatypes.cons A y a ) b ) missing
  | _ => missing l
  end.""",
    """Ltac quarry_yes_also G again other := lazymatch G with
  | @Permutation.Permutation ?A ?l ?m => tryif has_evar m then ( ( unify m ( @List.rev A l ) + unify m l ) ;
      cbv ; again G ) else lazymatch l with
    | @Datatypes.cons _ ?x ?r => quarry_around x m
      ltac:( fun a b => apply ( @Permutation.Permutation_cons_app A r a b x ) ; cbv ; again G ) ltac:( fun _ => fail )
    | _ => apply Permutation.Permutation_refl
    end
  | _ => other G
  end.""",
    f"""Ltac quarry_no_also P h again other := let c := fresh "c" in lazymatch P with
  | @Permutation.Permutation ?A ( @Datatypes.cons _ ?x ?r ) ?m => quarry_around x m
    ltac:( fun a b => pose proof ( @{_STRIKING} A r a b x h ) as c ; again c )
    ltac:( fun _ => pose proof ( @Permutation.Permutation_in A _ m x h ( @List.in_eq A x r ) ) as c ; again c )
  | @Permutation.Permutation _ _ _ => discriminate ( Permutation.Permutation_nil h )
  | _ => other P
  end.""",
)
_NOTHING_ELSE = ("Ltac quarry_yes_also G again other := other G.", "Ltac quarry_no_also P h again other := other P.")
_TESTING = (
    f"Ltac quarry_proves := solve [ quarry_then {_TWELVE} ].",
    f"""Ltac quarry_derives := cbv ; lazymatch goal with
  | |- @Logic.eq _ _ _ => quarry_yes {_THREE}
  | |- ?G => first [ quarry_yes {_THREE} | quarry_forwards {_TWELVE} G ]
  end.""",
    # What was derived has a short proof, which a deep search may not come to.
    f"""Ltac quarry_confirms := cbv ; lazymatch goal with |- ?G =>
  solve [ quarry_yes {_THREE} | quarry_forwards {_TWELVE} G | quarry_yes {_TWELVE} ] end.""",
    "Ltac quarry_meet h how := hnf in h ; quarry_supply h how.",
    f"Ltac quarry_absurd h := cbv in h ; quarry_no {_TWELVE} h.",
    "Ltac quarry_refutes := solve [ let c := fresh in intro c ; quarry_absurd c ].",
)


def tactics(session: Session, state: State) -> tuple[str, ...]:
    """Their definitions."""
    also = _PERMUTATIONS if defines(session, state, _STRIKING) else _NOTHING_ELSE
    return (*_CHOOSING, *also, f"Ltac {_YES}\nwith {_NO}.", *_TESTING)

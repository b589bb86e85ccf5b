"""Looks for values on which a statement fails, and for the proof that it does."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import prod

from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.questions import RAW
from quarry_ci.rocq.state import State
from quarry_ci.rocq.terms import Term, instantiate, parse_term
from quarry_ci.samples.values import Values
from quarry_ci.search.workbench import Workbench

VALUES_EACH = 40
LIMIT = 0.15
# Prove a closed proposition, or refute a closed hypothesis. The number bounds the unfolding of inductive predicates.
DECIDING = """Ltac quarry_yes n := lazymatch goal with
  | |- @eq _ _ _ => reflexivity
  | |- le O _ => apply Peano.le_0_n
  | |- le (S _) (S _) => apply Peano.le_n_S; quarry_yes n
  | |- le (S _) O => fail
  | |- and _ _ => split; quarry_yes n
  | |- or _ _ => first [ left; quarry_yes n | right; quarry_yes n ]
  | |- forall _ : _, _ => let h := fresh in intro h; first [ quarry_no n h | clear h; quarry_yes n ]
  | |- _ => lazymatch n with S ?m => solve [ econstructor; cbv; quarry_yes m ] end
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
  | _ => lazymatch n with S ?m =>
      clear - h; solve [ inversion h; clear h; subst;
        match goal with c : ?P |- _ => lazymatch type of P with Prop => cbv in c; quarry_no m c end end ] end
  end
with quarry_feed n h := lazymatch type of h with forall _ : ?P, _ =>
  let p := fresh "p" in assert (p : P); [ cbv; quarry_yes n | specialize (h p); try clear p ] end."""
_FUEL = "(S " * 12 + "O" + ")" * 12


@dataclass(frozen=True, slots=True)
class Counterexample:
    values: str  # for a person to read
    tactic: str  # proves `statement -> False`, given DECIDING


@dataclass(frozen=True, slots=True)
class _Binder:
    name: str
    values: Sequence[Term]  # none for a premise


def find(bench: Workbench, base: State, statement: str, tests: int, until: Deadline) -> Counterexample | None:
    state = base.then(DECIDING, f"Goal forall _ : ({statement}), False.", "intro quarry_h; hnf in quarry_h.")
    goals = bench.session.run(state.then(RAW), 1.0).goals
    if not goals or not goals.focused:
        return None
    binders = _binders(bench, state, parse_term(goals.focused[0].hypotheses[-1].type))
    if binders is None:
        return None
    slow = 0
    for values in _choices([binder.values for binder in binders if binder.values], tests):
        tactic = _refuting(binders, values)
        outcome = bench.session.query(state, f"solve [ {tactic} ].", LIMIT)
        if outcome.ok:
            names = [binder.name for binder in binders if binder.values]
            shown = [f"{name} := {_shown(bench, state, value)}" for name, value in zip(names, values, strict=True)]
            return Counterexample(
                ", ".join(shown) or "It is false by computation.", f"intro quarry_h; hnf in quarry_h; {tactic}."
            )
        slow += outcome.timed_out
        if slow > 1 or until.passed:
            break
    return None


def is_false(bench: Workbench, base: State, statement: str) -> str:
    """The values that refute a helper lemma or a subgoal; empty if a short test finds none."""
    known = bench.memory.counterexamples
    if bench.settings.refute and statement not in known:
        found = find(bench, base, statement, 50, Deadline().within(0.4))
        known[statement] = found.values if found else ""
    return known.get(statement, "")


def _binders(bench: Workbench, state: State, statement: Term) -> list[_Binder] | None:
    """None if a variable has no values to try."""
    values = Values(bench, state)
    binders: list[_Binder] = []
    while statement.binder:
        type_, rest = statement.args
        is_variable = statement.binder != "_" and statement.binder in rest.names()
        mentions_values = not type_.names().isdisjoint(binder.name for binder in binders if len(binder.values) > 1)
        is_premise = mentions_values or bench.type_of(state, type_) in (Term("Prop"), None)
        choices = [] if is_premise else values.of(type_, VALUES_EACH if is_variable else 1)
        if not choices and not is_premise:
            return None
        binders.append(_Binder(statement.binder, choices))
        statement = instantiate(statement, choices[0]) if len(choices) == 1 and is_variable else rest
    return binders


def _choices(values: Sequence[Sequence[Term]], count: int) -> Iterator[tuple[Term, ...]]:
    """The smallest combinations in order, then a fixed random draw from them all."""
    width = max(2, int((count / 2) ** (1 / max(1, len(values)))))
    smallest = sorted(islice(product(*(range(min(width, len(v))) for v in values)), count // 2), key=sum)
    chance = random.Random(0)
    drawn = (tuple(int(len(v) * chance.random() ** 1.5) for v in values) for _ in range(4 * count))
    everything = product(*(range(len(v)) for v in values)) if prod(map(len, values)) <= count else drawn
    for places in islice(dict.fromkeys([*smallest, *everything]), count):
        yield tuple(choices[place] for choices, place in zip(values, places, strict=True))


def _refuting(binders: Sequence[_Binder], values: Sequence[Term]) -> str:
    remaining = iter(values)
    steps = [
        f"specialize (quarry_h {next(remaining)})" if binder.values else f"quarry_feed {_FUEL} quarry_h"
        for binder in binders
    ]
    return "; ".join([*steps, "cbv in quarry_h", f"quarry_no {_FUEL} quarry_h"])


def _shown(bench: Workbench, state: State, value: Term) -> str:
    printed = bench.session.query(state, f"Check {value}.").text.rpartition("\n     : ")[0]
    return " ".join(printed.split()) or str(value)

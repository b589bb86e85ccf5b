"""What the prover says about a hole before the search begins."""

from dataclasses import dataclass

from quarry_ci.rocq import questions
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.obligations import Duty, duties
from quarry_ci.rocq.questions import LTAC, PATIENCE, must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import identifiers, short
from quarry_ci.source.hole import Hole

_STATES_A_FACT = ("Lemma", "Theorem", "Fact", "Remark", "Corollary", "Proposition", "Property", "Goal")
_SPECIFICATIONS = ("sumbool", "sumor", "sig", "sig2", "reflect")
_SORT = "match goal with |- ?G => let T := type of G in let S := eval hnf in T in idtac S end."
_BARE_TYPE = "repeat intro; hnf; match goal with |- ?G => is_ind G end."
_HEAD = """repeat intro; hnf; let rec head t := match t with ?f _ => head f | _ => idtac t end in
match goal with |- ?G => head G end."""


@dataclass(frozen=True, slots=True, eq=False)
class OpenHole:
    hole: Hole
    base: State  # the file up to the hole, under `PRINTING`
    admitted: State  # and with the hole, as it is, and the proofs around it ended
    duties: tuple[Duty, ...]  # one, but for `Admit Obligations`
    section: frozenset[str]  # the variables of the open sections
    allowed: tuple[str, ...]  # those of them that callers pass, and so all that a proof may use
    is_proposition: bool
    is_data: bool  # any value would do, so it is not ours to choose

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for duty in self.duties for name in duty.names) or self.hole.proof.names

    @property
    def goals(self) -> tuple[Goal, ...]:
        """More than one for mutual lemmas and for obligations."""
        return tuple(goal for duty in self.duties for goal in duty.goals)

    @property
    def opening(self) -> tuple[str, ...]:
        return self.hole.opening

    def clearing(self, goal: Goal) -> tuple[str, ...]:
        """A step that hides what the proof may not use: other section variables, and mutual lemmas' own statements."""
        unusable = self.unusable(goal)
        return ("; ".join(f"try clear {name}" for name in reversed(unusable)) + ".",) if unusable else ()

    def unusable(self, goal: Goal) -> list[str]:
        return [h.name for h in goal.hypotheses if self._is_unusable(h.name)]

    def _is_unusable(self, name: str) -> bool:
        return name not in self.allowed if name in self.section else name in self.names


def open_hole(session: Session, hole: Hole, base: State) -> OpenHole:
    owed = duties(session, hole, base)
    if not owed:
        return OpenHole(hole, base, base, (), frozenset(), (), is_proposition=True, is_data=False)
    is_lemma = hole.proof.keyword in _STATES_A_FACT
    specifying = [_is_specification(session, base.then(*duty.steps, LTAC), is_lemma=is_lemma) for duty in owed]
    admitted = base.then(*hole.sentences(), *hole.leaving)
    must(session.run(admitted, PATIENCE))
    facts = [is_proposition(session, admitted.then(f"Goal {type_of(duty.names[0])}.")) for duty in owed]
    is_data = not all(is_fact or specifies for is_fact, specifies in zip(facts, specifying, strict=True))
    section: frozenset[str] = frozenset()
    allowed: tuple[str, ...] = ()
    if hole.proof.sections:
        allowed = questions.section_variables(session, admitted, owed[0].names[0])
        context = must(session.run(base.then("Goal Prop."))).goals
        section = frozenset(h.name for h in context.focused[0].hypotheses) if context else section
    return OpenHole(hole, base, admitted, owed, section, allowed, all(facts), is_data)


def type_of(name: str) -> str:
    """A constant's type, as a term that needs no printing and parsing."""
    return f"ltac:(let T := type of @{name} in exact T)"


def is_proposition(session: Session, state: State) -> bool:
    return session.query(state.then(LTAC), f"1: {_SORT}").text in ("Prop", "SProp")


def _is_specification(session: Session, in_proof: State, *, is_lemma: bool) -> bool:
    """Whether the type says what its value must be. A lemma's does, unless it is as bare as `nat`."""
    if is_lemma:
        return not session.query(in_proof, f"1: {_BARE_TYPE}").ok
    return any(short(name) in _SPECIFICATIONS for name in identifiers(session.query(in_proof, f"1: {_HEAD}").text))

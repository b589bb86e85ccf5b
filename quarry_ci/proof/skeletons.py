"""The ways to begin a hole: from the author's script, afresh, or by induction over mutual lemmas."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from quarry_ci.proof.opened import OpenHole, is_proposition
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import SCOPE, Tree
from quarry_ci.rocq.goals import Goal, Goals
from quarry_ci.rocq.questions import PATIENCE, Unanswered, must
from quarry_ci.rocq.tokens import fresh
from quarry_ci.source.grammar import mentions_admit
from quarry_ci.source.hole import Hole
from quarry_ci.source.lexer import Sentence, lex
from quarry_ci.source.tactics import BULLET

_ADMIT = re.compile(r"(?<![\w'.])(?:admit|give_up)(?![\w'])")
_PLAIN_ADMIT = re.compile(r"(?:admit|give_up)\s*\.")
MAX_OPEN_GOALS = 500


@dataclass(frozen=True, slots=True)
class Opening:
    """A goal of the skeleton, and the fixed first steps of its proof."""

    at: Position
    frame: Tree
    gaps: tuple[Position, ...]


@dataclass(frozen=True, slots=True)
class Slot:
    """An `admit` of the author's, with the number of goals that it gave up."""

    start: int
    end: int
    goals: int
    whole_sentence: bool = False
    crowded: bool = False  # other goals are in focus beside its own


@dataclass(frozen=True, slots=True)
class Ending:
    """What the script lacks at its end: a bullet, brace or command to go on with, and the goals then in focus."""

    mark: str
    goals: int


@dataclass(frozen=True, slots=True, eq=False)
class Skeleton:
    openings: tuple[Opening, ...]  # those of the slots, then those of the endings
    keeps_script: bool = False
    slots: tuple[Slot, ...] = ()
    endings: tuple[Ending, ...] = ()
    mended: Hole | None = None  # for a broken proof: the hole with the script that is kept, which the slots refer to

    @property
    def gaps(self) -> tuple[Position, ...]:
        return tuple(gap for opening in self.openings for gap in opening.gaps)

    def filled(self, trees: Sequence[Tree]) -> tuple[Tree, ...]:
        remaining = iter(trees)
        return tuple(opening.frame.filled(remaining) for opening in self.openings)


def _start(opened: OpenHole) -> Position:
    return Position.at(opened.base, opened.section, (), opened.opening, Goal((), ""))


def _opening(prover: Prover, opened: OpenHole, at: Position) -> Opening:
    if unusable := opened.unusable(at.goal):
        for clearing in ((f"clear {' '.join(unusable)}.",), opened.clearing(at.goal)):
            if cleared := prover.run_script(at, clearing):
                return Opening(at, Tree(clearing, (Tree(),), SCOPE), cleared)
    return Opening(at, Tree(), (at,))


def afresh(prover: Prover, opened: OpenHole) -> Skeleton:
    base, duties = opened.base, opened.duties
    positions = [
        at
        for duty in duties
        for at in Position.at(base, opened.section, (), duty.steps, Goal((), "")).branches(duty.goals)
    ]
    endings = tuple(Ending("", len(duty.goals)) for duty in duties)
    return Skeleton(tuple(_opening(prover, opened, at) for at in positions), endings=endings)


def mutual(prover: Prover, opened: OpenHole) -> Skeleton | None:
    """Takes each lemma's subject apart, and uses the lemmas on its parts alone, which the guard check allows."""
    openings = [_by_parts(prover, opened, at) for at in _start(opened).branches(opened.goals)]
    found = tuple(opening for opening in openings if opening)
    return Skeleton(found, endings=(Ending("", len(found)),)) if len(found) == len(openings) else None


def _by_parts(prover: Prover, opened: OpenHole, at: Position) -> Opening | None:
    inside = prover.introduced(at)
    subjects = [h.name for h in inside.local if h.name not in opened.names]
    for subject in reversed(subjects):
        steps = (*inside.sentences[len(at.sentences) :], f"destruct {subject}.")
        old = {h.name for h in inside.goal.hypotheses} - {subject}
        on_facts = _is_fact(prover, inside, subject)
        cases = [
            (case, tuple(_recursive_calls(prover, opened, case, old, on_facts)))
            for case in prover.run_script(at, steps) or ()
        ]
        if any(calls for _, calls in cases):
            below = [
                (calls, _opening(prover, opened, (prover.run_script(case, calls) or (case,))[0]))
                for case, calls in cases
            ]
            frames = tuple(Tree(calls, (o.frame,), "induction") if calls else o.frame for calls, o in below)
            gaps = tuple(gap for _, opening in below for gap in opening.gaps)
            return Opening(at, Tree(steps, frames, "induction"), gaps)
    return None


def _is_fact(prover: Prover, at: Position, name: str) -> bool:
    return prover.works(at, f"let T := type of {name} in let P := constr:(T : Prop) in idtac")


def _recursive_calls(prover: Prover, opened: OpenHole, case: Position, old: set[str], on_facts: bool) -> Iterator[str]:
    """The parts of a derivation are derivations: its indices need not be any smaller."""
    taken = {h.name for h in case.goal.hypotheses}
    for part in [
        h.name for h in case.goal.hypotheses if h.name not in old and _is_fact(prover, case, h.name) == on_facts
    ]:
        for lemma in opened.names:
            name = fresh(f"IH{part}", taken)
            calls = (f"pose proof ({lemma}{' _' * before} {part}) as {name}" for before in range(5))
            if call := next((call for call in calls if prover.run(case, call)), None):
                taken.add(name)
                yield f"{call}."


def from_script(prover: Prover, opened: OpenHole) -> Skeleton:
    """Raises `Unanswered` if the script cannot be followed."""
    here = _start(opened)
    openings: list[Opening] = []
    slots: list[Slot] = []
    nested = opened.hole.nested
    for sentence in opened.hole.script:
        if mentions_admit(sentence.code) and sentence not in nested:
            for slot, positions in _slots(prover, here, sentence):
                slots.append(slot)
                openings += [_opening(prover, opened, at) for at in positions]
        here = here.then(here.goal, sentence.code)
    endings: list[Ending] = []
    mark = ""
    while len(endings) < MAX_OPEN_GOALS:
        goals = _goals(prover, here)
        if goals.focused or mark:
            endings.append(Ending(mark, len(goals.focused)))
            openings += [_opening(prover, opened, at) for at in here.branches(goals.focused)]
            here = here.then(here.goal, *(["all: admit."] if goals.focused else []))
        if goals.unfocused:
            mark = _next_mark(prover, opened, here)
        elif prover.session.run(here.state.then("}")).ok:  # a brace around the last goal
            mark = "}"
        elif goals.shelved:
            mark = "Unshelve."
        else:
            return Skeleton(tuple(openings), True, tuple(slots), tuple(endings))
        here = here.then(here.goal, mark)
    raise Unanswered(f"It leaves more than {MAX_OPEN_GOALS} goals.")


def _goals(prover: Prover, at: Position) -> Goals:
    goals = must(prover.session.run(at.state, PATIENCE, every_goal=True)).goals
    if goals is None:
        raise Unanswered("The script leaves the proof.")
    return goals


def _next_mark(prover: Prover, opened: OpenHole, here: Position) -> str:
    bullets = dict.fromkeys(s.code for s in opened.hole.script if BULLET.fullmatch(s.code))
    for mark in (*bullets, "}"):
        if prover.session.run(here.state.then(mark)).ok:
            return mark
    raise Unanswered("No bullet leads to its other goals.")


def _slots(prover: Prover, here: Position, sentence: Sentence) -> Iterator[tuple[Slot, tuple[Position, ...]]]:
    before = _goals(prover, here)
    if _PLAIN_ADMIT.fullmatch(sentence.code) and before.focused:
        slot = Slot(sentence.start, sentence.end, 1, True, len(before.focused) > 1)
        yield slot, here.branches(before.focused)[:1]
        return
    comments = lex(sentence.text).comments
    for word in _ADMIT.finditer(sentence.text):
        if any(comment.start <= word.start() < comment.end for comment in comments):
            continue
        # Shelved, the goals that reach this word can be brought back and told from the rest.
        shelving = here.then(here.goal, f"{sentence.text[: word.start()]}shelve{sentence.text[word.end() :]}")
        count = _goals(prover, shelving).shelved - before.shelved
        returned = shelving.then(here.goal, "Unshelve.")
        positions = returned.branches(_goals(prover, returned).focused)[-count:] if count > 0 else ()
        yield Slot(sentence.start + word.start(), sentence.start + word.end(), len(positions)), positions


def of_hole(prover: Prover, opened: OpenHole) -> list[Skeleton]:
    """In the order to try them. Data is the author's to choose, so there only propositions are filled."""
    if opened.hole.admits_obligations:
        return [afresh(prover, opened)] if opened.duties and not opened.is_data else []
    found = []
    if (opened.hole.script or not opened.goals) and not opened.hole.proof.fault:
        with suppress(Unanswered):
            found.append(from_script(prover, opened))
    if opened.is_data:
        found += [afresh(prover, opened)] if opened.goals and not found else []
        return [
            skeleton for skeleton in found if all(is_proposition(prover.session, gap.state) for gap in skeleton.gaps)
        ]
    recursive = mutual(prover, opened) if len(opened.names) > 1 else None
    return [*found, *([afresh(prover, opened)] if opened.goals else []), *([recursive] if recursive else [])]

"""The ways to begin a hole: from the author's script, afresh, or by induction over mutual lemmas."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from quarry_ci.rocq.goals import Goal, Goals
from quarry_ci.rocq.questions import PATIENCE, Unanswered, must
from quarry_ci.rocq.tokens import fresh
from quarry_ci.search.scene import is_proposition
from quarry_ci.search.scripts import BULLET
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import mentions_admit
from quarry_ci.source.lexer import Sentence, lex

_ADMIT = re.compile(r"(?<![\w'.])(?:admit|give_up)(?![\w'])")
_PLAIN_ADMIT = re.compile(r"(?:admit|give_up)\s*\.")
MAX_OPEN_GOALS = 500


@dataclass(frozen=True, slots=True)
class Opening:
    """A goal of the outline, and the fixed first steps of its proof."""

    site: Site
    frame: Tree
    gaps: tuple[Site, ...]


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
class Outline:
    openings: tuple[Opening, ...]  # those of the slots, then those of the endings
    keeps_script: bool = False
    slots: tuple[Slot, ...] = ()
    endings: tuple[Ending, ...] = ()

    @property
    def gaps(self) -> tuple[Site, ...]:
        return tuple(gap for opening in self.openings for gap in opening.gaps)

    def filled(self, trees: Sequence[Tree]) -> tuple[Tree, ...]:
        remaining = iter(trees)
        return tuple(opening.frame.filled(remaining) for opening in self.openings)


def _start(bench: Workbench) -> Site:
    return Site.at(bench.scene.base, (), bench.scene.opening, Goal((), ""))


def _opening(bench: Workbench, site: Site) -> Opening:
    if unusable := bench.scene.unusable(site.goal):
        for clearing in ((f"clear {' '.join(unusable)}.",), bench.scene.clearing(site.goal)):
            if cleared := bench.steps(site, clearing):
                return Opening(site, Tree(clearing, (Tree(),), "scope", site.goal.conclusion), cleared)
    return Opening(site, Tree(), (site,))


def afresh(bench: Workbench) -> Outline:
    base, duties = bench.scene.base, bench.scene.duties
    sites = [site for duty in duties for site in Site.at(base, (), duty.steps, Goal((), "")).branches(duty.goals)]
    endings = tuple(Ending("", len(duty.goals)) for duty in duties)
    return Outline(tuple(_opening(bench, site) for site in sites), endings=endings)


def mutual(bench: Workbench) -> Outline | None:
    """Takes each lemma's subject apart, and uses the lemmas on its parts alone, which the guard check allows."""
    openings = [_by_parts(bench, site) for site in _start(bench).branches(bench.scene.goals)]
    found = tuple(opening for opening in openings if opening)
    return Outline(found, endings=(Ending("", len(found)),)) if len(found) == len(openings) else None


def _by_parts(bench: Workbench, site: Site) -> Opening | None:
    inside = bench.introduced(site)
    subjects = [h.name for h in bench.local(inside.goal) if h.name not in bench.scene.names]
    for subject in reversed(subjects):
        steps = (*inside.steps[len(site.steps) :], f"destruct {subject}.")
        old = {h.name for h in inside.goal.hypotheses} - {subject}
        on_facts = _is_fact(bench, inside, subject)
        cases = [(case, tuple(_recursive_calls(bench, case, old, on_facts))) for case in bench.steps(site, steps) or ()]
        if any(calls for _, calls in cases):
            below = [(calls, _opening(bench, (bench.steps(case, calls) or (case,))[0])) for case, calls in cases]
            frames = tuple(Tree(calls, (o.frame,), "induction") if calls else o.frame for calls, o in below)
            gaps = tuple(gap for _, opening in below for gap in opening.gaps)
            return Opening(site, Tree(steps, frames, "induction", site.goal.conclusion), gaps)
    return None


def _is_fact(bench: Workbench, site: Site, name: str) -> bool:
    return bench.works(site, f"let T := type of {name} in let P := constr:(T : Prop) in idtac")


def _recursive_calls(bench: Workbench, case: Site, old: set[str], on_facts: bool) -> Iterator[str]:
    """The parts of a derivation are derivations: its indices need not be any smaller."""
    taken = {h.name for h in case.goal.hypotheses}
    for part in [
        h.name for h in case.goal.hypotheses if h.name not in old and _is_fact(bench, case, h.name) == on_facts
    ]:
        for lemma in bench.scene.names:
            name = fresh(f"IH{part}", taken)
            calls = (f"pose proof ({lemma}{' _' * before} {part}) as {name}" for before in range(5))
            if call := next((call for call in calls if bench.step(case, call)), None):
                taken.add(name)
                yield f"{call}."


def from_script(bench: Workbench) -> Outline:
    """Raises `Unanswered` if the script cannot be followed."""
    here = _start(bench)
    openings: list[Opening] = []
    slots: list[Slot] = []
    nested = bench.scene.hole.nested
    for sentence in bench.scene.hole.script:
        if mentions_admit(sentence.code) and sentence not in nested:
            for slot, sites in _slots(bench, here, sentence):
                slots.append(slot)
                openings += [_opening(bench, site) for site in sites]
        here = here.then(here.goal, sentence.code)
    endings: list[Ending] = []
    mark = ""
    while len(endings) < MAX_OPEN_GOALS:
        goals = _goals(bench, here)
        if goals.focused or mark:
            endings.append(Ending(mark, len(goals.focused)))
            openings += [_opening(bench, site) for site in here.branches(goals.focused)]
            here = here.then(here.goal, *(["all: admit."] if goals.focused else []))
        if goals.unfocused:
            mark = _next_mark(bench, here)
        elif bench.session.run(here.state.then("}")).ok:  # a brace around the last goal
            mark = "}"
        elif goals.shelved:
            mark = "Unshelve."
        else:
            return Outline(tuple(openings), True, tuple(slots), tuple(endings))
        here = here.then(here.goal, mark)
    raise Unanswered(f"It leaves more than {MAX_OPEN_GOALS} goals.")


def _goals(bench: Workbench, site: Site) -> Goals:
    goals = must(bench.session.run(site.state, PATIENCE, every_goal=True)).goals
    if goals is None:
        raise Unanswered("The script leaves the proof.")
    return goals


def _next_mark(bench: Workbench, here: Site) -> str:
    bullets = dict.fromkeys(s.code for s in bench.scene.hole.script if BULLET.fullmatch(s.code))
    for mark in (*bullets, "}"):
        if bench.session.run(here.state.then(mark)).ok:
            return mark
    raise Unanswered("No bullet leads to its other goals.")


def _slots(bench: Workbench, here: Site, sentence: Sentence) -> Iterator[tuple[Slot, tuple[Site, ...]]]:
    before = _goals(bench, here)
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
        count = _goals(bench, shelving).shelved - before.shelved
        returned = shelving.then(here.goal, "Unshelve.")
        sites = returned.branches(_goals(bench, returned).focused)[-count:] if count > 0 else ()
        yield Slot(sentence.start + word.start(), sentence.start + word.end(), len(sites)), sites


def of_hole(bench: Workbench) -> list[Outline]:
    """In the order to try them. Data is the author's to choose, so there only propositions are filled."""
    scene = bench.scene
    if scene.hole.admits_obligations:
        return [afresh(bench)] if scene.duties and not scene.is_data else []
    found = []
    if scene.hole.script or not scene.goals:
        with suppress(Unanswered):
            found.append(from_script(bench))
    if scene.is_data:
        found += [afresh(bench)] if scene.goals and not found else []
        return [outline for outline in found if all(is_proposition(bench.session, gap.state) for gap in outline.gaps)]
    recursive = mutual(bench) if len(scene.names) > 1 else None
    return [*found, *([afresh(bench)] if scene.goals else []), *([recursive] if recursive else [])]

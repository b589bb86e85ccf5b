"""Takes the first step that fits, again and again."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from quarry_ci.library.definitions import Definitions
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import INSTANT, Prover
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.screening import Trial
from quarry_ci.rocq.terms import Binder, Term
from quarry_ci.rules.simplifying import booleans, deducing, permuting, rewriting, splitting
from quarry_ci.rules.simplifying.choices import with_lemmas
from quarry_ci.rules.simplifying.theory import Theory
from quarry_ci.rules.simplifying.view import View, inductions, sides
from quarry_ci.search.rule import Application
from quarry_ci.search.statistics import Timings
from quarry_ci.source.grammar import Statement

NAME = "simplify"
MAX_DEPTH = 70
MAX_GAPS = 16
MAX_ASIDE_DEPTH = 12
MAX_INVERTED_CASES = 6
LIMIT = 0.3
SLOW_SECONDS = 0.006
# Unfolding is left to the search where a step with a lemma has this chance; or a third, if lemmas describe the name.
WORTH_A_STOP = 0.4

Source = Callable[[View], Iterator[str]]
Taken = tuple[str, tuple[Position, ...]]  # a tactic, and the goals that it leaves

_WITHOUT_CASES: Sequence[Source] = (
    splitting.opening_facts,
    booleans.reflecting,
    rewriting.with_facts,
    rewriting.with_standard_lemmas,
    deducing.discharging,
)


@dataclass(frozen=True, slots=True)
class Simplifier:
    """A hole's workers share it. What two of them find for the same goal is equally good, so it needs no lock."""

    prover: Prover
    theory: Theory
    _tactics: dict[tuple[Goal, tuple[Statement, ...]], str] = field(default_factory=dict)  # empty where it is stuck
    _proofs: dict[tuple[Goal, tuple[Statement, ...]], Tree] = field(default_factory=dict)
    _helpers: dict[Statement, Term | None] = field(default_factory=dict)
    _timings: Timings = field(default_factory=Timings)  # of the closing tactics
    _branching: set[Term] = field(default_factory=set)  # facts whose inversion leaves several cases
    _crossroads: set[tuple[Goal, tuple[Statement, ...]]] = field(default_factory=set)
    _unprovable: set[tuple[Term, ...]] = field(default_factory=set)

    @property
    def definitions(self) -> Definitions:
        return self.theory.library.definitions

    def simplified(self, at: Position, until: Deadline) -> Application:
        """The frame has a gap for each goal where it is stuck, or that it has not come to by the deadline."""
        gaps: list[Position] = []
        return Application(self._frame(at, until, gaps, MAX_DEPTH), tuple(gaps))

    def is_stuck(self, at: Position) -> bool | None:
        """None if it has not looked at this goal."""
        tactic = self._tactics.get((at.goal, at.helpers))
        return None if tactic is None else not tactic

    def may_lose(self, at: Position) -> bool:
        """Whether its step here hides the goal from lemmas that could be chosen instead."""
        return (at.goal, at.helpers) in self._crossroads

    def view(self, at: Position) -> View:
        for helper in at.helpers:
            if not self._helpers.get(helper):
                self._helpers[helper] = self.prover.type_of(at.state, f"@{helper.name}")
        return View(at, self.definitions, [Binder(h.name, type_) for h in at.helpers if (type_ := self._helpers[h])])

    def step(self, at: Position, until: Deadline, *, is_aside: bool = False) -> Taken | None:
        key = at.goal, at.helpers
        if (tactic := self._tactics.get(key)) is not None:
            return self._try(at, tactic) if tactic else None
        if at.goal.has_evars:
            return None
        taken = next(filter(None, self._candidates(self.view(at), until, is_aside)), None)
        if taken or not (until.passed or is_aside):
            self._tactics[key] = taken[0] if taken else ""
        return taken

    def _frame(self, at: Position, until: Deadline, gaps: list[Position], depth: int, is_aside: bool = False) -> Tree:
        if proof := self._proofs.get((at.goal, at.helpers)):
            return proof
        may_go_on = depth and len(gaps) <= (0 if is_aside else MAX_GAPS) and not until.passed
        if not (taken := self.step(at, until, is_aside=is_aside) if may_go_on else None):
            gaps.append(at)
            return Tree()
        before = len(gaps)
        children = tuple(self._frame(child, until, gaps, depth - 1, is_aside) for child in taken[1])
        tree = Tree((f"{taken[0]}.",), children, NAME)
        if len(gaps) == before:
            self._proofs[at.goal, at.helpers] = tree
        elif depth < MAX_DEPTH and not is_aside and self.may_lose(at):
            gaps[before:] = [at]
            return Tree()
        return tree

    def _candidates(self, view: View, until: Deadline, is_aside: bool) -> Iterator[Taken | None]:
        """In the order of preference. None is for one that did not work."""
        at = view.at

        def tried(*sources: Source) -> Iterator[Taken | None]:
            return (self._try(at, t) for source in sources for t in dict.fromkeys(source(view)) if not until.passed)

        yield from tried(splitting.evident, splitting.introducing, rewriting.substituting)
        for taken in filter(None, tried(rewriting.computing)):
            if any(after.goal.conclusion.count("match ") > at.goal.conclusion.count("match ") for after in taken[1]):
                yield from tried(self.theory.rewriting)
            if all(rewriting.bared(after.goal) <= rewriting.bared(at.goal) for after in taken[1]):
                yield taken
            for gentler in filter(None, tried(rewriting.computing_gently)):
                yield gentler if all(rewriting.fixes(a.goal) <= rewriting.fixes(at.goal) for a in gentler[1]) else None
        yield from tried(*_WITHOUT_CASES)
        # Before any step that multiplies goals or facts, it pays to see whether the goal is closed already.
        yield None if until.passed else self._closing(view, slow=False)
        yield from tried(rewriting.with_arithmetic, deducing.proving_premises)
        yield from () if is_aside else self._asides(view, until)
        yield from tried(deducing.instantiating, self.theory.rewriting, splitting.on_stuck_terms, splitting.on_logic)
        yield from () if until.passed else self._inversions(view)
        yield from (t for t in tried(splitting.inverting_for_induction) if t and len(t[1]) <= MAX_INVERTED_CASES)
        yield from tried(permuting.with_facts, permuting.sorting)
        yield from tried(deducing.guessing, booleans.comparing, booleans.deciding, splitting.on_conclusion)
        yield from (
            t for t in tried(splitting.constructing) if t and self.prover.works(at, "exactly_once econstructor")
        )
        yield from tried(
            rewriting.with_mirrored_equations, self.theory.deciding, self.theory.deducing, deducing.dividing
        )
        for taken in filter(None, tried(self._unfolding, splitting.on_records)):
            best = max((chance for _, chance in with_lemmas(view, self.theory)), default=0.0)
            is_described = taken[0].startswith("unfold ") and self.theory.describing(taken[0].split()[1])
            if is_described and best >= 2 * WORTH_A_STOP and not is_aside:
                break
            if best >= WORTH_A_STOP / (3 if is_described else 1):
                self._crossroads.add((at.goal, at.helpers))
            yield taken
        yield from tried(rewriting.computing_gently)
        yield None if until.passed else self._closing(view, slow=True)

    def _inversions(self, view: View) -> Iterator[Taken]:
        for fact in (fact for fact in splitting.invertible(view) if fact.type not in self._branching):
            if (taken := self._try(view.at, splitting.inversion(fact))) and len(taken[1]) <= 1:
                yield taken
            self._branching.add(fact.type)

    def _unfolding(self, view: View) -> Iterator[str]:
        """What lemmas describe stays folded, unless the proof has already gone into a function's body."""
        opened = (s.split()[1].rstrip(",") for s in view.at.sentences if s.startswith("unfold "))
        is_inside = any(not view.is_formula(name) for name in opened)
        return (
            step for name, step in rewriting.unfolding(view).items() if is_inside or not self.theory.describing(name)
        )

    def _try(self, at: Position, tactic: str) -> Taken | None:
        after = self.prover.run(at, tactic, LIMIT)
        return None if after is None or any(child.goal == at.goal for child in after) else (tactic, after)

    def _closing(self, view: View, *, slow: bool) -> Taken | None:
        """Those that have taken long in vain on this hole wait until nothing else is left."""
        tactics = self.definitions.available(INSTANT)
        # One step where the others would take many, or would take apart what a constructor asks for.
        tactics += ["tauto", "intuition congruence"] if any(splitting.on_logic(view)) else []
        tactics += ["econstructor; eauto 2"] if view.is_predicate(view.target) else []
        tactics += ["f_equal; auto"] if view.target.head == "eq" and view.general else []
        if (
            (equation := sides(view.target))
            and equation[0].head == equation[1].head
            and any(map(view.is_arithmetic, view.parts))
        ):
            tactics += self.definitions.available(["repeat f_equal; lia"][: not view.is_arithmetic(equation[0])])
        if view.predicates or view.target.head == "ex":
            tactics.append(
                f"eauto{self.theory.library.hints_for([]) or self.theory.library.hints_for(view.predicates)}"
            )
        tactics = [tactic for tactic in tactics if (self._timings.cost(tactic) > SLOW_SECONDS) == slow]
        tree = self.prover.close_with_any(view.at, tactics, NAME, LIMIT, self._note)
        return (tree.steps[0].removesuffix("."), ()) if tree else None

    def _note(self, tactic: str, trial: Trial) -> None:
        self._timings.note(tactic, trial.seconds, worked=trial.works)

    def _asides(self, view: View, until: Deadline) -> Iterator[Taken]:
        """Steps that state a premise which the simplifier can prove."""
        for premise in deducing.quantified_premises(view):
            key = premise, *(fact.type for fact in view.general)
            tactic = f"assert ({view.new_names(1)[0]} : {premise})"
            if key not in self._unprovable and (taken := self._try(view.at, tactic)):
                gaps: list[Position] = []
                self._frame(taken[1][0], until, gaps, MAX_ASIDE_DEPTH, is_aside=True)
                if not gaps:
                    yield taken
                elif not until.passed:
                    self._unprovable.add(key)


def is_settled(at: Position) -> bool:
    """Whether it is a lemma's own goal, or one that a plan or the simplifier has left."""
    return at.parent is None or at.rule == NAME or at.depth > at.parent.depth


def is_under_way(at: Position) -> bool:
    """Whether a plan or the author has set out to prove it by computing: by induction, or with helper lemmas."""
    is_the_author_s = at.parent is None or (at.rule == NAME and at.parent.parent is None)
    return (at.depth > 0 or is_the_author_s) and bool(inductions(at) or at.helpers)

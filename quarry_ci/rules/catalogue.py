"""The rules that the settings ask for. A new rule gets a line here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from quarry_ci.counterexamples.tester import Tester
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.toolchain import Toolchain
from quarry_ci.rules.arithmetic import ImportedLia
from quarry_ci.rules.automation import Automation
from quarry_ci.rules.conversation import dialogue
from quarry_ci.rules.hammering.hammer import Hammer, HammerTactics
from quarry_ci.rules.imitation import Habits, Imitation
from quarry_ci.rules.inventing.generalizing import Generalizations
from quarry_ci.rules.inventing.guessing import Guesses
from quarry_ci.rules.inventing.invariants import Invariants
from quarry_ci.rules.lemmas import Given, Lemmas
from quarry_ci.rules.normalizing import Normalizing
from quarry_ci.rules.planning.asking import Asking
from quarry_ci.rules.planning.model import Model
from quarry_ci.rules.planning.ranking import Planned, Planning
from quarry_ci.rules.planning.splitting import Splitting
from quarry_ci.rules.principles import Principles
from quarry_ci.rules.retracing import Retracing
from quarry_ci.rules.simplifying.rule import Simplify
from quarry_ci.rules.simplifying.simplifier import is_settled, is_under_way
from quarry_ci.rules.simplifying.view import inductions
from quarry_ci.rules.stock import Stock
from quarry_ci.rules.structural import Structural
from quarry_ci.rules.witnesses import Witnesses
from quarry_ci.search.engine import proof_within
from quarry_ci.search.rule import Application, Rule, Step

# With the paper's preset, what each leaf solver has for a goal.
_LEAF_SECONDS = {"stock": 1.0, "simplify": 0.3, "search": 0.8, "premises": 5.0, "hammer": 3600.0}


def closing_rules(prover: Prover, library: Library) -> list[Rule]:
    """Those that finish what the simplifier leaves."""
    hinted = [premise for premise in map(library.premises.named, library.hinted_words) if premise]
    definitions = library.definitions
    return [Structural(library), Given(definitions, hinted), Witnesses(definitions), Automation(library, prover.banned)]


def learning_rules(prover: Prover, library: Library) -> list[Rule]:
    """Those that draw on finished proofs, and on all the lemmas in scope."""
    imitating: list[Rule] = [Imitation(library), Retracing(prover, library), Habits(library)]
    return [*imitating, Lemmas(library, prover.banned), Normalizing(prover, library)]


def rules_for(
    planning: Planning, library: Library, toolchain: Toolchain, model: Model | None, *, may_import: bool
) -> list[Rule]:
    settings, verifier = planning.settings, planning.verifier
    hammering = verifier.prover, library, settings, may_import
    stock, closing = Stock(library.definitions), closing_rules(verifier.prover, library)
    leaves: dict[str, Sequence[Rule]] = {
        "stock": [stock],
        "simplify": [stock, *closing, Simplify(verifier.simplifier)] if verifier.simplifier else [],
        "search": [stock, *closing, *learning_rules(verifier.prover, library)],
        "premises": [HammerTactics(*hammering)] if toolchain.hammer else [],
        "hammer": [Hammer(*hammering)] if toolchain.hammer and toolchain.provers else [],
    }
    leaves = {name: rules for name, rules in leaves.items() if name in settings.leaves}
    rules: list[Rule] = list({id(rule): rule for some in leaves.values() for rule in some}.values())
    if settings.preset:
        rules = [_Leaves(planning, leaves)]
    elif may_import and "search" in leaves:
        rules.append(ImportedLia(verifier.prover, library.definitions))
    if settings.planner == "builtin" or (settings.planner == "auto" and not settings.preset):
        rules += _planners(planning, library, verifier.tester)
    if model and "repair" in settings.leaves:
        rules.append(Asking("repair", model, planning, library))
    if model and settings.planner in ("auto", "llm"):
        conversing = partial(dialogue.begin, model, planning, library, leaves.get("hammer", ()))
        rules.append(Asking("model", model, planning, library, conversing if settings.offers_tools else None))
    return rules


def _planners(planning: Planning, library: Library, tester: Tester) -> Iterator[Rule]:
    prover, definitions, simplifies = planning.verifier.prover, library.definitions, planning.verifier.simplifier
    splitting = Splitting(prover, definitions, library.hinted_words, "" if simplifies else "; intros; simpl in *")
    inventing = prover, definitions, tester
    # The chances at a lemma's own goal, in a case of an induction that is stuck, and elsewhere; and the seconds.
    for name, planner, chances, seconds in (
        ("induction", splitting.inductions, (0.6, 0.15, 0.1), 0.12),
        ("case analysis", splitting.cases, (0.3, 0.2, 0.0), 0.1),
        ("other inductions", splitting.other_schemes, (0.08, 0.0, 0.0), 0.4),
        ("principles", Principles(prover, library).plans, (0.2, 0.0, 0.0), 0.15),
        ("reuse", planning.reusing, (0.0, 0.9, 0.0), 0.02),
        ("guess", Guesses(*inventing).plans, (0.25, 0.6, 0.0), 0.5),
        ("generalization", Generalizations(*inventing).plans, (0.0, 0.5, 0.0), 0.6),
        ("invariant", Invariants(*inventing).plans, (0.3, 0.0, 0.0), 0.2),
    ):
        yield Planned(name, planning, planner, partial(_chance, chances), seconds)


def _chance(chances: tuple[float, float, float], at: Position) -> float:
    is_planned = is_settled(at)
    if is_planned and not inductions(at):
        return chances[0] * (0.6 if at.parent else 1.0)
    return chances[1] if is_planned and is_under_way(at) else chances[2]


@dataclass(frozen=True, slots=True)
class _Leaves:
    """The paper's order: at each goal, first the leaf solvers, one after another."""

    planning: Planning
    solvers: dict[str, Sequence[Rule]]
    name = "leaves"

    def promise(self, at: Position) -> float:
        return 1.0

    def steps(self, at: Position) -> Iterator[Step]:
        return (Step(name, 1.0, action=partial(self._close, name), by=name) for name in self.solvers)

    def _close(self, name: str, at: Position, _: Deadline) -> Application | tuple[()]:
        tree = proof_within(
            self.planning.verifier.prover, self.solvers[name], at, Deadline().within(_LEAF_SECONDS[name])
        )
        return Application(tree) if tree else ()

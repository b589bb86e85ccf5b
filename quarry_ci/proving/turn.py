"""One skeleton's search, under one set of bans."""

from dataclasses import dataclass, field
from threading import Event

from quarry_ci.counterexamples.tester import Tester
from quarry_ci.library.scope import Library
from quarry_ci.proof.opened import OpenHole
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.skeletons import Skeleton
from quarry_ci.proving.context import RunContext
from quarry_ci.proving.second_look import Bans
from quarry_ci.rules.catalogue import rules_for
from quarry_ci.rules.planning.model import Model
from quarry_ci.rules.planning.ranking import Planning
from quarry_ci.rules.planning.verifying import Verifier
from quarry_ci.rules.simplifying.simplifier import Simplifier
from quarry_ci.rules.simplifying.theory import Theory
from quarry_ci.search.engine import Search
from quarry_ci.search.graph import Graph
from quarry_ci.search.rule import Rule


@dataclass(frozen=True, slots=True, eq=False)
class Shared:
    """What all the turns of a hole share."""

    context: RunContext
    opened: OpenHole
    library: Library
    tester: Tester


@dataclass(frozen=True, slots=True, eq=False)
class Turn:
    shared: Shared
    skeleton: Skeleton
    search: Search
    planning: Planning
    over: Event = field(default_factory=Event)

    @classmethod
    def begin(cls, shared: Shared, skeleton: Skeleton, bans: Bans, model: Model | None, refuting: Rule) -> "Turn":
        context, library, settings = shared.context, shared.library, shared.context.settings
        prover, graph = Prover(bans.names, bans.sentences, shared.opened.clearing), Graph(dense=settings.dense)
        simplifier = Simplifier(prover, Theory(library, prover.banned)) if "simplify" in settings.leaves else None
        opened = shared.opened
        own = [Position.at(opened.base, opened.section, (), opened.opening, goal).statement for goal in opened.goals]
        verifier = Verifier(prover, library.premises, shared.tester, simplifier, settings.salvage, {*opened.names}, own)
        planning, toolchain = Planning(verifier, graph, settings, context.weights), context.environment.toolchain
        rules = [*rules_for(planning, library, toolchain, model, may_import=not bans.imports), refuting]
        search = Search(
            prover, graph, rules, skeleton.gaps, depth_first=bool(settings.preset), policy=context.step_policy
        )
        return cls(shared, skeleton, search, planning)

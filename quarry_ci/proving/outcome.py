"""What a hole's search has found so far: all that the report reads."""

from collections import Counter, defaultdict

from quarry_ci.certify.disproof import Refutation
from quarry_ci.polish.propose import Proposal
from quarry_ci.polish.writing import Draft
from quarry_ci.proof.opened import OpenHole
from quarry_ci.proving.shortfall import Shortfall
from quarry_ci.proving.turn import Turn
from quarry_ci.rocq.goals import Goal
from quarry_ci.rules.planning.tracing import write_trace
from quarry_ci.search.statistics import Tally


class Outcome:
    def __init__(self) -> None:
        self.opened: OpenHole | None = None
        self.goals: tuple[Goal, ...] = ()  # for a person
        self.best: Proposal | None = None
        self.proposals: list[Proposal] = []  # each that was the best in its time
        self.unpolished: tuple[Proposal, ...] = ()  # of the proof in hand, should the stop come while it is tidied
        self.found_after: float | None = None  # seconds until the first proof that the kernel accepted
        self.refutation: Refutation | None = None
        self.shortfall: Shortfall | None = None
        self.error = self.skipped = ""
        self.refusal = ""  # why the last proof that was found could not be used
        self.undefined: list[str] = []  # admitted functions that the statement is about
        self.faults: list[str] = []  # Quarry's own
        self.tallies: dict[str, Tally] = defaultdict(Tally)
        self.hit_depth = self.gave_up = False
        self.is_exhausted = True  # no search has ended for want of time

    def take_stock(self, turn: Turn) -> None:
        search, traces, hole = turn.search, turn.shared.context.traces, turn.shared.opened.hole
        for rule, tally in list(search.tallies.items()):
            self.tallies[rule].tries += tally.tries
            self.tallies[rule].seconds += tally.seconds
        self.faults = list(dict.fromkeys(filter(None, [*self.faults, turn.shared.tester.problem, *search.faults])))[:3]
        self.hit_depth, self.gave_up = self.hit_depth or turn.planning.hit_depth, self.gave_up or search.gave_up
        if traces:
            write_trace(traces, turn.planning, hole.id, search.top.children, is_exhausted=search.is_exhausted)

    def keep(self, proposal: Proposal, found: Draft) -> None:
        """As the best. `found` is its proof before it was polished."""
        self.proposals.append(proposal)
        self.best = proposal
        uses = Counter(node.by for tree in (*found.trees, *(h.proof for h in found.helpers)) for node in tree.walk())
        for rule, tally in self.tallies.items():
            tally.uses = uses[rule]

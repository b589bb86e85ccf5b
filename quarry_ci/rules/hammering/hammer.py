"""CoqHammer, with its external provers; and its own tactics, with the likeliest premises and no external prover."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq import hammer
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.hammer import Reconstruction
from quarry_ci.rocq.imports import LOAD_TACTICS
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.rocq.tokens import short
from quarry_ci.rules.hammering.unhammer import with_stock_tactics
from quarry_ci.search.rule import Application, Step
from quarry_ci.settings import Settings

RECONSTRUCTION_SECONDS = 10.0
FIRST_CALL_SECONDS = 12.0
TACTIC_SECONDS = 0.7
_TACTICS = (("sauto", 0), ("hauto lq: on", 3), ("sfirstorder", 4), ("hauto l: on", 0), ("qauto l: on", 6), ("hauto", 2))


@dataclass(frozen=True)
class _Hammering:
    prover: Prover
    library: Library
    settings: Settings
    may_stay: bool  # whether a proof that needs CoqHammer's tactics is still of use

    def promise(self, at: Position) -> float:
        return 0.0 if at.goal.has_evars or (at.parent and self.settings.hammer_at == "root") else 0.2

    def _loaded(self, at: Position) -> Position:
        return at if self.library.definitions.tactic("hammer") else at.after_loading(hammer.LOAD_PLUGIN)

    def _kept(self, at: Position, found: Reconstruction, tree: Tree) -> Application | tuple[()]:
        """`tree` closes the goal with `found`, where CoqHammer is loaded."""
        if self.library.definitions.tactic("hauto"):
            return Application(tree) if self.prover.replays(at, tree, RECONSTRUCTION_SECONDS) else ()
        is_wanted = self.settings.unhammer
        if is_wanted and (stock := with_stock_tactics(self.prover, self.library, at, found, tree.by, self._loaded(at))):
            return Application(stock)
        return Application(replace(tree, needs=frozenset({LOAD_TACTICS}))) if self.may_stay else ()


class HammerTactics(_Hammering):
    name = "premises"

    def steps(self, at: Position) -> Iterator[Step]:
        yield Step(self.name, 0.25, seconds=2.5, limit=6.0, action=self._close, is_slow=True)

    def _close(self, at: Position, until: Deadline) -> Application | tuple[()]:
        relevant = self.library.premises.relevant(self.prover.introduced(at).goal, 8)
        names = [*(h.name for h in at.helpers), *(p.name for p in relevant if short(p.name) not in self.prover.banned)]
        there = self._loaded(at)
        for tactic, count in _TACTICS:
            used = names[:count]
            if not until.passed and (tree := self.prover.close(there, _using(tactic, used), self.name, TACTIC_SECONDS)):
                for name in reversed(used):
                    fewer = [other for other in used if other != name]
                    if shorter := self.prover.close(there, _using(tactic, fewer), self.name, TACTIC_SECONDS / 2):
                        tree, used = shorter, fewer
                return self._kept(at, Reconstruction(_using(tactic, used), tuple(used)), tree)
        return ()


def _using(tactic: str, names: list[str]) -> str:
    return f"{tactic} use: {', '.join('@' + name for name in names)}" if names else tactic


class Hammer(_Hammering):
    name = "hammer"

    def steps(self, at: Position) -> Iterator[Step]:
        """It starts eight provers whatever the machine; fewer, each with more time, suit a runner better.

        Its forks now and then spoil a call, and the other provers may know better, so a second call has its defaults.
        """
        limit = self.settings.hammer_timeout
        if not self.settings.preset:
            yield Step(self.name, 0.3, seconds=FIRST_CALL_SECONDS, action=partial(self._close, True), is_slow=True)
        yield Step("hammer with its defaults", 0.2, seconds=limit, action=partial(self._close, False), is_slow=True)

    def _close(self, is_tuned: bool, at: Position, _: Deadline) -> Application | Sequence[Step]:
        session, there, options = self.prover.session, self._loaded(at), list[str]()
        # A prover's first call reads every lemma in scope, which would leave its provers no time.
        if is_tuned and self.name not in session.warmed:
            session.run_forking(there.state.then("predict 1."), self.settings.hammer_timeout)
            session.warmed |= {self.name} if session.pid else set()
        seconds = min(session.deadline.left, self.settings.hammer_timeout)
        if is_tuned:
            limits = f"ATPLimit {max(1, int(seconds * 0.3))}", f"ReconstrLimit {max(2, int(seconds * 0.1))}"
            options = [f"Set Hammer {option}." for option in (f"GSMode {self.settings.hammer_provers}", *limits)]
        outcome = session.run_forking(there.state.then(FOR_PEOPLE, *options, "hammer."), seconds)
        found = hammer.reconstruction(outcome.messages)
        for spelling in found.spellings() if found else ():
            if found and (tree := self.prover.close(there, spelling, self.name, RECONSTRUCTION_SECONDS)):
                return self._kept(at, replace(found, tactic=spelling), tree)
        if outcome.reply is None and not outcome.timed_out:
            # The prover was lost over it, which says nothing about the goal.
            again = partial(self._close, is_tuned)
            return [Step(f"hammer again {is_tuned}", 0.3, seconds=FIRST_CALL_SECONDS, action=again, is_slow=True)]
        premises = found.premises if found else hammer.prover_premises(outcome.messages)
        tree = (
            with_stock_tactics(self.prover, self.library, at, Reconstruction("", premises), self.name)
            if premises
            else None
        )
        return Application(tree) if tree else ()

"""The real prover at one goal, for tests of the search and its rules.

with at_goal(tmp_path, "Fixpoint ...", "forall n, ...") as here:
    trees = here.solve([Stock(here.definitions)])
"""

from contextlib import contextmanager
from dataclasses import dataclass
from textwrap import dedent

from quarry_ci.library.definitions import Definitions
from quarry_ci.processes.launcher import Launcher
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover, own_session, work_with
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.parser import PRINTING
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START
from quarry_ci.rocq.toolchain import find_toolchain
from quarry_ci.search.engine import Search
from quarry_ci.search.graph import Graph
from quarry_ci.source.lexer import split_sentences

PATIENCE = 300


@dataclass
class Here:
    prover: Prover
    definitions: Definitions
    at: Position
    search: Search | None = None

    def solve(self, rules, seconds=60, **options):
        """The proof, which has been replayed; or None."""
        self.search = Search(self.prover, Graph(), rules, [self.at], **options)
        self.search.work(Deadline().within(seconds))
        if (trees := self.search.proofs) is None:
            return None
        helpers = [helper.statement for helper in self.search.graph.helpers.values()]
        assert self.prover.replays(self.at.assuming(helpers), trees[0], 20), trees[0].sentences()
        return trees[0]


@contextmanager
def at_goal(folder, source, statement):
    tools = find_toolchain()
    with (
        Launcher(4096, None, tools.extra_path) as launcher,
        Session(launcher, [*tools.ide, "-top", "A"], folder) as session,
    ):
        session.deadline = Deadline().within(PATIENCE)
        work_with(session)
        base = START.then(*(sentence.code for sentence in split_sentences(dedent(source))), *PRINTING)
        opening = f"Lemma goal : {statement}."
        outcome = session.run(base.then(opening))
        assert outcome.ok, outcome.error
        (goal,) = outcome.goals.focused
        section = frozenset(h.name for h in goal.hypotheses)
        yield Here(Prover(), Definitions(own_session, base, ["A"]), Position.at(base, section, (), [opening], goal))

"""Runs a planner's script as far as it goes. A branch that fails becomes a subgoal; the others are kept."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from quarry_ci.search.mending import mended, near_names
from quarry_ci.search.site import Site
from quarry_ci.search.tree import Tree
from quarry_ci.search.workbench import Workbench
from quarry_ci.source.grammar import mentions_admit

SENTENCE_SECONDS = 3.0
BULLET = re.compile(r"-+|\++|\*+")


@dataclass(frozen=True, slots=True)
class Fault:
    sentence: str
    error: str
    goal: str
    near_names: tuple[str, ...] = ()


@dataclass(slots=True)
class _Block:
    """Sentences, and then a block for each goal that they leave."""

    head: list[str] = field(default_factory=list)
    branches: list["_Block"] = field(default_factory=list)


@dataclass(slots=True)
class Execution:
    bench: Workbench
    by: str
    gaps: list[Site] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def whole(self, site: Site, script: Sequence[str]) -> Tree | None:
        """The script as it is written, if it closes the goal."""
        state = site.state.then("1: {")
        for sentence in (*script, "}"):
            before, state = state, state.then(sentence)
            outcome = self.bench.session.run(state, SENTENCE_SECONDS)
            if not outcome.ok or mentions_admit(sentence):
                goals = self.bench.session.run(before).goals
                goal = str(goals.focused[0]) if goals and goals.focused else ""
                error = (
                    "The script ends before its goals do."
                    if state.depth > site.state.depth + len(script) + 1
                    else outcome.error
                )
                self.faults.append(
                    Fault(sentence, error or "`admit` closes nothing.", goal, near_names(self.bench, error))
                )
                return None
        if self.bench.steps(site, ("1: {", *script, "}"), SENTENCE_SECONDS) != ():
            self.faults.append(Fault("", "The script leaves goals on the shelf, or uses a lemma that it may not.", ""))
            return None
        return Tree(tuple(script), (), self.by, site.goal.conclusion)

    def salvaged(self, site: Site, script: Sequence[str]) -> Tree:
        return self._block(site, _parse(list(script)))

    def _block(self, site: Site, block: _Block) -> Tree:
        """Sentences are grouped until they leave one goal that stands alone."""
        steps: list[str] = []
        sound: tuple[list[str], tuple[Site, ...]] = [], (site,)
        rest = list(block.head)
        while rest and not mentions_admit(rest[0]):
            sentence = mended(self.bench, site.state.then(*steps), rest.pop(0), SENTENCE_SECONDS)
            if sentence is None:
                rest = []
                break
            steps.append(sentence)
            if (sites := self.bench.steps(site, steps, SENTENCE_SECONDS)) is not None:
                sound = steps[:], sites
                if len(sites) <= 1:
                    break
        done, sites = sound
        if len(sites) == 1 and done and done == steps and (rest or len(block.branches) == 1):
            blocks = [_Block(rest, block.branches) if rest else block.branches[0]]
        elif not done:
            if not block.head and len(block.branches) == 1:
                return self._block(site, block.branches[0])
            self.gaps.append(site)
            return Tree(goal=site.goal.conclusion)
        else:
            blocks = block.branches if len(sites) > 1 else []
        blocks = [*blocks, *(_Block() for _ in sites)]
        children = tuple(self._block(child, below) for child, below in zip(sites, blocks, strict=False))
        return Tree(tuple(done), children, self.by, site.goal.conclusion)


def _parse(sentences: list[str], enclosing: tuple[str, ...] = ()) -> _Block:
    """Takes from the front of the list, up to a brace or a bullet that belongs further out."""
    block = _Block()
    while sentences and sentences[0] != "}" and sentences[0] not in enclosing:
        if BULLET.fullmatch(sentences[0]):
            block.branches.append(_parse(sentences, (*enclosing, sentences.pop(0))))
        elif sentences[0].endswith("{"):
            sentences.pop(0)
            block.branches.append(_parse(sentences))
            del sentences[:1]
        elif block.branches:
            block.branches.append(_parse(sentences, enclosing))
        else:
            block.head.append(sentences.pop(0))
    return block

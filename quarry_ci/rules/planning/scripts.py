"""Runs a plan's script as far as it goes. A branch that fails becomes a subgoal; the others are kept."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from quarry_ci.library.premises import Premises
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.proof.tree import Tree
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import identifiers, rename, short
from quarry_ci.rules.planning.plan import Plan, Setback
from quarry_ci.source.grammar import check_tactic, mentions_admit
from quarry_ci.source.tactics import BULLET

SENTENCE_SECONDS = 3.0
UNFINISHED = "The script leaves goals open."
_UNKNOWN = re.compile(r"The (?:reference|variable)\s+(\S+)\s+was\s+not\s+found")
_TACTIC_STAND_INS = {"omega": ("lia", "auto with arith"), "lia": ("auto with arith",), "easy": ("auto",)}


@dataclass(slots=True)
class _Block:
    """Sentences, and then a block for each goal that they leave."""

    head: list[str] = field(default_factory=list)
    branches: list["_Block"] = field(default_factory=list)


@dataclass(slots=True)
class Execution:
    prover: Prover
    premises: Premises
    plan: Plan
    gaps: list[Position] = field(default_factory=list)

    def fault(self, at: Position, script: Sequence[str]) -> Setback | None:
        """What keeps the script, as it is written, from closing the goal."""
        session, state = self.prover.session, at.state.then(FOR_PEOPLE, "1: {")
        for number, sentence in enumerate((*script, "}")):
            before, state = state, state.then(sentence)
            outcome = session.run(state, SENTENCE_SECONDS)
            if error := outcome.error or self._ban(state, sentence):
                goals = session.run(before).goals
                goal = str(goals.focused[0]) if goals and goals.focused else ""
                if number == len(script):
                    return Setback(self.plan, UNFINISHED, goal=goal)
                error = f"It took more than {SENTENCE_SECONDS:g} s." if outcome.timed_out else error
                return Setback(self.plan, error, sentence, goal, self.near_names(error))
        if any(map(mentions_admit, script)):
            return Setback(self.plan, UNFINISHED)
        if self.prover.run_script(at, ("1: {", *script, "}"), SENTENCE_SECONDS) != ():
            return Setback(self.plan, "The script leaves an existential variable without a value.")
        return None

    def _ban(self, state: State, sentence: str) -> str:
        """Why a sentence that runs may not be kept."""
        if sentence in self.prover.avoided:
            return "This step was in a proof that `Qed` refused, or that was too slow."
        term = self.prover.session.query(state, "Show Proof.").text if self.prover.banned else ""
        used = ", ".join(sorted(self.prover.banned.intersection(map(short, identifiers(term)))))
        return f"It uses {used}, which this proof may not: that rests on an admitted lemma or an axiom." if used else ""

    def near_names(self, error: str) -> tuple[str, ...]:
        """Lemmas that exist, for the name that the error says does not."""
        if not (self.plan.from_model and (unknown := _UNKNOWN.search(error))):
            return ()
        words = set(short(unknown[1]).split("_"))
        likely = [name for name in self.premises.names() if words.intersection(short(name).split("_"))]
        same = sorted((name for name in likely if set(short(name).split("_")) == words), key=len)
        return tuple(dict.fromkeys([*same[:4], *get_close_matches(unknown[1], likely, 4, 0.7)]))

    def salvaged(self, at: Position, script: Sequence[str]) -> Tree:
        return self._block(at, _parse(list(script)))

    def _mended(self, state: State, sentence: str) -> str | None:
        """The sentence, or one with a near name in it, that runs at `state`."""
        if not (error := self.prover.session.run(state.then(sentence), SENTENCE_SECONDS).error):
            return sentence
        if unknown := _UNKNOWN.search(error):
            for name in _TACTIC_STAND_INS.get(unknown[1]) or self.near_names(error):
                other = rename(sentence, {unknown[1]: name})
                if check_tactic(other) is None and self.prover.session.run(state.then(other), SENTENCE_SECONDS).ok:
                    return other
        return None

    def _block(self, at: Position, block: _Block) -> Tree:
        """Sentences are grouped until they leave one goal that stands alone."""
        steps: list[str] = []
        sound: tuple[list[str], tuple[Position, ...]] = [], (at,)
        rest = list(block.head)
        while rest and not mentions_admit(rest[0]):
            if (sentence := self._mended(at.state.then(*steps), rest.pop(0))) is None:
                rest = []
                break
            steps.append(sentence)
            if (left := self.prover.run_script(at, steps, SENTENCE_SECONDS)) is not None:
                sound = steps[:], left
                if len(left) <= 1:
                    break
        done, left = sound
        if len(left) == 1 and done and done == steps and (rest or len(block.branches) == 1):
            blocks = [_Block(rest, block.branches) if rest else block.branches[0]]
        elif not done:
            if not block.head and len(block.branches) == 1:
                return self._block(at, block.branches[0])
            self.gaps.append(at)
            return Tree()
        else:
            blocks = block.branches if len(left) > 1 else []
        blocks = [*blocks, *(_Block() for _ in left)]
        return Tree(tuple(done), tuple(map(self._block, left, blocks)), self.plan.by)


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

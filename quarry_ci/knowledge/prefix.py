"""A file up to each of its holes, with the goals of the finished proofs on the way."""

import re
from collections.abc import Iterable
from itertools import pairwise

from quarry_ci.knowledge.examples import tactic_of
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.loader import Loader
from quarry_ci.rocq.protocol import parse_hypotheses
from quarry_ci.rocq.questions import must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START, State
from quarry_ci.source.document import Document
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import edited_slice, sentences_between

_MARK = "quarry_sentence_"
_MARKED = re.compile(rf"{_MARK}(\d+)")
_SHOWN = re.compile(r"\d+ (?:focused )?(?:sub)?goals?[^\n]*(?:\n\([^\n]*)?\n(.*?)={28}\n(.*?)(?:\n\n|\Z)", re.S)
_HYPOTHESIS_START = re.compile(r"\n(?=  \S)")


class Prefix:
    """The file is cut at its holes, so a prover that goes from one hole to the next runs each part once."""

    def __init__(self, loader: Loader, document: Document, cuts: Iterable[int], *, watch: bool) -> None:
        self.goals: dict[int, Goal] = {}  # before each sentence, for the parts that have run
        self._loader, self._document, self._cuts = loader, document, sorted(set(cuts))
        self._probes = _probes(document) if watch else []
        self._states: dict[int, State] = {}

    def reach(self, session: Session, offset: int) -> State:
        """Raises `Unanswered` with Rocq's message if the file has an error above."""
        state, start = START, 0
        for cut in self._cuts[: self._cuts.index(offset) + 1]:
            state = self._states.get(cut) or self._states.setdefault(cut, self._run_part(session, state, start, cut))
            start = cut
        must(session.run(state))
        return state

    def _run_part(self, session: Session, state: State, start: int, end: int) -> State:
        loaded = state.then(self._loader.sentence(edited_slice(self._document.text, start, end, self._probes)))
        if (outcome := session.run(loaded)).ok:
            self._learn(outcome.messages)
            return loaded
        # `Load` refuses a few things that a file may have, such as `Restart`.
        stepped = state.then(*sentences_between(self._document, start, end))
        must(session.run(stepped))
        return stepped

    def _learn(self, messages: list[str]) -> None:
        for mark, message in pairwise(messages):
            if (marked := _MARKED.search(mark)) and (shown := _SHOWN.match(message)):
                hypotheses = tuple(h for line in _HYPOTHESIS_START.split(shown[1]) for h in parse_hypotheses(line))
                self.goals[int(marked[1])] = Goal(hypotheses, " ".join(shown[2].split()))


def _probes(document: Document) -> list[Edit]:
    """Commands that print a sentence's number and then the goal before it."""
    return [
        Edit(sentence.start, sentence.start, f" Locate {_MARK}{index}. Show. ")
        for proof in document.proofs
        if proof.ending in ("Qed", "Defined")
        for index in proof.body
        if tactic_of(sentence := document.sentences[index])
    ]

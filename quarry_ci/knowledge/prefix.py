"""A file up to each of its holes, with the goals of the finished proofs on the way."""

import re
from collections.abc import Iterable
from itertools import pairwise

from quarry_ci.knowledge.examples import tactic_of
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.loader import Loader
from quarry_ci.rocq.protocol import parse_hypotheses
from quarry_ci.rocq.questions import Unanswered, must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START, State
from quarry_ci.source.document import Document
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import edited_slice, sentences_between
from quarry_ci.source.stretches import Stretch, Stretches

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
        self._stretches = Stretches(document)
        self._states: dict[int, State] = {}

    def reach(self, session: Session, offset: int) -> State:
        """Raises `Unanswered` with Rocq's message if the file has an error above, or in the statement there."""
        state, start = START, 0
        for cut in self._cuts[: self._cuts.index(offset) + 1]:
            state = self._states.get(cut) or self._states.setdefault(cut, self._run_part(session, state, start, cut))
            start = cut
        must(session.run(state))
        return state

    def _run_part(self, session: Session, state: State, start: int, end: int) -> State:
        try:
            for stretch in self._stretches.between(start, end):
                state = self._run_stretch(session, state, stretch)
            return self._tried(session, state, end)
        except Unanswered:
            # Any `Load` above may be to blame, so only the slow way from the top can say that the file is.
            return self._tried(session, START.then(*sentences_between(self._document, 0, end)), end)

    def _run_stretch(self, session: Session, state: State, stretch: Stretch) -> State:
        if stretch.loadable and must(session.run(state)).goals is None:
            text = edited_slice(self._document.text, stretch.start, stretch.end, self._probes)
            if (outcome := session.run(loaded := state.then(self._loader.sentence(text)))).ok:
                self._learn(outcome.messages)
                return loaded
        return state.then(*sentences_between(self._document, stretch.start, stretch.end))

    def _tried(self, session: Session, state: State, offset: int) -> State:
        """A state counts as reached once the sentence that follows it runs."""
        following = self._document.between(offset, len(self._document.text))[:1]
        must(session.run(state.then(*(self._document.sentences[index].code for index in following))))
        return state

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

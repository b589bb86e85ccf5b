"""A file up to each of its holes, with the goals of the finished proofs on the way."""

import re
from bisect import bisect_left
from collections.abc import Iterable
from itertools import pairwise

from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.loader import Loader
from quarry_ci.rocq.parser import PRINTING
from quarry_ci.rocq.protocol import parse_hypotheses
from quarry_ci.rocq.questions import Unanswered, must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START, State
from quarry_ci.source.document import Document
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import sentences_between
from quarry_ci.source.stretches import Stretch, Stretches
from quarry_ci.source.tactics import tactic_of

# The goals of so many steps above a hole are recorded. Nearer proofs teach more, and printing goals takes time.
WATCHED_STEPS = 2500
_TOP = START.then(*PRINTING)
_MARK = "quarry_sentence_"
_MARKED = re.compile(rf"{_MARK}(\d+)")
_SHOWN = re.compile(r"\d+ (?:focused )?(?:sub)?goals?[^\n]*(?:\n\([^\n]*)?\n(.*?)={28}\n(.*?)(?:\n\n|\Z)", re.S)
_HYPOTHESIS_START = re.compile(r"\n(?=  \S)")


class Prefix:
    """The file is cut at its holes, so a prover that goes from one hole to the next runs each part once."""

    def __init__(self, loader: Loader, document: Document, cuts: Iterable[int], *, watch: bool) -> None:
        self.goals: dict[int, Goal] = {}  # before each sentence, for the parts that have run
        self._loader, self._document, self._cuts = loader, document, sorted(set(cuts))
        self._probes = _probes(document, self._cuts) if watch else []
        self._stretches = Stretches(document)
        self._states: dict[int, State] = {}

    def reach(self, session: Session, offset: int) -> State:
        """Raises `Unanswered` with Rocq's message if the file has an error above, or in the statement there."""
        state, start = _TOP, 0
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
            return self._tried(session, _TOP.then(*sentences_between(self._document, 0, end)), end)

    def _run_stretch(self, session: Session, state: State, stretch: Stretch) -> State:
        if stretch.loadable and must(session.run(state)).goals is None:
            text = self._document.runnable(self._probes, stretch.start, stretch.end)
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


def _probes(document: Document, cuts: Iterable[int]) -> list[Edit]:
    """Commands that print a sentence's number and then the goal before it."""
    finished = (proof for proof in document.proofs if proof.ending in ("Qed", "Defined"))
    steps = sorted({index for proof in finished for index in proof.body if tactic_of(document.sentences[index])})
    ends = (bisect_left(steps, cut, key=lambda index: document.sentences[index].start) for cut in cuts)
    watched = sorted({index for end in ends for index in steps[max(0, end - WATCHED_STEPS) : end]})
    starts = (document.sentences[index].start for index in watched)
    return [Edit(at, at, f" Locate {_MARK}{index}. Show. ") for index, at in zip(watched, starts, strict=True)]

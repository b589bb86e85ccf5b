"""A file up to each of its holes, with the goals of the finished proofs on the way."""

import re
from collections.abc import Iterable
from threading import Lock

from quarry_ci.knowledge.examples import tactic_of
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.loader import Loader
from quarry_ci.rocq.protocol import parse_hypotheses
from quarry_ci.rocq.questions import must
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START, State
from quarry_ci.source.document import Document
from quarry_ci.source.edits import Edit
from quarry_ci.source.hole import edited_slice

_MARK = "quarry_sentence_"
_MARKED = re.compile(rf"{_MARK}(\d+)")
_SHOWN = re.compile(r"\d+ (?:focused )?(?:sub)?goals?[^\n]*(?:\n\([^\n]*)?\n(.*?)={28}\n(.*?)(?:\n\n|\Z)", re.S)
_HYPOTHESIS_START = re.compile(r"\n(?=  \S)")


class Prefix:
    """The file is cut at its holes, so a prover that goes from one hole to the next runs each part once."""

    def __init__(self, loader: Loader, document: Document, cuts: Iterable[int], *, watch: bool) -> None:
        self.goals: dict[int, Goal] = {}  # before each sentence, for the parts that have run
        self._states: dict[int, State] = {}
        self._read: set[int] = set()
        self._lock = Lock()
        probes = _probes(document) if watch else []
        state, start = START, 0
        for cut in sorted(set(cuts)):
            state = self._states[cut] = state.then(loader.sentence(edited_slice(document.text, start, cut, probes)))
            start = cut

    def reach(self, session: Session, offset: int) -> State:
        """Raises `Unanswered` with Rocq's message if the file has an error above."""
        for cut, state in self._states.items():
            if cut <= offset and cut not in self._read:
                self._learn(cut, must(session.run(state)).messages)
        must(session.run(self._states[offset]))
        return self._states[offset]

    def _learn(self, cut: int, messages: list[str]) -> None:
        with self._lock:
            if cut in self._read:
                return
            index = None
            for message in messages:
                if index is not None and (shown := _SHOWN.match(message)):
                    lines = _HYPOTHESIS_START.split(shown[1])
                    hypotheses = tuple(h for line in lines for h in parse_hypotheses(line))
                    self.goals[index] = Goal(hypotheses, " ".join(shown[2].split()))
                index = int(marked[1]) if (marked := _MARKED.search(message)) else None
            self._read.add(cut)


def _probes(document: Document) -> list[Edit]:
    """Commands that print a sentence's number and then the goal before it."""
    return [
        Edit(sentence.start, sentence.start, f" Locate {_MARK}{index}. Show. ")
        for proof in document.proofs
        if proof.ending in ("Qed", "Defined")
        for index in proof.body
        if tactic_of(sentence := document.sentences[index])
    ]

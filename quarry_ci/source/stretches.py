"""Which sentences of a file mean the same under Rocq's `Load` as they do one by one.

`Load` bypasses the part of Rocq that keeps a document's history. So `Fail` and `Succeed` go back to where the `Load`
began, without a word; `Back` counts a whole `Load` as one sentence; `Undo` and `Restart` are refused; and proofs nest,
change their language and end by other rules.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from quarry_ci.source.commands import read_command
from quarry_ci.source.document import Document
from quarry_ci.source.vocabulary import COMMANDS

# They count sentences or look for one, however far above.
_REWINDING = ("Back", "BackTo", "Reset", "Undo")
_PLAIN_IN_A_PROOF = ("Qed", "Defined", "Admitted", "Unshelve")
# Under `Load`, what these prove stays behind as an axiom.
_ABSTRACTING = re.compile(r"\b(?:transparent_)?abstract\b")


@dataclass(frozen=True, slots=True)
class Stretch:
    start: int
    end: int
    loadable: bool


class Stretches:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._stepped = _stepped(document)

    def between(self, start: int, end: int) -> Iterator[Stretch]:
        """They hold every sentence between the offsets, in order."""
        sentences = self._document.sentences
        for is_stepped, group in groupby(self._document.between(start, end), self._stepped.__contains__):
            indexes = list(group)
            yield Stretch(sentences[indexes[0]].start, sentences[indexes[-1]].end, not is_stepped)


def _stepped(document: Document) -> set[int]:
    """`Load` cannot begin or end in a proof, so one such sentence takes its whole proof with it."""
    sentences = document.sentences
    commands = [read_command(sentence.code) for sentence in sentences]
    stepped = {n for n, command in enumerate(commands) if command.controlled or _ABSTRACTING.search(sentences[n].code)}
    in_scripts: set[int] = set()
    for proof in document.proofs:
        whole = range(proof.statement, proof.closer + 1)
        in_scripts.update(proof.body)
        keywords = {commands[n].keyword for n in whole[1:] if n != proof.header}
        if proof.depth or not stepped.isdisjoint(whole) or (keywords & COMMANDS).difference(_PLAIN_IN_A_PROOF):
            stepped.update(whole)
    rewinding = [
        n
        for n, command in enumerate(commands)
        if command.keyword in _REWINDING and not (n in in_scripts and (command.keyword, command.rest) == ("Undo", "."))
    ]
    return stepped.union(range(rewinding[-1] + 1) if rewinding else ())

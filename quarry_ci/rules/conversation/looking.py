"""Looks things up for the model, above the hole. Its text is never more than one argument of a command."""

import re
from dataclasses import dataclass

from quarry_ci.library.definitions import Kind
from quarry_ci.library.scope import Library
from quarry_ci.proof.position import Position
from quarry_ci.proof.prover import Prover
from quarry_ci.rocq.parser import FOR_PEOPLE
from quarry_ci.rocq.tokens import IDENTIFIER, short
from quarry_ci.rules.conversation.calls import BadCall, clipped
from quarry_ci.rules.planning.context import shown
from quarry_ci.rules.planning.subjects import Subjects
from quarry_ci.source.grammar import check_term

SEARCH_SECONDS = 10.0
RESULTS, RESULT_CHARACTERS = 20, 400
_PART_OF_NAME = re.compile(r"[\w']+(?:\.[\w']+)*")
_SYMBOLS = re.compile(r'[^"]{1,80}')
_LISTED = re.compile(r"([^\s:(]+):\s")


@dataclass(frozen=True, slots=True)
class Looking:
    prover: Prover
    library: Library
    at: Position

    def search(self, pattern: str, name: str) -> str:
        """The selector's favourites for the lemma come first, and then the shortest."""
        if pattern and (reason := check_term(pattern)):
            raise BadCall(f"The pattern is refused: {reason}.")
        if not (pattern or name) or not all(map(_PART_OF_NAME.fullmatch, name.split())):
            raise BadCall("Give a pattern, or parts of a name: letters, digits and `_`.")
        items = [*([f"( {pattern} )"] if pattern else []), *(f'"{part}"' for part in name.split()[:8])]
        state = self.at.base.then(FOR_PEOPLE, "Unset Search Output Name Only.")
        outcome = self.prover.session.query(state, f"Search {' '.join(items)}.", SEARCH_SECONDS)
        if not outcome.ok:
            raise BadCall(f"Error: {outcome.error}")
        found = {listed[1]: " ".join(text.split()) for text in outcome.messages if (listed := _LISTED.match(text))}
        premises = self.library.premises
        likely = {premise.name for premise in premises.relevant(self.prover.introduced(self.at).goal, 40)}
        usual = set(premises.names())
        names = [other for other in found if short(other) not in self.prover.banned]
        names.sort(key=lambda other: (other not in likely, other not in usual, len(found[other])))
        lines = [clipped(found[other], RESULT_CHARACTERS) + self._caveat(other) for other in names[:RESULTS]]
        more = [f"And {len(names) - RESULTS:,} more. Narrow the search."] if names[RESULTS:] else []
        return "\n".join([*lines, *more]) or "Nothing matches."

    def _caveat(self, name: str) -> str:
        if short(name) in self.prover.banned:
            return " (may not be used)"
        is_admitted = short(name) in self.library.declared.admitted and self.library.definitions.is_own(name)
        return " (still admitted)" if is_admitted else ""

    def show(self, name: str) -> str:
        if not _SYMBOLS.fullmatch(name) or not name.isprintable() or re.search(r"\.\s", name):
            raise BadCall("Give one name, or the symbols of one notation.")
        # Only what is known as a term is printed: `Print LoadPath` and its like are other commands.
        if IDENTIFIER.fullmatch(name) and (text := self._term(name) or self._said(f"Print Ltac {name}.")):
            return text
        notation = self._said(f'Locate "{name}".')
        return (
            notation if notation and "Unknown notation" not in notation else f"Nothing above the hole is called {name}."
        )

    def _term(self, name: str) -> str:
        if (found := self.library.definitions.get(name)) is None:
            return self._said(f"Check @{name}.")
        if found.kind is Kind.OPAQUE or self.library.premises.named(name):
            statement = shown(self.prover, self.at, f"Check @{name}.").removeprefix("@") + self._caveat(name)
            return "\n\n".join([statement, *(self._sources(name) if found.is_own else ())])
        return self._said(Subjects(self.library, self.at).printing(name))

    def _sources(self, name: str) -> list[str]:
        """The last finished proof of that name that the hole can see."""
        named = [example for example in self.library.proofs.examples if example.proof.name == short(name)]
        spans = ((e.document, e.document.sentences, e.proof) for e in named[-1:])
        return [document.text[all_[p.statement].start : all_[p.closer].end] for document, all_, p in spans]

    def _said(self, command: str) -> str:
        outcome = self.prover.session.query(self.at.base.then(FOR_PEOPLE), command, 2.0)
        return outcome.text if outcome.ok else ""

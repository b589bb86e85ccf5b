"""Gathers what a hole may learn from: the source above it and the libraries that it loads, and nothing else."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, reduce
from threading import Lock

from quarry_ci.library.declared import Declared
from quarry_ci.library.definitions import Definitions
from quarry_ci.library.features import most_alike
from quarry_ci.library.fitting import Fitter
from quarry_ci.library.index import Index, Origin
from quarry_ci.library.listing import Listings
from quarry_ci.library.prefix import Prefix
from quarry_ci.library.premises import Premises
from quarry_ci.library.proofs import Example, Proofs, examples_of
from quarry_ci.rocq.goals import Goal
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import identifiers
from quarry_ci.source.document import Document, Proof
from quarry_ci.source.hole import Hole

MAX_IMPORTED_PROOFS, MAX_ALIKE = 2000, 150
MAX_HINTED_WORDS = 60
MAX_DATABASES = 3
SMALL = 250  # proofs


class FileScope:
    """For one file. Its holes and their workers share it."""

    def __init__(self, name: str, prefix: Prefix, imported: Mapping[str, Document], listings: Listings) -> None:
        """`name` is its logical one. `imported` has the project's files that it needs, by theirs, in build order."""
        self.name, self.prefix, self.imported, self.listings = name, prefix, imported, listings
        self.declared = reduce(Declared.then, imported.values(), Declared())
        self._own: dict[int, list[Example]] = {}
        self._imported: dict[tuple[int, Goal | None], list[Example]] = {}
        self._lock = Lock()

    def reach(self, session: Session, hole: Hole) -> State:
        """Run the file up to the hole, and learn its proofs. Raises `Unanswered` if it has an error above."""
        state = self.prefix.reach(session, hole.start)
        self.own_examples(hole)
        return state

    def own_examples(self, hole: Hole) -> list[Example]:
        above = _finished_above(hole)
        with self._lock:
            for proof in above:
                if proof.statement not in self._own:
                    self._own[proof.statement] = examples_of(hole.document, proof, self.prefix.goals, None)
        return [example for proof in above for example in self._own[proof.statement]]

    @cached_property
    def _imported_proofs(self) -> list[tuple[Document, Proof]]:
        return [(d, p) for d in self.imported.values() for p in d.proofs if _is_finished(p)][-MAX_IMPORTED_PROOFS:]

    def last_imported_examples(self, count: int) -> list[Example]:
        found: list[Example] = []
        for document, proof in reversed(self._imported_proofs):
            if len(found) < count:
                found[:0] = self._examples(document, proof, None)
        return found[-count:]

    def most_alike(self, hole: Hole) -> list[tuple[Example, float]]:
        """The first steps of the proofs whose statements are written most like the hole's. It needs no prover."""
        own = [(hole.document, proof) for proof in _finished_above(hole)]
        proofs = [*self._imported_proofs, *own]
        texts = [document.sentences[proof.statement].code for document, proof in proofs]
        found = []
        for place, likeness in most_alike(hole.document.sentences[hole.proof.statement].code, texts, MAX_ALIKE).items():
            document, proof = proofs[place]
            is_own = document is hole.document
            examples = self._own.get(proof.statement, []) if is_own else self._examples(document, proof, None)
            # A lemma's twin mostly stands just above it.
            nearness = 1.0 + 0.5 / (len(proofs) - place) if is_own else 0.9
            found += [(first, min(1.0, likeness * nearness)) for first in examples[:1]]
        return sorted(found, key=lambda entry: -entry[1])

    def imported_examples(self, alike: Sequence[Example], index: Index | None) -> list[Example]:
        """Those files are not run again, so a proof there is known by its statement. To read all would take seconds."""
        listed, wanted, found = index.by_short_name if index else {}, {id(first.proof) for first in alike}, []
        for document, proof in self._imported_proofs:
            premises = listed.get(proof.name) if id(proof) in wanted else None
            found += self._examples(document, proof, Goal((), premises[-1].text) if premises else None)
        return found

    def _examples(self, document: Document, proof: Proof, stated: Goal | None) -> list[Example]:
        if (key := (id(proof), stated)) not in self._imported:
            self._imported[key] = examples_of(document, proof, {}, stated)
        return self._imported[key]


class Library:
    """For one hole. Each part is gathered when it is first needed: most easy lemmas need none."""

    def __init__(
        self,
        file: FileScope,
        hole: Hole,
        session: Callable[[], Session],
        base: State,
        section: frozenset[str],
        hint: str = "",
        change: str = "",
    ) -> None:
        """`base` is the file up to the hole, under `PRINTING`. `section` has the variables of its open sections."""
        self.hole, self._file, self._session, self.base, self._section = hole, file, session, base, section
        self.hints = tuple(text for text in (*hole.proof.hints, hint) if text)
        self.change = change if hole.proof.fault else ""
        old_script = [sentence.code for sentence in hole.script] if hole.proof.fault else []
        self.hinted_words = list(dict.fromkeys(identifiers(" ".join([*self.hints, *old_script]))))[:MAX_HINTED_WORDS]
        self.declared = file.declared.then(hole.document, hole.proof.statement)
        self.definitions = Definitions(session, base, [file.name, *file.imported], self.declared.borrowed)
        self.premises = Premises(hole, self.definitions, lambda: self.proofs, lambda: self.alike, self._list)

    def _list(self, origin: Origin) -> Index | None:
        return self._file.listings.index(origin, self.hole, self._session(), self.base, self.declared.borrowed)

    @cached_property
    def fitter(self) -> Fitter:
        return Fitter(self.definitions)

    def hints_for(self, names: Sequence[str]) -> str:
        """What follows `auto`, for it to use these lemmas and the project's hint databases."""
        databases = list(filter(self.definitions.has_database, self.declared.hint_databases[:MAX_DATABASES]))
        return f" using {', '.join(names)}" * bool(names) + f" with {' '.join(databases)}" * bool(databases)

    def is_at_hand(self, origin: Origin) -> bool:
        """Whether those lemmas cost nothing to list."""
        return origin in self.premises.indexes or self._file.listings.at_hand(origin, self.hole) is not None

    @cached_property
    def alike(self) -> list[tuple[Example, float]]:
        """The first steps of the proofs of the most similar lemmas, with their likeness."""
        return self._file.most_alike(self.hole)

    @cached_property
    def own_proofs(self) -> Proofs:
        """Of the hole's own file."""
        return Proofs(self._file.own_examples(self.hole), self._section)

    @cached_property
    def proofs(self) -> Proofs:
        """Of the whole project, as far as the hole can see it."""
        if not self._file.imported:
            return self.own_proofs
        imported = self._file.imported_examples([first for first, _ in self.alike], self.premises.index(Origin.PROJECT))
        return Proofs([*imported, *self._file.own_examples(self.hole)], self._section)

    @cached_property
    def is_small(self) -> bool:
        """Then the project's lemmas are listed and read in a moment."""
        imported = sum(len(document.proofs) for document in self._file.imported.values())
        return imported + len(self.hole.document.proofs) <= SMALL

    @property
    def has_imports(self) -> bool:
        return bool(self._file.imported)

    def recent_examples(self, count: int) -> list[Example]:
        """Without their goals, where those would have to be listed."""
        own = self.own_proofs.examples[-count:]
        return [*self._file.last_imported_examples(count - len(own)), *own]

    @cached_property
    def uses_ssreflect(self) -> bool:
        """Whether the file's proofs, or else the project's, are written in that style."""
        examples = self.recent_examples(200)
        marks = ("move=>", "move =>", "case:", "apply:", "apply/", "elim:", "move/", "=> //")
        return 15 * sum(any(mark in e.tactic for mark in marks) for e in examples) > len(examples)


def _finished_above(hole: Hole) -> list[Proof]:
    return [proof for proof in hole.document.proofs if proof.closer < hole.proof.statement and _is_finished(proof)]


def _is_finished(proof: Proof) -> bool:
    return proof.ending in ("Qed", "Defined")

"""Gathers what a hole may learn from: the source above it and the files that it imports, and nothing else."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from quarry_ci.knowledge.examples import Example, Examples, examples_of
from quarry_ci.knowledge.prefix import Prefix
from quarry_ci.knowledge.premises import Premise, Premises, listed_premises
from quarry_ci.rocq.questions import PATIENCE
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.source.document import Document, Proof
from quarry_ci.source.hole import Hole
from quarry_ci.source.lexer import Sentence

OWN_FILE, OWN_PROJECT = 2.0, 1.6
MAX_IMPORTED_PROOFS = 2500
# The insides of decision procedures, copies of the arithmetic theories, and what Rocq generates for each type.
_NOT_FOR_PROOFS = (
    "_as_OT _as_DT .micromega. .setoid_ring. .omega. OrderTac OrdersTac NPeano NZ .Decimal. .Hexadecimal. .Number. "
    ".Byte. Morphisms CRelationClasses _rect _sind Abstract. ConstructiveCauchy .Cauchy. Ltac2. "
    "Hammer. _obligation_ ssrmatching ssreflect.ssreflect ssrunder"
)
_QUIET = "Add Search Blacklist " + " ".join(f'"{part}"' for part in _NOT_FOR_PROOFS.split()) + "."
_DEFINING = "Definition|Fixpoint|Function|Let|Inductive|Variant|Record|Structure|Class"
_DEFINITION = re.compile(rf"(?:#\[.*?\]\s*|[A-Z]\w+\s+)*?(?:{_DEFINING})\s+([\w']+)")
_CHANGES_NAMES = re.compile(r"(?:From \S+ )?(?:Require|Import|Export)\b")


class Library:
    """For one file. It is shared by the file's holes and by the workers."""

    def __init__(self, prefix: Prefix, imported: Mapping[str, Document]) -> None:
        """`imported` has the project's files that this one needs, by logical name, in build order."""
        self.prefix, self.imported = prefix, imported
        self._own: dict[int, list[Example]] = {}
        self._listings: dict[tuple[int, frozenset[str]], Premises] = {}

    @cached_property
    def _imported_examples(self) -> list[Example]:
        proofs = [(d, proof) for d in self.imported.values() for proof in d.proofs if _is_finished(proof)]
        return [example for d, proof in proofs[-MAX_IMPORTED_PROOFS:] for example in examples_of(d, proof, {})]

    @cached_property
    def _imported_definitions(self) -> frozenset[str]:
        return _defined(s for document in self.imported.values() for s in document.sentences)

    def defined(self, hole: Hole) -> frozenset[str]:
        """The names of the project's own definitions."""
        return self._imported_definitions | _defined(hole.document.sentences[: hole.proof.statement])

    def examples(self, hole: Hole) -> Examples:
        above = [p for p in hole.document.proofs if p.closer < hole.proof.statement and _is_finished(p)]
        for proof in above:
            if proof.statement not in self._own:
                self._own[proof.statement] = examples_of(hole.document, proof, self.prefix.goals)
        return Examples([*self._imported_examples, *(e for proof in above for e in self._own[proof.statement])])

    def source_of(self, hole: Hole, proof: Proof) -> str:
        document = next(d for d in (hole.document, *self.imported.values()) if proof in d.proofs)
        return document.text[document.sentences[proof.statement].start : document.sentences[proof.closer].end]

    def own_premises(self, session: Session, base: State) -> Premises:
        found = session.query(base.then(_QUIET), f"Search _ outside {' '.join(_loaded(session, base))}.", PATIENCE)
        return Premises(listed_premises(found.messages[::-1], OWN_FILE))

    def project_premises(self, session: Session, hole: Hole, base: State) -> Premises:
        """Listing them takes up to a second, so it is done again only after a new import."""
        key = _imports_above(hole), frozenset[str]()
        if key not in self._listings:
            libraries = [name for name in _loaded(session, base) if name in self.imported]
            self._listings[key] = Premises(_listed(session, base, "_", libraries, OWN_PROJECT))
        return self._listings[key]

    def outside_premises(self, session: Session, hole: Hole, base: State, constants: frozenset[str]) -> Premises:
        """Other libraries have too many lemmas to list: only those about the given constants are."""
        imports = _imports_above(hole)
        for (listed_at, listed_for), premises in list(self._listings.items()):
            if listed_at == imports and listed_for and listed_for >= constants:
                return premises
        libraries = [name for name in _loaded(session, base) if name not in self.imported] if constants else []
        about = f"[ {' | '.join('@' + name for name in sorted(constants))} ]"
        premises = Premises(_listed(session, base, about, libraries, 1.0))
        return self._listings.setdefault((imports, constants), premises) if constants else premises


def _imports_above(hole: Hole) -> int:
    return sum(bool(_CHANGES_NAMES.match(s.code)) for s in hole.document.sentences[: hole.proof.statement])


def _defined(sentences: Iterable[Sentence]) -> frozenset[str]:
    return frozenset(found[1] for s in sentences if (found := _DEFINITION.match(s.code)))


def _is_finished(proof: Proof) -> bool:
    return proof.ending in ("Qed", "Defined")


def _loaded(session: Session, state: State) -> list[str]:
    return [word for word in session.query(state, "Print Libraries.").text.split() if "." in word]


def _listed(session: Session, state: State, about: str, libraries: Sequence[str], nearness: float) -> list[Premise]:
    if not libraries:
        return []
    found = session.query(state.then(_QUIET), f"Search {about} inside {' '.join(libraries)}.", PATIENCE)
    return listed_premises(found.messages, nearness)

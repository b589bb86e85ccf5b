"""Asks the prover for the lemmas in scope. Those of other files are kept on disk, by the digest of what is loaded."""

from collections.abc import Collection, Sequence, Set
from threading import Lock

from quarry_ci.cache import Cache
from quarry_ci.library.index import Index, Origin, read_listing
from quarry_ci.rocq.questions import PATIENCE
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.source.commands import has_body, read_command
from quarry_ci.source.hole import Hole

# The insides of decision procedures, copies of the arithmetic theories, and what Rocq generates for each type.
_NOT_FOR_PROOFS = (
    "_as_OT _as_DT .micromega. .setoid_ring. .omega. OrderTac OrdersTac NPeano NZ .Decimal. .Hexadecimal. .Number. "
    ".Byte. Morphisms CRelationClasses _rect _sind Abstract. ConstructiveCauchy .Cauchy. Ltac2. "
    "Hammer. _obligation_ ssrmatching ssreflect.ssreflect ssrunder"
)
# Of a module that a library's functor has made.
_INSIDES = ("Raw", "MSet", "Dec", "FM", "F", "E", "X'")
_QUIET = (
    "Unset Search Output Name Only.",
    "Add Search Blacklist " + " ".join(f'"{part}"' for part in _NOT_FOR_PROOFS.split()) + ".",
)


class Listings:
    """For one file. Its holes and their workers share it."""

    def __init__(self, cache: Cache, digest: str, imported: Collection[str]) -> None:
        """`digest` is of all that the file loads. `imported` has the logical names of the project's part of that."""
        self._cache, self._digest, self._imported = cache, digest, imported
        self._indexes: dict[str, Index] = {}
        self._imports: dict[str, str] = {}  # by hole
        self._locks = {origin: Lock() for origin in Origin}

    def at_hand(self, origin: Origin, hole: Hole) -> Index | None:
        return self._indexes.get(self._key(origin, hole))

    def index(self, origin: Origin, hole: Hole, session: Session, state: State, borrowed: Set[str]) -> Index | None:
        """None if the prover gave no answer. It is then asked again the next time."""
        insides = " ".join(f'".{module}.{part}."' for module in sorted(borrowed) for part in _INSIDES)
        state = state.then(f"Add Search Blacklist {insides}.") if insides else state
        if origin is Origin.FILE:
            listing = self._listed(origin, session, state)
            return None if listing is None else Index.of(listing, origin)
        key = self._key(origin, hole)
        with self._locks[origin]:
            if key not in self._indexes:
                if (kept := self._cache.get(key)) is None:
                    if (listing := self._listed(origin, session, state)) is None:
                        return None
                    self._cache.put(key, kept := listing.encode())
                self._indexes[key] = Index.of(kept.decode(), origin)
            return self._indexes[key]

    def _key(self, origin: Origin, hole: Hole) -> str:
        if hole.id not in self._imports:
            self._imports[hole.id] = "\n".join(_imports_above(hole))
        return "\n".join(["lemmas 2", origin.value, self._digest, *_QUIET, self._imports[hole.id]])

    def _listed(self, origin: Origin, session: Session, state: State) -> str | None:
        if not (answer := session.query(state, "Print Libraries.")).ok:
            return None
        loaded = [word for word in answer.text.split() if "." in word or word in self._imported]
        inside = [name for name in loaded if (name in self._imported) == (origin is Origin.PROJECT)]
        where = f"outside {' '.join(loaded)}" if origin is Origin.FILE else f"inside {' '.join(inside)}"
        if origin is not Origin.FILE and not inside:
            return ""
        found = session.query(state.then(*_QUIET), f"Search _ {where}.", PATIENCE)
        return read_listing(found.messages) if found.ok else None


def _imports_above(hole: Hole) -> Sequence[str]:
    """They decide which libraries are loaded, and by which names the hole can call their lemmas."""
    required: list[str] = []
    scopes: list[list[str]] = [[]]
    for sentence in hole.document.sentences[: hole.proof.statement]:
        command = read_command(sentence.code)
        if command.keyword in ("From", "Require", "Import", "Export"):
            scopes[-1].append(sentence.code)
            required += [sentence.code] if command.keyword in ("From", "Require") else []
        elif command.keyword == "Section" or (command.keyword == "Module" and not has_body(command.rest)):
            scopes.append([])
        elif command.keyword == "End" and len(scopes) > 1:
            scopes.pop()
    return [*required, *(code for scope in scopes for code in scope)]

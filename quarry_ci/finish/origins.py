"""Tells an axiom from an admitted lemma, which `Print Assumptions` lists alike. In doubt, it is admitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from quarry_ci.rocq import questions
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import short
from quarry_ci.source.document import Document
from quarry_ci.source.hole import Hole


@dataclass(frozen=True, slots=True)
class Assumption:
    name: str  # as the prover prints it at the hole
    full_name: str | None
    admitted: bool
    hole: str = ""  # the id, if it is one of the project's holes


@dataclass(frozen=True, slots=True)
class Source:
    document: Document
    holes: Sequence[Hole]


class Origins:
    def __init__(self, sources: Mapping[str, Source]) -> None:
        """A file and the project's files that it needs, by logical name."""
        self._libraries = sorted(sources, key=len, reverse=True)
        self._declared = {f"{library}.{name}" for library, s in sources.items() for name in s.document.assumed}
        self._holes = {
            ".".join((library, *hole.proof.modules, name)): hole.id
            for library, source in sources.items()
            for hole in source.holes
            for name in (*hole.proof.names, *hole.proof.aliases)
        }
        self._by_name: dict[str, list[Hole]] = {}
        for hole in (hole for source in sources.values() for hole in source.holes):
            self._by_name.setdefault(hole.proof.name, []).append(hole)
        self._surely_axioms = set(map(short, self._declared)) - set(map(short, self._holes))

    def of(self, session: Session, state: State, hole: Hole, names: Sequence[str]) -> tuple[Assumption, ...]:
        conjectures = questions.admitted_names(session, state) if names else frozenset()
        found = []
        for name in names:
            full = questions.full_name(session, state, name)
            path = self._without_sections(full, hole) if full else ""
            admitted = (
                name in conjectures or not self._is_axiom(path) or questions.proves_anything(session, state, name)
            )
            found.append(Assumption(name, full, admitted, self._hole_behind(path, hole) if admitted else ""))
        return tuple(found)

    def _hole_behind(self, path: str, user: Hole) -> str:
        """A functor or an `Include` copies a hole under another path. Then it is a guess, which certifies nothing."""
        earlier = [h for h in self._by_name.get(short(path), ()) if h.file != user.file or h.end <= user.start]
        return self._holes.get(path) or (earlier[0].id if len(earlier) == 1 else "")

    def _without_sections(self, full: str, hole: Hole) -> str:
        """A name holds its sections for as long as they are open."""
        *modules, name = full.split(".")
        sections = list(hole.proof.sections)
        for depth in range(len(sections), 0, -1):
            if modules[-depth:] == sections[:depth] and ".".join(modules) not in self._libraries:
                return ".".join([*modules[:-depth], name])
        return full

    def _is_axiom(self, path: str) -> bool:
        if not path or path in self._holes:
            return False
        if path in self._declared or not any(path.startswith(f"{library}.") for library in self._libraries):
            return True
        # It came by a functor or an `Include`, from a declaration under another path.
        return short(path) in self._surely_axioms

"""Tells an axiom from an admitted lemma, which `Print Assumptions` lists alike. In doubt, it is admitted."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from quarry_ci.certify.declarations import Declarations, installed
from quarry_ci.rocq import questions
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import State
from quarry_ci.rocq.tokens import short
from quarry_ci.source.commands import assumed_names, read_command
from quarry_ci.source.document import Document
from quarry_ci.source.hole import Hole

# Names that Rocq makes up, which no reading of a source can be sure to list.
_MADE_UP = re.compile(r"_(?:obligation_|instance_|subproof|subterm)\d*$")
_STANDARD = ("Coq", "Corelib", "Stdlib")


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


class _Loaded:
    """What a prover has loaded at one state. Each question is asked once, and only if it is needed."""

    def __init__(self, session: Session, state: State) -> None:
        self._session, self._state = session, state
        self._files: dict[str, Path | None] = {}

    @cached_property
    def libraries(self) -> tuple[str, ...]:
        return questions.loaded_libraries(self._session, self._state)

    @cached_property
    def conjectures(self) -> frozenset[str]:
        return questions.admitted_names(self._session, self._state)

    def file(self, library: str) -> Path | None:
        if library not in self._files:
            self._files[library] = questions.library_file(self._session, self._state, library)
        return self._files[library]

    def is_standard(self, library: str) -> bool:
        """By its place, since any library can take such a name."""
        if library.partition(".")[0] not in _STANDARD:
            return False
        file, prelude = self.file(library), self.file("Corelib.Init.Prelude") or self.file("Coq.Init.Prelude")
        if file is None or prelude is None:
            return False
        theories = prelude.parent.parent
        return file.is_relative_to(theories) or file.is_relative_to(theories.parent / "user-contrib" / "Stdlib")


class Origins:
    def __init__(self, sources: Mapping[str, Source]) -> None:
        """A file and the project's files that it needs, by logical name."""
        self._own = {library: Declarations(s.document.runnable(), s.document) for library, s in sources.items()}
        self._installed: dict[Path, Declarations] = {}
        self._holes = {
            ".".join((library, *hole.proof.modules, name)): hole.id
            for library, source in sources.items()
            for hole in source.holes
            for name in (*hole.proof.names, *hole.proof.aliases)
        }
        self._by_name: dict[str, list[Hole]] = {}
        for hole in (hole for source in sources.values() for hole in source.holes):
            self._by_name.setdefault(hole.proof.name, []).append(hole)

    def has_holes_before(self, hole: Hole) -> bool:
        holes = (other for namesakes in self._by_name.values() for other in namesakes)
        return any(other.file != hole.file or other.end <= hole.start for other in holes)

    def of(self, session: Session, state: State, hole: Hole, names: Sequence[str]) -> tuple[Assumption, ...]:
        loaded = _Loaded(session, state)
        found = []
        for name in names:
            full = questions.full_name(session, state, name)
            path = self._without_sections(full, hole) if full else ""
            # What a signature hides is printed with its library, and a namesake in a module may answer for it.
            is_namesake = name != full and bool(self._owners(name, loaded))
            is_axiom = bool(path) and not is_namesake and self._is_axiom(name, path, hole, loaded)
            admitted = not is_axiom or questions.proves_anything(session, state, name)
            found.append(Assumption(name, full, admitted, self._hole_behind(path, hole) if admitted else ""))
        return tuple(found)

    def _hole_behind(self, path: str, user: Hole) -> str:
        """A functor or an `Include` copies a hole under another path. Then it is a guess, which certifies nothing."""
        earlier = [h for h in self._by_name.get(short(path), ()) if h.file != user.file or h.end <= user.start]
        # `Admit Obligations` is listed under the stem of the names that it admits.
        known = self._holes.get(path) or self._holes.get(re.sub(r"(?<=_obligation_)\d+$", "", path))
        return known or (earlier[0].id if len(earlier) == 1 else "")

    def _without_sections(self, full: str, hole: Hole) -> str:
        """A name holds its sections for as long as they are open."""
        *modules, name = full.split(".")
        sections = list(hole.proof.sections)
        for depth in range(len(sections), 0, -1):
            path = ".".join(modules[:-depth])
            if modules[-depth:] == sections[:depth] and ".".join(modules) not in self._own and self._is_own(path):
                return f"{path}.{name}"
        return full

    def _is_own(self, module: str) -> bool:
        return any(f"{module}.".startswith(f"{library}.") for library in self._own)

    def _owners(self, path: str, loaded: _Loaded) -> list[str]:
        """The libraries that a path may lie in: `A.B.c` is in `A.B`, or in a module of `A`."""
        parts = path.split(".")
        prefixes = (".".join(parts[:length]) for length in range(1, len(parts)))
        return [prefix for prefix in prefixes if prefix in self._own or prefix in loaded.libraries]

    def _is_axiom(self, name: str, path: str, hole: Hole, loaded: _Loaded) -> bool:
        if path in self._holes:
            return False
        owners = self._owners(path, loaded)
        if owners and all(self._is_standard(owner, loaded) for owner in owners):
            return True
        is_declared = self._is_declared(path, owners, hole, loaded) or self._is_copy(short(path), owners, loaded)
        return is_declared and name not in loaded.conjectures

    def _is_declared(self, path: str, owners: Sequence[str], hole: Hole, loaded: _Loaded) -> bool:
        if not owners:
            return path.partition(".")[0] in _module_parameters(hole)
        return len(owners) == 1 and self._declarations(owners[0], loaded).has_axiom(path[len(owners[0]) + 1 :])

    def _is_copy(self, name: str, owners: Sequence[str], loaded: _Loaded) -> bool:
        """Functors, `Include` and signatures keep a name's last part. So no source in reach may admit that name."""
        libraries = list(dict.fromkeys((*loaded.libraries, *self._own)))
        if owners and not self._own.keys() & owners:
            libraries = libraries[: max(map(libraries.index, owners)) + 1]
        others = (library for library in libraries if not self._is_standard(library, loaded))
        if _MADE_UP.search(name) or any(self._declarations(library, loaded).may_admit(name) for library in others):
            return False
        return any(self._declarations(library, loaded).assumes(name) for library in reversed(libraries))

    def _is_standard(self, library: str, loaded: _Loaded) -> bool:
        return library not in self._own and loaded.is_standard(library)

    def _declarations(self, library: str, loaded: _Loaded) -> Declarations:
        if library in self._own:
            return self._own[library]
        if (file := loaded.file(library)) is None:
            return Declarations(None)
        if file not in self._installed:
            self._installed[file] = installed(file)
        return self._installed[file]


def _module_parameters(hole: Hole) -> set[str]:
    """The `X` of each `Module F (X : T)` above the hole. Its fields are what the functor asks of its caller."""
    commands = (read_command(sentence.code) for sentence in hole.document.sentences[: hole.proof.statement])
    binders = (command.rest.partition("(") for command in commands if command.keyword == "Module")
    return {name for _, bracket, rest in binders for name in assumed_names(bracket + rest)}

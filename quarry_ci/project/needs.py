"""The prover and the libraries that a project needs. Read from its text alone, with the standard library alone."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.project.debian import RELEASES, debian_version
from quarry_ci.project.discover import projects_around
from quarry_ci.project.formulas import Bound, Dependency, Formula, Group, dependencies, dune_depends, opam_depends
from quarry_ci.project.loose import STANDARD, required_names
from quarry_ci.project.packages import Package, package_named, package_of
from quarry_ci.project.provers import (
    DEFAULT,
    PROVER_PACKAGES,
    ROCQ_9,
    Clue,
    candidates,
    clue_of_formula,
    clue_of_workflows,
    fits,
)
from quarry_ci.project.sexp import Sexp, atoms, every, first, parse_sexps
from quarry_ci.project.tree import is_file_within, real, repository_top
from quarry_ci.project.workspace import Project
from quarry_ci.source.files import read_source
from quarry_ci.source.lexer import split_sentences

# They come with the prover, or are for editors.
_NO_LIBRARIES = (
    *PROVER_PACKAGES,
    "coq-hammer",
    "coq-hammer-tactics",
    "coq-native",
    "rocq-native",
    "coq-lsp",
    "coq-serapi",
)


@dataclass(frozen=True)
class Library:
    package: Package
    in_debian: bool  # for this prover, and in a version that the project allows
    in_opam_file: bool


@dataclass(frozen=True)
class Needs:
    version: str
    why: str  # completes "because ..."
    libraries: tuple[Library, ...] = ()
    opam_files: tuple[str, ...] = ()  # from the repository's top
    unknown: tuple[str, ...] = ()  # prefixes that it imports, and that no known package has

    @property
    def from_debian(self) -> bool:
        """Debian's libraries work only with Debian's prover, so one that it lacks takes all to opam."""
        return self.version in RELEASES and all(library.in_debian for library in self.libraries)

    @property
    def prover(self) -> str:
        return f"{'Coq' if self.version.startswith('8.') else 'Rocq'} {self.version}, because {self.why}"

    def packages(self, *, from_debian: bool) -> list[str]:
        chosen = [it.package.debian for it in self.libraries if it.in_debian]
        return sorted(set(chosen if from_debian else [it.package.opam for it in self.libraries]))


def find_needs(path: Path, version: str = "") -> Needs:
    """With a `version`, the libraries are those for it."""
    projects = projects_around(path)
    folder = real(path) if path.is_dir() else real(path.parent)
    top = repository_top(folder) or min(
        [folder, *(project.folder for project in projects)], key=lambda it: len(it.parts)
    )
    reader = _Reader(top, projects)
    if version:
        return reader.needs(version, "it was asked for")
    versions, why = candidates([*reader.declared_versions()], [*reader.usual_versions()])
    choices = [reader.needs(version, why) for version in versions]
    return next((needs for needs in choices if needs.version == DEFAULT or needs.from_debian), choices[0])


class _Reader:
    def __init__(self, top: Path, projects: Sequence[Project]) -> None:
        self._top, self._projects = top, projects
        self._own_packages: set[str] = set()
        self._imports = self._foreign_imports()
        self._folders = sorted({self._home(project.folder) for project in projects})
        self._formulas = {name: formula for folder in self._folders for name, formula in self._described(folder)}

    def declared_versions(self) -> Iterator[Clue]:
        for library, file in self._imports.items():
            if (head := library.partition(".")[0]) in ("Stdlib", "Corelib"):
                yield Clue(ROCQ_9, f"`{file}` imports from `{head}`")
        yield from filter(None, (clue_of_formula(file, formula) for file, formula in self._formulas.items()))
        for path in (folder / "dune-project" for folder in self._folders):
            if any(atoms(using)[:1] == ["rocq"] for using in every(self._sexps(path), "using")):
                yield Clue(ROCQ_9, f"`{self._name(path)}` has `(using rocq ...)`")

    def usual_versions(self) -> Iterator[Clue]:
        if clue := clue_of_workflows(map(self._text, sorted(self._top.glob(".github/workflows/*.y*ml")))):
            yield clue
        for folder in (project.folder for project in self._projects):
            if (folder / "_RocqProject").exists() and not (folder / "_CoqProject").exists():
                yield Clue(ROCQ_9, "the project has a `_RocqProject`")

    def needs(self, version: str, why: str) -> Needs:
        imported = {
            name: package_of(name) for name in self._imports if name.partition(".")[0] not in (*STANDARD, "Hammer")
        }
        if not imported:  # whatever its opam file lists, then, is not for its proofs
            return Needs(version, why)

        def is_at_hand(leaf: Dependency | Bound) -> bool:
            return fits(leaf, version) and (not self._is_library(leaf) or _in_debian(leaf, version))

        libraries = {
            package: Library(package, bool(debian_version(package, version)), in_opam_file=False)
            for package in filter(None, imported.values())
        }
        for file, formula in self._formulas.items():
            for one in filter(self._is_library, dependencies(formula, is_at_hand, lambda leaf: fits(leaf, version))):
                package = package_named(one.name)
                in_debian = _in_debian(one, version) and (package not in libraries or libraries[package].in_debian)
                libraries[package] = Library(package, in_debian, file.endswith("opam"))
        unknown = {name.partition(".")[0] for name, package in imported.items() if package is None}
        opam_files = tuple(file for file in self._formulas if file.endswith("opam"))
        return Needs(version, why, tuple(libraries.values()), opam_files, tuple(sorted(unknown)))

    def _is_library(self, leaf: Dependency | Bound) -> bool:
        name = leaf.name if isinstance(leaf, Dependency) else ""
        return name.startswith(("coq-", "rocq-")) and name not in (*_NO_LIBRARIES, *self._own_packages)

    def _foreign_imports(self) -> Mapping[str, str]:
        """The qualified names of the required libraries that are not the project's, each with a file that has it."""
        files = sorted({file for project in self._projects for file in (*project.files, *project.generated)})
        stems = {file.stem for file in files}
        heads = {entry.name.partition(".")[0] for project in self._projects for entry in project.load_paths}
        heads |= {part for file in files for part in Path(self._name(file)).parts[:-1]}

        def foreign(text: str) -> list[str]:
            names = (".".join(filter(None, name)).split(".") for name in required_names(text))
            return [".".join(it) for it in names if len(it) > 1 and not (it[0] in heads and it[-1] in stems)]

        found: dict[str, str] = {}
        for file in files:
            # Only a file that may have news is worth telling its code from its comments.
            if not found.keys() >= set(foreign(text := self._text(file))):
                with suppress(QuarryError):
                    code = [sentence.code for sentence in split_sentences(text) if "Require" in sentence.code]
                    found = dict.fromkeys(foreign("\n".join(code)), self._name(file)) | found
        return found

    def _home(self, folder: Path) -> Path:
        """The nearest folder at or above a project that describes packages."""
        above = (step for step in (folder, *folder.parents) if step.is_relative_to(self._top))
        return next((step for step in above if self._opam_files(step) or (step / "dune-project").exists()), folder)

    def _described(self, folder: Path) -> Iterator[tuple[str, Formula]]:
        files = self._opam_files(folder)
        packages = list(every(self._sexps(folder / "dune-project"), "package"))
        self._own_packages |= {file.stem for file in files} | {
            name for it in packages for name in atoms(first(it, "name"))
        }
        yield from ((self._name(file), opam_depends(self._text(file))) for file in files)
        if packages and not files:
            formulas = (dune_depends(first(package, "depends") or []) for package in packages)
            yield self._name(folder / "dune-project"), Group("&", tuple(formulas))

    def _opam_files(self, folder: Path) -> list[Path]:
        found = (*folder.glob("*.opam"), folder / "opam", *folder.glob("opam/*.opam"))
        return sorted(file for file in found if is_file_within(file, self._top))

    def _sexps(self, file: Path) -> list[Sexp]:
        with suppress(QuarryError):
            return parse_sexps(self._text(file), file.name)
        return []

    def _text(self, file: Path) -> str:
        """Empty for what cannot be read. If that matters, the build will say so."""
        with suppress(QuarryError):
            return read_source(file) if is_file_within(file, self._top) else ""
        return ""

    def _name(self, file: Path) -> str:
        return os.path.relpath(file, self._top)


def _in_debian(leaf: Dependency | Bound, version: str) -> bool:
    if not isinstance(leaf, Dependency):
        return False
    there = debian_version(package_named(leaf.name), version)
    return bool(there) and leaf.allows(there)

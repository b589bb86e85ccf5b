"""Projects from dune's `coq.theory` and `rocq.theory` stanzas."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.project.sexp import Sexp, atoms, evaluate_set, every, first, parse_sexps
from quarry_ci.project.tree import DUNE_ROOTS, Tree, is_file_within, real
from quarry_ci.project.workspace import LoadPath, Project

MAX_INCLUDES = 100  # for each dune file
BUILT = "_build/default"
INSTALLED = "_build/install/default/lib"


@dataclass(frozen=True)
class _Stanza:
    folder: Path
    root: Path  # of its dune workspace
    fields: list[Sexp]

    def words(self, *names: str) -> list[str]:
        return atoms(list(every(self.fields, *names)))


def dune_projects(tree: Tree, problems: list[QuarryError]) -> list[Project]:
    """One project for each theory."""
    return _Reader(tree, problems).projects() if tree.dune_files else []


class _Reader:
    def __init__(self, tree: Tree, problems: list[QuarryError]) -> None:
        self.tree = tree
        self.problems = problems
        self.sources = _by_folder(tree.sources)
        self.includes_left = 0
        self.stanzas: dict[Path, list[Sexp]] = {}
        for path in sorted(tree.dune_files, key=lambda path: len(path.parts)):
            if self._visible(path.parent):
                self._file_under(path.parent, self._read(path))
        self.theories = self._find("coq.theory", "rocq.theory")
        self.libraries = self._find("library")

    def projects(self) -> list[Project]:
        return [self._project(theory) for theory in self.theories]

    def _read(self, path: Path) -> list[Sexp]:
        self.includes_left = MAX_INCLUDES
        try:
            return self._with_includes(self._parse(path), path.parent)
        except QuarryError as error:
            self.problems.append(error)
            return []

    def _parse(self, path: Path) -> list[Sexp]:
        text = self.tree.read_description(path)
        if text.startswith("(* -*- tuareg -*- *)"):
            raise QuarryError(f"{self.tree.show(path)} is an OCaml script.", "Add a _CoqProject that lists its files.")
        return parse_sexps(text, self.tree.show(path))

    def _with_includes(self, items: list[Sexp], folder: Path, heads: tuple[str, ...] = ("include",)) -> list[Sexp]:
        result: list[Sexp] = []
        for item in items:
            match item:
                case [str(head), str(name)] if head in heads:
                    result += self._included(folder / name, head)
                case list():
                    result.append(self._with_includes(item, folder, (":include",)))
                case _:
                    result.append(item)
        return result

    def _included(self, path: Path, head: str) -> list[Sexp]:
        self.includes_left -= 1
        if self.includes_left < 0:
            raise QuarryError(f"{self.tree.show(path)} is included over and over.", "Remove the loop of includes.")
        if not is_file_within(path, self.tree.top):
            # Like a variable, it has a value only while dune runs.
            return [f"%{{read:{path.name}}}"]
        items = self._parse(path)
        return self._with_includes(items, path.parent) if head == "include" else items

    def _file_under(self, folder: Path, stanzas: list[Sexp]) -> None:
        self.stanzas.setdefault(folder, []).extend(stanzas)
        for body in every(stanzas, "subdir"):
            if body and isinstance(body[0], str) and (inner := real(folder / body[0])).is_relative_to(folder):
                self._file_under(inner, body[1:])

    def _way_to(self, folder: Path) -> list[Path]:
        return [step for step in (*reversed(folder.parents), folder) if step.is_relative_to(self.tree.top)]

    def _visible(self, folder: Path) -> bool:
        for step in self._way_to(folder)[1:]:
            above = self.stanzas.get(step.parent, [])
            standard = [] if step.name.startswith((".", "_")) else [step.name]
            if not evaluate_set(_matching(first(above, "dirs"), step.name), standard):
                return False
            if evaluate_set(_matching(first(above, "data_only_dirs", "ignored_subdirs"), step.name), []):
                return False
        return True

    def _root(self, folder: Path) -> Path:
        roots = (step for name in DUNE_ROOTS for step in self._way_to(folder) if os.path.lexists(step / name))
        return next(roots, self.tree.top)

    def _find(self, *heads: str) -> list[_Stanza]:
        return [
            _Stanza(folder, self._root(folder), fields)
            for folder, stanzas in sorted(self.stanzas.items())
            for fields in every(stanzas, *heads)
            if atoms(first(fields, "name", "public_name")) and first(fields, "enabled_if") != ["false"]
        ]

    def _project(self, theory: _Stanza) -> Project:
        needed = _closure([theory], self.theories, "theories")
        plugins = _closure(needed, self.libraries, "plugins", "libraries")[len(needed) :]
        load_paths = [LoadPath("-I", theory.root / BUILT / lib.folder.relative_to(lib.root)) for lib in plugins]
        load_paths += [LoadPath("-I", theory.root / INSTALLED)] if plugins else []
        # Deeper folders last, so that a theory inside another one's folder keeps its own name.
        for other in sorted(needed, key=lambda other: (len(other.folder.parts), other is theory)):
            load_paths.append(
                LoadPath("-R" if other is theory else "-Q", other.folder, other.words("name", "public_name")[0])
            )

        sources = self._modules(theory, self.sources)
        generated = self._modules(theory, _by_folder(self._generated(theory)))
        chosen = set(evaluate_set(first(theory.fields, "modules"), [*sources, *generated]))
        flags = evaluate_set(first(theory.fields, "flags"), self._standard_flags(theory))
        file_arguments = {
            path: self._arguments(theory, evaluate_set(entry[1:], flags))
            for entry in first(theory.fields, "modules_flags") or []
            if isinstance(entry, list) and entry and (path := (sources | generated).get(str(entry[0])))
        }
        return Project(
            kind="dune",
            folder=theory.root,
            files=tuple(path for name, path in sources.items() if name in chosen),
            load_paths=tuple(load_paths),
            arguments=self._arguments(theory, flags),
            file_arguments=file_arguments,
            generated=tuple(path for name, path in generated.items() if name in chosen and name not in sources),
            plugins=tuple(target for library in plugins for target in _plugin_targets(library)),
        )

    def _holds(self, theory: _Stanza, folder: Path) -> bool:
        """Whether a folder's files are modules of the theory."""
        if folder == theory.folder or not folder.is_relative_to(theory.folder):
            return folder == theory.folder
        modes = [first(self.stanzas.get(step, []), "include_subdirs") for step in self._way_to(folder)]
        depth = len(self._way_to(theory.folder))
        return modes[depth - 1] == ["qualified"] and not any(modes[depth:]) and self._visible(folder)

    def _modules(self, theory: _Stanza, folders: dict[Path, list[Path]]) -> dict[str, Path]:
        own = (path for folder, paths in folders.items() if self._holds(theory, folder) for path in paths)
        return {".".join(path.relative_to(theory.folder).with_suffix("").parts): path for path in own}

    def _generated(self, theory: _Stanza) -> Iterator[Path]:
        for folder, stanzas in self.stanzas.items():
            if not folder.is_relative_to(theory.folder):
                continue
            for rule in every(stanzas, "rule"):
                for name in atoms(first(rule, "target", "targets") or rule):
                    if name.endswith(".v") and not set(name) & set("/%* "):
                        yield folder / name
            for copy in every(stanzas, "copy_files", "copy_files#"):
                for pattern in atoms(first(copy, "files") or copy)[:1]:
                    wanted = os.path.normpath(folder / pattern)
                    yield from (folder / path.name for path in self.tree.sources if path.match(wanted))

    def _standard_flags(self, theory: _Stanza) -> list[str]:
        workspace = theory.root / "dune-workspace"
        layers = [self._read(workspace)] if is_file_within(workspace, self.tree.top) else []
        profile = atoms(first(layers[0], "profile") if layers else None)[:1] or ["dev"]
        layers += [
            self.stanzas.get(step, []) for step in self._way_to(theory.folder) if step.is_relative_to(theory.root)
        ]
        flags = ["-q"]
        for stanzas in layers:
            chosen = first(first(stanzas, "env") or [], *profile, "_") or []
            flags = evaluate_set(first(first(chosen, "coq", "rocq") or [], "flags"), flags)
        return flags

    def _arguments(self, theory: _Stanza, flags: list[str]) -> tuple[str, ...]:
        kept: list[str] = []
        for flag in flags:
            if "%{" not in flag:
                kept.append(flag)
                continue
            if kept and kept[-1] in ("-w", "-set", "-unset", "-I", "-d", "-compat", "-native-compiler"):
                kept.pop()
            where = self.tree.show(theory.folder / "dune")
            self.tree.notes.append(f"{where}: the flag {flag} has a value only while dune runs, and is left out.")
        bare = theory.words("stdlib") == ["no"] or first(theory.fields, "no_corelib", "boot") is not None
        return (*kept, "-boot", "-noinit") if bare else tuple(kept)


def _by_folder(paths: Iterable[Path]) -> dict[Path, list[Path]]:
    folders: dict[Path, list[Path]] = {}
    for path in paths:
        folders.setdefault(path.parent, []).append(path)
    return folders


def _matching(items: list[Sexp] | None, name: str) -> list[Sexp] | None:
    """A set of globs, cut down to what it says about one name."""
    if items is None:
        return None
    return [
        (_matching(item, name) or []) if isinstance(item, list) else item if item in (":standard", "\\") else name
        for item in items
        if isinstance(item, list) or item in (":standard", "\\") or fnmatchcase(name, item)
    ]


def _closure(start: list[_Stanza], known: list[_Stanza], *fields: str) -> list[_Stanza]:
    """`start`, then all that it names in `fields`, transitively. Other names are of installed packages."""
    found = list(start)
    for stanza in found:
        for name in stanza.words(*fields):
            named = (other for other in known if name in other.words("name", "public_name"))
            found += [other for other in named if other.root == stanza.root and other not in found][:1]
    return found


def _plugin_targets(library: _Stanza) -> list[str]:
    """Rocq loads a plugin through findlib, and so needs it as dune would install it."""
    name, public = library.words("name"), library.words("public_name")
    archive = f"{(name or public)[0]}.cmxs"
    targets = [(Path(BUILT) / library.folder.relative_to(library.root) / archive).as_posix()]
    if public:
        package = public[0].partition(".")[0]
        targets += [f"{INSTALLED}/{package}/META", f"{INSTALLED}/{public[0].replace('.', '/')}/{archive}"]
    return targets

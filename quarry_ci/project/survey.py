"""Every project in one folder, and which of them each source belongs to."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from quarry_ci.errors import QuarryError
from quarry_ci.project.coqproject import Description, parse_description
from quarry_ci.project.dune import dune_projects
from quarry_ci.project.loose import loose_projects
from quarry_ci.project.tree import PROJECT_FILES, Tree, few, is_file_within, read_tree, real
from quarry_ci.project.workspace import LoadPath, Project
from quarry_ci.source.document import looks_like_rocq
from quarry_ci.source.files import SourceError, read_source

_FLAGS: dict[str, Literal["-Q", "-R", "-I"]] = {"-Q": "-Q", "-R": "-R", "-I": "-I"}


@dataclass(frozen=True)
class Bounds:
    links: Path  # how far a symbolic link or an absolute path may lead
    reach: Path  # how far `..` may lead


@dataclass(frozen=True)
class Survey:
    projects: tuple[Project, ...]
    strays: tuple[Path, ...]  # Rocq sources that belong to no project
    notes: tuple[str, ...]
    problems: tuple[QuarryError, ...]  # project files that cannot be read


@dataclass(frozen=True)
class _Described:
    project: Project  # with the files that it names itself
    lists_files: bool
    for_editors: bool  # it points into dune's build folder


def survey(top: Path, bounds: Bounds, asked: Path, shallow: bool = False) -> Survey:
    tree = read_tree(top, asked, shallow)
    problems: list[QuarryError] = []
    theories = dune_projects(tree, problems)
    described: dict[Path, _Described | None] = {}
    dune_roots = {theory.folder for theory in theories}
    covered = set(dune_roots)  # where a project file under another name is more likely left over than meant
    for path in sorted(tree.project_files, key=lambda path: len(path.parts)):
        is_alias = path.name not in PROJECT_FILES
        if is_alias and not covered.isdisjoint(path.parents):
            continue
        try:
            description = parse_description(tree.read_description(path), tree.show(path), template=is_alias)
            described[path.parent] = own = _describe(path, description, tree, bounds)
            if not is_alias and not own.lists_files:
                covered.add(path.parent)
        except QuarryError as error:
            problems.append(error)
            described[path.parent] = None
    if not described and not theories and not problems:
        texts = {path: text for path in tree.sources if (text := _rocq_text(path)) is not None}
        return Survey(tuple(loose_projects(texts, top)), (), tuple(tree.notes), ())

    for folder, entry in described.items():
        if entry and entry.for_editors and not dune_roots.isdisjoint((folder, *folder.parents)):
            described[folder] = None
    usable = [entry for entry in described.values() if entry]
    projects = [*(entry.project for entry in usable), *theories]

    # An outer list wins over an inner one, since the outer project's other files know the file by its name there.
    owners: dict[Path, int] = {}
    for index, project in enumerate(projects):
        for path in project.files:
            owners.setdefault(path, index)
    strays = []
    for path in tree.sources:
        if path in owners or _rocq_text(path) is None:
            continue
        if dune_roots.isdisjoint(path.parents) and (entry := _open_project(path, described)):
            owners[path] = usable.index(entry)
        else:
            strays.append(path)
    files: list[list[Path]] = [[] for _ in projects]
    for path, index in sorted(owners.items()):
        files[index].append(path)
    owning = (_with_files(project, paths) for project, paths in zip(projects, files, strict=True))
    return Survey(tuple(owning), tuple(strays), tuple(tree.notes), tuple(problems))


def _with_files(project: Project, files: list[Path]) -> Project:
    """Where the Makefile was to supply the load path, it is guessed."""
    if not project.guessed:
        return replace(project, files=tuple(files))
    guesses = loose_projects({path: _rocq_text(path) or "" for path in files}, project.folder)
    known = {entry.folder for entry in project.load_paths if entry.flag != "-I"}
    more = tuple(entry for guess in guesses for entry in guess.load_paths if entry.folder not in known)
    if not known and not more:
        more = (LoadPath("-R", project.folder),)
    return replace(project, files=tuple(files), load_paths=(*more, *project.load_paths), guessed=bool(more))


def _open_project(path: Path, described: dict[Path, _Described | None]) -> _Described | None:
    """A project file that lists nothing takes the files that are closest to it, and those on its load path."""
    for folder in path.parents:
        if folder in described:
            entry = described[folder]
            return entry if entry and not entry.lists_files else None
    for entry in described.values():
        if entry and not entry.lists_files and any(path.is_relative_to(it.folder) for it in entry.project.load_paths):
            return entry
    return None


def _rocq_text(path: Path) -> str | None:
    try:
        text = read_source(path)
    except (SourceError, OSError):
        return ""  # it stays in, so that the scan says what is wrong with it
    return text if looks_like_rocq(text) else None


def _describe(path: Path, description: Description, tree: Tree, bounds: Bounds) -> _Described:
    folder, shown = path.parent, tree.show(path)
    load_paths = []
    for flag, written, name in description.load_paths:
        # What dune would build in _build/default, we build beside the sources.
        plain = Path(os.path.normpath(f"{folder / written}/".replace("/_build/default/", "/")))
        if (actual := real(plain)).is_relative_to(bounds.links):
            load_paths.append(LoadPath(_FLAGS[flag], actual, name))
        elif written.startswith("/") or not plain.is_relative_to(bounds.reach):
            load_paths.append(LoadPath(_FLAGS[flag], plain, name, installed=True))
            tree.notes.append(f"{shown}: {written} is outside the project, so it must have been built already.")
        elif actual == plain:
            load_paths.append(LoadPath(_FLAGS[flag], actual, name))
        else:
            tree.notes.append(f"{shown}: left out {written}, a link that leads out of the project.")

    files: list[Path] = []
    missing: list[str] = []
    for written in description.listed:
        listed = folder / written
        # A link to a file keeps its own name, which is the name of its module.
        actual = real(listed.parent) / listed.name
        if written.endswith(".v") and actual.is_relative_to(tree.top) and is_file_within(actual, tree.top):
            files.append(actual)
        elif os.path.isdir(listed) and (inner := real(listed)).is_relative_to(tree.top):  # noqa: PTH112 - cannot raise
            files += (it for it in tree.sources if it.is_relative_to(inner) and _rocq_text(it) is not None)
        else:
            missing.append(written)
    if missing:
        tree.notes.append(f"{shown} lists {few(missing)}, not found in the project; `build_command` can make sources.")
    if description.unknown:
        tree.notes.append(f"{shown}: ignored {few(list(description.unknown))}; a flag for Rocq needs `-arg` before it.")
    if description.unfilled:
        entries = few(list(dict.fromkeys(description.unfilled)))
        tree.notes.append(f"{shown}: left out {entries} with a placeholder; `build_command` can make the _CoqProject.")
    mapped = any(flag != "-I" for flag, _, _ in description.load_paths) and {"-Q", "-R"}.isdisjoint(
        description.unfilled
    )
    plugins = (path.name,) if description.has_plugin else ()
    project = Project("coqproject", folder, tuple(files), tuple(load_paths), description.arguments, plugins=plugins)
    project = replace(project, guessed=path.name not in PROJECT_FILES and not mapped)
    lists_files = (bool(files) or any(name.endswith(".v") for name in missing)) and "files" not in description.unfilled
    for_editors = any("_build" in written.split("/") for _, written, _ in description.load_paths)
    return _Described(project, lists_files, for_editors)

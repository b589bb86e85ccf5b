"""From the PATH that a user gives to the projects around and below it. Needs no prover."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from quarry_ci.errors import QuarryError
from quarry_ci.project.loose import loose_projects
from quarry_ci.project.patterns import is_selected, matches
from quarry_ci.project.survey import Bounds, Survey, survey
from quarry_ci.project.tree import DUNE_ROOTS, SET_LOAD_PATH, few, has_alias, project_file_in, real, repository_top
from quarry_ci.project.workspace import Project, Workspace, relative

if TYPE_CHECKING:  # the action's launcher reads a project before pydantic is installed
    from quarry_ci.settings import Settings

__all__ = ["Workspace", "discover", "projects_around"]

_NO_NAME = '""'


def projects_around(path: Path) -> list[Project]:
    """Those that have files in PATH, and those that their load paths lead to."""
    asked = _check(path)
    found, surveys = _survey_around(asked)
    others = [project for each in surveys.values() if each is not found for project in each.projects]
    folders = [entry.folder for it in found.projects if _files_under((it,), asked) for entry in it.load_paths]
    return [
        project
        for project in (*found.projects, *others)
        if any(_files_under((project,), folder) for folder in (asked, *folders))
    ]


def discover(path: Path, settings: "Settings") -> Workspace:
    asked = _check(path)
    base = asked if asked.is_dir() else asked.parent
    found, surveys = _survey_around(asked)
    projects = [project for each in surveys.values() for project in each.projects]
    files = _files_under(found.projects, asked)
    if not files:
        remedy = "Give the folder of a Rocq project, or one of its .v files."
        raise QuarryError(" ".join((f"There are no Rocq source files in {path}.", *found.notes[:3])), remedy)

    names = {file: file.relative_to(base).as_posix() for file in _without_aliases(files)}
    chosen = [file for file, name in names.items() if is_selected(name, settings.include, settings.exclude)]
    notes = [note for each in surveys.values() for note in (*each.notes, *map(str, each.problems))]
    notes += _guesses([project for project in projects if _files_under((project,), asked)], base, settings)
    if strays := [stray.relative_to(base).as_posix() for stray in found.strays if stray.is_relative_to(asked)]:
        notes.append(f"Left out {few(strays)}, which no project file lists.")
    for pattern in settings.include:
        if not any(matches(pattern, name) for name in names.values()):
            notes.append(f"The include pattern {pattern!r} matches no file of the project.")
    root = Path(os.path.commonpath(list(surveys)))
    targets = tuple(sorted(file.relative_to(root).as_posix() for file in chosen))
    lone = asked != base and all(project.kind == "loose" for project in projects)
    return Workspace(base, root, tuple(projects), targets, tuple(dict.fromkeys(notes)), tuple(surveys), lone)


def _survey_around(asked: Path) -> tuple[Survey, dict[Path, Survey]]:
    """That of its own folder, and all by their folders."""
    base = asked if asked.is_dir() else asked.parent
    repository = repository_top(base)
    home, found = _find_home(asked, base, repository)
    if not _files_under(found.projects, asked):
        if found.problems:
            raise found.problems[0]
        found = _adopt_strays(found, asked, home)
    return found, _with_neighbours(home, found, repository)


def _guesses(projects: list[Project], base: Path, settings: "Settings") -> list[str]:
    guessed = [project for project in projects if project.guessed]
    if not guessed:
        return []
    mappings = [
        f"`{entry.flag} {relative(entry.folder, base)} {entry.name or _NO_NAME}`"
        for project in guessed
        for entry in project.load_paths
        if entry.flag != "-I"
    ]
    unless = ", unless `build_command` writes one" if settings.build_command else ""
    guess = few(mappings) or "each folder by itself"
    return [f"No project file gives the load path{unless}, so it is guessed: {guess}. {SET_LOAD_PATH}"]


def _check(path: Path) -> Path:
    remedy = "Give a repository, a project's folder or a .v file."
    try:
        path.stat()
    except OSError as error:
        raise QuarryError(f"Cannot open {path}: {error.strerror}.", remedy) from error
    if path.is_dir():
        return real(path)
    if path.suffix != ".v" or not path.is_file():
        raise QuarryError(f"{path} is no folder and no .v file.", remedy)
    return real(path.parent) / path.name


def _bounds(top: Path, repository: Path | None) -> Bounds:
    """Outside a repository, nothing says where the project ends; siblings and cousins are allowed."""
    if repository:
        return Bounds(repository, repository)
    return Bounds(top, [top, *top.parents[:-1][:2]][-1])


def _candidates(folder: Path, repository: Path | None) -> list[Path]:
    """The folders at or above this one where a project starts, the likeliest first."""
    above = [step for step in (folder, *folder.parents) if not repository or step.is_relative_to(repository)]
    dune = [step for name in DUNE_ROOTS for step in reversed(above) if os.path.lexists(step / name)][:1]
    return [*dune, *(step for step in above if project_file_in(step)), *filter(has_alias, above)]


def _find_home(asked: Path, base: Path, repository: Path | None) -> tuple[Path, Survey]:
    """The folder to survey: that of a project above which has files in PATH, or else PATH itself."""
    fallback = None
    for folder in dict.fromkeys(_candidates(base, repository)):
        found = survey(folder, _bounds(folder, repository), asked)
        own = tuple(project for project in found.projects if project.folder == folder)
        if folder == base or _files_under(own, asked):
            return folder, found
        mapped = (entry.folder for project in own for entry in project.load_paths)
        described = project_file_in(folder) or has_alias(folder)
        near = any(base.is_relative_to(other) for other in mapped) or (found.problems and described)
        if near and not fallback and not _files_under(found.projects, asked):
            fallback = folder, found
    if fallback:
        return fallback
    if repository and repository != base:
        found = survey(repository, _bounds(repository, repository), asked)
        # Only a guessed load path, or a project file off to the side, makes the whole repository matter.
        if any(
            project.load_paths and _files_under((project,), asked) and not project.folder.is_relative_to(base)
            for project in found.projects
        ):
            return repository, found
    # A lone file may lie in a home folder or in /tmp, with anything below it.
    return base, survey(base, _bounds(base, repository), asked, shallow=asked != base)


def _files_under(projects: tuple[Project, ...], asked: Path) -> list[Path]:
    return [file for project in projects for file in project.files if file.is_relative_to(asked)]


def _adopt_strays(found: Survey, asked: Path, home: Path) -> Survey:
    """Sources that no project lists are still meant, if there is nothing else in PATH."""
    strays = [stray for stray in found.strays if stray.is_relative_to(asked)]
    if not strays:
        return found
    around = Workspace(home, home, found.projects or tuple(loose_projects(dict.fromkeys(strays, ""), home)), ())
    adopters = {stray: around.project_of(around.name_of(stray)) for stray in strays}
    projects = tuple(
        replace(project, files=tuple({*project.files, *(it for it in strays if adopters[it] is project)}))
        for project in around.projects
    )
    note = (
        f"No project file lists {few([around.name_of(stray) for stray in strays])}, so the load path is guessed: "
        "the nearest project's flags apply. To set it, list them in a _CoqProject."
    )
    return Survey(projects, (), (*found.notes, note), ())


def _with_neighbours(home: Path, found: Survey, repository: Path | None) -> dict[Path, Survey]:
    """Add the folders outside `home` that load paths point at, each with its own project if it has one."""
    surveys = {home: found}
    bounds = _bounds(home, repository)
    projects = list(found.projects)
    for project in projects:
        for entry in project.load_paths:
            folder = entry.folder
            if entry.installed or any(folder.is_relative_to(top) for top in surveys) or not folder.is_dir():
                continue
            starts = (start for start in _candidates(folder, repository) if start.is_relative_to(bounds.reach))
            top = next((start for start in starts if not home.is_relative_to(start)), folder)
            neighbour = survey(top, replace(bounds, links=repository or top), top)
            # Without a project file of its own, it is built with the flags of the project that needs it.
            own = tuple(
                other
                for other in neighbour.projects
                if other.kind != "loose" and not any(other.folder.is_relative_to(known) for known in surveys)
            )
            surveys[top] = Survey(own, (), (), neighbour.problems)
            projects += own
    return surveys


def _without_aliases(files: list[Path]) -> list[Path]:
    """One name for each file: its own rather than a link's."""
    links = {file for file in files if file.is_symlink()}
    unique = {real(link): link for link in sorted(links, reverse=True)} | {it: it for it in files if it not in links}
    return list(unique.values())

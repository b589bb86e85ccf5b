"""What discovery finds: projects, their files, and how each file is compiled."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

_IDENTIFIER = re.compile(r"[^\W\d][\w']*")


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(name))


@dataclass(frozen=True)
class LoadPath:
    flag: Literal["-Q", "-R", "-I"]
    folder: Path
    name: str = ""
    installed: bool = False  # outside the project: used where it is, and never built


@dataclass(frozen=True)
class Project:
    """Files that share their flags. All paths are absolute."""

    kind: Literal["coqproject", "dune", "loose"]
    folder: Path  # where the compiler runs
    files: tuple[Path, ...]
    load_paths: tuple[LoadPath, ...] = ()
    arguments: tuple[str, ...] = ()
    file_arguments: Mapping[Path, tuple[str, ...]] = field(default_factory=dict)  # these replace `arguments`
    generated: tuple[Path, ...] = ()  # sources that dune's rules make
    plugins: tuple[str, ...] = ()  # what dune or make must build first
    guessed: bool = False  # its load path comes from what its files require of each other


@dataclass(frozen=True)
class Recipe:
    """How one file is compiled. It holds in any copy of the workspace, as its paths are relative."""

    cwd: str
    load_flags: tuple[str, ...]
    arguments: tuple[str, ...]
    logical_name: str


@dataclass(frozen=True)
class Workspace:
    """A file is named by its posix path from `root`."""

    base: Path  # PATH, or its folder; results name files from here
    root: Path  # the top of the scratch copy
    projects: tuple[Project, ...]
    targets: tuple[str, ...]
    notes: tuple[str, ...] = ()
    folders: tuple[Path, ...] = ()  # the parts of `root` that are copied, the project's own first; all if empty
    sources_only: bool = False  # nothing says that the other files in those folders belong to the project

    @cached_property
    def _owners(self) -> dict[str, Project]:
        return {self.name_of(file): project for project in self.projects for file in project.files}

    @cached_property
    def files(self) -> tuple[str, ...]:
        return tuple(sorted(self._owners))

    def name_of(self, path: Path) -> str:
        return path.relative_to(self.root).as_posix()

    def display(self, file: str) -> str:
        return os.path.relpath(self.root / file, self.base)

    def logical_name(self, file: str) -> str:
        return self.recipe(file).logical_name

    def project_of(self, file: str) -> Project:
        """A file that no project lists, such as a generated one, goes with the project closest above it."""
        if file in self._owners:
            return self._owners[file]
        path = self.root / file

        def closeness(project: Project) -> tuple[bool, int, bool]:
            folders = [project.folder, *(entry.folder for entry in project.load_paths if entry.flag != "-I")]
            depth = max((len(folder.parts) for folder in folders if path.is_relative_to(folder)), default=0)
            return path in project.generated, depth, any(own.parent == path.parent for own in project.files)

        return max(self.projects, key=closeness)

    def recipe(self, file: str) -> Recipe:
        project, path = self.project_of(file), self.root / file
        flags: list[str] = []
        prefix: tuple[str, ...] = ()
        for entry in project.load_paths:
            flags += [entry.flag, str(entry.folder) if entry.installed else relative(entry.folder, project.folder)]
            if entry.flag == "-I":
                continue
            flags.append(entry.name)
            if path.is_relative_to(entry.folder):
                between = path.parent.relative_to(entry.folder).parts
                # Rocq skips folders that it cannot name, and lets a later mapping override an earlier one.
                if all(map(is_identifier, between)):
                    prefix = (entry.name, *between)
        arguments = project.file_arguments.get(path, project.arguments)
        return Recipe(
            self.name_of(project.folder), tuple(flags), arguments, ".".join(filter(None, (*prefix, path.stem)))
        )


def relative(path: Path, cwd: Path) -> str:
    """A path for a command line, where it must not look like an option."""
    name = os.path.relpath(path, cwd)
    return f"./{name}" if name.startswith("-") else name

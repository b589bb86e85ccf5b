"""Looking through the user's folders without leaving them."""

import codecs
import os
from dataclasses import dataclass, field
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.project.aliases import aliases_in

PROJECT_FILES = ("_RocqProject", "_CoqProject")
DUNE_ROOTS = ("dune-workspace", "dune-project")
IGNORED_FOLDERS = frozenset({"_build", "_opam", "_esy", "_darcs", "node_modules", "__pycache__"})
MAX_PROJECT_FILE_BYTES = 8 << 20
MAX_FOLDER_DEPTH = 100
SET_LOAD_PATH = "To set it, add a _CoqProject with a line `-R FOLDER Name`."


@dataclass(frozen=True)
class Tree:
    """The files that matter at and below `top`."""

    top: Path
    sources: tuple[Path, ...]
    project_files: tuple[Path, ...]
    dune_files: tuple[Path, ...]
    notes: list[str] = field(default_factory=list)

    def show(self, path: Path) -> str:
        return os.path.relpath(path, self.top)

    def read_description(self, path: Path) -> str:
        """The text of a project file or a dune file."""
        if not is_file_within(path, self.top):
            raise QuarryError(f"{self.show(path)} is no file inside the project.", "Put the file itself there.")
        try:
            with path.open("rb") as file:
                data = file.read(MAX_PROJECT_FILE_BYTES + 1)
        except OSError as error:
            raise QuarryError(f"Cannot read {self.show(path)}: {error.strerror}.", "Make it readable.") from error
        if len(data) > MAX_PROJECT_FILE_BYTES:
            raise QuarryError(f"{self.show(path)} is over {MAX_PROJECT_FILE_BYTES >> 20} MB.", "Split the project.")
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in data:
            raise QuarryError(f"{self.show(path)} is UTF-16 or no text at all.", "Save it as UTF-8.")
        return os.fsdecode(data.removeprefix(codecs.BOM_UTF8)).replace("\r\n", "\n").replace("\r", "\n")


def real(path: Path) -> Path:
    """Unlike `Path.resolve`, this does not fail on a loop of links."""
    return Path(os.path.realpath(path))


def is_file_within(path: Path, top: Path) -> bool:
    return os.path.isfile(path) and real(path).is_relative_to(top)  # noqa: PTH113 - Path.is_file can raise


def is_ignored_folder(name: str) -> bool:
    return name.startswith(".") or name in IGNORED_FOLDERS


def repository_top(folder: Path) -> Path | None:
    above = (folder, *folder.parents)
    return next((top for top in above if any(os.path.lexists(top / name) for name in (".git", ".hg", ".jj"))), None)


def project_file_in(folder: Path) -> Path | None:
    return next((folder / name for name in PROJECT_FILES if is_file_within(folder / name, folder)), None)


def has_alias(folder: Path) -> bool:
    """Whether it has a project file under another name."""
    return bool(aliases_in(folder, next(os.walk(folder), ("", [], []))[2]))


def read_tree(top: Path, also: Path, shallow: bool = False) -> Tree:
    """Links to folders are not followed: one that stays inside shows only what the walk finds anyway.

    The way to `also`, which the user named, is open even if it is hidden.
    """
    sources: list[Path] = []
    project_files: list[Path] = []
    dune_files: list[Path] = []
    notes: list[str] = []

    def unreadable(error: OSError) -> None:
        notes.append(f"Left out {os.path.relpath(error.filename, top)}: {error.strerror}.")

    waiting = [top]
    while waiting:
        folder = waiting.pop()
        if len(folder.parts) - len(top.parts) > MAX_FOLDER_DEPTH:
            raise too_deep(top)
        _, folders, names = next(os.walk(folder, onerror=unreadable), ("", [], []))
        for name in [] if shallow else folders:
            inner = folder / name
            if (not is_ignored_folder(name) or also.is_relative_to(inner)) and not inner.is_symlink():
                waiting.append(inner)
        found: dict[str, Path] = {}
        for name in names:
            if name in PROJECT_FILES or name == "dune" or (name.endswith(".v") and not name.startswith(".")):
                path = folder / name
                if is_file_within(path, top) if path.is_symlink() else path.is_file():
                    found[name] = path
                else:
                    notes.append(f"Left out {os.path.relpath(path, top)}: it leads to no file inside the project.")
        sources += (path for name, path in found.items() if name.endswith(".v"))
        described = [name for name in PROJECT_FILES if name in found][:1] or aliases_in(folder, names)
        project_files += [folder / name for name in described[:1]]
        if described[1:]:
            shown = os.path.relpath(folder / described[0], top)
            notes.append(f"Guessed that {shown} has the load path, and not {few(described[1:])}. {SET_LOAD_PATH}")
        dune_files += [found["dune"]] if "dune" in found else []
    return Tree(top, tuple(sorted(sources)), tuple(sorted(project_files)), tuple(sorted(dune_files)), sorted(notes))


def too_deep(top: Path) -> QuarryError:
    return QuarryError(f"Folders in {top} nest more than {MAX_FOLDER_DEPTH} deep.", "Give the project's own folder.")


def few(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")

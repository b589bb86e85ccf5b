"""Finds and reads `quarry.toml`. A pull request can change that file, so it is not trusted."""

import codecs
import os
import tomllib
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.project.tree import has_alias

FILE_NAME = "quarry.toml"
FORMAT = 1
MAX_BYTES = 256 * 1024

# These decide where the key and the source go, who runs the build, and what is written outside the project.
TRUSTED_ONLY = ("api_key", "base_url", "model", "run_as", "trace", "cache_mb")
_PATHS = ("weights", "policy", "prompts", "templates")
_PROJECT_FILES = ("_CoqProject", "_RocqProject", "dune-project")


@dataclass(frozen=True, slots=True)
class SettingsFile:
    path: Path
    top: Path  # of the repository; nothing outside it is read

    def read(self) -> dict[str, object]:
        """The file's keys and values, without `format`."""
        try:
            values: dict[str, object] = tomllib.loads(self._text().replace("\r\n", "\n").replace("\r", "\n"))
        except (ValueError, RecursionError) as error:
            raise QuarryError(
                f"{self.path} is not valid TOML: {error}.", 'Write a line `name = value` or `name = "text"` for each.'
            ) from error
        version = values.pop("format", FORMAT)
        if str(version) != str(FORMAT):
            raise QuarryError(
                f"{self.path} has format {repr(version)[:20]}, and this release reads format {FORMAT}.",
                f"Upgrade Quarry CI, or write `format = {FORMAT}`.",
            )
        for key, value in values.items():
            if isinstance(value, dict):
                raise QuarryError(
                    f"{self.path} has a table {key[:80]!r}.", "Put every setting at the top level, with no [heading]."
                )
        return values

    def admit(self, name: str, value: object) -> object:
        """The value to use for a setting of this file, if the file may set it so."""
        if name in TRUSTED_ONLY:
            raise QuarryError(
                f"{self.path} may not set `{name}`, since a pull request can change that file.",
                f"Remove it, and set the variable QUARRY_{name.upper()} instead.",
            )
        if name not in _PATHS or not isinstance(value, str):
            return value
        target = self.path.parent / value.strip()
        if "\0" in value or not self._holds_all_of(target):
            raise QuarryError(
                f"The setting `{name}` in {self.path} leads outside the repository's own files.",
                f"Give a path inside {self.top} that holds no `.git`, no link to a folder and no link out, "
                f"or set the variable QUARRY_{name.upper()}.",
            )
        return Path(os.path.realpath(target))

    def _holds(self, path: Path) -> bool:
        real = Path(os.path.realpath(path))
        # A CI checkout keeps its token in `.git`.
        return real.is_relative_to(self.top) and ".git" not in map(str.lower, real.relative_to(self.top).parts)

    def _holds_all_of(self, target: Path) -> bool:
        """A template can include any file below its folder, so each of them counts."""
        if not self._holds(target):
            return False
        for parent, folders, files in os.walk(target):
            if any(Path(parent, name).is_symlink() for name in folders):
                return False
            if not all(self._holds(Path(parent, name)) for name in (*folders, *files)):
                return False
        return True

    def _text(self) -> str:
        if not self._holds(self.path):
            raise QuarryError(f"{self.path} is a link out of the repository's own files.", "Replace it with a file.")
        try:
            if not self.path.is_file():
                raise QuarryError(f"{self.path} is not a file.", "Replace it with one, or remove it.")
            with self.path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise QuarryError(f"Cannot read {self.path}: {error.strerror}.", "Check its permissions.") from error
        if len(data) > MAX_BYTES:
            raise QuarryError(f"{self.path} is larger than {MAX_BYTES // 1024} KiB.", "Keep only settings in it.")
        # Windows PowerShell writes UTF-16, with a mark.
        encoding = "utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise QuarryError(f"Line {line} of {self.path} is not UTF-8.", "Save the file as UTF-8.") from error


def find_settings_file(path: Path) -> SettingsFile | None:
    """The nearest `quarry.toml` at `path` or above it, up to the top of the repository."""
    start = Path(os.path.realpath(path))
    folders = [start, *start.parents] if start.is_dir() else list(start.parents)
    top = _nearest_with(folders, ".git") or _nearest_with(folders, *_PROJECT_FILES)
    top = top or next(filter(has_alias, folders), folders[0])
    folder = _nearest_with(folders[: folders.index(top) + 1], FILE_NAME)
    return SettingsFile(folder / FILE_NAME, top) if folder else None


def _nearest_with(folders: list[Path], *names: str) -> Path | None:
    return next((folder for folder in folders if any(os.path.lexists(folder / name) for name in names)), None)

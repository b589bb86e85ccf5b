"""One commit's files on disk, for the launcher and the engine to read."""

import os
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from quarry_ci.github.inputs import Inputs
from quarry_ci.github.repository import Repository

if TYPE_CHECKING:  # it needs pydantic
    from quarry_ci.results import Lemma


@dataclass(frozen=True)
class Checkout:
    commit: str
    root: Path
    project: Path  # what the input `path` names
    prefix: str
    tracked: frozenset[str]  # regular files of the commit itself, not of its submodules
    notes: tuple[str, ...]

    def path_of(self, lemma: "Lemma") -> str:
        return self.prefix + lemma.file

    def own(self, lemmas: Iterable["Lemma"]) -> list["Lemma"]:
        return [lemma for lemma in lemmas if self.path_of(lemma) in self.tracked]


def check_out(repository: Repository, commit: str, inputs: Inputs, parent: Path) -> Checkout:
    root = Path(tempfile.mkdtemp(dir=parent)).resolve() / "repository"
    repository.fetch(commit)
    notes = [f"The submodule {path} could not be fetched." for path in repository.export(commit, root)]
    notes += [f"The link {path} leads out of the repository and was left out." for path in _cut_links(root)]
    # Empty: it only shows the search for quarry.toml where the repository's top is.
    (root / ".git").mkdir()
    tracked = frozenset(repository.files(commit))
    return Checkout(commit, root, root / inputs.path, inputs.prefix, tracked, tuple(notes))


def _cut_links(root: Path) -> list[str]:
    """Quarry reads the tree with more rights than the project has: a link must not lead it to a secret."""
    paths = [Path(parent, name) for parent, folders, files in os.walk(root) for name in (*folders, *files)]
    leaving = [path for path in paths if path.is_symlink() and not Path(os.path.realpath(path)).is_relative_to(root)]
    for path in leaving:
        path.unlink()
    return [str(path.relative_to(root)) for path in leaving]

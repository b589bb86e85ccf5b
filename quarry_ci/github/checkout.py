"""One commit's files on disk, for the engine to read, and the installation of what they depend on."""

import os
import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github.inputs import Inputs
from quarry_ci.github.repository import Repository
from quarry_ci.processes.launcher import Launcher
from quarry_ci.processes.temporary import make_temporary, remove_tree
from quarry_ci.results import Lemma
from quarry_ci.settings import Settings


@dataclass(frozen=True)
class Checkout:
    commit: str
    root: Path
    project: Path  # what the input `path` names
    prefix: str
    tracked: frozenset[str]  # regular files of the commit itself, not of its submodules
    notes: tuple[str, ...]

    def path_of(self, lemma: Lemma) -> str:
        return self.prefix + lemma.file

    def own(self, lemmas: Iterable[Lemma]) -> list[Lemma]:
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


def install_dependencies(checkout: Checkout, inputs: Inputs, settings: Settings) -> None:
    """Both the opam file and the script run the pull request's code, so they get no more than its build does."""
    steps = {}
    if inputs.opam_file:
        steps["opam_file"] = ["opam", "install", "--yes", "--deps-only", "--no-depexts", f"./{inputs.opam_file}"]
    if inputs.install_script:
        steps["install_script"] = ["bash", "-e", "-o", "pipefail", "-c", inputs.install_script]
    if not steps:
        return
    folder = make_temporary("quarry-install-")
    try:
        with Launcher(settings.memory_mb, settings.run_as) as launcher:
            shutil.copytree(checkout.root, folder, symlinks=True, dirs_exist_ok=True)
            (folder / ".git").rmdir()
            if launcher.user:
                for path in [*folder.rglob("*"), folder]:
                    os.lchown(path, launcher.user.uid, launcher.user.gid)
            for name, command in steps.items():
                finished = launcher.run(command, folder, settings.build_timeout)
                print(finished.output)
                if finished.code != 0:
                    how = "ran out of time" if finished.timed_out else f"failed with status {finished.code}"
                    remedy = "Its output is in the log. It runs without privileges; use `debian_packages` for apt."
                    raise QuarryError(f"The installation by `{name}` {how}.", remedy)
    finally:
        remove_tree(folder)


def _cut_links(root: Path) -> list[str]:
    """Quarry reads the tree with more rights than the project has: a link must not lead it to a secret."""
    paths = [Path(parent, name) for parent, folders, files in os.walk(root) for name in (*folders, *files)]
    leaving = [path for path in paths if path.is_symlink() and not Path(os.path.realpath(path)).is_relative_to(root)]
    for path in leaving:
        path.unlink()
    return [str(path.relative_to(root)) for path in leaving]

"""Making a fresh copy ready to compile: what goes in, and what must run first."""

import shutil
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.processes.launcher import Launcher
from quarry_ci.project.compiler import check_room
from quarry_ci.project.dune import BUILT
from quarry_ci.project.layout import Layout
from quarry_ci.project.sandbox import Sandbox
from quarry_ci.project.survey import Bounds, survey
from quarry_ci.project.tree import IGNORED_FOLDERS
from quarry_ci.project.workspace import Project, Workspace
from quarry_ci.rocq.toolchain import Toolchain
from quarry_ci.settings import Settings

_OUTPUTS = (".vo", ".vos", ".vok", ".vio", ".glob", ".cmi", ".cmo", ".cmx", ".cmxa", ".cmxs", ".cma", ".cmt", ".cmti")
_NEVER_COPIED = frozenset({".git", ".hg", ".jj", ".svn", ".venv", ".direnv", ".coq-native", ".quarry", ".env"})
_MAKEFILE = "Makefile.quarry"
_SHOWN_LINES = 20
MAX_DATA_BYTES = 16 << 20  # of a file that is no source, where only the compiler could read it


@dataclass(frozen=True)
class Preparation:
    workspace: Workspace
    toolchain: Toolchain
    launcher: Launcher
    settings: Settings
    sandbox: Sandbox

    def run(self) -> Layout:
        """After `copy`."""
        workspaces: tuple[Workspace, ...] = (self.workspace,)
        if self.settings.build_command:
            home = self._in_copy(self.workspace, (*self.workspace.folders, self.workspace.root)[0])
            remedy = "Correct `build_command`; end it with `|| true` if it may fail."
            self._run("`build_command`", ["/bin/sh", "-c", self.settings.build_command], home, remedy)
            workspaces = (*self._rediscover(home), self.workspace)
        self._run_dune(workspaces[0])
        for project in workspaces[0].projects:
            if project.kind == "coqproject" and project.plugins and not self.settings.build_command:
                self._make_plugin(project)
        return Layout(self.sandbox.root, workspaces)

    def copy(self) -> None:
        workspace = self.workspace
        folders = workspace.folders or (workspace.root,)
        files = {workspace.root / file for file in workspace.files}
        needed = {*folders, *files, *(entry.folder for it in workspace.projects for entry in it.load_paths)}
        needed = {path for path in needed if "_build" not in path.parts or path in files}
        needed |= {parent for path in needed for parent in path.parents}

        runs_build = bool(self.settings.build_command) or any(it.generated or it.plugins for it in workspace.projects)

        def wanted(path: Path, is_folder: bool) -> bool:
            name = path.name
            if name in _NEVER_COPIED:
                return False
            if path in needed:
                return True
            if workspace.sources_only and not self.settings.build_command:
                return False
            if name in IGNORED_FOLDERS or not any(path.is_relative_to(folder) for folder in folders):
                return False
            if name.startswith("."):
                # Only a script of the project's own can want these, and they are where credentials tend to lie.
                return bool(self.settings.build_command) and (is_folder or not name.endswith((".aux", ".d", ".cache")))
            if is_folder or name.endswith(".v"):
                return True
            return not name.endswith(_OUTPUTS) and (runs_build or _size(path) <= MAX_DATA_BYTES)

        self.sandbox.fill(workspace.root, wanted)

    def _in_copy(self, workspace: Workspace, path: Path) -> Path:
        return self.sandbox.root / workspace.name_of(path)

    def _rediscover(self, home: Path) -> tuple[Workspace, ...]:
        """The command may have written the project file itself, or more sources."""
        root = self.sandbox.root
        if self.sandbox.name_of(home) != home.relative_to(root).as_posix():
            return ()
        found = survey(home, Bounds(root, root), home)
        projects = tuple(project for project in found.projects if project.kind != "loose")
        return (Workspace(home, root, projects, ()),) if projects else ()

    def _run_dune(self, workspace: Workspace) -> None:
        """Dune builds the plugins and the generated sources; the theories are left to us."""
        by_root: dict[Path, list[Project]] = defaultdict(list)
        for project in workspace.projects:
            if project.kind == "dune" and (project.generated or project.plugins):
                by_root[project.folder].append(project)
        for root, projects in by_root.items():
            if not shutil.which("dune"):
                cause = "The project needs dune for its plugins or generated sources, and dune is not on PATH."
                raise QuarryError(cause, "Run `apt-get install ocaml-dune` or `opam install dune`.")
            made = {path: f"{BUILT}/{path.relative_to(root)}" for project in projects for path in project.generated}
            targets = sorted({*made.values(), *(target for project in projects for target in project.plugins)})
            command = ["dune", "build", "--root", ".", "--build-dir", "_build", "--cache=disabled"]
            command += [f"-j{self.settings.jobs}", *targets]
            self._run("dune", command, self._in_copy(workspace, root), "Check that `dune build` works in the project.")
            for path, target in made.items():
                self.sandbox.write(workspace.name_of(path), self.sandbox.read(workspace.name_of(root / target)))

    def _make_plugin(self, project: Project) -> None:
        compiler = self.toolchain.compiler
        generator = [compiler[0], "makefile"] if len(compiler) > 1 else ["coq_makefile"]
        cwd = self._in_copy(self.workspace, project.folder)
        remedy = "Install what the plugin needs, or give a `build_command` that builds it."
        self._run("coq_makefile", [*generator, "-f", project.plugins[0], "-o", _MAKEFILE], cwd, remedy)
        self._run("Building the plugin", ["make", "-f", _MAKEFILE, f"-j{self.settings.jobs}", "optfiles"], cwd, remedy)

    def _run(self, what: str, command: Sequence[str], cwd: Path, remedy: str) -> None:
        done = self.launcher.run(command, cwd, self.settings.build_timeout)
        check_room(done)
        if done.timed_out:
            raise QuarryError(f"{what} took more than {self.settings.build_timeout:g} s.", "Raise `build_timeout`.")
        if done.stopped:
            raise QuarryError(f"{what} was stopped before it had finished.", "Run Quarry again, with more time.")
        if done.code:
            tail = "\n".join(done.output.splitlines()[-_SHOWN_LINES:])[-4000:].replace(str(self.sandbox.root), ".")
            raise QuarryError(f"{what} failed with status {done.code}:\n{tail}\n", remedy)


def _size(path: Path) -> int:
    try:
        return path.lstat().st_size
    except OSError:
        return 0

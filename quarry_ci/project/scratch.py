"""A copy of the project to build and edit, so that the user's tree stays as it is."""

import os
import threading
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self

from quarry_ci.cache import Cache
from quarry_ci.errors import QuarryError
from quarry_ci.processes.launcher import Launcher
from quarry_ci.project.builder import Builder
from quarry_ci.project.compiler import BuildFailure, Compiler
from quarry_ci.project.coqdep import Coqdep
from quarry_ci.project.digests import Digests, digest_of, surroundings_digest, tree_digest
from quarry_ci.project.graph import Graph, Needs, closure, users
from quarry_ci.project.layout import Layout
from quarry_ci.project.prepare import Preparation
from quarry_ci.project.reuse import Reuse
from quarry_ci.project.sandbox import Sandbox
from quarry_ci.project.workspace import Workspace
from quarry_ci.rocq.toolchain import Toolchain
from quarry_ci.settings import Settings
from quarry_ci.source.files import decode, encode

__all__ = ["ONE_TRUST", "BuildFailure", "Scratch"]

ONE_TRUST = "one-trust"  # a file by which a cache's owner says that all its runs may believe each other


class Scratch:
    """A context manager; the copy is made on entry. Files are named as in the workspace. Thread-safe."""

    def __init__(self, workspace: Workspace, toolchain: Toolchain, launcher: Launcher, settings: Settings) -> None:
        self.workspace = workspace
        self.toolchain = toolchain
        self.launcher = launcher
        self.settings = settings
        self._sandbox = Sandbox(launcher.user)
        self.root = self._sandbox.root
        self._editing = threading.Lock()
        self._edited: frozenset[str] = frozenset()
        self._unique = os.urandom(16).hex()
        self._ready = False

    def __enter__(self) -> Self:
        if self._ready:
            return self
        try:
            preparation = Preparation(self.workspace, self.toolchain, self.launcher, self.settings, self._sandbox)
            preparation.copy()
            scope = self._scope()
            layout = preparation.run()
            self._set_up(layout, surroundings_digest(self.toolchain, layout, self._sandbox, scope))
            if self.settings.build_command:
                self._adopt_outputs()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self._ready:
            self._builder.close()
        self._sandbox.remove()

    def fork(self) -> "Scratch":
        """An independent copy with all that is built so far. It is ready at once, and a context manager too."""
        other = Scratch(self.workspace, self.toolchain, self.launcher, self.settings)
        with self._editing:
            # Noted before the copy, so that a .vo file that is still being written counts as stale.
            with self._builder.changed:
                outcomes, seconds = dict(self._builder.outcomes), dict(self._builder.seconds)
            try:
                other._sandbox.fill(self.root, lambda path, is_folder: True, untrusted=True)
            except BaseException:
                other.close()
                raise
            other._set_up(self._layout.moved_to(other.root), self._surroundings, self._graph.known())
            other._edited = self._edited
        other._builder.outcomes, other._builder.seconds = outcomes, seconds
        return other

    def path(self, file: str) -> Path:
        return self.root / file

    def cwd(self, file: str) -> Path:
        return self._layout.cwd(file)

    def flags(self, file: str) -> list[str]:
        """For the compiler, run in `cwd(file)`."""
        return self._layout.flags(file)

    def ide_flags(self, file: str) -> list[str]:
        """For coqidetop, run in `cwd(file)`: the same, without those that only the compiler takes."""
        return self._layout.ide_flags(file)

    def logical_name(self, file: str) -> str:
        """Better than the workspace's where `build_command` writes the project file."""
        return self._layout.recipe(file).logical_name

    def scrub(self, message: str) -> str:
        """A message without this copy's path."""
        return self._layout.scrub(message)

    def read(self, file: str) -> str:
        return decode(self._sandbox.read(file))

    def write(self, file: str, text: str) -> None:
        """Replace or add a file. If that changes it, it and its dependents are stale."""
        data = encode(text)
        with self._editing:
            existed = os.path.lexists(self.path(file))
            if existed and self._holds(file, data):
                return
            names = self._names(file)
            self._edited |= set(names)
            self._sandbox.write(file, data)
            self._builder.invalidate(users(self._graph.forget(names), names))
            if not existed:
                self._retry_failures()

    def dependencies(self, file: str) -> list[str]:
        """All sources in the copy that it needs, in build order. They may be generated, or listed by no project."""
        return closure(self._graph.needs([file]), [file])[:-1]

    def dependents(self, file: str) -> list[str]:
        """All sources that an edit of it can break, in build order."""
        needs = self._graph.needs([file])
        return self.order(users(needs, self._names(file)) - {file})

    def order(self, files: Iterable[str]) -> list[str]:
        """Each after those it needs, and otherwise by name."""
        wanted = set(files)
        return [file for file in closure(self._graph.needs(wanted), sorted(wanted)) if file in wanted]

    def build(self, files: Iterable[str], deadline: float | None = None) -> dict[str, BuildFailure]:
        """Compile what is stale of these files and all they need; an entry for each of them that did not build."""
        wanted = list(files)
        return self._builder.build(wanted, self._graph.needs(wanted), deadline)

    def seconds(self, file: str) -> float | None:
        """How long its last compile took."""
        return self._builder.seconds.get(file)

    def failure(self, file: str) -> BuildFailure | None:
        """Why it did not compile, if that has been tried. Compiles nothing."""
        return self._builder.outcomes.get(file)

    def imports_digest(self, file: str) -> str:
        """Of what it loads: its `Require`s, its dependencies' sources, installed libraries, flags and the prover.

        The rest of its own text does not count. Where that is not all, as with `Load`, no other run gets the same.
        """
        return self._digests.of_imports(file, self.dependencies(file)) or digest_of(self._unique, file)

    def _scope(self) -> str:
        """Which runs share entries. Taken before any of the project's code has run.

        That code can forge the .vo files that we store. Under `run_as` it is not trusted, so what it leaves behind
        serves only a project that is the same in every byte, unless the cache's owner keeps such projects apart.
        """
        user, cache = self.launcher.user, Cache.of(self.settings).folder
        if user and cache and os.path.lexists(cache / ONE_TRUST):
            return digest_of(user.uid, self.settings.build_command)
        return digest_of(user.uid, self.settings.build_command, tree_digest(self._sandbox)) if user else ""

    def _cache_key(self, file: str) -> str | None:
        """None for what an edit touches: a proof is certified by the compiler, never by the cache."""
        needs = self._graph.needs([file])
        if not self._edited.isdisjoint(closure(needs, [file])):
            return None
        digest = self._digests.of_output(file, needs[file])
        return digest and f"vo {digest}"

    def _set_up(self, layout: Layout, surroundings: str | None, known: Needs | None = None) -> None:
        self._layout, self._surroundings = layout, surroundings
        self._digests = Digests(surroundings, layout, self._sandbox)
        coqdep = Coqdep(self._sandbox, layout, self.toolchain, self.launcher)
        compiler = Compiler(layout, self.toolchain, self.launcher, self.settings.build_timeout)
        self._graph = Graph(layout.files, coqdep.requirements, known)
        reuse = Reuse(Cache.of(self.settings), self._sandbox, self._cache_key, compiler.compile)
        self._builder = Builder(reuse.compile, self.settings.jobs)
        self._links = [file for file in layout.files if self.path(file).is_symlink()]
        self._ready = True

    def _holds(self, file: str, data: bytes) -> bool:
        try:
            return self._sandbox.read(file) == data
        except QuarryError:
            return False

    def _names(self, file: str) -> Sequence[str]:
        """Links make one source several modules."""
        actual = self._sandbox.name_of(self.path(file))
        links = (link for link in self._links if self._sandbox.name_of(self.path(link)) == actual)
        return [file, *links, *([actual] if actual in self._layout.files else [])]

    def _retry_failures(self) -> None:
        """A new file may be the one that others could not find."""
        with self._builder.changed:
            failed = [file for file, failure in self._builder.outcomes.items() if failure]
        self._graph.forget(failed)
        self._builder.invalidate(failed)

    def _adopt_outputs(self) -> None:
        """What `build_command` compiled need not be compiled again. No other .vo file is in the copy."""

        def written(path: Path) -> float:
            return path.stat().st_mtime if path.is_file() else float("nan")

        needs = self._graph.needs()
        built: dict[str, float] = {}
        for file in closure(needs, needs):
            output = written(self.path(file + "o"))
            inputs = [written(self.path(file)), *(built.get(need, float("nan")) for need in needs[file])]
            if all(time <= output for time in inputs):
                built[file] = output
                self._builder.outcomes[file] = None

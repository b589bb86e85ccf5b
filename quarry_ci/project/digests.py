"""Digests of all that decides what the compiler makes of a file."""

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.project.installed import libraries_digest
from quarry_ci.project.layout import Layout
from quarry_ci.project.sandbox import Sandbox
from quarry_ci.rocq.toolchain import Toolchain, library_folders
from quarry_ci.source.commands import read_command
from quarry_ci.source.files import decode
from quarry_ci.source.lexer import lex

# With these, a file reads others that are not among its dependencies.
_READING_WORD = re.compile(rb"\b(?:Load|LoadPath|Cd|Dependency|ML\s+Path)\b")
_READING_COMMAND = re.compile(r"(?:Load|Cd|Add\s+(?:Rec\s+)?(?:LoadPath|ML\s+Path)|From\s+\S+\s+Extra\s+Dependency)\b")
_READING_FLAG = re.compile(r"-(?:[QRI]|include|lv?|load-vernac-source(?:-verbose)?|init-file|coqlib)")
_PROVER_VARIABLES = ("COQLIB", "COQCORELIB", "ROCQLIB", "ROCQRUNTIMELIB", "OCAMLPATH")


def surroundings_digest(toolchain: Toolchain, layout: Layout, sandbox: Sandbox, scope: str) -> str | None:
    """Of what all files share: the prover, the installed libraries and the project's plugins. None if unknown."""
    folders = [toolchain.library / "theories", *library_folders(toolchain.library), *layout.installed]
    # A relative entry of COQPATH means another folder for each project.
    if not all(folder.is_absolute() for folder in folders):
        return None
    program = Path(toolchain.compiler[0]).stat()
    prover = toolchain.version, toolchain.compiler, program.st_size, program.st_mtime_ns
    variables = [os.environ.get(name) for name in _PROVER_VARIABLES]
    return digest_of(scope, prover, variables, libraries_digest(folders), tree_digest(sandbox, ".cmxs"))


class Digests:
    def __init__(self, surroundings: str | None, layout: Layout, sandbox: Sandbox) -> None:
        self._surroundings, self._layout, self._sandbox = surroundings, layout, sandbox

    def of_output(self, file: str, needs: Sequence[str]) -> str | None:
        """`needs` are its direct dependencies, built. None if the result may depend on more.

        Their .vo files count, and not their sources: Rocq refuses a file beside another build of what it requires.
        """
        source = self._source(file)
        if source is None or not self._surroundings:
            return None
        built = [(need, _hash(self._sandbox.read(need + "o"))) for need in needs]
        return digest_of(self._surroundings, self._recipe(file), _hash(source), built)

    def of_imports(self, file: str, dependencies: Sequence[str]) -> str | None:
        """`dependencies` are all of them, and need not be built. None if the file may load more."""
        sources = {each: self._source(each) for each in (*dependencies, file)}
        if None in sources.values() or not self._surroundings:
            return None
        loaded = [(self._recipe(need), _hash(sources[need] or b"")) for need in dependencies]
        # All installed libraries count at once, so this is what tells one choice of them from another.
        required = [code for code in _commands(sources[file] or b"") if re.match(r"(From \S+ )?Require\b", code)]
        return digest_of(self._surroundings, self._recipe(file), loaded, required)

    def _recipe(self, file: str) -> tuple[object, ...]:
        return file, self._layout.recipe(file).cwd, self._layout.flags(file)

    def _source(self, file: str) -> bytes | None:
        """None if it cannot be read, or reads files that we do not follow."""
        if any(map(_READING_FLAG.fullmatch, self._layout.recipe(file).arguments)):
            return None
        try:
            source = self._sandbox.read(file)
            reads_more = _READING_WORD.search(source) and any(map(_READING_COMMAND.match, _commands(source)))
        except QuarryError:
            return None
        return None if reads_more else source


def digest_of(*parts: object) -> str:
    return _hash(ascii(parts).encode())


def tree_digest(sandbox: Sandbox, suffix: str = "") -> str:
    """Of the files and links in a copy whose names end so."""
    return digest_of(*sorted(_contents(sandbox, suffix)))


def _contents(sandbox: Sandbox, suffix: str) -> Iterator[tuple[str, str]]:
    for folder, inner, names in os.walk(sandbox.root):
        for path in (Path(folder, name) for name in (*inner, *names) if name.endswith(suffix)):
            name = path.relative_to(sandbox.root).as_posix()
            content = os.urandom(16).hex()  # what cannot be read equals nothing
            with suppress(OSError, QuarryError):
                if path.is_symlink():
                    content = f"-> {path.readlink()}"
                else:
                    content = "folder" if path.is_dir() else _hash(sandbox.read(name))
            yield name, content


def _commands(source: bytes) -> Iterator[str]:
    """Without their attributes and prefixes."""
    for sentence in lex(decode(source)).sentences:
        command = read_command(sentence.code)
        yield " ".join((command.keyword, *command.rest.split()))


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()

"""Asking coqdep what files require, around its faults."""

import codecs
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.processes.launcher import Launcher
from quarry_ci.project.layout import Layout
from quarry_ci.project.loose import required_names
from quarry_ci.project.sandbox import Sandbox
from quarry_ci.project.tree import real
from quarry_ci.project.workspace import relative
from quarry_ci.rocq.toolchain import Toolchain

BATCH = 500
TIMEOUT = 300
MAX_OUTPUT = 64 << 20
# The arguments that load a library or change the load path, with the number of their operands.
_REQUIRING = {"-ri": 1, "-re": 1, "-require": 1, "-require-import": 1, "-require-export": 1, "-load-vernac-object": 1}
_REQUIRING |= {"-rfrom": 2, "-rifrom": 2, "-refrom": 2, "-require-import-from": 2, "-require-export-from": 2}
_MAPPING = {"-Q": 2, "-R": 2, "-I": 1, "-exclude-dir": 1}
_WORD = re.compile(r"(?:\\.|\S)+")


class Coqdep:
    def __init__(self, sandbox: Sandbox, layout: Layout, toolchain: Toolchain, launcher: Launcher) -> None:
        self._sandbox = sandbox
        self._layout = layout
        self._toolchain = toolchain
        self._launcher = launcher

    def requirements(self, files: Sequence[str]) -> dict[str, tuple[str, ...]]:
        """For each file, the sources in the copy that must be compiled before it."""
        groups: dict[tuple[Path, tuple[str, ...]], list[str]] = defaultdict(list)
        for file in files:
            recipe = self._layout.recipe(file)
            mapping = (word for option in _options(recipe.arguments, _MAPPING) for word in option)
            groups[self._layout.cwd(file), (*recipe.load_flags, *mapping)].append(file)
        found: dict[str, tuple[str, ...]] = {}
        for (cwd, flags), group in groups.items():
            for start in range(0, len(group), BATCH):
                inputs = {file: self._input_for(file) for file in group[start : start + BATCH]}
                found |= self._ask(cwd, flags, {file: name for file, name in inputs.items() if name})
        return {file: found.get(file, ()) for file in files}

    def _input_for(self, file: str) -> str | None:
        """The file itself, or a stand-in where coqdep would miss something."""
        try:
            data = self._sandbox.read(file)
        except QuarryError:
            return None  # compiling it will say why
        loaded = _options(self._layout.recipe(file).arguments, _REQUIRING)
        prelude = "".join(_require("".join(option[1:-1]), option[-1]) for option in loaded)
        if prelude or data.startswith(codecs.BOM_UTF8):
            return self._stand_in(file, os.fsencode(prelude) + data.removeprefix(codecs.BOM_UTF8))
        return file

    def _stand_in(self, file: str, data: bytes) -> str:
        name = f".quarry/{file}"
        self._sandbox.write(name, data)
        return name

    def _ask(
        self, cwd: Path, flags: tuple[str, ...], inputs: dict[str, str], retry: bool = True
    ) -> dict[str, tuple[str, ...]]:
        if not inputs:
            return {}
        root = self._layout.root
        command = [*self._toolchain.dep, *flags, *(relative(root / name, cwd) for name in inputs.values())]
        done = self._launcher.run(command, cwd, TIMEOUT, max_output=MAX_OUTPUT)
        if done.stopped or done.timed_out:
            raise QuarryError("coqdep was stopped before it had read the project.", "Run Quarry again.")
        if done.code == 0:
            rules = self._parse(done.output, cwd)
            return {file: rules.get(name, ()) for file, name in inputs.items()}
        # One file that it cannot read makes coqdep give up on all: find it, and keep only its plain Requires.
        items = list(inputs.items())
        if len(items) > 1:
            middle = len(items) // 2
            return self._ask(cwd, flags, dict(items[:middle])) | self._ask(cwd, flags, dict(items[middle:]))
        [(file, name)] = items
        if not retry:
            said = self._layout.scrub(" ".join(done.output.split()))[-500:] or f"exit status {done.code}"
            raise QuarryError(f"coqdep fails on {file}: {said}", "Check the project's load paths and `memory_mb`.")
        text = re.sub(r"\(\*(?:(?!\(\*).)*?\*\)", " ", self._sandbox.read(name).decode(errors="replace"), flags=re.S)
        requires = "".join(_require(*names) for names in required_names(text))
        return self._ask(cwd, flags, {file: self._stand_in(file, requires.encode())}, retry=False)

    def _parse(self, output: str, cwd: Path) -> dict[str, tuple[str, ...]]:
        rules = {}
        for line in output.splitlines():
            left, colon, right = line.partition(".required_vo: ")
            if colon and (target := self._source(_WORD.findall(left)[0], cwd)):
                needed = (self._source(word, cwd) for word in _WORD.findall(right))
                rules[target] = tuple(dict.fromkeys(filter(None, needed)))
        return rules

    def _source(self, word: str, cwd: Path) -> str | None:
        """The source of a .vo file, as written in a Makefile, if it is in the copy."""
        if not word.endswith(".vo"):
            return None
        path = cwd / re.sub(r"\\([ #:%*?\[~\\])", r"\1", word).replace("$$", "$").removesuffix("o")
        source = real(path.parent) / path.name
        root = self._layout.root
        return source.relative_to(root).as_posix() if source.is_relative_to(root) and source.exists() else None


def _require(prefix: str, name: str) -> str:
    return f"From {prefix} Require {name}.\n" if prefix else f"Require {name}.\n"


def _options(arguments: tuple[str, ...], operands: dict[str, int]) -> list[tuple[str, ...]]:
    return [arguments[at : at + 1 + operands[word]] for at, word in enumerate(arguments) if word in operands]

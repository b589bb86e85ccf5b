"""Small projects for tests that run the real prover.

project = Project(tmp_path / "repo", {"A.v": "Lemma a : True. Admitted."})
found = project.prove()       # writes the accepted proofs
assert found["a"].status == "proved"
project.compile()             # by the compiler alone
"""

import os
import subprocess
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from shutil import copytree
from tempfile import TemporaryDirectory
from textwrap import dedent
from typing import Any

from quarry_ci import pipeline
from quarry_ci.patch import write_proofs
from quarry_ci.results import Lemma, Results
from quarry_ci.rocq.toolchain import Toolchain, find_toolchain
from quarry_ci.settings import Settings

PATIENCE = 300
# With these means a search ends by itself, so no result depends on the machine's speed.
MODEST: Mapping[str, Any] = {"jobs": 1, "leaves": ("stock",), "timeout": 120}
QUARRY = (sys.executable, "-c", "from quarry_ci.cli import main; main()")


@cache
def toolchain() -> Toolchain:
    return find_toolchain()


def run(*command: str | Path, cwd: Path, **more: Any) -> str:
    """Its output, if it succeeds."""
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, errors="replace", timeout=PATIENCE, **more)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def environment(**variables: str) -> dict[str, str]:
    """For the command, with the modest means."""
    return {**os.environ, "QUARRY_JOBS": "1", "QUARRY_LEAVES": "stock", "QUARRY_TIMEOUT": "120", **variables}


def by_name(results: Results) -> dict[str, Lemma]:
    return {lemma.qualified_name: lemma for lemma in results.lemmas}


def statuses(found: Mapping[str, Lemma]) -> dict[str, str]:
    return {name: lemma.status.value for name, lemma in found.items()}


class Project:
    def __init__(self, root: Path, files: Mapping[str, str | bytes], *, listed: bool = True) -> None:
        """Give sources in build order. Text is dedented. With `listed`, a `_CoqProject` names the library `P`."""
        self.root = root
        self.sources = [name for name in files if name.endswith(".v")]
        listing = {"_CoqProject": "\n".join(["-Q . P", *self.sources, ""])} if listed else {}
        for name, content in {**listing, **files}.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content if isinstance(content, bytes) else dedent(content).lstrip("\n").encode())

    def text(self, name: str = "A.v") -> str:
        return (self.root / name).read_bytes().decode(errors="surrogateescape")

    def contents(self) -> dict[str, bytes]:
        return {str(path.relative_to(self.root)): path.read_bytes() for path in self.root.rglob("*") if path.is_file()}

    def search(self, **settings: Any) -> Results:
        return pipeline.prove(self.root, Settings(**{**MODEST, **settings}))

    def prove(self, **settings: Any) -> dict[str, Lemma]:
        results = self.search(**settings)
        write_proofs(self.root, results)
        return by_name(results)

    def quarry(self, *arguments: str | Path, **variables: str) -> subprocess.CompletedProcess[bytes]:
        command = [*QUARRY, *arguments]
        return subprocess.run(
            command, cwd=self.root, env=environment(**variables), capture_output=True, timeout=PATIENCE
        )

    def compile(self, *sources: str) -> str:
        """In a copy; what the compiler printed."""
        with TemporaryDirectory() as folder:
            copy = copytree(self.root, Path(folder, "copy"))
            compiler = (*toolchain().compiler, "-q", "-Q", ".", "P")
            return "".join(run(*compiler, source, cwd=copy) for source in sources or self.sources)

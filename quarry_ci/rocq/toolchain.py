"""Which prover is installed, and what comes with it."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from quarry_ci.errors import QuarryError
from quarry_ci.processes.environment import child_environment, find_user

EXTERNAL_PROVERS = ("eprover", "cvc4", "vampire", "z3_tptp")
OLDEST = (8, 16)
INSTALL = (
    "On Debian or Ubuntu, run `apt-get install coq libcoq-stdlib libcoq-core-ocaml-dev`. "
    "With opam, install `rocq-prover` and `coqide-server`, and run `eval $(opam env)`."
)


@dataclass(frozen=True)
class Toolchain:
    version: str
    ide: tuple[str, ...]
    compiler: tuple[str, ...]
    dep: tuple[str, ...]
    hammer: bool  # CoqHammer's plugin is there; `quarry doctor` checks that it loads
    provers: tuple[str, ...]
    extra_path: tuple[Path, ...]  # for the launcher
    stdlib: Literal["Coq", "Stdlib"]
    library: Path  # what `coqc -where` says

    @property
    def release(self) -> tuple[int, ...]:
        return _release(self.version)

    @property
    def name(self) -> str:
        return f"{'Rocq' if self.release >= (9,) else 'Coq'} {self.version}"


def find_toolchain(run_as: str | None = None) -> Toolchain:
    """The first prover on PATH, with the tools of that same installation."""
    compiler = _find_compiler()
    folder = Path(compiler[0]).parent
    version = _ask(compiler, "-print-version", run_as).partition(" ")[0]
    if _release(version) < OLDEST:
        raise QuarryError(f"{compiler[0]} is version {version!r}, and Quarry needs Coq 8.16 or later.", INSTALL)
    library = Path(_ask(compiler, "-where", run_as))
    extra_path = _hammer_tools(folder)
    return Toolchain(
        version=version,
        ide=(_tool(folder, "coqidetop.opt", "coqidetop"),),
        compiler=compiler,
        dep=(compiler[0], "dep") if len(compiler) > 1 else (_tool(folder, "coqdep"),),
        hammer=any(os.access(path / "Hammer/Plugin/Hammer.vo", os.R_OK) for path in library_folders(library)),
        provers=tuple(name for name in EXTERNAL_PROVERS if shutil.which(name)),
        extra_path=extra_path,
        stdlib="Stdlib" if _release(version) >= (9,) else "Coq",
        library=library,
    )


def _release(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version)[:2])


def _find_compiler() -> tuple[str, ...]:
    # Folder by folder, so that an opam switch's coqc wins over the system's rocq.
    for folder in filter(None, os.get_exec_path()):
        for name, *arguments in (("rocq", "compile"), ("coqc",)):
            if found := shutil.which(name, path=folder):
                return (str(Path(found).absolute()), *arguments)
    raise QuarryError("No prover was found: neither `rocq` nor `coqc` is on PATH.", INSTALL)


def _tool(folder: Path, *names: str) -> str:
    for path in (str(folder), None):
        for name in names:
            if found := shutil.which(name, path=path):
                return str(Path(found).absolute())
    raise QuarryError(f"The prover in {folder} comes without `{names[-1]}`.", INSTALL)


def _ask(compiler: tuple[str, ...], question: str, run_as: str | None) -> str:
    # Not through a launcher, which needs our answer first. A project's install script may have replaced the compiler.
    command = [*compiler, question]
    user = find_user(run_as) if run_as else None
    try:
        done = subprocess.run(
            command,
            cwd="/",
            env=child_environment(()),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=60,
            user=user.uid if user else None,
            group=user.gid if user else None,
            extra_groups=[] if user else None,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise QuarryError(f"`{' '.join(command)}` failed: {error}.", INSTALL) from error
    if done.returncode:
        said = " ".join(done.stderr.decode(errors="replace").split())[-300:] or f"exit status {done.returncode}"
        raise QuarryError(f"`{' '.join(command)}` failed: {said.rstrip('.')}.", INSTALL)
    return os.fsdecode(done.stdout).strip()


def library_folders(library: Path) -> list[Path]:
    """Where the prover looks for installed libraries, beside its own."""

    def listed(variable: str, default: str = "") -> list[Path]:
        return [Path(entry) for entry in os.environ.get(variable, default).split(os.pathsep) if entry]

    data = listed("XDG_DATA_HOME", os.environ.get("HOME", "") + "/.local/share")
    data += listed("XDG_DATA_DIRS", "/usr/local/share:/usr/share")
    return [library / "user-contrib", *listed("ROCQPATH"), *listed("COQPATH"), *(path / "coq" for path in data)]


def _hammer_tools(folder: Path) -> tuple[Path, ...]:
    """Debian keeps `htimeout` and `predict` off PATH, where CoqHammer looks for them."""
    prefixes = (folder.parent, folder.resolve().parent)
    places = (prefix / name / "coq-hammer" for prefix in prefixes for name in ("libexec", "lib"))
    return tuple(place for place in places if os.access(place / "htimeout", os.X_OK))[:1]

"""What is usable on this machine, and how to get the rest."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.model_trial import try_model
from quarry_ci.processes.launcher import Launcher
from quarry_ci.processes.temporary import explaining, make_temporary, remove_tree
from quarry_ci.project.needs import find_needs
from quarry_ci.project.packages import is_installed
from quarry_ci.rocq.process import NO_MEMORY
from quarry_ci.rocq.toolchain import EXTERNAL_PROVERS, INSTALL, Toolchain, find_toolchain, library_folders
from quarry_ci.settings import Settings

TIMEOUT = 60
_HAMMER = "Run `apt-get install libcoq-hammer libcoq-core-ocaml-dev`, or `opam install coq-hammer`."
# For each external prover: arguments that make it start and stop, what it then prints, and how to get it.
_PROVERS = {
    "eprover": ("--version", "E ", "Run `apt-get install eprover`."),
    "cvc4": ("--version", "CVC4", "Run `apt-get install cvc4`."),
    "vampire": ("--version", "Vampire", "Optional: build Vampire, and put it on PATH as `vampire`."),
    "z3_tptp": ("-h", "tptp", "Optional: build Z3's TPTP front end, and put it on PATH as `z3_tptp`."),
}


@dataclass(frozen=True)
class Finding:
    part: str
    usable: bool
    detail: str
    remedy: str = ""


def diagnose(settings: Settings, path: Path | None = None) -> tuple[Finding, ...]:
    """Try each part the way a run would: as the same user, under the same memory cap."""
    return (*_tools(settings), _model(settings), *(_project(path, settings) if path else ()))


def _project(path: Path, settings: Settings) -> Iterator[Finding]:
    """What the action would set up for the project, and whether it is here."""
    try:
        needs = find_needs(path)
    except QuarryError:
        return  # `quarry doctor` need not be run in a project
    is_same, folders = False, []
    with suppress(QuarryError):  # the first finding has said why
        toolchain = find_toolchain(settings.run_as)
        is_same, folders = f"{toolchain.version}.".startswith(f"{needs.version}."), library_folders(toolchain.library)
    remedy = "This machine lacks that version. Another may do; if the project does not build, install that one."
    yield Finding("project's prover", is_same, f"The action would take {needs.prover}.", remedy)
    for library in needs.libraries:
        package = library.package
        name = package.debian if needs.from_debian else package.opam
        command = f"apt-get install {name}" if needs.from_debian else f"opam install {name}"
        detail = f"The action would install `{name}` from {'Debian' if needs.from_debian else 'opam'}."
        yield Finding(f"library {package.opam}", is_installed(package, folders), detail, f"Run `{command}`.")
    for prefix in needs.unknown:
        is_there = any((folder / prefix).is_dir() for folder in folders)
        remedy = "Name its package in the project's opam file, or give the action an `install_script`."
        yield Finding(f"import {prefix}", is_there, "Quarry does not know which package has it.", remedy)


def _tools(settings: Settings) -> Iterator[Finding]:
    toolchain = None
    try:
        toolchain = find_toolchain(settings.run_as)
    except QuarryError as error:
        yield Finding("prover", False, error.cause, error.remedy)
    with Launcher(settings.memory_mb, settings.run_as, toolchain.extra_path if toolchain else ()) as launcher:
        if toolchain:
            yield _prover(toolchain, launcher)
        remedy = "Only dune projects with plugins or generated sources need it: `apt-get install ocaml-dune`."
        yield _program(launcher, "dune", "--version", ".", remedy)
        yield _hammer(toolchain, launcher)
        for name in EXTERNAL_PROVERS:
            yield _program(launcher, name, *_PROVERS[name])


def _prover(toolchain: Toolchain, launcher: Launcher) -> Finding:
    failure = _compile(f"From {toolchain.stdlib} Require Import Lia.", toolchain, launcher)
    failure = failure or _failure(launcher, [*toolchain.ide, "-print-version"], Path("/"))
    if not failure:
        return Finding("prover", True, f"{toolchain.name} ({toolchain.compiler[0]})")
    remedy = f"Raise `memory_mb`, which is {launcher.memory_mb}." if NO_MEMORY.search(failure) else INSTALL
    return Finding("prover", False, f"{toolchain.name} does not work: {failure}", remedy)


def _hammer(toolchain: Toolchain | None, launcher: Launcher) -> Finding:
    if not toolchain or not toolchain.hammer:
        return Finding("CoqHammer", False, "It is not installed; Quarry runs without it, and proves less.", _HAMMER)
    if failure := _compile("From Hammer Require Import Hammer.", toolchain, launcher):
        return Finding("CoqHammer", False, f"It does not load: {failure}", _HAMMER)
    for tool in ("htimeout", "predict"):
        if not shutil.which(tool) and not any(shutil.which(tool, path=folder) for folder in toolchain.extra_path):
            return Finding("CoqHammer", False, f"Its program `{tool}` is missing.", "Put that program on PATH.")
    return Finding("CoqHammer", True, "It loads." if toolchain.provers else "It loads, but has no external prover.")


def _program(launcher: Launcher, name: str, argument: str, expected: str, remedy: str) -> Finding:
    path = shutil.which(name)
    if not path:
        return Finding(name, False, "It is not on PATH.", remedy)
    try:
        output = launcher.run([path, argument], Path("/"), TIMEOUT).output.strip()
    except QuarryError as error:
        return Finding(name, False, error.cause, error.remedy)
    line = output.partition("\n")[0][:200]
    if expected not in output or "error while loading" in output:
        return Finding(name, False, f"{path} does not work: {line or 'it prints nothing'}", remedy)
    return Finding(name, True, f"{line} ({path})")


def _compile(text: str, toolchain: Toolchain, launcher: Launcher) -> str:
    folder = make_temporary("quarry-doctor-", owner=launcher.user)
    try:
        with explaining("write a file to compile"), (folder / "Check.v").open("x") as file:
            file.write(text)
            os.fchmod(file.fileno(), 0o644)
        return _failure(launcher, [*toolchain.compiler, "-q", "Check.v"], folder)
    finally:
        remove_tree(folder)


def _failure(launcher: Launcher, command: list[str], cwd: Path) -> str:
    try:
        done = launcher.run(command, cwd, TIMEOUT)
    except QuarryError as error:
        return error.cause
    if done.timed_out:
        return f"no answer within {TIMEOUT} s"
    return (" ".join(done.output.split())[-300:] or f"exit status {done.code}") if done.code else ""


def _model(settings: Settings) -> Finding:
    if settings.api_key is None and settings.base_url is None:
        remedy = "Optional: set OPENAI_API_KEY and QUARRY_MODEL, and OPENAI_BASE_URL for another provider."
        return Finding("model", False, "No key is set; Quarry uses its built-in planner alone.", remedy)
    trial = try_model(settings)
    return Finding("model", trial.is_proved, trial.account)

"""Installs what a commit depends on. Debian's packages run as root, and all else with no more rights than a build."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github.checkout import Checkout
from quarry_ci.github.container import OPAM_ROOT, PROXIES
from quarry_ci.github.inputs import DEBIAN_NAME
from quarry_ci.github.job import Job
from quarry_ci.github.layers import Layer
from quarry_ci.github.wanted import Wanted, wanted_libraries
from quarry_ci.processes.launcher import Launcher
from quarry_ci.processes.temporary import make_temporary, remove_tree
from quarry_ci.project.needs import find_needs
from quarry_ci.settings import Settings

SNAPSHOT = Path("/opt/rocq/snapshot")  # when an image was made from Debian's testing release
_SYSTEM = (Path("/etc"), Path("/usr"), Path("/var/lib/dpkg"))
_DEPEXTS = re.compile(r"system packages will first need to be installed:\n((?: +\S.*\n)+)")


def install_dependencies(job: Job, checkout: Checkout, settings: Settings) -> tuple[str, ...]:
    """Returns what the report says of the prover and the libraries."""
    setup, inputs = job.setup, job.inputs
    needs = find_needs(checkout.project, setup.version) if setup and setup.version else None
    wanted = wanted_libraries(inputs, needs, has_opam=OPAM_ROOT.exists())
    notes = (
        [f"The prover is {setup.prover}. The input `rocq_version` chooses another."] if setup and setup.prover else []
    )
    try:
        if wanted:
            _install(job, checkout, settings, wanted)
        if wanted and wanted.is_found:
            notes.append(f"For the project's imports, {wanted}.")
    except QuarryError as error:
        # The files that do without the library can still be tried.
        if not wanted.is_found:
            raise
        notes.append(str(error))
    if inputs.install_script:
        with _in_copy(checkout, settings) as copy:
            copy.run("`install_script`", ["bash", "-e", "-o", "pipefail", "-c", inputs.install_script])
    return tuple(notes)


def check_same_needs(job: Job, installed_for: Checkout, checkout: Checkout) -> None:
    """With the wrong prover, or without a library, a newer commit's lemmas would all seem broken."""
    if job.setup and job.setup.version:
        old, new = (find_needs(one.project, job.inputs.rocq_version) for one in (installed_for, checkout))
        if old.version != new.version or not set(old.libraries) >= set(new.libraries):
            raise QuarryError("The new head needs another prover or library.", "Its own run sets that up.")


def _install(job: Job, checkout: Checkout, settings: Settings, wanted: Wanted) -> None:
    layer = Layer(job.setup.libraries, wanted.key(checkout.root)) if job.setup and job.setup.libraries else None
    if layer and layer.restore():
        print("The libraries came from the cache.")
        return
    with layer.recording([*_SYSTEM, OPAM_ROOT.resolve()]) if layer else nullcontext():
        # Outside the container the system is the user's own.
        apt = _Apt(settings.build_timeout) if job.setup else None
        if apt:
            apt.run("update")
        if apt and wanted.debian:
            apt.install(wanted.debian)
        if wanted.opam:
            with _in_copy(checkout, settings) as copy:
                _install_from_opam(copy, wanted, apt)


def _install_from_opam(copy: "_Copy", wanted: Wanted, apt: "_Apt | None") -> None:
    names = [name for name in wanted.opam if name not in wanted.opam_files]
    requests = [["--deps-only", *wanted.opam_files]] * bool(wanted.opam_files) + [names] * bool(names)
    # The lists in an image are as old as the image, but they may still do.
    with suppress(QuarryError):
        copy.run("opam", ["opam", "update"])
    if apt:
        # opam would call sudo. It is only asked, and before any package's own code has run.
        asking = ["opam", "install", "--yes", "--depext-only", "--dry-run"]
        said = "".join(copy.run("opam", [*asking, *request], check=False) for request in requests)
        if system := " ".join(_DEPEXTS.findall(said)).split():
            apt.install(system)
    for request in requests:
        copy.run("opam", ["opam", "install", "--yes", *request])


class _Apt:
    def __init__(self, timeout: float) -> None:
        self._timeout = timeout

    def install(self, packages: Sequence[str]) -> None:
        command = [
            "install",
            "--yes",
            "--no-install-recommends",
            "--no-remove",
            *filter(DEBIAN_NAME.fullmatch, packages),
        ]
        if self.run(*command):
            return
        then = [f"--snapshot={SNAPSHOT.read_text().strip()}"] if SNAPSHOT.exists() else []
        if not (then and self.run("update", *then) and self.run(*command, *then)):
            remedy = "apt's output is in the log. Name what the project needs in `debian_packages` or `opam_file`."
            raise QuarryError(f"Debian's {', '.join(f'`{name}`' for name in packages)} could not be installed.", remedy)

    def run(self, *arguments: str) -> bool:
        # apt reads only the names in lower case.
        environment = {name.lower(): value for name, value in sorted(os.environ.items()) if PROXIES.fullmatch(name)}
        environment |= {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "DEBIAN_FRONTEND": "noninteractive"}
        try:
            done = subprocess.run(
                ["apt-get", "--quiet", "--option=Acquire::Retries=3", "--option=Dpkg::Use-Pty=0", *arguments],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                timeout=self._timeout,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            print(error)
            return False
        print(done.stdout.decode(errors="replace"))
        return done.returncode == 0


class _Copy:
    def __init__(self, launcher: Launcher, folder: Path, timeout: float) -> None:
        self._launcher, self._folder, self._timeout = launcher, folder, timeout

    def run(self, who: str, command: list[str], *, check: bool = True) -> str:
        # A proxy's password is a secret like any other.
        proxies = [
            f"{name}={value}" for name, value in os.environ.items() if PROXIES.fullmatch(name) and "@" not in value
        ]
        finished = self._launcher.run(["env", *proxies, *command], self._folder, self._timeout)
        print(finished.output)
        if check and finished.code != 0:
            how = "ran out of time" if finished.timed_out else f"failed with status {finished.code}"
            remedy = "Its output is in the log. It runs without privileges; use `debian_packages` for apt."
            raise QuarryError(f"The installation by {who} {how}.", remedy)
        return finished.output


@contextmanager
def _in_copy(checkout: Checkout, settings: Settings) -> Iterator[_Copy]:
    folder = make_temporary("quarry-install-")
    try:
        with Launcher(settings.memory_mb, settings.run_as) as launcher:
            shutil.copytree(checkout.root, folder, symlinks=True, dirs_exist_ok=True)
            (folder / ".git").rmdir()
            if launcher.user:
                for path in [*folder.rglob("*"), folder]:
                    os.lchown(path, launcher.user.uid, launcher.user.gid)
            yield _Copy(launcher, folder, settings.build_timeout)
    finally:
        remove_tree(folder)

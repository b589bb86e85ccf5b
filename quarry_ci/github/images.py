"""Gets the image: the one that was published for this action, or else one built here."""

import os
import re
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github.container import OPAM_ROOT, PROXIES, has_local_proxy
from quarry_ci.github.inputs import Inputs
from quarry_ci.github.redaction import SECRET_VARIABLES
from quarry_ci.project.debian import RELEASES
from quarry_ci.project.needs import Needs
from quarry_ci.source.files import decode, digest

ACTION = Path(__file__).resolve().parents[2]
SET_UP_SECONDS = 2 * 3600
_CONTENTS = f"cat /var/lib/dpkg/status {OPAM_ROOT}/*/.opam-switch/switch-state; test -e {OPAM_ROOT}"


@dataclass(frozen=True)
class Base:
    image: str
    variant: str  # how the tag of the published image ends; empty if there is none


@dataclass(frozen=True)
class Image:
    name: str
    packages: str  # a digest of what is installed in it, which a rebuild does not change
    has_opam: bool


def bases(inputs: Inputs, needs: Needs) -> list[Base]:
    """Each is tried if the one before cannot be had."""
    if inputs.image:
        return [Base(inputs.image, "")]
    version = needs.version
    name = "coqorg/coq" if version.startswith("8.") else "rocq/rocq-prover"
    opam = Base(f"docker.io/{name}:{version}", f"rocq-{version}-opam")
    if inputs.opam_file or not needs.from_debian:
        return [opam]
    debian = Base(f"docker.io/library/debian:{RELEASES[version]}-slim", f"rocq-{version}")
    # A release without a number is still changing, and one day has another prover.
    return [debian] if RELEASES[version].isdecimal() else [debian, opam]


def published(environment: Mapping[str, str], base: Base) -> str:
    """Elsewhere than on github.com, that name on ghcr.io could be a stranger's."""
    is_public = environment.get("GITHUB_SERVER_URL") == "https://github.com"
    registry = environment.get("QUARRY_REGISTRY") or ("ghcr.io" if is_public else "")
    repository, ref = environment.get("ACTION_REPOSITORY", ""), environment.get("ACTION_REF", "")
    is_known = registry and repository and base.variant and re.fullmatch(r"\w[\w.-]*", ref)
    return f"{registry}/{repository.lower()}:{ref}-{base.variant}" if is_known else ""


def get_image(inputs: Inputs, needs: Needs) -> Image:
    name = inputs.prebuilt_image or _pull_or_build(inputs, needs)
    command = [inputs.container_engine, "run", "--rm", "--entrypoint=sh", name, "-c", _CONTENTS]
    done = subprocess.run(command, env=_without_secrets(), capture_output=True, timeout=SET_UP_SECONDS)
    return Image(name, digest(decode(done.stdout)), has_opam=done.returncode == 0)


def set_up(title: str, command: list[str]) -> bool:
    """Run it in a folded part of the log."""
    print(f"::group::{title}", flush=True)
    try:
        done = subprocess.run(command, env=_without_secrets(), stderr=subprocess.STDOUT, timeout=SET_UP_SECONDS)
    except (OSError, subprocess.SubprocessError) as error:
        print(error)
        return False
    finally:
        print("::endgroup::", flush=True)
    return done.returncode == 0


def _pull_or_build(inputs: Inputs, needs: Needs) -> str:
    engine = inputs.container_engine
    for base in bases(inputs, needs):
        if (name := published(os.environ, base)) and set_up("Pulling the image", [engine, "pull", name]):
            return name
        arguments = [f"BASE={base.image}", f"ROCQ_VERSION={inputs.rocq_version if inputs.image else needs.version}"]
        # Jobs that share a self-hosted runner must not replace each other's images.
        name = f"localhost/quarry-ci:{digest(repr(arguments))[:12]}"
        # The context is the action's own source: a build sees neither the project nor a secret.
        options = [f"--build-arg={argument}" for argument in (*arguments, *filter(PROXIES.fullmatch, os.environ))]
        options += ["--network=host"] * has_local_proxy(os.environ)
        if set_up("Building the image", [engine, "build", *options, f"--tag={name}", str(ACTION)]):
            return name
    raise QuarryError("Building the image failed.", "Check the inputs `rocq_version` and `image` against the log.")


def _without_secrets() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in SECRET_VARIABLES}

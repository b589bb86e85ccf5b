"""The commands that build the image and start `quarry action` in it."""

import hashlib
import re
import shlex
from collections.abc import Mapping
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github.inputs import Inputs

DEBIAN_WITH = {"8.16": "12-slim", "8.20": "13-slim", "9.2": "forky-slim"}
# Only root can enter /root, whichever user id owns the mounted files.
MOUNTS = "/root/runner"
FORWARDED = re.compile(
    r"(INPUT|QUARRY)_\w+|OPENAI_(API_KEY|BASE_URL)|(?i:(https?|no)_proxy)"
    r"|ACTION_HAS_JOB_TOKEN|GITHUB_(REPOSITORY|SERVER_URL|API_URL|RUN_ID|EVENT_NAME|REF)"
)


def base_image(inputs: Inputs) -> str:
    version = inputs.rocq_version or "8.20"
    if inputs.image:
        return inputs.image
    if version in DEBIAN_WITH and not inputs.opam_file:
        return f"docker.io/library/debian:{DEBIAN_WITH[version]}"
    if not re.fullmatch(r"(8\.(1[6-9]|20)|9\.[0-9]+)(\.[0-9]+)?", version):
        raise QuarryError(
            f"The input `rocq_version` is {version!r}.",
            "Give a version from 8.16 on, in quotes: without them YAML reads 8.20 as 8.2.",
        )
    return f"docker.io/coqorg/coq:{version}" if version.startswith("8.") else f"docker.io/rocq/rocq-prover:{version}"


def image_name(inputs: Inputs) -> str:
    """Jobs that share a self-hosted runner must not replace each other's images."""
    recipe = "\n".join(_build_arguments(inputs)).encode()
    return inputs.prebuilt_image or f"localhost/quarry-ci:{hashlib.sha256(recipe).hexdigest()[:12]}"


def build_command(inputs: Inputs, action: Path) -> list[str]:
    """The context is the action's own source: a build sees neither the project nor a secret."""
    arguments = [f"--build-arg={argument}" for argument in _build_arguments(inputs)]
    return [inputs.container_engine, "build", *arguments, f"--tag={image_name(inputs)}", str(action)]


def run_command(inputs: Inputs, environment: Mapping[str, str], output_folder: Path) -> list[str]:
    values = {
        "QUARRY_RUN_AS": "prover",
        "ACTION_OUTPUT_FOLDER": f"{MOUNTS}/output",
        "ACTION_OUTPUT_FOLDER_ON_RUNNER": str(output_folder),
    }
    volumes = [f"{output_folder}:{MOUNTS}/output"]
    shared = [(name, environment.get(name), "rw") for name in ("GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY")]
    shared += [("GITHUB_EVENT_PATH", environment.get("GITHUB_EVENT_PATH"), "ro")]
    shared += [("INPUT_MERGE", str(inputs.merge.resolve()) if inputs.merge else None, "ro")]
    for name, path, mode in shared:
        if path and Path(path).exists():
            values[name] = f"{MOUNTS}/{name.lower()}"
            volumes.append(f"{path}:{values[name]}:{mode}")
    try:
        options = shlex.split(inputs.container_options)
    except ValueError as error:
        raise QuarryError(f"Cannot split the input `container_options`: {error}.", "Close its quotes.") from error
    return [
        inputs.container_engine,
        "run",
        "--rm",
        "--security-opt=no-new-privileges",  # the opam images give their user sudo
        "--cap-drop=NET_RAW",
        *(f"--volume={volume}" for volume in volumes),
        # By name only: a command line is public.
        *(f"--env={name}" for name in sorted(environment) if FORWARDED.fullmatch(name) and name not in values),
        *(f"--env={name}={value}" for name, value in values.items()),
        *options,
        image_name(inputs),
        "action",
    ]


def _build_arguments(inputs: Inputs) -> list[str]:
    for package in inputs.debian_packages:
        if not re.fullmatch(r"[a-z0-9][\w+.:=~-]*", package):
            raise QuarryError(f"{package!r} is no Debian package name.", "Correct the input `debian_packages`.")
    return [
        f"BASE={base_image(inputs)}",
        f"ROCQ_VERSION={inputs.rocq_version}",
        f"DEBIAN_PACKAGES={' '.join(inputs.debian_packages)}",
    ]

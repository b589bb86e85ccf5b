"""The command that starts `quarry action` in the image."""

import ipaddress
import re
import shlex
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlsplit

from quarry_ci.errors import QuarryError
from quarry_ci.github.inputs import Inputs

# Only root can enter /root, whichever user id owns the mounted files.
MOUNTS = "/root/runner"
OPAM_ROOT = Path("/opt/rocq/opam")  # in an image that has opam
PROXIES = re.compile(r"(?i:(https?|all|no)_proxy)")
FORWARDED = re.compile(
    rf"(INPUT|QUARRY)_\w+|OPENAI_(API_KEY|BASE_URL)|{PROXIES.pattern}|ACTION_(HAS_JOB_TOKEN|ROCQ_VERSION|PROVER)"
    r"|GITHUB_(REPOSITORY|SERVER_URL|API_URL|RUN_ID|EVENT_NAME|REF)"
)


def run_command(image: str, inputs: Inputs, environment: Mapping[str, str], output_folder: Path) -> list[str]:
    values = {
        "QUARRY_RUN_AS": "prover",
        "ACTION_OUTPUT_FOLDER": f"{MOUNTS}/output",
        "ACTION_OUTPUT_FOLDER_ON_RUNNER": str(output_folder),
    }
    volumes = [f"{output_folder}:{MOUNTS}/output"]
    shared = [(name, environment.get(name), "rw") for name in ("GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY", "ACTION_CACHE")]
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
        *_network(inputs, environment, options),
        *options,
        image,
        "action",
    ]


def has_local_proxy(environment: Mapping[str, str]) -> bool:
    names = (name for name in environment if PROXIES.fullmatch(name) and name.lower() != "no_proxy")
    return any(_is_local(environment[name]) for name in names)


def _network(inputs: Inputs, environment: Mapping[str, str], options: list[str]) -> list[str]:
    """In a network of its own, `localhost` would be the container, and a server on the runner's cannot be reached."""
    variables = environment.get("QUARRY_BASE_URL") or environment.get("OPENAI_BASE_URL", "")
    is_needed = _is_local(inputs.settings.get("base_url", variables)) or has_local_proxy(environment)
    return ["--network=host"] if is_needed and not any(option.startswith("--net") for option in options) else []


def _is_local(address: str) -> bool:
    try:
        host = urlsplit(address if "://" in address else f"//{address}").hostname or ""
        return host == "localhost" or ipaddress.ip_address(host).is_loopback or host == "0.0.0.0"
    except ValueError:
        return False

"""What `action.yml` runs: the gate, then `quarry action` in a container or on the runner."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github import container
from quarry_ci.github.events import read_event, read_site
from quarry_ci.github.gate import reason_to_stop
from quarry_ci.github.inputs import Inputs, read_inputs
from quarry_ci.github.redaction import SECRET_VARIABLES
from quarry_ci.github.runner import Runner

ACTION = Path(__file__).resolve().parents[2]
SET_UP_SECONDS = 2 * 3600


def main() -> int:
    runner = Runner(os.environ)
    try:
        site, inputs = read_site(os.environ), read_inputs(os.environ)
        if reason := reason_to_stop(read_event(os.environ), site, inputs, runner):
            return runner.stop_idle(reason)
        command = _in_container(inputs, runner) if inputs.container else _on_runner(inputs, runner)
    except QuarryError as error:
        return runner.stop_failed(error)
    # Becoming the command lets the signal of a cancelled job reach it.
    return os.execvp(command[0], command)


def _in_container(inputs: Inputs, runner: Runner) -> list[str]:
    if inputs.prebuilt_image:
        _refuse_with(inputs, "`prebuilt_image`")
    command = container.run_command(inputs, os.environ, runner.make_output_folder())
    if not shutil.which(inputs.container_engine):
        raise QuarryError(
            f"This runner has no {inputs.container_engine}.",
            "Use a Linux runner that has it, or set `container_engine` or `container: false`.",
        )
    if not inputs.prebuilt_image:
        remedy = "Check the inputs `rocq_version`, `image` and `debian_packages` against the log."
        _set_up("Building the image", container.build_command(inputs, ACTION), remedy)
    return command


def _on_runner(inputs: Inputs, runner: Runner) -> list[str]:
    _refuse_with(inputs, "`container: false`")
    venv = runner.make_output_folder()
    remedy = "Set up Python 3.11 or later, with its venv module, in an earlier step."
    _set_up("Making a Python environment", [sys.executable, "-m", "venv", str(venv)], remedy)
    install = [str(venv / "bin/pip"), "install", f"--constraint={ACTION / 'constraints.txt'}", str(ACTION)]
    _set_up("Installing Quarry", install, remedy)
    return [str(venv / "bin/quarry"), "action"]


def _refuse_with(inputs: Inputs, choice: str) -> None:
    if inputs.rocq_version or inputs.image or inputs.debian_packages:
        raise QuarryError(
            f"No image is built with {choice}, so `rocq_version`, `image` and `debian_packages` have no effect.",
            "Remove one or the other.",
        )


def _set_up(title: str, command: list[str], remedy: str) -> None:
    environment = {name: value for name, value in os.environ.items() if name not in SECRET_VARIABLES}
    print(f"::group::{title}", flush=True)
    try:
        subprocess.run(command, env=environment, stderr=subprocess.STDOUT, timeout=SET_UP_SECONDS, check=True)
    except (OSError, subprocess.SubprocessError) as error:
        raise QuarryError(f"{title} failed.", remedy) from error
    finally:
        print("::endgroup::", flush=True)


if __name__ == "__main__":
    sys.exit(main())

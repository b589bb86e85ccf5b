"""The action's second step: `quarry action`, in a container or on the runner, as the first step planned."""

import os
import sys
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github.container import run_command
from quarry_ci.github.inputs import read_inputs
from quarry_ci.github.plan import Plan
from quarry_ci.github.runner import Runner


def main() -> int:
    plan = Plan.load(Path(os.environ["ACTION_PLAN"]))
    os.environ.update(plan.variables)
    runner = Runner(os.environ)
    if plan.reason_to_stop:
        return runner.stop_idle(plan.reason_to_stop)
    try:
        command = [plan.program, "action"]
        if plan.image:
            command = run_command(plan.image, read_inputs(os.environ), os.environ, runner.make_output_folder())
    except QuarryError as error:
        return runner.stop_failed(error)
    # Becoming the command lets the signal of a cancelled job reach it.
    return os.execvp(command[0], command)


if __name__ == "__main__":
    sys.exit(main())

"""The action's first step: the gate, the choice of the prover, the image, and the keys for the cache."""

import os
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github.cache_keys import keys_of, may_save
from quarry_ci.github.checkout import Checkout, check_out
from quarry_ci.github.events import CommentEvent, Event, PullEvent, RunEvent, Site, SweepEvent, read_event, read_site
from quarry_ci.github.gate import reason_to_stop
from quarry_ci.github.images import ACTION, get_image, set_up
from quarry_ci.github.inputs import Inputs, read_inputs
from quarry_ci.github.plan import Plan
from quarry_ci.github.redaction import SECRET_VARIABLES
from quarry_ci.github.repository import Repository
from quarry_ci.github.rest import Rest
from quarry_ci.github.retry import Refused
from quarry_ci.github.runner import Runner
from quarry_ci.github.wanted import wanted_libraries
from quarry_ci.project.needs import Needs, find_needs
from quarry_ci.project.provers import DEFAULT


def main() -> int:
    runner = Runner(os.environ)
    try:
        site, inputs, event = read_site(os.environ), read_inputs(os.environ), read_event(os.environ)
        if reason := reason_to_stop(event, site, inputs, runner):
            plan = Plan(reason_to_stop=reason)
        elif isinstance(event, RunEvent):  # it needs no prover, and runs none of the project's code
            plan = _on_runner(runner)
        elif inputs.container:
            plan = _in_container(event, site, inputs, runner)
        else:
            _refuse_with(inputs, "`container: false`")
            plan = _on_runner(runner)
    except QuarryError as error:
        return runner.stop_failed(error)
    given = {name: value for name, value in os.environ.items() if name.startswith("INPUT_")}
    public = {name: value for name, value in given.items() if name not in SECRET_VARIABLES}
    path = runner.make_output_folder() / "plan.json"
    replace(plan, variables=public | plan.variables).save(path)
    runner.set_step_outputs({"plan": path})
    return 0


def _in_container(event: PullEvent | CommentEvent | SweepEvent, site: Site, inputs: Inputs, runner: Runner) -> Plan:
    if inputs.prebuilt_image:
        _refuse_with(inputs, "`prebuilt_image`")
    if not shutil.which(inputs.container_engine):
        raise QuarryError(
            f"This runner has no {inputs.container_engine}.",
            "Use a Linux runner that has it, or set `container_engine` or `container: false`.",
        )
    with tempfile.TemporaryDirectory(prefix="quarry-") as scratch:
        try:
            branch, checkout = _fetch(event, site, inputs, Path(scratch))
            needs = find_needs(checkout.project, inputs.rocq_version)
        except (QuarryError, Refused):
            # `quarry action` meets the same fault, and knows whom to tell.
            checkout, needs = None, Needs(inputs.rocq_version or DEFAULT, "the project could not be read")
        image = get_image(inputs, replace(needs, libraries=()) if inputs.names_dependencies else needs)
        is_chosen = not (inputs.image or inputs.prebuilt_image)
        variables = {"ACTION_ROCQ_VERSION": needs.version * is_chosen, "ACTION_PROVER": needs.prover * is_chosen}
        if checkout and inputs.cache:
            wanted = wanted_libraries(inputs, needs, has_opam=image.has_opam)
            recipe = image.packages, wanted.key(checkout.root)
            variables["ACTION_CACHE"] = str(_plan_cache(event, branch, recipe, bool(wanted), checkout, inputs, runner))
    return Plan(image=image.name, variables=variables)


def _fetch(
    event: PullEvent | CommentEvent | SweepEvent, site: Site, inputs: Inputs, scratch: Path
) -> tuple[str, Checkout]:
    """The branch that the work is for, and the commit's files. They are only read here."""
    repository = Repository(scratch / "clone", site.url, inputs.token)
    if isinstance(event, SweepEvent):
        branch, commit = event.branch, repository.branch_tip(event.branch)
    else:
        pull = Rest(site, inputs.token).get(f"/pulls/{event.number}")
        branch, commit = pull["base"]["ref"], pull["head"]["sha"]
    return branch, check_out(repository, commit, inputs, scratch)


def _plan_cache(
    event: Event, branch: str, recipe: object, has_libraries: bool, checkout: Checkout, inputs: Inputs, runner: Runner
) -> Path:
    # The path is part of an entry's identity, so it must be the same in every job.
    folder = runner.temporary / "quarry-cache"
    shutil.rmtree(folder, ignore_errors=True)
    version = f"{checkout.commit}-{inputs.settings.get('shard', '')}"
    keys = {"built": keys_of("built", (recipe, inputs.path), event, branch, version)}
    if has_libraries:
        keys["libraries"] = keys_of("libraries", recipe, event, branch)
    for kind in ("built", "libraries"):
        (folder / kind).mkdir(parents=True, exist_ok=True)
    for kind, found in keys.items():
        runner.set_step_outputs({f"{kind}_key": found.key, f"{kind}_others": "\n".join(found.others)})
    runner.set_step_outputs({"cache": folder, "may_save": str(may_save(event)).lower()})
    return folder


def _on_runner(runner: Runner) -> Plan:
    venv = runner.make_output_folder()
    install = [str(venv / "bin/pip"), "install", f"--constraint={ACTION / 'constraints.txt'}", str(ACTION)]
    steps = {"Making a Python environment": [sys.executable, "-m", "venv", str(venv)], "Installing Quarry": install}
    for title, command in steps.items():
        if not set_up(title, command):
            raise QuarryError(
                f"{title} failed.", "Set up Python 3.11 or later, with its venv module, in an earlier step."
            )
    return Plan(program=str(venv / "bin/quarry"))


def _refuse_with(inputs: Inputs, choice: str) -> None:
    if inputs.rocq_version or inputs.image or inputs.debian_packages:
        raise QuarryError(
            f"No image is chosen with {choice}, so `rocq_version`, `image` and `debian_packages` have no effect.",
            "Remove one or the other.",
        )


if __name__ == "__main__":
    sys.exit(main())

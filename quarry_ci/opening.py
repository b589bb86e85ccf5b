"""What every run begins with: the scratch copy, the endpoint, and a scan that goes past broken proofs."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager

from quarry_ci.mending.finding import admit_broken
from quarry_ci.model.endpoint import Endpoint
from quarry_ci.processes.launcher import Launcher
from quarry_ci.project.environment import Environment
from quarry_ci.project.scratch import Scratch
from quarry_ci.project.workspace import Workspace
from quarry_ci.report.breakage import Breakage
from quarry_ci.rocq.deadline import Deadline
from quarry_ci.rocq.loader import Loader
from quarry_ci.rocq.toolchain import Toolchain
from quarry_ci.scanning import Scan, scan_documents, suspects
from quarry_ci.settings import Settings
from quarry_ci.signals import unwinding
from quarry_ci.source.files import printable


@contextmanager
def open_environment(workspace: Workspace, settings: Settings, toolchain: Toolchain) -> Iterator[Environment]:
    with (
        Launcher(settings.memory_mb, settings.run_as, toolchain.extra_path) as launcher,
        Loader() as loader,
        ExitStack() as stack,
    ):
        with unwinding(launcher.kill_all):
            scratch = stack.enter_context(Scratch(workspace, toolchain, launcher, settings))
        yield Environment(toolchain, launcher, loader, scratch)


def open_endpoint(settings: Settings, stack: ExitStack) -> Endpoint | None:
    wanted = settings.planner in ("auto", "llm") or "repair" in settings.leaves
    return stack.enter_context(Endpoint(settings)) if wanted and settings.has_model else None


def files_of(scan: Scan, ids: Collection[str]) -> set[str]:
    """Those that hold these finished proofs."""
    shown = {lemma.file for lemma in suspects(scan) if lemma.id in ids} if ids else set()
    return {file for file in scan.workspace.targets if printable(scan.workspace.display(file)) in shown}


def past_broken(
    environment: Environment, scan: Scan, files: Collection[str], deadline: Deadline, *, whole: bool = False
) -> tuple[Scan, Breakage]:
    """The scan with the broken proofs that these files have or need as holes; if `whole`, of every shard."""
    scratch = environment.scratch
    damage = admit_broken(environment, scan.documents, files, deadline)
    settings = scratch.settings.model_copy(update={"shard": None}) if whole else scratch.settings
    breakage = Breakage(scratch, damage.documents, damage.failures if settings.fix_broken else ())
    return scan_documents(scan.workspace, damage.documents, settings, scan.results.notes), breakage

"""What all ways in work with, and what they end in."""

from dataclasses import dataclass
from pathlib import Path

from quarry_ci.configuration import load_settings
from quarry_ci.errors import QuarryError
from quarry_ci.github.api import Api
from quarry_ci.github.artifacts import Artifacts
from quarry_ci.github.checkout import Checkout, check_out
from quarry_ci.github.comments import Comments
from quarry_ci.github.events import Site
from quarry_ci.github.inputs import Inputs
from quarry_ci.github.memory import fingerprint
from quarry_ci.github.repository import Repository
from quarry_ci.github.setup import Setup
from quarry_ci.github.sticky import Sticky
from quarry_ci.results import Results
from quarry_ci.settings import Settings

# Unless the settings say otherwise, stop in time to deliver: a job that hits its own limit delivers nothing.
TOTAL_SECONDS = 3600


@dataclass(frozen=True)
class Job:
    site: Site
    inputs: Inputs
    api: Api
    comments: Comments
    repository: Repository
    artifacts: Artifacts
    scratch: Path
    setup: Setup | None

    def fingerprint(self, settings: Settings) -> str:
        return fingerprint(settings, self.inputs, self.setup.version if self.setup else "")

    def sticky(self, number: int) -> Sticky:
        return Sticky(self.comments, number, self.inputs.path)

    def check_out(self, commit: str) -> Checkout:
        return check_out(self.repository, commit, self.inputs, self.scratch)

    def check_out_project(self, commit: str) -> Checkout:
        checkout = self.check_out(commit)
        if not checkout.project.exists():
            raise QuarryError(f"Commit {commit[:7]} has no {self.inputs.path}.", "Correct the input `path`.")
        return checkout

    def settings(self, checkout: Checkout) -> Settings:
        settings = load_settings(checkout.project, self.inputs.settings)
        return settings.model_copy(update={"total_timeout": settings.total_timeout or TOTAL_SECONDS})


@dataclass(frozen=True)
class Outcome:
    checkout: Checkout
    settings: Settings
    results: Results
    notes: tuple[str, ...] = ()  # about the delivery, in Markdown
    warnings: tuple[str, ...] = ()  # the refusals among them, in plain text
    commit: str = ""
    pull_request: int | None = None

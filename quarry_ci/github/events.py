"""What started the run, and where."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from quarry_ci.errors import QuarryError


@dataclass(frozen=True)
class Site:
    repository: str  # owner/name
    server_url: str
    api_url: str
    run_id: str  # the same for every rerun
    has_job_token: bool  # and not a person's or an app's

    @property
    def url(self) -> str:
        return f"{self.server_url}/{self.repository}"

    @property
    def run_url(self) -> str:
        return f"{self.url}/actions/runs/{self.run_id}"


@dataclass(frozen=True)
class PullEvent:
    number: int


@dataclass(frozen=True)
class CommentEvent:
    number: int
    comment_id: int
    body: str
    author: str
    written_at: str  # ISO 8601 in UTC, like all of GitHub's times, so they compare as text
    is_new: bool
    is_on_pull_request: bool


@dataclass(frozen=True)
class SweepEvent:
    branch: str


@dataclass(frozen=True)
class RunEvent:
    """Another workflow's run has ended. GitHub wrote these fields, though a fork chose its names."""

    run_id: int
    trigger: str
    repository: str  # of its head; empty if that is deleted
    branch: str
    commit: str


Event = PullEvent | CommentEvent | SweepEvent | RunEvent


def required(environment: Mapping[str, str], name: str) -> str:
    if not environment.get(name):
        raise QuarryError(
            f"{name} is not set.", "`quarry action` runs in a GitHub workflow; elsewhere use `quarry prove`."
        )
    return environment[name]


def read_site(environment: Mapping[str, str]) -> Site:
    return Site(
        repository=required(environment, "GITHUB_REPOSITORY"),
        server_url=required(environment, "GITHUB_SERVER_URL").rstrip("/"),
        api_url=required(environment, "GITHUB_API_URL").rstrip("/"),
        run_id=required(environment, "GITHUB_RUN_ID"),
        has_job_token=environment.get("ACTION_HAS_JOB_TOKEN") != "false",
    )


def read_event(environment: Mapping[str, str]) -> Event:
    name = required(environment, "GITHUB_EVENT_NAME")
    if name in ("schedule", "workflow_dispatch"):
        ref = required(environment, "GITHUB_REF")
        if not ref.startswith("refs/heads/"):
            raise QuarryError(f"A sweep needs a branch, and {ref} is none.", "Start the workflow on a branch.")
        return SweepEvent(ref.removeprefix("refs/heads/"))
    if name not in ("pull_request", "issue_comment", "workflow_run"):
        raise QuarryError(
            f"Quarry does not run on the event `{name}`.",
            "Use pull_request, issue_comment, schedule, workflow_dispatch or workflow_run.",
        )
    try:
        payload = json.loads(Path(required(environment, "GITHUB_EVENT_PATH")).read_bytes())
        if name == "pull_request":
            return PullEvent(int(payload["pull_request"]["number"]))
        if name == "workflow_run":
            run = payload["workflow_run"]
            source = (run["head_repository"] or {}).get("full_name", "")
            return RunEvent(int(run["id"]), run["event"], source, run["head_branch"] or "", run["head_sha"])
        comment = payload["comment"]
        return CommentEvent(
            number=int(payload["issue"]["number"]),
            comment_id=int(comment["id"]),
            body=comment["body"] or "",
            author=comment["user"]["login"],
            written_at=comment["created_at"],
            is_new=payload["action"] == "created",
            is_on_pull_request="pull_request" in payload["issue"],
        )
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise QuarryError(f"Cannot read the {name} event: {error!r}.", "Check GITHUB_EVENT_PATH.") from error

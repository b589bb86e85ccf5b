"""The state of the GitHub stand-in, and what people do to it."""

import itertools
import os
import re
import subprocess
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

REPOSITORY = "acme/proofs"
FORK = "guest/proofs"
TOKEN = "dummy-token-for-the-stand-in"
BOT = {"login": "github-actions[bot]", "type": "Bot"}
PERSON = {
    **{f"GIT_{role}_NAME": "A Person" for role in ("AUTHOR", "COMMITTER")},
    **{f"GIT_{role}_EMAIL": "person@example.org" for role in ("AUTHOR", "COMMITTER")},
    "GIT_CONFIG_GLOBAL": os.devnull,
}
PROTECTION = """#!/bin/sh
while read -r old new ref; do
    if [ -n "$REMOTE_USER" ] && [ "$ref" = "refs/heads/{branch}" ]; then
        echo "error: GH006: Protected branch update failed for $ref." >&2
        exit 1
    fi
done
"""

Json = dict[str, Any]


@dataclass
class Pull:
    number: int
    branch: str
    base: str = "main"
    source: str = REPOSITORY
    title: str = ""
    body: str = ""
    state: str = "open"
    merged_at: str | None = None
    last_head: str = ""  # once it is closed


@dataclass
class Fault:
    """Answers the next `times` matching requests; with `after`, only once they have taken effect."""

    request: str  # a pattern for "METHOD path"
    status: int
    message: str = "Server Error"
    headers: Mapping[str, str] = field(default_factory=dict)
    times: int = 1
    after: bool = False


class Hub:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.bare = folder / "hub.git"
        self.clone = folder / "person"
        self.url = ""  # set by the server
        self.permissions = {"contents": "write", "pull_requests": "write", "actions": "read"}
        self.may_create_pulls = True
        self.shows_fork_activity = True
        self.token_owner: Json = BOT
        self.collaborators = {"maintainer": "write", "guest": "read"}
        self.files_without_patch: set[str] = set()
        self.pulls: dict[int, Pull] = {}
        self.comments: list[Json] = []
        self.reviews: list[Json] = []
        self.review_comments: list[Json] = []
        self.reactions: list[tuple[int, str]] = []
        self.fork_pushes: list[Json] = []
        self.artifacts: list[Json] = []  # each with its `run`, `name` and `archive`
        self.cache: dict[str, bytes] = {}
        self.requests: list[str] = []
        self.faults: list[Fault] = []
        self.interludes: list[tuple[str, Callable[[], object]]] = []  # each runs once, before a matching request
        self._ids = itertools.count(1)
        folder.mkdir(parents=True)
        self.git("init", "--bare", "--initial-branch=main", str(self.bare), cwd=folder)
        self.git("config", "uploadpack.allowAnySHA1InWant", "true")
        self.git("init", "--initial-branch=main", str(self.clone), cwd=folder)
        (self.clone / ".git/info/attributes").write_text("* -text\n")

    @property
    def api_url(self) -> str:
        return f"{self.url}/api/v3"  # as on GitHub Enterprise Server

    def git(self, *arguments: str, cwd: Path | None = None) -> str:
        return self.git_bytes(*arguments, cwd=cwd).decode(errors="replace").strip()

    def git_bytes(self, *arguments: str, cwd: Path | None = None) -> bytes:
        environment = {**os.environ, **PERSON}
        command = ["git", *arguments]
        return subprocess.run(
            command, cwd=cwd or self.bare, env=environment, check=True, capture_output=True, timeout=60
        ).stdout

    def next_id(self) -> int:
        return next(self._ids)

    def now(self) -> str:
        """Each look at the clock is a second later."""
        return (datetime(2026, 1, 1, tzinfo=UTC) + timedelta(seconds=self.next_id())).strftime("%Y-%m-%dT%H:%M:%SZ")

    def tip(self, branch: str) -> str:
        return self.git("for-each-ref", "--format=%(objectname)", f"refs/heads/{branch}")

    def head(self, pull: Pull) -> str:
        return pull.last_head or self.tip(pull.branch)

    def read(self, commit: str, path: str) -> str:
        return self.git_bytes("show", f"{commit}:{path}").decode(errors="surrogateescape")

    def check_out(self, commit: str) -> Path:
        """Put a commit into the person's working tree."""
        self.git("fetch", str(self.bare), commit, cwd=self.clone)
        self.git("checkout", "--force", "--detach", "FETCH_HEAD", cwd=self.clone)
        self.git("clean", "-fdx", cwd=self.clone)
        return self.clone

    def commit(self, branch: str, files: Mapping[str, str | Path | None]) -> str:
        """Push as a person. A Path makes a link and None deletes. A branch `fork/...` is the fork's."""
        if start := self.tip(branch) or self.tip("main"):
            self.check_out(start)
        for name, content in files.items():
            path = self.clone / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
            if isinstance(content, Path):
                path.symlink_to(content)
            elif content is not None:
                path.write_bytes(content.encode(errors="surrogateescape"))
        self.git("add", "--all", cwd=self.clone)
        return self.push_index(branch)

    def push_index(self, branch: str) -> str:
        self.git("commit", "--allow-empty", "--message=Work", cwd=self.clone)
        self.git("push", str(self.bare), f"HEAD:refs/heads/{branch}", cwd=self.clone)
        self.outdate_suggestions()
        if branch.startswith("fork/"):
            self.fork_pushes.insert(
                0, {"ref": f"refs/heads/{branch}", "after": self.tip(branch), "timestamp": self.now()}
            )
        return self.tip(branch)

    def outdate_suggestions(self) -> None:
        """GitHub outdates one whose lines have changed. Here any change of its file does."""
        for comment in self.review_comments:
            if self.git("diff", comment["commit_id"], self.head(self.pulls[comment["pull"]]), "--", comment["path"]):
                comment["line"] = None

    def open_pull(self, branch: str, files: Mapping[str, str | Path | None]) -> Pull:
        self.commit(branch, files)
        pull = Pull(self.next_id(), branch, source=FORK if branch.startswith("fork/") else REPOSITORY)
        self.pulls[pull.number] = pull
        return pull

    def close(self, pull: Pull) -> None:
        pull.state, pull.last_head = "closed", self.head(pull)

    def squash(self, pull: Pull) -> None:
        self.close(pull)
        pull.merged_at = self.now()
        self.check_out(pull.last_head)
        self.git("reset", "--soft", self.tip(pull.base), cwd=self.clone)
        self.push_index(pull.base)

    def protect(self, branch: str) -> None:
        hook = self.bare / "hooks/pre-receive"
        hook.write_text(PROTECTION.format(branch=branch))
        hook.chmod(0o755)

    def add_comment(self, number: int, body: str, user: Json) -> Json:
        comment_id = self.next_id()
        url = f"{self.api_url}/repos/{REPOSITORY}/issues/comments/{comment_id}"
        comment = {"id": comment_id, "url": url, "issue": number, "body": body, "user": user, "created_at": self.now()}
        self.comments.append(comment)
        return comment

    def bot_comments(self) -> list[str]:
        return [comment["body"] for comment in self.comments if comment["user"] == self.token_owner]

    def patch(self, pull: Pull, commit: str, path: str) -> str:
        """The hunks of one file, as the pull request showed them at that commit."""
        whole = self.git_bytes("diff", "-M", f"{pull.base}...{commit}").decode(errors="replace")
        parts = re.split(r"^diff --git ", whole, flags=re.MULTILINE)
        own = next((part for part in parts if re.search(rf"^\+\+\+ b/{re.escape(path)}\t?$", part, re.MULTILINE)), "")
        return own[own.index("\n@@") + 1 :] if own and path not in self.files_without_patch else ""

    def spans_deletion(self, comment: Json) -> bool:
        line = 0  # the last one of the new file that was passed
        for text in self.patch(self.pulls[comment["pull"]], comment["commit_id"], comment["path"]).splitlines():
            if header := re.match(r"@@ \S+ \+(\d+)", text):
                line = int(header[1]) - 1
            elif text.startswith("-") and comment.get("start_line", comment["line"]) <= line < comment["line"]:
                return True
            elif text.startswith(("+", " ")):
                line += 1
        return False

    def accept(self, comments: list[Json]) -> Path:
        """Accept suggestions in the person's working tree, as the button does."""
        tree = self.check_out(comments[0]["commit_id"])
        for comment in sorted(comments, key=lambda comment: -comment["line"]):
            block = re.search(r"^(`{3,})suggestion\n(.*?)^\1`*$", comment["body"], re.MULTILINE | re.DOTALL)
            assert block, comment["body"]
            assert not self.spans_deletion(comment), "Applying suggestions on deleted lines is not supported."
            lines = (tree / comment["path"]).read_bytes().splitlines(keepends=True)
            lines[comment.get("start_line", comment["line"]) - 1 : comment["line"]] = [block[2].encode()]
            (tree / comment["path"]).write_bytes(b"".join(lines))
        return tree

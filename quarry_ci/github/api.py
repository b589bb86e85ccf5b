"""GitHub's API in Quarry's terms. Every method raises `Refused`, and none creates anything twice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from github import Auth, Github, GithubException
from github.NamedUser import NamedUser
from github.Organization import Organization
from github.PullRequest import PullRequest, ReviewComment

from quarry_ci.github.comments import BODY_LIMIT, Comments
from quarry_ci.github.events import Site
from quarry_ci.github.marks import is_own_commit
from quarry_ci.github.redaction import Redactor
from quarry_ci.github.retry import Refused, patiently

T = TypeVar("T")


@dataclass(frozen=True)
class Pull:
    number: int
    is_open: bool
    is_merged: bool
    head: str
    branch: str
    base: str
    head_repository: str | None  # None once a fork is deleted
    is_fork: bool


@dataclass(frozen=True)
class Comparison:
    merge_base: str
    persons_commits: tuple[str, ...]  # those of the head that the base lacks, and that are not Quarry's


@dataclass(frozen=True)
class LineComment:
    mark: str  # its first line, by which it is known again
    text: str
    path: str
    first: int
    last: int


class Api:
    def __init__(self, site: Site, token: str, redactor: Redactor, comments: Comments) -> None:
        # PyGithub's own retries would repeat a POST blindly. Its pauses are for bulk writes, and a run makes a handful.
        self._github = Github(
            auth=Auth.Token(token),
            base_url=site.api_url,
            timeout=30,
            per_page=100,
            retry=None,
            lazy=True,
            seconds_between_requests=None,
            seconds_between_writes=None,
        )
        self._name = site.repository
        self._repository = self._github.get_repo(site.repository)
        self._redact = redactor.redact
        self._comments = comments

    def pull(self, number: int) -> Pull:
        return _ask(lambda: self._describe(self._repository.get_pull(number)))

    def merge_base(self, base: str, head: str) -> str:
        return _ask(lambda: self._repository.compare(base, head).merge_base_commit.sha)

    def files_without_diff(self, number: int) -> set[str]:
        """GitHub takes no comment on a file whose diff is too large to show."""
        files = _ask(lambda: list(self._repository.get_pull(number).get_files()))
        return {file.filename for file in files if file.patch is None}

    def head_at(self, pull: Pull, moment: str) -> str | None:
        """The head of a fork's branch before `moment`, by GitHub's clock, since a commit's own dates can be forged."""
        if pull.head_repository is None:
            return pull.head
        url = f"/repos/{pull.head_repository}"
        try:
            pushes = self._get(f"{url}/activity", ref=f"refs/heads/{pull.branch}", per_page=100)
        except Refused:
            pushes = []  # the token cannot see into a private fork
        if earlier := next((push for push in pushes if push["timestamp"] < moment), None):
            return str(earlier["after"]) if earlier["after"].strip("0") else None
        now = self._get(f"/repos/{self._name}/pulls/{pull.number}")["head"]
        pushed_at = (now["repo"] or {}).get("pushed_at")
        return str(now["sha"]) if not pushes and pushed_at and pushed_at < moment else None

    def compare(self, base: str, head: str) -> Comparison:
        def compare() -> Comparison:
            found = self._repository.compare(base, head)
            others = [
                listed.sha
                for listed in found.commits
                if not is_own_commit(listed.commit.message, listed.commit.committer.email)
            ]
            return Comparison(found.merge_base_commit.sha, tuple(others))

        return _ask(compare)

    def review(self, number: int, commit: str, text: str, comments: Sequence[LineComment]) -> None:
        """Post those of the comments that are not there yet."""

        def post() -> None:
            pull = self._repository.get_pull(number)
            # An outdated comment has no line, and its suggestion cannot be accepted any more.
            there = [
                old.body
                for old in pull.get_review_comments()
                if self._is_own(old.user) and (old.line is not None or old.original_commit_id == commit)
            ]
            new = [self._payload(one) for one in comments if not any(body.startswith(one.mark) for body in there)]
            if new:
                pull.create_review(self._repository.get_commit(commit), text, "COMMENT", new)

        _ask(post)

    def last_pull_from(self, branch: str) -> Pull | None:
        pull = _ask(lambda: self._last_pull_from(branch))
        return _ask(lambda: self._describe(pull)) if pull else None

    def put_pull(self, branch: str, base: str, title: str, text: str) -> int:
        body = self._redact(text)[:BODY_LIMIT]

        def put() -> int:
            pull = self._last_pull_from(branch)
            if pull is None or pull.state != "open":
                return self._repository.create_pull(base=base, head=branch, title=title, body=body).number
            if (pull.title, pull.body) != (title, body):
                pull.edit(title=title, body=body)
            return pull.number

        return _ask(put)

    def close_pull(self, number: int) -> None:
        _ask(lambda: self._repository.get_pull(number).edit(state="closed"))

    def _get(self, url: str, **parameters: object) -> Any:
        return _ask(lambda: self._github.requester.requestJsonAndCheck("GET", url, parameters)[1])

    def _last_pull_from(self, branch: str) -> PullRequest | None:
        head = f"{self._name.split('/')[0]}:{branch}"
        newest_first = list(islice(self._repository.get_pulls(state="all", head=head), 100))
        return next((pull for pull in newest_first if pull.state == "open"), next(iter(newest_first), None))

    def _describe(self, pull: PullRequest) -> Pull:
        source = pull.head.repo.full_name if pull.head.repo is not None else None
        return Pull(
            number=pull.number,
            is_open=pull.state == "open",
            is_merged=pull.merged_at is not None,
            head=pull.head.sha,
            branch=pull.head.ref,
            base=pull.base.sha,
            head_repository=source,
            is_fork=source is None or source.lower() != self._name.lower(),
        )

    def _is_own(self, user: NamedUser | Organization | None) -> bool:
        return user is not None and self._comments.is_own(user.login, user.type)

    def _payload(self, comment: LineComment) -> ReviewComment:
        body = self._redact(comment.mark + comment.text)
        payload = ReviewComment(path=comment.path, body=body, line=comment.last, side="RIGHT")
        if comment.first < comment.last:
            payload["start_line"], payload["start_side"] = comment.first, "RIGHT"
        return payload


def _ask(call: Callable[[], T]) -> T:
    def once() -> T:
        try:
            return call()
        except GithubException as error:
            raise Refused(error.status, _message(error.data), error.headers) from None
        except OSError as error:  # which the errors of `requests` are
            raise Refused(0, f"No answer from GitHub ({type(error).__name__})") from None

    return patiently(once)


def _message(data: object) -> str:
    if not isinstance(data, dict):
        return "No reason given"
    # GitHub lists the details as strings or as objects.
    details = [error.get("message", "") if isinstance(error, dict) else error for error in data.get("errors", [])]
    return ": ".join(str(part) for part in (data.get("message"), *details) if part) or "No reason given"

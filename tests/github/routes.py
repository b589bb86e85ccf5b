"""The stand-in's REST API. It refuses what GitHub is documented or reported to refuse."""

import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from tests.github.hub import BOT, FORK, REPOSITORY, Hub, Json, Pull

REACTIONS = ("+1", "-1", "laugh", "confused", "heart", "hooray", "rocket", "eyes")


class Refusal(Exception):
    def __init__(self, status: int, message: str, *errors: object) -> None:
        self.status = status
        self.body = {"message": message, **({"errors": list(errors)} if errors else {})}


class Redirect(str):
    pass


@dataclass(frozen=True)
class Call:
    hub: Hub
    query: dict[str, str]
    body: Json


Handler = Callable[..., Any]
ROUTES: list[tuple[str, re.Pattern[str], str, Handler]] = []


def route(method: str, path: str, needs: str = "") -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        ROUTES.append((method, re.compile(path.replace("~", f"/repos/{REPOSITORY}")), needs, handler))
        return handler

    return register


def answer(method: str, path: str, call: Call) -> Any:
    for known, pattern, needs, handler in ROUTES:
        if known == method and (match := pattern.fullmatch(path)):
            enough = ("read", "write") if method == "GET" else ("write",)
            if needs and call.hub.permissions.get(needs) not in enough:
                raise Refusal(403, "Resource not accessible by integration")
            try:
                return handler(call, *match.groups())
            except (KeyError, StopIteration, subprocess.CalledProcessError):
                break
    raise Refusal(404, "Not Found")


def invalid(message: str) -> Refusal:
    return Refusal(422, "Validation Failed", {"resource": "Issue", "code": "custom", "message": message})


def checked(body: str) -> str:
    if len(body) > 65536:
        raise invalid("body is too long (maximum is 65536 characters)")
    return body


def pull_json(hub: Hub, pull: Pull) -> Json:
    url = f"{hub.api_url}/repos/{REPOSITORY}"
    pushed_at = hub.fork_pushes[0]["timestamp"] if hub.fork_pushes else None
    source = {"full_name": pull.source, "url": f"{hub.api_url}/repos/{pull.source}", "pushed_at": pushed_at}
    return {
        **{name: getattr(pull, name) for name in ("number", "title", "body", "state", "merged_at")},
        "url": f"{url}/pulls/{pull.number}",
        "issue_url": f"{url}/issues/{pull.number}",
        "head": {"sha": hub.head(pull), "ref": pull.branch, "repo": source if pull.source else None},
        "base": {"sha": hub.tip(pull.base), "ref": pull.base},
    }


@route("GET", "/user")
def user(call: Call) -> Json:
    if call.hub.token_owner == BOT:
        raise Refusal(403, "Resource not accessible by integration")
    return call.hub.token_owner


@route("GET", "~/collaborators/([^/]+)/permission")
def permission(call: Call, login: str) -> Json:
    return {"permission": call.hub.collaborators[login]}


@route("GET", f"/repos/{FORK}/activity")
def activity(call: Call) -> list[Json]:
    if not call.hub.shows_fork_activity:
        raise Refusal(404, "Not Found")
    return [push for push in call.hub.fork_pushes if push["ref"] == call.query["ref"]]


@route("GET", r"~/git/commits/(\w+)", "contents")
def git_commit(call: Call, sha: str) -> Json:
    email, message = call.hub.git("show", "--no-patch", "--format=%ce%n%B", sha).split("\n", 1)
    return {"sha": sha, "message": message, "committer": {"email": email}}


@route("GET", r"~/actions/runs/(\d+)/artifacts", "actions")
def artifacts(call: Call, run: str) -> Json:
    listed = [
        {"id": number, "name": one["name"], "expired": False, "size_in_bytes": len(one["archive"])}
        for number, one in enumerate(call.hub.artifacts)
        if one["run"] == int(run) and call.query.get("name", one["name"]) == one["name"]
    ]
    return {"total_count": len(listed), "artifacts": listed}


@route("GET", r"~/actions/artifacts/(\d+)/zip", "actions")
def download_artifact(call: Call, number: str) -> Redirect:
    return Redirect(f"{call.hub.url}/storage/{number}")


@route("GET", "~/contents/(.+)", "contents")
def contents(call: Call, path: str) -> bytes:
    return call.hub.git_bytes("show", f"{call.query['ref']}:{path}")


@route("GET", r"~/compare/(\w+)\.\.\.(\w+)", "contents")
def compare(call: Call, base: str, head: str) -> Json:
    commits = call.hub.git("rev-list", "--reverse", f"{base}..{head}").split()
    return {
        "url": f"{call.hub.api_url}/repos/{REPOSITORY}/compare/{base}...{head}",
        "merge_base_commit": {"sha": call.hub.git("merge-base", base, head)},
        "total_commits": len(commits),
        "commits": [{"sha": sha, "commit": git_commit(call, sha)} for sha in commits],
    }


@route("GET", "~/pulls", "pull_requests")
def list_pulls(call: Call) -> list[Json]:
    return [
        pull_json(call.hub, pull)
        for pull in reversed(call.hub.pulls.values())
        if call.query["head"] == f"{pull.source.split('/')[0]}:{pull.branch}"
        and call.query.get("state", "open") in ("all", pull.state)
    ]


@route("POST", "~/pulls", "pull_requests")
def create_pull(call: Call) -> Json:
    hub, branch, base = call.hub, call.body["head"], call.body["base"]
    if not hub.may_create_pulls:
        raise Refusal(403, "GitHub Actions is not permitted to create or approve pull requests.")
    if any(pull.branch == branch and pull.state == "open" for pull in hub.pulls.values()):
        raise invalid(f"A pull request already exists for acme:{branch}.")
    if not hub.tip(branch) or not hub.git("rev-list", f"{base}..{branch}"):
        raise invalid(f"No commits between {base} and {branch}")
    pull = Pull(hub.next_id(), branch, base, title=call.body["title"], body=checked(call.body["body"]))
    hub.pulls[pull.number] = pull
    return pull_json(hub, pull)


@route("GET", r"~/pulls/(\d+)", "pull_requests")
def get_pull(call: Call, number: str) -> Json:
    return pull_json(call.hub, call.hub.pulls[int(number)])


@route("PATCH", r"~/pulls/(\d+)", "pull_requests")
def edit_pull(call: Call, number: str) -> Json:
    pull = call.hub.pulls[int(number)]
    pull.title, pull.body = call.body.get("title", pull.title), checked(call.body.get("body", pull.body))
    if call.body.get("state") == "closed":
        call.hub.close(pull)
    return pull_json(call.hub, pull)


@route("GET", r"~/pulls/(\d+)/files", "pull_requests")
def files(call: Call, number: str) -> list[Json]:
    hub, pull = call.hub, call.hub.pulls[int(number)]
    listed = []
    for line in hub.git("diff", "-M", "--name-status", f"{pull.base}...{hub.head(pull)}").splitlines()[:3000]:
        letter, path = line[0], line.split("\t")[-1]
        status = {"A": "added", "D": "removed", "R": "renamed"}.get(letter, "modified")
        patch = hub.patch(pull, hub.head(pull), path) if path.endswith(".v") else ""
        listed.append({"filename": path, "status": status, **({"patch": patch} if patch else {})})
    return listed


@route("GET", r"~/pulls/(\d+)/comments", "pull_requests")
def review_comments(call: Call, number: str) -> list[Json]:
    return [comment for comment in call.hub.review_comments if comment["pull"] == int(number)]


@route("POST", r"~/pulls/(\d+)/reviews", "pull_requests")
def create_review(call: Call, number: str) -> Json:
    hub, pull, commit = call.hub, call.hub.pulls[int(number)], call.body["commit_id"]
    if commit not in hub.git("rev-list", f"{pull.base}..{hub.head(pull)}").split():
        raise Refusal(422, "Unprocessable Entity", "The commitOID is not part of the pull request")
    if call.body.get("event") == "COMMENT" and not checked(call.body.get("body", "")):
        raise Refusal(422, "Unprocessable Entity", "Body is required")
    if any(review["state"] == "PENDING" for review in hub.reviews):
        raise Refusal(422, "Unprocessable Entity", "User can only have one pending review per pull request")
    for comment in call.body["comments"]:
        checked(comment["body"])
        first, last = comment.get("start_line", comment["line"]), comment["line"]
        if "start_line" in comment and first >= last:
            raise Refusal(422, "Unprocessable Entity", "Start line must precede the end line")
        hunks = re.findall(r"^@@ \S+ \+(\d+),?(\d*) @@", hub.patch(pull, commit, comment["path"]), re.MULTILINE)
        inside = any(int(start) <= first and last < int(start) + int(length or 1) for start, length in hunks)
        if not inside or comment["side"] != "RIGHT":
            raise Refusal(422, "Unprocessable Entity", "Line could not be resolved")
    review = {"id": hub.next_id(), "commit_id": commit, "state": "COMMENTED" if "event" in call.body else "PENDING"}
    hub.reviews.append(review)
    if review["state"] != "PENDING":
        known = {"pull": pull.number, "commit_id": commit, "original_commit_id": commit, "user": hub.token_owner}
        hub.review_comments += [{**comment, **known, "id": hub.next_id()} for comment in call.body["comments"]]
    return review


@route("GET", r"~/issues/(\d+)/comments", "pull_requests")
def comments(call: Call, number: str) -> list[Json]:
    return [comment for comment in call.hub.comments if comment["issue"] == int(number)]


@route("POST", r"~/issues/(\d+)/comments", "pull_requests")
def create_comment(call: Call, number: str) -> Json:
    return call.hub.add_comment(int(number), checked(call.body["body"]), call.hub.token_owner)


@route("GET", r"~/issues/comments/(\d+)", "pull_requests")
def get_comment(call: Call, comment_id: str) -> Json:
    return next(comment for comment in call.hub.comments if comment["id"] == int(comment_id))


@route("PATCH", r"~/issues/comments/(\d+)", "pull_requests")
def edit_comment(call: Call, comment_id: str) -> Json:
    comment = get_comment(call, comment_id)
    comment["body"] = checked(call.body["body"])
    return dict(comment)


@route("POST", r"~/issues/comments/(\d+)/reactions", "pull_requests")
def react(call: Call, comment_id: str) -> Json:
    if call.body["content"] not in REACTIONS:
        raise invalid("content is not a reaction")
    reaction = (get_comment(call, comment_id)["id"], call.body["content"])
    if reaction not in call.hub.reactions:
        call.hub.reactions.append(reaction)
    return {"id": 1, "content": call.body["content"]}

"""Decides, in a few API calls, whether a run has anything to do."""

from contextlib import suppress
from urllib.parse import quote

from quarry_ci.errors import QuarryError
from quarry_ci.github.commands import Help, help_text, parse_command
from quarry_ci.github.events import CommentEvent, Event, PullEvent, Site
from quarry_ci.github.hunks import parse_patch
from quarry_ci.github.inputs import Inputs
from quarry_ci.github.marks import is_own_commit, reply_marker
from quarry_ci.github.rest import Rest
from quarry_ci.github.retry import Refused, patiently
from quarry_ci.source.document import parse_document
from quarry_ci.source.files import SourceError, decode

LISTED_FILES = 3000  # where GitHub cuts the list of a pull request's files
MOST_DOWNLOADS = 100  # beyond this, a clone is cheaper than the rate limit


def reason_to_stop(event: Event, site: Site, inputs: Inputs) -> str | None:
    """Also does what cannot wait for an image: the reaction to a command, and the help."""
    rest = Rest(site, inputs.token)
    try:
        if isinstance(event, PullEvent):
            return _check_pull_request(rest, event, inputs)
        if isinstance(event, CommentEvent):
            return _receive_comment(rest, event, inputs)
    except Refused as refusal:
        remedy = refusal.remedy("{contents: read, pull-requests: write}")
        raise QuarryError(f"GitHub refused a request: {refusal}.", remedy) from refusal
    return None


def _check_pull_request(rest: Rest, event: PullEvent, inputs: Inputs) -> str | None:
    pull = rest.get(f"/pulls/{event.number}")
    if pull["state"] != "open":
        return "The pull request is closed."
    head = pull["head"]["sha"]
    commit = rest.get(f"/git/commits/{head}")
    if is_own_commit(commit["message"], commit["committer"]["email"]):
        return "The last commit is Quarry's own."
    files = list(rest.get_all(f"/pulls/{event.number}/files"))
    sources = [
        file
        for file in files
        if file["filename"].endswith(".v")
        and file["filename"].startswith(inputs.prefix)
        and file["status"] != "removed"
    ]
    if len(files) >= LISTED_FILES or len(sources) > MOST_DOWNLOADS:
        return None
    for file in sources:
        source = decode(rest.get_raw(f"/contents/{quote(file['filename'])}?ref={head}"))
        # A large diff comes without its patch; the clone will tell.
        change = parse_patch(file["patch"]) if "patch" in file and inputs.scope == "holes" else None
        try:
            holes = parse_document(source).holes
        except SourceError:
            return None  # the report will say what is wrong with the file
        if any(change is None or change.touches(hole.line, hole.end_line) for hole in holes):
            return None
    return "The change touches no admitted lemma."


def _receive_comment(rest: Rest, event: CommentEvent, inputs: Inputs) -> str | None:
    command = parse_command(event.body)
    if command is None or not event.is_new or not event.is_on_pull_request:
        return "The comment is no new command on a pull request."
    if not _may_write(rest, event.author):
        _react(rest, event, "-1")
        return "Commands need write permission on the repository."
    _react(rest, event, "eyes")
    if isinstance(command, Help):
        _reply(rest, event, reply_marker(event.comment_id, inputs.path), help_text(command, inputs))
        return "Answered with the list of commands."
    return None


def _may_write(rest: Rest, login: str) -> bool:
    try:
        return rest.get(f"/collaborators/{quote(login)}/permission")["permission"] in ("admin", "write")
    except Refused as refusal:
        if refusal.status == 404:
            return False
        raise


def _react(rest: Rest, event: CommentEvent, content: str) -> None:
    # Only a courtesy: the delivery names a missing permission.
    with suppress(Refused):
        rest.post_once(f"/issues/comments/{event.comment_id}/reactions", {"content": content})


def _reply(rest: Rest, event: CommentEvent, mark: str, text: str) -> None:
    path = f"/issues/{event.number}/comments"

    def post_unless_there() -> None:
        if not any((comment["body"] or "").startswith(mark) for comment in rest.get_all(path)):
            rest.post_once(path, {"body": mark + text})

    patiently(post_unless_there)

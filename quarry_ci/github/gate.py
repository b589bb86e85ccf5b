"""Decides, in a few API calls, whether a run has anything to do."""

import os
import re
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote

from quarry_ci.errors import QuarryError
from quarry_ci.github.commands import Help, help_text, parse_command
from quarry_ci.github.comments import Comments
from quarry_ci.github.events import CommentEvent, Event, PullEvent, RunEvent, Site
from quarry_ci.github.hunks import parse_patch
from quarry_ci.github.inputs import Inputs
from quarry_ci.github.marks import reply_marker
from quarry_ci.github.rest import Rest
from quarry_ci.github.retry import Refused
from quarry_ci.github.runner import Runner
from quarry_ci.github.sticky import Sticky
from quarry_ci.source.document import parse_document
from quarry_ci.source.files import SourceError, decode

MOVED = "No open pull request is at that run's commit any more."
LISTED_FILES = 3000  # where GitHub cuts the list of a pull request's files
MOST_DOWNLOADS = 100  # beyond this, a clone is cheaper than the rate limit
_FIX_BROKEN = re.compile(r"""^[^#\n]*?\bfix[-_]broken\W*=\W*(\w+)""", re.MULTILINE)
_OFF = ("false", "0", "no", "off")


def reason_to_stop(event: Event, site: Site, inputs: Inputs, runner: Runner) -> str | None:
    """Also does what needs no image: the reaction to a command, the help, and clearing an outdated report."""
    rest = Rest(site, inputs.token)
    comments = Comments(rest, runner.redactor)
    try:
        if isinstance(event, PullEvent):
            return _check_pull_request(rest, Sticky(comments, event.number, inputs.path), event.number, inputs, runner)
        if isinstance(event, CommentEvent):
            return _receive_comment(rest, comments, event, inputs)
        if isinstance(event, RunEvent):
            if event.trigger != "pull_request" or event.repository.lower() in ("", site.repository.lower()):
                return "That run was for no pull request from a fork."
            if (number := pull_of_run(rest, event)) is None:
                return MOVED
            return _check_pull_request(rest, Sticky(comments, number, inputs.path), number, inputs, runner)
    except Refused as refusal:
        remedy = refusal.remedy("{contents: read, pull-requests: write}")
        raise QuarryError(f"GitHub refused a request: {refusal}.", remedy) from refusal
    return None


def pull_of_run(rest: Rest, event: RunEvent) -> int | None:
    """The event lists none for a fork, and a number in the artifact could be anyone's."""
    head = quote(f"{event.repository.partition('/')[0]}:{event.branch}", safe="")
    for pull in rest.get_all(f"/pulls?state=open&head={head}"):
        if ((pull["head"]["repo"] or {}).get("full_name"), pull["head"]["sha"]) == (event.repository, event.commit):
            return int(pull["number"])
    return None


def _check_pull_request(rest: Rest, sticky: Sticky, number: int, inputs: Inputs, runner: Runner) -> str | None:
    pull = rest.get(f"/pulls/{number}")
    if pull["state"] != "open":
        return "The pull request is closed."
    head = pull["head"]["sha"]
    try:
        if _touches_a_hole(rest, number, head, inputs) or _mends(rest, head, inputs):
            return None
        if (posted := sticky.read()).has_broken or _has_one_of(rest, head, posted.lemmas, inputs):
            return None
    except SourceError:
        return None  # the report will say what is wrong with the file
    try:
        sticky.clear()
    except Refused as refusal:
        runner.annotate("warning", f"Quarry's comment is out of date, and GitHub refused to change it: {refusal}.")
    return "The change touches no admitted lemma."


def _touches_a_hole(rest: Rest, number: int, head: str, inputs: Inputs) -> bool:
    files = list(rest.get_all(f"/pulls/{number}/files"))
    sources = changed_sources(files, inputs)
    if len(files) >= LISTED_FILES or len(sources) > MOST_DOWNLOADS:
        return True
    for file in sources:
        # A large diff comes without its patch; the clone will tell.
        change = parse_patch(file["patch"]) if "patch" in file and inputs.scope == "holes" else None
        holes = parse_document(download(rest, head, file["filename"])).holes
        if any(change is None or change.touches(hole.line, hole.end_line) for hole in holes):
            return True
    return False


def _mends(rest: Rest, head: str, inputs: Inputs) -> bool:
    """Whether `fix_broken` may be on. Then any change can matter, such as one to the prover's version."""
    if given := inputs.settings.get("fix_broken") or os.environ.get("QUARRY_FIX_BROKEN", "").strip():
        return given.lower() not in _OFF
    folder = PurePosixPath(inputs.prefix)
    files = (download(rest, head, str(place / "quarry.toml")) for place in (folder, *folder.parents))
    # Without the zero bytes, UTF-16 reads as well.
    found = _FIX_BROKEN.search(next(filter(None, files), "").replace("\0", ""))
    return found is not None and found[1].lower() not in _OFF


def _has_one_of(rest: Rest, head: str, lemmas: set[tuple[str, str]], inputs: Inputs) -> bool:
    """A command may have put lemmas into the report that the pull request does not touch."""
    return any(
        (file, hole.qualified_name) in lemmas
        for file in sorted({file for file, _ in lemmas})
        for hole in parse_document(download(rest, head, inputs.prefix + file)).holes
    )


def changed_sources(files: list[dict[str, Any]], inputs: Inputs) -> list[dict[str, Any]]:
    return [
        file
        for file in files
        if file["filename"].endswith(".v")
        and file["filename"].startswith(inputs.path if inputs.path.endswith(".v") else inputs.prefix)
        and file["status"] != "removed"
    ]


def download(rest: Rest, commit: str, path: str) -> str:
    """Empty if the commit has no such file."""
    try:
        return decode(rest.get_raw(f"/contents/{quote(path)}?ref={commit}"))
    except Refused as refusal:
        if refusal.status == 404:
            return ""
        raise


def _receive_comment(rest: Rest, comments: Comments, event: CommentEvent, inputs: Inputs) -> str | None:
    command = parse_command(event.body)
    if command is None or not event.is_new or not event.is_on_pull_request:
        return "The comment is no new command on a pull request."
    may_write = _may_write(rest, event.author)
    # Only a courtesy: the delivery names a missing permission.
    with suppress(Refused):
        comments.react(event.comment_id, "eyes" if may_write else "-1")
    if not may_write:
        return "Commands need write permission on the repository."
    if isinstance(command, Help):
        comments.put(event.number, reply_marker(event.comment_id, inputs.path), help_text(command, inputs))
        return "Answered with the list of commands."
    return None


def _may_write(rest: Rest, login: str) -> bool:
    try:
        return rest.get(f"/collaborators/{quote(login)}/permission")["permission"] in ("admin", "write")
    except Refused as refusal:
        if refusal.status == 404:
            return False
        raise

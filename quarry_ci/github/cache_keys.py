"""Under which keys GitHub's cache keeps a job's work.

A pull request's code can forge all that its job leaves. So a key names who wrote the entry, and a job reads only
its own kind's and its base branch's. GitHub's scopes say the same, except that a command's job has the default
branch's scope: it writes nothing.
"""

from dataclasses import dataclass

from quarry_ci.github.events import CommentEvent, Event, PullEvent
from quarry_ci.source.files import digest


@dataclass(frozen=True)
class Keys:
    key: str  # to save under
    others: tuple[str, ...]  # prefixes to restore from, the best first


def may_save(event: Event) -> bool:
    return not isinstance(event, CommentEvent)


def keys_of(kind: str, recipe: object, event: Event, branch: str, version: str = "") -> Keys:
    """`branch` is the sweep's, or the pull request's base. An entry never changes, so news needs a new `version`."""
    writers = [f"pull-{event.number}"] if isinstance(event, PullEvent) else []
    writers.append(f"branch-{digest(branch)[:12]}")
    prefixes = tuple(f"quarry-{kind}-{digest(repr(recipe))[:16]}-{writer}-" for writer in writers)
    return Keys(prefixes[0] + version, prefixes)

"""How the bot knows its own commits and comments again."""

from urllib.parse import quote

BOT_NAME = "github-actions[bot]"
BOT_EMAIL = "41898282+github-actions[bot]@users.noreply.github.com"
TRAILER = "Proved-by: Quarry CI"


def is_own_commit(message: str, committer_email: str) -> bool:
    """Amending or rebasing changes the committer, and so makes the commit a person's."""
    return committer_email == BOT_EMAIL and TRAILER in message.splitlines()


def marker(kind: str, key: object) -> str:
    """An invisible first line for a comment."""
    return f"<!-- quarry-ci {kind} {quote(str(key))} -->\n"


def reply_marker(comment_id: int, path: str) -> str:
    return marker("reply", f"{comment_id}/{path}")

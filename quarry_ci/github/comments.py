"""The bot's comments on a pull request, each known again by its first line and its author."""

from functools import cached_property
from typing import Any

from quarry_ci.github.redaction import Redactor
from quarry_ci.github.rest import Rest
from quarry_ci.github.retry import Refused, patiently

BODY_LIMIT = 65536


class Comments:
    def __init__(self, rest: Rest, redactor: Redactor) -> None:
        self._rest = rest
        self._redact = redactor.redact

    def read(self, number: int, mark: str) -> str:
        """The text after `mark` in the bot's comment that begins with it, if any."""
        comment = self._find(number, mark)
        return str(comment["body"]).removeprefix(mark) if comment else ""

    def put(self, number: int, mark: str, text: str) -> None:
        body = self._redact(mark + text)[:BODY_LIMIT]

        def put() -> None:
            comment = self._find(number, mark)
            if comment is None:
                self._rest.write_once("POST", f"/issues/{number}/comments", {"body": body})
            elif comment["body"] != body:
                self._rest.write_once("PATCH", f"/issues/comments/{comment['id']}", {"body": body})

        patiently(put)

    def react(self, comment_id: int, content: str) -> None:
        self._rest.write_once("POST", f"/issues/comments/{comment_id}/reactions", {"content": content})

    def is_own(self, login: str, kind: str) -> bool:
        return login == self._login if self._login else kind == "Bot"

    def _find(self, number: int, mark: str) -> dict[str, Any] | None:
        marked = (
            one for one in self._rest.get_all(f"/issues/{number}/comments") if (one["body"] or "").startswith(mark)
        )
        return next(
            (one for one in marked if one["user"] and self.is_own(one["user"]["login"], one["user"]["type"])), None
        )

    @cached_property
    def _login(self) -> str | None:
        """Only a person's token may ask who it is. The others post as a bot."""
        try:
            return str(self._rest.get_user()["login"])
        except Refused as refusal:
            if refusal.status != 403 or refusal.is_rate_limit:
                raise
            return None

"""The API calls that the gate needs too, and it runs before PyGithub is installed."""

import json
from collections.abc import Iterator
from http.client import HTTPException
from itertools import count
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from quarry_ci.github.events import Site
from quarry_ci.github.retry import Refused, patiently

PAGE = 100


class Rest:
    """Paths start below the repository."""

    def __init__(self, site: Site, token: str) -> None:
        self._api_url = site.api_url
        self._url = f"{site.api_url}/repos/{site.repository}"
        self._token = token

    def get(self, path: str) -> Any:
        return json.loads(self.get_bytes(path))

    def get_user(self) -> Any:
        return json.loads(patiently(lambda: self._send("GET", f"{self._api_url}/user")))

    def get_raw(self, path: str) -> bytes:
        return patiently(lambda: self._send("GET", self._url + path, accept="application/vnd.github.raw+json"))

    def get_bytes(self, path: str) -> bytes:
        """If GitHub redirects to its storage, the token does not follow."""
        return patiently(lambda: self._send("GET", self._url + path))

    def get_all(self, path: str) -> Iterator[Any]:
        for page in count(1):
            items = self.get(f"{path}{'&' if '?' in path else '?'}per_page={PAGE}&page={page}")
            yield from items
            if len(items) < PAGE:
                return

    def write_once(self, method: str, path: str, body: dict[str, str]) -> None:
        self._send(method, self._url + path, json.dumps(body).encode())

    def _send(
        self, method: str, url: str, data: bytes | None = None, accept: str = "application/vnd.github+json"
    ) -> bytes:
        headers = {"Accept": accept, "Content-Type": "application/json", "User-Agent": "quarry-ci"}
        request = Request(url, data, headers, method=method)
        request.add_unredirected_header("Authorization", f"token {self._token}")
        try:
            with urlopen(request, timeout=30) as response:
                return bytes(response.read())
        except HTTPError as error:
            raise Refused(error.code, _message(error), dict(error.headers)) from error
        except (OSError, HTTPException) as error:
            raise Refused(0, f"No answer from {self._url}: {error}") from error


def _message(error: HTTPError) -> str:
    try:
        return str(json.loads(error.read())["message"])
    except (OSError, ValueError, KeyError, TypeError):
        return str(error.reason)

"""Serves a Hub on loopback: the REST API with paging and faults, and git over HTTP."""

import base64
import json
import os
import re
import subprocess
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, unquote, urlencode, urlsplit

from tests.github.hub import REPOSITORY, TOKEN, Hub
from tests.github.routes import Call, Redirect, Refusal, answer


@contextmanager
def serving(folder: Path) -> Iterator[Hub]:
    hub = Hub(folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, hub)) as server:
        hub.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield hub
        finally:
            server.shutdown()


class Handler(BaseHTTPRequestHandler):
    def __init__(self, hub: Hub, *arguments: Any) -> None:
        self.hub = hub
        super().__init__(*arguments)

    def log_message(self, *_: object) -> None:
        pass

    def serve(self) -> None:
        url = urlsplit(self.path)
        path, query = unquote(url.path), url.query
        data = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = f"{self.command} {path}"
        self.hub.requests.append(request)
        for interlude in [one for one in self.hub.interludes if re.search(one[0], request)]:
            self.hub.interludes.remove(interlude)
            interlude[1]()
        if path.startswith("/api/v3/"):
            self.serve_api(path.removeprefix("/api/v3"), dict(parse_qsl(query)), data)
        elif path.startswith("/cache/"):
            self.serve_cache(path.removeprefix("/cache/"), data)
        elif path.startswith("/storage/"):  # its addresses are signed, and it refuses a second credential
            archive = self.hub.artifacts[int(path.removeprefix("/storage/"))]["archive"]
            self.send(*((400, b"") if "Authorization" in self.headers else (200, archive)))
        else:
            self.serve_git(path, query, data)

    do_GET = do_POST = do_PATCH = do_PUT = serve

    def serve_api(self, path: str, query: dict[str, str], data: bytes) -> None:
        if self.headers.get("Authorization") != f"token {TOKEN}":
            return self.send(401, {"message": "Bad credentials"})
        faults = (one for one in self.hub.faults if one.times and re.search(one.request, f"{self.command} {path}"))
        fault = next(faults, None)
        try:
            if fault is None or fault.after:
                found = answer(self.command, path, Call(self.hub, query, json.loads(data or "{}")))
        except Refusal as refusal:
            return self.send(refusal.status, refusal.body)
        if fault:
            fault.times -= 1
            return self.send(fault.status, {"message": fault.message}, fault.headers)
        if isinstance(found, Redirect):
            return self.send(302, b"", {"Location": found})
        if not isinstance(found, list):
            return self.send(201 if self.command == "POST" and not path.endswith("/reviews") else 200, found)
        size, page = min(100, int(query.get("per_page", 30))), int(query.get("page", 1))
        link = f'<{self.hub.api_url}{path}?{urlencode({**query, "page": page + 1})}>; rel="next"'
        return self.send(
            200, found[(page - 1) * size : page * size], {"Link": link} if page * size < len(found) else {}
        )

    def serve_cache(self, key: str, data: bytes) -> None:
        """An entry never changes, and the newest that a prefix matches is given."""
        if self.command == "PUT":
            return self.send(200 if self.hub.cache.setdefault(key, data) is data else 409, b"")
        found = [entry for name, entry in self.hub.cache.items() if name.startswith(key)]
        return self.send(*((200, found[-1]) if found else (404, b"")))

    def serve_git(self, path: str, query: str, data: bytes) -> None:
        credentials = base64.b64encode(f"x-access-token:{TOKEN}".encode()).decode()
        # The repository is private. Any other name is a public one, for submodules.
        name, _, rest = path.removeprefix("/acme/").partition("/")
        is_own = f"acme/{name}" == REPOSITORY
        if self.headers.get("Authorization") != (f"basic {credentials}" if is_own else None):
            return self.send(401, b"Bad credentials")
        if "git-receive-pack" in path + query and self.hub.permissions.get("contents") != "write":
            return self.send(403, b"Write access to repository not granted.", {"Content-Type": "text/plain"})
        environment = {
            "PATH": os.environ["PATH"],
            "GIT_PROJECT_ROOT": str(self.hub.folder),
            "GIT_HTTP_EXPORT_ALL": "1",
            "GIT_PROTOCOL": self.headers.get("Git-Protocol", ""),
            "PATH_INFO": f"/{self.hub.bare.name if is_own else name}/{rest}",
            "QUERY_STRING": query,
            "REQUEST_METHOD": self.command,
            "REMOTE_USER": "bot",
            "CONTENT_TYPE": self.headers.get("Content-Type", ""),
            "HTTP_CONTENT_ENCODING": self.headers.get("Content-Encoding", ""),
        }
        backend = subprocess.run(["git", "http-backend"], input=data, env=environment, capture_output=True, timeout=60)
        head, _, body = backend.stdout.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().splitlines())
        return self.send(int(headers.pop("Status", "200")[:3]), body, headers)

    def send(self, status: int, body: object, headers: Mapping[str, str] | None = None) -> None:
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Type": "application/json", **(headers or {}), "Content-Length": len(data)}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(data)

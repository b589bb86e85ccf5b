"""A chat-completions server on loopback, scripted by a function.

    with ModelServer(lambda messages: "[TARGET] auto. [END]") as server:
        settings = Settings(**server.settings)    # or run the command with server.environment

The script gets the request's messages and returns the reply's text, or a `Response` for anything else.
"""

import json
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, Self

KEY = "sk-loopback-0123456789"

Messages = list[dict[str, str]]


@dataclass(frozen=True)
class Response:
    body: object = None  # bytes as they are, anything else as JSON
    status: int = 200  # 0 hangs up without a word
    headers: Mapping[str, str] = field(default_factory=dict)
    chunks: Iterable[bytes] | None = None  # instead of a body, sent as they come


@dataclass(frozen=True)
class Received:
    path: str
    headers: Mapping[str, str]  # names in lower case
    body: dict[str, Any]

    @property
    def messages(self) -> Messages:
        return self.body.get("messages") or self.body["input"]

    @property
    def prompt(self) -> str:
        return prompt_of(self.messages)


def prompt_of(messages: Messages) -> str:
    return "\n\n".join(message.get("content") or message.get("output") or "" for message in messages)


def completion(text: object, *, finish_reason: str = "stop", usage: tuple[int, int] | None = (100, 20)) -> Response:
    choice = {"index": 0, "finish_reason": finish_reason, "message": {"role": "assistant", "content": text}}
    body = {"id": "loopback", "object": "chat.completion", "created": 0, "model": "scripted", "choices": [choice]}
    if usage:
        body["usage"] = {"prompt_tokens": usage[0], "completion_tokens": usage[1], "total_tokens": sum(usage)}
    return Response(body)


def calling(*calls: tuple[str, object], **fields: object) -> Response:
    """Each call is a tool's name and its arguments. `fields` are further ones of the message."""
    made = [
        {"id": f"call_{number}", "type": "function", "function": {"name": name, "arguments": json.dumps(arguments)}}
        for number, (name, arguments) in enumerate(calls)
    ]
    response = completion(None, finish_reason="tool_calls")
    response.body["choices"][0]["message"] |= {"tool_calls": made, **fields}
    return response


def reasoning(tokens: int, text: str, body: Mapping[str, Any]) -> Response:
    """From a model that thinks for so many tokens before it answers, if the request's cap lets it."""
    cap, needed = body.get("max_tokens") or body["max_completion_tokens"], tokens + len(text) // 4
    usage = len(prompt_of(body["messages"])) // 4, min(cap, needed)
    response = completion(
        text[: max(0, 4 * (cap - tokens))], finish_reason="length" if cap < needed else "stop", usage=usage
    )
    response.body["usage"]["completion_tokens_details"] = {"reasoning_tokens": min(cap, tokens)}
    return response


def failure(status: int, message: str = "", *, headers: Mapping[str, str] | None = None, **fields: object) -> Response:
    """An error as OpenAI words it. `fields` are its `type`, `param` and `code`."""
    error = {"message": message, "type": "error", "param": None, "code": None, **fields}
    return Response({"error": error}, status, headers or {})


def in_turn(*replies: str | Response) -> Callable[[Messages], str | Response]:
    """A script that gives these replies one by one, and then the last for ever."""
    remaining = iter(replies)
    return lambda _: next(remaining, replies[-1])


class ModelServer:
    def __init__(
        self,
        script: Callable[[Messages], str | Response],
        *,
        refuse: Callable[[dict[str, Any]], Response | None] = lambda body: None,
    ) -> None:
        """`refuse` sees each whole request first, and plays a server that dislikes some parameter."""
        self.script = script
        self.refuse = refuse
        self.requests: list[Received] = []
        self.closing = threading.Event()  # a script that should hang waits for this
        self._http = _Server(("127.0.0.1", 0), _Handler)
        self._http.owner = self
        self.url = f"http://127.0.0.1:{self._http.server_port}/v1"

    @property
    def settings(self) -> dict[str, Any]:
        return {"model": "scripted", "api_key": KEY, "base_url": self.url}

    @property
    def environment(self) -> dict[str, str]:
        return {"QUARRY_MODEL": "scripted", "OPENAI_API_KEY": KEY, "OPENAI_BASE_URL": self.url}

    def __enter__(self) -> Self:
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.closing.set()
        self._http.shutdown()
        self._http.server_close()

    def respond(self, request: Received) -> Response:
        self.requests.append(request)
        reply = self.refuse(request.body) or self.script(request.messages)
        if isinstance(reply, Response):
            return reply
        return completion(reply, usage=(len(request.prompt) // 4 + 1, len(reply) // 4))


class _Server(ThreadingHTTPServer):
    request_queue_size = 128
    owner: ModelServer


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def do_POST(self) -> None:
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        headers = {name.lower(): value for name, value in self.headers.items()}
        response = self.server.owner.respond(Received(self.path, headers, body))
        if response.status:
            with suppress(ConnectionError):  # the client may have given up
                self._send(response)

    def _send(self, response: Response) -> None:
        data = response.body if isinstance(response.body, bytes) else json.dumps(response.body).encode()
        length = {} if response.chunks else {"Content-Length": str(len(data))}
        self.send_response(response.status)
        for name, value in {"Content-Type": "application/json", **length, **response.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        for chunk in response.chunks or [data]:
            self.wfile.write(chunk)

    def log_message(self, format: str, *args: object) -> None:
        pass

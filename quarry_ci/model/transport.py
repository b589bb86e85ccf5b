"""One HTTP request through the openai SDK. The SDK is slow to import, so import this module only to send."""

import email.utils
import math
import threading
import time
from collections.abc import Iterator, Mapping
from typing import Any

import httpx2
import openai

from quarry_ci.model.dialects import DEFAULT_URL
from quarry_ci.model.responses import Completion, Failure, Kind, read_response
from quarry_ci.settings import Settings

MAX_RESPONSE_BYTES = 4 * 1024 * 1024
CONNECT_SECONDS = 10.0


class _Bounded(httpx2.SyncByteStream):
    """The client's own timeout is for each read, so it never stops a body that trickles or has no end."""

    def __init__(self, stream: httpx2.SyncByteStream, deadline: float) -> None:
        self._stream = stream
        self._deadline = deadline

    def __iter__(self) -> Iterator[bytes]:
        size = 0
        for chunk in self._stream:
            size += len(chunk)
            if size > MAX_RESPONSE_BYTES:
                raise Failure(Kind.LOST, f"the reply is larger than {MAX_RESPONSE_BYTES // 2**20} MiB")
            if time.monotonic() > self._deadline:
                raise Failure(Kind.LOST, "no reply in time")
            yield chunk

    def close(self) -> None:
        self._stream.close()


class Transport:
    def __init__(self, settings: Settings) -> None:
        self._model = settings.model or ""
        self._current = threading.local()
        self._client = openai.OpenAI(
            # The SDK insists on a key, and would read an empty address from the environment.
            api_key=settings.api_key.get_secret_value() if settings.api_key else "none",
            base_url=settings.base_url or DEFAULT_URL,
            max_retries=0,
            default_headers={"Accept-Encoding": "identity"},
            # A redirect would take the source text to an address that nobody chose.
            http_client=openai.DefaultHttpxClient(follow_redirects=False, event_hooks={"response": [self._bound]}),
        )

    def send(self, parameters: Mapping[str, Any], seconds: float, *, is_chat: bool) -> Completion:
        """Raises `Failure` if no completion comes."""
        self._current.deadline = time.monotonic() + seconds
        timeout = httpx2.Timeout(seconds, connect=min(seconds, CONNECT_SECONDS))
        api = self._client.chat.completions if is_chat else self._client.responses
        try:
            response = api.with_raw_response.create(model=self._model, timeout=timeout, **parameters).http_response
        except openai.APIStatusError as error:
            response = error.response
        except openai.APIConnectionError as error:
            raise _without_response(error.__cause__ or error) from None
        return read_response(response.status_code, response.content, _retry_after(response.headers))

    def close(self) -> None:
        self._client.close()

    def _bound(self, response: httpx2.Response) -> None:
        # Unpacked, a small body could pass any limit.
        if response.headers.get("content-encoding", "identity") != "identity":
            raise Failure(Kind.LOST, "the reply is compressed, which was not asked for")
        if isinstance(response.stream, httpx2.SyncByteStream):
            response.stream = _Bounded(response.stream, self._current.deadline)


def _without_response(cause: BaseException) -> Failure:
    if isinstance(cause, Failure):
        return cause
    if isinstance(cause, httpx2.ConnectError | httpx2.ConnectTimeout | httpx2.ProxyError):
        return Failure(Kind.UNAVAILABLE, f"no connection ({cause})")
    if isinstance(cause, httpx2.TimeoutException):
        return Failure(Kind.LOST, "no reply in time")
    return Failure(Kind.DROPPED, f"the connection broke ({cause})")


def _retry_after(headers: httpx2.Headers) -> float:
    """Seconds to wait. The header is a number or a date."""
    for name, unit in (("retry-after-ms", 0.001), ("retry-after", 1.0)):
        try:
            seconds = float(headers.get(name, "")) * unit
        except ValueError:
            continue
        return seconds if math.isfinite(seconds) else 0.0
    try:
        return email.utils.parsedate_to_datetime(headers.get("retry-after", "")).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0.0

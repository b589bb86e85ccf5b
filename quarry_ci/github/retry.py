"""When to ask GitHub again, for both of its clients."""

import time
from collections.abc import Callable, Mapping
from typing import TypeVar

T = TypeVar("T")

TRIES = 4
LONGEST_WAIT = 300


class Refused(Exception):
    """GitHub did not do what was asked. The status is 0 if it did not answer at all."""

    def __init__(self, status: int, message: str, headers: Mapping[str, object] | None = None) -> None:
        super().__init__(f"{message} (HTTP {status})" if status else message)
        self.status = status
        self.message = message
        self.headers = {name.lower(): str(value) for name, value in (headers or {}).items()}

    @property
    def is_rate_limit(self) -> bool:
        hinted = "retry-after" in self.headers or "rate limit" in self.message.lower()
        return self.status == 429 or (self.status == 403 and hinted)

    def remedy(self, permission: str) -> str:
        if self.is_rate_limit:
            return "The token's rate limit is used up; run the job again later."
        if "not permitted to create" in self.message:
            return (
                'Turn on "Allow GitHub Actions to create and approve pull requests" under Settings > Actions > General.'
            )
        if self.status == 401:
            return "Give the input `token` a valid token."
        if self.status in (403, 404):
            return f"Give the job `permissions: {permission}`."
        return "Run the job again."


def patiently(call: Callable[[], T]) -> T:
    """Repeat `call` after a rate limit or an outage.

    A failed write may have taken effect, so a `call` that creates something must look for it first.
    """
    for attempt in range(TRIES - 1):
        try:
            return call()
        except Refused as refusal:
            wait = seconds_to_wait(refusal, attempt, time.time())
            if wait is None:
                raise
            time.sleep(wait)
    return call()


def seconds_to_wait(refusal: Refused, attempt: int, now: float) -> float | None:
    """None if waiting will not help, or would take too long."""
    if not refusal.is_rate_limit:
        return 0.5 * 3**attempt if refusal.status == 0 or refusal.status >= 500 else None
    after, reset = refusal.headers.get("retry-after", ""), refusal.headers.get("x-ratelimit-reset", "")
    wait = 60.0
    if after.isdigit():
        wait = float(after)
    elif refusal.headers.get("x-ratelimit-remaining") == "0" and reset.isdigit():
        wait = max(0.0, int(reset) - now) + 1
    return wait if wait <= LONGEST_WAIT else None

"""The last line of defence for secrets: they are struck from all text that leaves the action."""

import base64
import io
from collections.abc import Iterable, Mapping
from typing import TextIO

SECRET_VARIABLES = ("INPUT_TOKEN", "INPUT_API_KEY", "OPENAI_API_KEY", "QUARRY_API_KEY")
SHORTEST_SECRET = 8  # local model servers take keys such as "none", which also occur in proofs


def git_credentials(token: str) -> str:
    return base64.b64encode(f"x-access-token:{token}".encode()).decode()


class Redactor:
    def __init__(self, secrets: Iterable[str]) -> None:
        real = [secret for secret in secrets if len(secret) >= SHORTEST_SECRET]
        self._secrets = [*map(git_credentials, real), *real]

    @classmethod
    def of_environment(cls, environment: Mapping[str, str]) -> "Redactor":
        return cls(environment.get(name, "").strip() for name in SECRET_VARIABLES)

    def strike(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text

    def redact(self, text: str) -> str:
        """Also replaces the source's bytes that are no UTF-8, which GitHub would refuse."""
        return self.strike(text).encode(errors="replace").decode()


class RedactingStream(io.TextIOBase):
    encoding = "utf-8"

    def __init__(self, target: TextIO, redactor: Redactor) -> None:
        self._target = target
        self._redactor = redactor

    def write(self, text: str) -> int:
        self._target.write(self._redactor.redact(text))
        self._target.flush()
        return len(text)

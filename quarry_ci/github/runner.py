"""Talking to the runner: the log, annotations, outputs and the job summary."""

import secrets
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.github.redaction import RedactingStream, Redactor

COUNTS = ("proved", "conditional", "needs_hammer", "refuted", "open", "skipped", "error")
OUTPUTS = (*COUNTS, "folder", "report", "results", "patch", "commit", "pull_request")
SUMMARY_BYTES = 1024 * 1024  # a longer summary is dropped, not cut


class Runner:
    def __init__(self, environment: Mapping[str, str]) -> None:
        self._environment = dict(environment)
        self.temporary = Path(environment.get("RUNNER_TEMP") or tempfile.gettempdir())
        self.redactor = Redactor.of_environment(environment)

    @contextmanager
    def untrusted_log(self) -> Iterator[None]:
        """Nothing printed inside is taken for a workflow command."""
        token = secrets.token_hex(16)
        print(f"::stop-commands::{token}", flush=True)
        # The runner reads its two pipes in no fixed order, so all text takes the one that carries the token.
        stdout = sys.stdout
        sys.stdout = RedactingStream(stdout, self.redactor)
        try:
            with redirect_stderr(sys.stdout):
                yield
        finally:
            sys.stdout = stdout
            print(f"\n::{token}::", flush=True)

    def annotate(self, severity: str, message: str, **properties: object) -> None:
        def escape(text: object) -> str:
            return self.redactor.redact(str(text))[:4000].replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")

        listed = ",".join(
            f"{name}={escape(value).replace(':', '%3A').replace(',', '%2C')}"
            for name, value in {"title": "Quarry", **properties}.items()
        )
        print(f"::{severity} {listed}::{escape(message)}", flush=True)

    def set_outputs(self, values: Mapping[str, object]) -> None:
        """Every output gets a value, so that a workflow can compare counts even after an idle run."""
        self.set_step_outputs({name: values.get(name, 0 if name in COUNTS else "") for name in OUTPUTS})

    def set_step_outputs(self, values: Mapping[str, object]) -> None:
        end = secrets.token_hex(16)
        for name, value in values.items():
            self._append("GITHUB_OUTPUT", f"{name}<<{end}\n{value}\n{end}\n")

    def summarize(self, markdown: str) -> None:
        fitting = self.redactor.redact(markdown).encode()[: SUMMARY_BYTES - 1].decode(errors="ignore")
        self._append("GITHUB_STEP_SUMMARY", fitting + "\n")

    def stop_idle(self, reason: str) -> int:
        print(f"Nothing to prove. {reason}", flush=True)
        self.summarize(f"Quarry had nothing to prove. {reason}")
        self.set_outputs({})
        return 0

    def stop_failed(self, error: QuarryError) -> int:
        self.annotate("error", str(error))
        indented = "".join(f"    {line}\n" for line in f"{error.cause}\n{error.remedy}".splitlines())
        self.summarize(f"Quarry could not run:\n\n{indented}")
        return 2

    def make_output_folder(self) -> Path:
        return Path(tempfile.mkdtemp(prefix="quarry-", dir=self.temporary))

    def _append(self, variable: str, text: str) -> None:
        if path := self._environment.get(variable):
            with Path(path).open("a", encoding="utf-8") as file:
                file.write(text)

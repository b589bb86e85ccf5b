"""Where a command's results go: the files that were asked for, and standard output."""

import os
import sys
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.options import check_writable
from quarry_ci.results import Results
from quarry_ci.settings import Settings
from quarry_ci.source.files import encode, write_atomically


class Outputs:
    def __init__(self, settings: Settings, json: Path | None, report: Path | None = None) -> None:
        check_writable(json, report)
        self._settings, self._json, self._report = settings, json, report

    def save(self, results: Results) -> None:
        self._save(results, self._json, self._report)

    def save_so_far(self, results: Results) -> None:
        """A stream cannot take back what it was given, so it waits for the end."""
        self._save(results, *(None if file and _is_stream(file) else file for file in (self._json, self._report)))

    def show(self, text: str) -> None:
        """Not if a document goes to standard output, where this would spoil it."""
        if not any(file and _is_stdout(file) for file in (self._json, self._report)):
            to_stdout(text)

    def _save(self, results: Results, json: Path | None, report: Path | None) -> None:
        if json:
            results.save(json)
        if report:
            # Its templates take a while to load, which `scan` need not wait for.
            from quarry_ci.report.markdown import render_report

            write_atomically(report, render_report(results, self._settings))


def to_stdout(text: str) -> None:
    try:
        sys.stdout.buffer.write(encode(text))
        sys.stdout.flush()
    except BrokenPipeError:
        raise  # the reader has had enough, which typer takes quietly
    except OSError as error:
        # Or Python would try the rest again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise QuarryError(f"Cannot write to standard output: {error.strerror}.", "Send it elsewhere.") from error


def _is_stream(file: Path) -> bool:
    named = str(file).startswith(("/dev/std", "/dev/fd/", "/proc/self/fd/"))
    return named or (file.exists() and not file.is_file())


def _is_stdout(file: Path) -> bool:
    return str(file) in ("/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")

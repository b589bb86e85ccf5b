"""Progress on stderr: a live display in a terminal, plain lines anywhere else."""

import os
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Self, TextIO

from rich.console import Console, Group
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from quarry_ci.report import escape, wording
from quarry_ci.report.repeats import Repeats
from quarry_ci.results import Lemma, Results, Status

_MAX_LINE = 600
_COLOURS = {
    Status.PROVED: "green",
    Status.CONDITIONAL: "yellow",
    Status.NEEDS_HAMMER: "yellow",
    Status.REFUTED: "red",
    Status.OPEN: "default",
    Status.SKIPPED: "dim",
    Status.ERROR: "red",
}


@dataclass(frozen=True, slots=True)
class _Work:
    name: str
    text: str
    since: float


class Progress:
    """Safe to share between threads."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream or sys.stderr
        self._lock = threading.RLock()  # not held while writing: the display takes it under a lock of its own
        self._writing = threading.RLock()
        self._stage = ""
        self._work: dict[str, _Work] = {}
        self._repeats = Repeats()
        self._spinner = Spinner("dots")
        self._live: Live | None = None

    def __enter__(self) -> Self:
        if self._stream.isatty() and os.environ.get("TERM") != "dumb":
            # Standard output carries the patch, and must not be drawn into the display.
            self._live = Live(
                console=Console(file=self._stream, force_terminal=True),
                get_renderable=self._display,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def stage(self, text: str) -> None:
        """What the run as a whole is doing now."""
        self._stage = _safe(text)
        if not self._live:
            self._say(Text(f"quarry: {self._stage}"))

    def working(self, lemma: Lemma, text: str) -> None:
        """What is being tried on a lemma. A log gets only the first of these, or it would drown."""
        with self._lock:
            earlier = self._work.get(lemma.id)
            self._work[lemma.id] = _Work(_safe(lemma.name), _safe(text), earlier.since if earlier else time.monotonic())
        if not self._live and not earlier:
            self._say(Text(f"quarry: working on {_safe(lemma.name)}"))

    def finished(self, lemma: Lemma) -> None:
        with self._lock:
            self._work.pop(lemma.id, None)
            lemma = self._repeats.shortened(lemma)
        why = "" if lemma.status is Status.PROVED else lemma.counterexample or lemma.reason
        self._say(
            Text.assemble(
                (f"{wording.outcome(lemma):<11} ", _COLOURS[lemma.status]),
                (_safe(lemma.name), "bold"),
                (f" ({_safe(lemma.file)}:{lemma.line}, {wording.duration(lemma.seconds)})", "dim"),
                f": {_safe(why)}" if why else "",
            )
        )

    def note(self, text: str) -> None:
        self._say(Text.assemble(("note: ", "yellow"), _safe(text)))

    def summary(self, results: Results) -> None:
        """The last words of a run. The live display ends here."""
        self._stop()
        for note in results.notes:
            self.note(note)
        others, spent = wording.others(results), wording.spending(results.spent)
        self._say(
            Text.assemble(
                (wording.headline(results), "bold"),
                f" ({others})" if others else "",
                f" in {wording.duration(results.seconds)}",
                f", with {spent}." if spent else ".",
            )
        )

    def _stop(self) -> None:
        if self._live:
            with suppress(OSError):
                self._live.stop()

    def _say(self, line: Text) -> None:
        # A log that nobody reads any more must not end the run.
        with self._writing, suppress(OSError):
            if self._live:
                self._live.console.print(line, soft_wrap=True)
            else:
                self._stream.write(line.plain + "\n")
                self._stream.flush()

    def _display(self) -> Group:
        with self._lock:
            work = list(self._work.values())
        self._spinner.update(text=Text(self._stage or " "))
        now = time.monotonic()
        lines = [
            Text.assemble(
                "  ",
                (item.name, "bold"),
                (f" {now - item.since:.0f} s ", "dim"),
                item.text,
                no_wrap=True,
                overflow="ellipsis",
            )
            for item in work
        ]
        return Group(self._spinner, *lines)


def _safe(text: str) -> str:
    """A CI runner obeys `##[...]` anywhere in a line. It obeys `::...` only at the start, which is always ours."""
    return escape.one_line(text, _MAX_LINE).replace("##[", "## [")

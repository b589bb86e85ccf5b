import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from quarry_ci.report.progress import Progress
from quarry_ci.results import Results

SAMPLE = Results.load(Path(__file__).parents[2] / "docs/samples/results.json")
HOSTILE = "[/bold] \x1b]0;title\x07\n::error::a ##[error]b"


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_a_log_gets_plain_lines(capsys):
    with Progress() as progress:
        progress.stage("building")
        progress.working(SAMPLE.lemmas[0], "stock")
        progress.working(SAMPLE.lemmas[0], "hammer")
        progress.finished(SAMPLE.lemmas[0])
        progress.finished(SAMPLE.lemmas[1])
        progress.summary(SAMPLE.model_copy(update={"notes": (HOSTILE,)}))
    output = capsys.readouterr()
    assert output.out == ""
    assert output.err.splitlines() == [
        "quarry: building",
        "quarry: working on sum_rev",
        "proved      sum_rev (Sums.v:12, 4.2 s)",
        "refuted     sum_zero (Sums.v:15, 0.3 s): l = [0]",
        "note: [/bold] �]0;title� ::error::a ## [error]b",
        "Proved 1 of 3 admitted lemmas (refuted: 1, open: 1) in 1 min 8 s, "
        "with 6 model requests, 9,800 tokens in and 1,500 out, cost 0.0346.",
    ]


def test_a_terminal_gets_a_live_display_from_many_threads(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    terminal = Terminal()

    def work(number):
        lemma = SAMPLE.lemmas[0].model_copy(update={"id": str(number), "name": f"done{number}."})
        progress.working(lemma, "trying")
        progress.finished(lemma)

    with Progress(terminal) as progress, ThreadPoolExecutor(4) as pool:
        progress.working(SAMPLE.lemmas[2], HOSTILE)
        list(pool.map(work, range(20)))
    shown = terminal.getvalue()
    assert all(f"done{number}." in shown for number in range(20))
    assert "[/bold]" in shown
    assert "\x1b]" not in shown
    assert shown.rindex("\x1b[?25h") > shown.rindex("\x1b[?25l")  # the cursor is back


def test_a_closed_pipe_does_not_end_the_run():
    class Closed(io.StringIO):
        attempts = 0

        def write(self, text):
            self.attempts += 1
            raise BrokenPipeError

    with Progress(stream := Closed()) as progress:
        progress.stage("one")
        progress.stage("two")
    assert stream.attempts == 2

"""`quarry bench` for a model that takes minutes to answer. A lemma's clock stands still until the reply is there.

python benchmarks/slow_model.py LIST FOLDER CORES --method default [further arguments of `quarry bench`]

LIST has a line `project file name` for each lemma. Many lemmas wait at once, but only CORES of them compute, each with
one job. The prover does not search while it waits, as it would in a real run. Results go to FOLDER, and are resumed.
"""

import math
import multiprocessing
import os
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent import futures
from concurrent.futures import Future
from contextlib import contextmanager, redirect_stdout
from multiprocessing.connection import wait
from multiprocessing.synchronize import Semaphore
from pathlib import Path
from unittest.mock import patch

from quarry_ci import cli
from quarry_ci.bench.scores import Scores, table
from quarry_ci.model.endpoint import Account, Answer, Endpoint, Message
from quarry_ci.model.messages import Tool

# Each lemma that waits keeps a prover in memory.
MAX_WAITING = 10


class Stopwatch:
    def __init__(self) -> None:
        self._real, self._lost = time.monotonic, 0.0
        self._stopped_at: float | None = None

    def now(self) -> float:
        return (self._stopped_at or self._real()) - self._lost

    @contextmanager
    def stopped(self) -> Iterator[None]:
        self._stopped_at = self._real()
        try:
            yield
        finally:
            self._lost, self._stopped_at = self._lost + self._real() - self._stopped_at, None


def bench(line: str, saved: Path, cores: Semaphore) -> None:
    project, lemma = line.split(maxsplit=1)
    listing = saved.with_suffix(".list")
    listing.write_text(lemma)
    watch, submit = Stopwatch(), Endpoint.submit

    def patiently(
        endpoint: Endpoint, messages: Sequence[Message], account: Account, _: float, tools: Sequence[Tool] = ()
    ) -> Future[Answer]:
        with watch.stopped():
            future = submit(endpoint, messages, account, math.inf, tools)
            if futures.wait([future], timeout=1.0).not_done:
                cores.release()
                futures.wait([future])
                cores.acquire()
        return future

    sys.argv = ["quarry", "bench", project, "--list", str(listing), "--json", str(saved), "--jobs", "1", *sys.argv[4:]]
    with (
        cores,
        patch("time.monotonic", watch.now),
        patch.object(Endpoint, "submit", patiently),
        # A preset has its own limit for a request.
        patch.dict("quarry_ci.bench.methods._PAPER", request_timeout=86_400),
        patch.dict(os.environ, QUARRY_REQUEST_TIMEOUT="86400"),
        redirect_stdout(sys.stderr),
    ):
        cli.main()


if __name__ == "__main__":
    lines, folder = list(filter(str.strip, Path(sys.argv[1]).read_text().splitlines())), Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    cores = multiprocessing.Semaphore(int(sys.argv[3]))
    files = [folder / f"{number}.json" for number in range(len(lines))]
    for line, saved in zip(lines, files, strict=True):
        while len(running := multiprocessing.active_children()) >= MAX_WAITING:
            wait([process.sentinel for process in running])
        multiprocessing.Process(target=bench, args=(line, saved, cores)).start()
    for process in multiprocessing.active_children():
        process.join()
    print(table([score for saved in files if saved.exists() for score in Scores.load(saved).lemmas]), end="")

"""Python's share of the CPU time, the memory of the whole run, and what a second job gains.

python benchmarks/resources.py 1,2 PROJECT [further arguments of `quarry prove`]

The first argument lists the numbers of jobs to run with.
"""

import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from quarry_ci.results import Results, Status


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(jobs: int, saved: Path) -> float:
    quarry = str(Path(sys.executable).with_name("quarry"))
    command = [quarry, "prove", *sys.argv[2:], "--jobs", str(jobs), "--json", str(saved)]
    started, before = time.monotonic(), children_seconds()
    python: dict[int, float] = {}
    peak = 0
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                family = [run, *run.children(recursive=True)]
                # CoqHammer's forks share most of their pages, which PSS counts once.
                peak = max(peak, sum(process.memory_full_info().pss for process in family))
                for process in family:
                    if process is run or process.name().startswith("python"):
                        python[process.pid] = sum(process.cpu_times()[:2])
            time.sleep(0.5)
    seconds, total, results = time.monotonic() - started, children_seconds() - before, Results.load(saved)
    print(
        f"{jobs} job(s): {results.count(Status.PROVED)} of {len(results.lemmas)} proved, "
        f"{results.count(Status.REFUTED)} refuted, in {seconds:.0f} s; "
        f"Python took {sum(python.values()) / total:.0%} of {total:.0f} CPU seconds; {peak / 2**30:.2f} GB at most"
    )
    for lemma in results.lemmas:
        print(f"  {lemma.status.value} {lemma.id} {lemma.seconds} s, {len(lemma.helpers)} helpers", file=sys.stderr)
    return seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        first, *others = (measure(int(jobs), Path(home, f"{jobs}.json")) for jobs in sys.argv[1].split(","))
    for seconds in others:
        print(f"{first / seconds:.2f} times as fast as the first.")

"""Python's share of the CPU time, the memory of the whole run, and what a second job gains.

python benchmarks/resources.py 1,2 prove PROJECT [further arguments]
python benchmarks/resources.py 2 bench PROJECT --method keyless [further arguments]

The first argument lists the numbers of jobs to run with.
"""

import resource
import shlex
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import psutil

from quarry_ci.bench.scores import Scores
from quarry_ci.results import Results, Status


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def kind(process: psutil.Process, run: psutil.Process) -> str:
    if process.pid == run.pid:
        return "Quarry"
    if "idetop" not in process.name():
        return process.name()
    return "CoqHammer's forks" if "idetop" in process.parent().name() else f"prover {process.pid}"


def measure(jobs: int, saved: Path) -> float:
    quarry = str(Path(sys.executable).with_name("quarry"))
    command = [quarry, *sys.argv[2:], "--jobs", str(jobs), "--json", str(saved)]
    started, before = time.monotonic(), children_seconds()
    python: dict[int, float] = {}
    peak = Counter[str]()
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None:
            with suppress(psutil.Error):
                family = [run, *run.children(recursive=True)]
                # CoqHammer's forks share most of their pages, which PSS counts once.
                now = Counter[str]()
                for process in family:
                    now[kind(process, run)] += process.memory_full_info().pss
                peak = max(peak, now, key=Counter.total)
                for process in family:
                    if process is run or process.name().startswith("python"):
                        python[process.pid] = sum(process.cpu_times()[:2])
            time.sleep(0.5)
    seconds, total = time.monotonic() - started, children_seconds() - before
    if not saved.exists():
        sys.exit(f"`{shlex.join(command)}` gave no results. Run it by itself to see why.")
    lemmas = (Scores if sys.argv[2] == "bench" else Results).load(saved).lemmas
    counts = Counter(lemma.status for lemma in lemmas)
    print(
        f"{jobs} job(s): {counts[Status.PROVED]} of {len(lemmas)} proved, "
        f"{counts[Status.REFUTED]} refuted, in {seconds:.0f} s; "
        f"Python took {sum(python.values()) / total:.1%} of {total:.0f} CPU s; {peak.total() / 1e9:.2f} GB at most"
    )
    print("At that peak:", ", ".join(f"{name} {size / 1e9:.2f} GB" for name, size in peak.most_common()))
    for lemma in lemmas:
        print(f"  {lemma.status.value} {lemma.id} {lemma.seconds} s, {len(lemma.helpers)} helpers", file=sys.stderr)
    return seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        first, *others = (measure(int(jobs), Path(home, f"{jobs}.json")) for jobs in sys.argv[1].split(","))
    for seconds in others:
        print(f"{first / seconds:.2f} times as fast as the first.")

"""Time and peak memory of `quarry scan` on generated sources of two sizes.

    .venv/bin/python benchmarks/scan.py [--lines N] [--repeat N] [SHAPE...]

The baselines are `quarry scan` of a one-line file, which is the start-up, and a Python process that only
searches the same text for `Admitted.`, which is the least that a scanner could do.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

QUARRY = str(Path(sys.executable).with_name("quarry"))
SEARCH = "import pathlib, re; [re.findall(r'Admitted\\.', p.read_text()) for p in pathlib.Path().glob('*.v')]"
LEMMA = """(** Fact {n}: "Admitted." (* nested *) *)
Lemma fact_{n} : forall (xs : list nat) (n : nat),
  length (xs ++ n :: nil) = S (length xs).
Proof.
  intros xs n. induction xs as [| x xs IH].
  - reflexivity.
  - simpl. (* by induction *) rewrite IH.
    apply Nat.eq_refl.
{closer}.

"""


def typical(lines: int, first: int = 0) -> str:
    """Lemmas of ten lines, of which every tenth is a hole."""
    return "".join(LEMMA.format(n=n, closer="Qed" if n % 10 else "Admitted") for n in range(first, first + lines // 10))


# For a number of lines: the files' texts, and how many holes they have.
SHAPES: dict[str, Callable[[int], tuple[list[str], int]]] = {
    "project": lambda lines: ([typical(500, first) for first in range(0, lines // 10, 50)], lines // 100),
    "one-file": lambda lines: ([typical(lines)], lines // 100),
    "one-line": lambda lines: ([typical(lines).replace("\n", " ")], lines // 100),
    "all-holes": lambda lines: ([typical(lines).replace("Qed", "Admitted")], lines // 10),
}


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def measure(command: list[str], folder: Path) -> Cost:
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed. Run it by hand to see why.")
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def write(shape: str, lines: int, folder: Path) -> int:
    texts, holes = SHAPES[shape](lines) if lines else (["Goal True. Admitted.\n"], 1)
    for number, text in enumerate(texts):
        (folder / f"F{number}.v").write_text(text)
    return holes


def listed(results: Path) -> int:
    return len(json.loads(results.read_text())["lemmas"])


def row(shape: str, lines: int, repeat: int, worker: ProcessPoolExecutor) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        holes = worker.submit(write, shape, lines, folder).result()
        scan = min(measure([QUARRY, "scan", "--json", "out.json"], folder) for _ in range(repeat))
        search = min(measure([sys.executable, "-c", SEARCH], folder) for _ in range(repeat))
        if (found := worker.submit(listed, folder / "out.json").result()) != holes:
            sys.exit(f"{shape}: the scan lists {found} holes of {holes}.")
    print(
        f"| {shape} | {lines or 1:,} | {holes:,} | {scan.seconds:.2f} | {scan.cpu_seconds:.2f} | {scan.megabytes:.0f} "
        f"| {search.seconds:.2f} |",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shapes", nargs="*", default=list(SHAPES), help=", ".join(SHAPES))
    parser.add_argument("--lines", type=int, default=100_000, help="the smaller size; the larger is ten times that")
    parser.add_argument("--repeat", type=int, default=3, help="runs of each; the fastest is shown")
    options = parser.parse_args()
    if unknown := set(options.shapes) - SHAPES.keys():
        parser.error(f"No shape is called {', '.join(unknown)}. There are {', '.join(SHAPES)}.")
    print("| Shape | Lines | Holes | Seconds | CPU seconds | Peak MiB | Plain search, seconds |\n" + "|---" * 7 + "|")
    # A child's peak memory counts its parent's, so the large texts are handled in another process.
    with ProcessPoolExecutor(1) as worker:
        row("start-up", 0, options.repeat, worker)
        for shape in options.shapes:
            for lines in (options.lines, 10 * options.lines):
                row(shape, lines, options.repeat, worker)


if __name__ == "__main__":
    main()

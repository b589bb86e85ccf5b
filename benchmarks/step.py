"""What a step costs with its goals and its undo, against starting the compiler for each try.

python benchmarks/step.py
"""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from quarry_ci.processes.launcher import Launcher
from quarry_ci.rocq.loader import Loader
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START
from quarry_ci.rocq.toolchain import find_toolchain

STATEMENT = "Lemma target : forall (l m : list nat), length (l ++ m) = length l + length m."
# Two tactics in turn, so that each try has the last one to undo.
TACTICS = ("induction l; simpl.", "intros l m; destruct m.")


def milliseconds(action: Callable[[int], object], count: int) -> float:
    times = []
    for number in range(count):
        started = time.perf_counter()
        action(number)
        times.append(time.perf_counter() - started)
    return 1000 * statistics.median(times)


def measure(lemmas: int, folder: Path, launcher: Launcher, loader: Loader) -> None:
    toolchain = find_toolchain()
    above = "".join(f"Lemma above{n} : {n % 9} + 0 = {n % 9}.\nProof. simpl. auto. Qed.\n" for n in range(lemmas))
    with Session(launcher, toolchain.ide, folder) as session:
        state = START.then(loader.sentence(above), STATEMENT)

        def step(number: int) -> None:
            goals = session.run(state.then(TACTICS[number % 2]), 5).goals
            assert goals and len(goals.focused) == 2

        stepping = milliseconds(step, 1000)
    (folder / "Try.v").write_text(f"{above}{STATEMENT} {TACTICS[0]} Show. Abort.")
    command = [*toolchain.compiler, "Try.v"]
    compiling = milliseconds(lambda _: subprocess.run(command, cwd=folder, capture_output=True, timeout=60), 3)
    print(f"behind {lemmas} lemmas: {stepping:.2f} ms a step, {compiling / stepping:.0f} times less than compiling")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, Launcher(4096, None) as children, Loader() as parts:
        for size in (0, 2000):
            measure(size, Path(home), children, parts)

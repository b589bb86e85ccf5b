"""Times `quarry prove` twice on a project with a slow dependency: with an empty cache, and with what that run left.

python benchmarks/cache.py [--proofs 600]

Exits with 1 if the second run takes a third of the first's time or more.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from quarry_ci.results import Results, Status

SLOW_PROOF = """Lemma slow_{n} : forall a b c d, Z.max (Z.min a b) (Z.min c (d + {n})) <= Z.max a (Z.abs c).
Proof. lia. Qed.
"""
MAIN = "From P Require Import Slow.\nLemma double_0 : double 0 = 0.\nProof.\nAdmitted.\n"


def write_project(project: Path, proofs: int) -> None:
    project.mkdir()
    (project / "_CoqProject").write_text("-Q . P\nSlow.v\nMain.v\n")
    head = "Require Import ZArith Lia.\nDefinition double (n : nat) := n + n.\nLocal Open Scope Z_scope.\n"
    (project / "Slow.v").write_text(head + "".join(SLOW_PROOF.format(n=n) for n in range(proofs)))
    (project / "Main.v").write_text(MAIN)


def timed_run(project: Path, home: Path) -> float:
    saved = home / "results.json"
    command = [str(Path(sys.executable).with_name("quarry")), "prove", "--planner", "builtin", "--json", str(saved)]
    variables = {**os.environ, "XDG_CACHE_HOME": str(home / "cache"), "QUARRY_CACHE": "true"}
    started = time.monotonic()
    subprocess.run(command, cwd=project, env=variables, check=True, capture_output=True, timeout=3600)
    seconds = time.monotonic() - started
    if Results.load(saved).count(Status.PROVED) != 1:
        sys.exit(f"The lemma was not proved: {Results.load(saved).lemmas[0].reason}")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--proofs", type=int, default=600, help="in the slow file")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        write_project(home / "project", options.proofs)
        first, second = (timed_run(home / "project", home) for _ in range(2))
    print(f"first run {first:.1f} s, second run {second:.1f} s, second / first {second / first:.2f}")
    sys.exit(int(second >= first / 3))


if __name__ == "__main__":
    main()

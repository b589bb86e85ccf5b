"""Turns finished proofs of a library into `Admitted`, runs `quarry prove --write`, and rebuilds with coq_makefile.

python benchmarks/rebuild.py PROJECT [--count 10] [--seed 0] [--timeout 20] [--under FOLDER]

PROJECT is one that libraries.sh made. It is copied, and its compiled files are not used.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

from quarry_ci.bench.lemmas import finished_lemmas, sampled
from quarry_ci.results import Results
from quarry_ci.scanning import scan_workspace
from quarry_ci.settings import Settings
from quarry_ci.source.edits import Edit, apply_edits
from quarry_ci.source.files import write_atomically


def admit(project: Path, under: list[str], count: int, seed: int) -> None:
    """Only outside sections, where `Admitted` would change a lemma's arguments and break its callers."""
    scan = scan_workspace(project, Settings())
    lemmas = [x for x in finished_lemmas(scan) if not x.proof.sections and x.file.startswith(tuple(under or [""]))]
    edits = defaultdict(list)
    for lemma in sampled(lemmas, count, seed):
        sentences = scan.documents[lemma.file].sentences
        edits[lemma.file].append(
            Edit(sentences[lemma.proof.statement].end, sentences[lemma.proof.closer].end, "\nProof.\nAdmitted.")
        )
    for file, own in edits.items():
        write_atomically(project / file, apply_edits(scan.documents[file].text, own))


def timed(command: list[str], folder: Path) -> float:
    started = time.monotonic()
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL, timeout=3600)
    return time.monotonic() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("project", type=Path)
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timeout", default="20")
    parser.add_argument("--under", action="append", default=[])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        project = Path(shutil.copytree(options.project, Path(home, "project"), ignore=lambda *_: ["quarry.toml"]))
        admit(project, options.under, options.count, options.seed)
        quarry, saved = str(Path(sys.executable).with_name("quarry")), Path(home, "results.json")
        proving = timed([quarry, "prove", "--write", "--timeout", options.timeout, "--json", str(saved)], project)
        left = len(scan_workspace(project, Settings()).holes)
        building = timed(["sh", "-c", "coq_makefile -f _CoqProject -o Makefile && make -j$(nproc) 2>&1"], project)
        statuses = Counter(lemma.status.value for lemma in Results.load(saved).lemmas)
    print(f"{dict(statuses)}; {left} holes left; prove took {proving:.0f} s, and the rebuild {building:.0f} s")


if __name__ == "__main__":
    main()

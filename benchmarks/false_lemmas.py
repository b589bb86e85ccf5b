"""Counts how many of the model-written false lemmas in false/ are refuted, with no model."""

import argparse
import shutil
import tempfile
from pathlib import Path

from quarry_ci import pipeline
from quarry_ci.results import Status
from quarry_ci.settings import Settings

HERE = Path(__file__).parent
FOLDERS = {"developments/structures": "Structures", "developments/machines": "Machines", "false": "Variants"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--timeout", type=float, default=10)
    parser.add_argument("--tests-only", action="store_true", help="switch off the planner and the leaf solvers")
    given = parser.parse_args()
    rules = {"planner": "none", "leaves": ()} if given.tests_only else {"planner": "builtin"}
    settings = Settings(timeout=given.timeout, jobs=1, **rules)
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for source, name in FOLDERS.items():
            shutil.copytree(HERE / source, root / name, ignore=shutil.ignore_patterns("_CoqProject"))
        (root / "_CoqProject").write_text("".join(f"-Q {name} {name}\n" for name in FOLDERS.values()))
        results = pipeline.prove(root, settings)
    for lemma in results.lemmas:
        print(f"{lemma.name}: {lemma.status}, {lemma.seconds} s {lemma.counterexample}")
    print(f"Refuted: {results.count(Status.REFUTED)} of {len(results.lemmas)}")


if __name__ == "__main__":
    main()

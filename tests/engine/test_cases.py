"""The projects in tests/cases, judged by their bytes and by their own build system."""

import json
import re
import shlex
import shutil
from collections import Counter
from pathlib import Path

import pytest

from quarry_ci import pipeline
from quarry_ci.patch import write_proofs
from quarry_ci.results import Lemma
from quarry_ci.scanning import scan
from quarry_ci.settings import Settings
from tests.support.project import MODEST, Project, run, toolchain

CASES = sorted(path.parent for path in Path(__file__).parents[1].glob("cases/*/expect.json"))
ADMITTED = re.compile(rb"\bAdmitted\s*\.")
NEVER_ADDED = re.compile(rb"\b(?:Axiom|Parameter|Conjecture|Require|Unset|admit|give_up|[hs]auto|hammer)\b")
BOM = b"\xef\xbb\xbf"


def for_this_prover(root: Path) -> None:
    if len(toolchain().compiler) > 1 and (makefile := root / "Makefile").exists():
        makefile.write_text(makefile.read_text().replace("coq_makefile", "rocq makefile"))
    if toolchain().release >= (9,) and (root / "dune-project").exists():
        (root / "dune-project").write_text("(lang dune 3.21)\n(using rocq 0.11)\n")
        for file in root.rglob("dune"):
            file.write_text(file.read_text().replace("coq.theory", "rocq.theory"))


def build(kind: str, folder: Path) -> None:
    compiler = toolchain().compiler
    if kind == "dune":
        run("dune", "build", "--root", ".", "--cache=disabled", cwd=folder)
    elif kind == "make":
        run("make", cwd=folder)
    elif kind == "coq_makefile":
        generator = [compiler[0], "makefile"] if len(compiler) > 1 else ["coq_makefile"]
        run(*generator, "-f", "_CoqProject", "-o", "Makefile.judge", cwd=folder)
        run("make", "-f", "Makefile.judge", cwd=folder)
    else:
        flags = shlex.split((folder / "_CoqProject").read_text(), comments=True)
        for source in sorted(folder.rglob("*.v"), key=lambda source: source.read_bytes().count(b"Require")):
            run(*compiler, *flags, source.relative_to(folder), cwd=folder)


def prove(project: Project, wanted: list[bool]) -> list[Lemma]:
    """The tactic search ends only with its time, so it gets just the holes that must be proved."""
    first = project.search(planner="none")
    write_proofs(project.root, first)
    left = [lemma.id for lemma, must in zip(first.lemmas, wanted, strict=True) if must and lemma.status != "proved"]
    second = pipeline.prove(project.root, Settings(**{**MODEST, "leaves": ("stock", "simplify", "search")}), only=left)
    write_proofs(project.root, second)
    return list({lemma.id: lemma for lemma in (*first.lemmas, *second.lemmas)}.values())


def line_ends(data: bytes) -> set[bytes]:
    return set(re.findall(rb"\r?\n", data))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_case(case: Path, tmp_path: Path) -> None:
    expected = json.loads((case / "expect.json").read_text())
    holes = sorted(expected["holes"], key=lambda hole: hole["file"])
    project = Project(shutil.copytree(case, tmp_path / "repo"), {}, listed=False)
    for_this_prover(project.root)
    before = project.contents()

    scanned = scan(project.root, Settings()).lemmas
    lemmas = prove(project, [hole["outcome"] == "proved" for hole in holes])

    assert [lemma.file for lemma in scanned] == [hole["file"] for hole in holes]
    assert [(lemma.file, lemma.name) for lemma in lemmas] == [(hole["file"], hole["name"]) for hole in holes]
    for hole, lemma in zip(holes, lemmas, strict=True):
        assert hole["outcome"] in ("any", lemma.status, "proved" if lemma.status == "proved" else "open"), lemma
        assert len(lemma.proof + "".join(lemma.helpers)) <= hole.get("max_chars", 10_000)
    filled = Counter(lemma.file for lemma in lemmas if lemma.status == "proved")
    after = project.contents()
    assert {name for name in before.keys() | after.keys() if before.get(name) != after.get(name)} == set(filled)
    for name, count in filled.items():
        old, new = before[name], after[name]
        assert len(ADMITTED.findall(old)) - len(ADMITTED.findall(new)) == count
        assert not Counter(NEVER_ADDED.findall(new)) - Counter(NEVER_ADDED.findall(old))
        assert (new.startswith(BOM), line_ends(new)) == (old.startswith(BOM), line_ends(old))
        in_holes = {n for x in scanned if x.file == name for n in range(x.line, x.end_line + 1)}
        remaining = iter(new.removeprefix(BOM).splitlines())
        outside = [line for n, line in enumerate(old.removeprefix(BOM).splitlines(), 1) if n not in in_holes]
        assert all(line in remaining for line in outside)
    assert all(lemma.statement in project.text(lemma.file) for lemma in scanned)
    build(expected["build"], project.root / expected["root"])

"""The prover and the libraries that a project's text asks for."""

from pathlib import Path

import pytest

from quarry_ci.project.formulas import compare_versions
from quarry_ci.project.needs import Needs, find_needs

STDLIB = {"A.v": "From Stdlib Require Import List."}
MATHCOMP = {"A.v": "From mathcomp Require Import all_ssreflect ssralg."}
WORKFLOW = ".github/workflows/build.yml"


def opam(depends: str) -> dict[str, str]:
    return {"coq-mine.opam": f'description: """depends: ["coq" {{< "8.17"}}]"""\n# (*\ndepends: [\n{depends}\n]\n'}


def needs_of(folder: Path, files: dict[str, str], path: str = ".") -> Needs:
    for name, text in {".git/HEAD": "", "A.v": "Check 0.", **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return find_needs(folder / path)


@pytest.mark.parametrize(
    ("files", "version", "why"),
    [
        ({}, "8.20", "nothing"),
        (STDLIB, "9.2", "`A.v` imports from `Stdlib`"),
        ({"A.v": "Require Import Stdlib.Lists.List."}, "9.2", "`A.v`"),
        ({"A.v": "(* From Stdlib Require Import List. *) Check 0."}, "8.20", "nothing"),
        ({"_CoqProject": "A.v", "Draft.v": STDLIB["A.v"]}, "8.20", "nothing"),
        (opam('"coq" {>= "8.16"}'), "8.20", "`coq-mine.opam` allows"),
        (opam('"ocaml" "coq" {(>= "8.18" & < "8.20~") | (= "dev")}'), "8.19", "allows 8.18, 8.19"),
        (opam('"coq" {>= "8.14" & < "8.19~"}'), "8.16", "allows"),
        (opam('"coq" {= "8.20.0"}'), "8.20", "allows 8.20"),
        (opam('"rocq-core" {>= "9.0" & < "9.2~"} "rocq-stdlib"'), "9.1", "allows 9.0, 9.1"),
        (opam('("coq" {>= "8.19" & < "8.21~"} | "rocq-prover")'), "8.20", "allows"),
        (opam('"coq" {= "dev"}'), "8.20", "nothing"),
        (opam('"coq" {>= "8.1'), "8.20", "nothing"),
        (opam("(" * 5000), "8.20", "nothing"),
        ({**STDLIB, **opam('"coq" {>= "8.16" & < "9.1~"}')}, "9.0", "`Stdlib` and `coq-mine.opam`"),
        ({"dune-project": "(lang dune 3.21)(using rocq 0.11)"}, "9.2", "using rocq"),
        ({"dune-project": "(package (name a) (depends dune (coq (and (>= 8.17) (< 8.19)))))"}, "8.18", "dune-project"),
        ({"_RocqProject": "A.v"}, "9.2", "_RocqProject"),
        ({"_RocqProject": "A.v", "_CoqProject": "A.v"}, "8.20", "nothing"),
        ({"_RocqProject": "A.v", **opam('"coq" {>= "8.18"}')}, "8.20", "allows"),
        ({WORKFLOW: "image:\n - 'coqorg/coq:8.18'\n # - coqorg/coq:8.20\n"}, "8.18", "workflows use 8.18"),
        ({WORKFLOW: "  coq_version:\n    - '8.19'\n    - '8.20'\n    - dev\n"}, "8.20", "8.19, 8.20, 9.2"),
        ({WORKFLOW: "rocq: ['9.0']\nimage: mathcomp/mathcomp:2.4.0-rocq-prover-9.1"}, "9.1", "9.0, 9.1"),
        ({WORKFLOW: "coq_version: 8.18", **opam('"coq" {>= "8.18"}')}, "8.20", "allows"),
    ],
)
def test_the_prover(tmp_path: Path, files: dict[str, str], version: str, why: str) -> None:
    needs = needs_of(tmp_path, files)
    assert needs.version == version and why in needs.why


@pytest.mark.parametrize(
    ("files", "packages"),
    [
        (MATHCOMP, "libcoq-mathcomp-algebra libcoq-mathcomp-ssreflect"),
        ({"A.v": "From iris.algebra Require auth.\nFrom Equations Require Equations."}, "libcoq-equations libcoq-iris"),
        ({"A.v": "From Stdlib Require List.\nRequire Import stdpp.gmap."}, "libcoq-stdpp"),
        ({"A.v": "From Coq Require List.\nFrom Hammer Require Tactics.", **opam('"coq-exotic"')}, ""),
        ({"_CoqProject": "-Q lib stdpp\n-Q . Mine", "lib/gmap.v": "Check 0.", "A.v": "From stdpp Require gmap."}, ""),
        (
            {"A.v": "Require Flocq.Core.", **opam('"coq-x" {with-test} "menhir" ("coq-y" | "rocq-stdpp" {>= "1.9"})')},
            "libcoq-flocq libcoq-stdpp",
        ),
        ({**MATHCOMP, **opam('"coq-mathcomp-algebra" {< "2.0"}')}, "coq-mathcomp-algebra coq-mathcomp-ssreflect"),
        ({"A.v": "From Stdlib Require List.\nFrom mathcomp Require seq."}, "coq-mathcomp-ssreflect"),
        ({"A.v": "From Exotic Require B.", **opam('"coq-exotic" "coq-mine" {= version}')}, "coq-exotic"),
    ],
)
def test_the_libraries(tmp_path: Path, files: dict[str, str], packages: str) -> None:
    needs = needs_of(tmp_path, files)
    assert needs.packages(from_debian=needs.from_debian) == packages.split()


def test_a_subfolder_has_its_own_imports_and_the_opam_file_above(tmp_path: Path) -> None:
    files = {**STDLIB, "_CoqProject": "A.v", "sub/_CoqProject": "B.v", "sub/B.v": "From stdpp Require gmap."}

    needs = needs_of(tmp_path, {**files, **opam('"coq" {< "8.17"}')}, "sub")

    assert (needs.version, needs.opam_files) == ("8.16", ("coq-mine.opam",))


def test_versions_are_ordered_as_opam_does() -> None:
    ordered = ["8.9", "8.20~", "8.20", "8.20+rc1", "8.20.0", "8.20.1", "9.0", "dev"]
    for i, one in enumerate(ordered):
        assert [compare_versions(one, other) for other in ordered] == [(i > j) - (i < j) for j in range(len(ordered))]

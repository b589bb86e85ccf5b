import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest

from quarry_ci.errors import QuarryError
from quarry_ci.project.discover import discover
from quarry_ci.project.scratch import Scratch
from quarry_ci.rocq.toolchain import Toolchain
from quarry_ci.settings import Settings

Plant = Callable[[dict[str, str]], Path]
Open = Callable[..., Scratch]
V = "Definition a := 1.\n"


@pytest.fixture
def plant_dune(plant: Plant, toolchain: Toolchain) -> Plant:
    """Plant a project in the dialect that the installed dune and prover take."""

    def plant_dune(files: dict[str, str]) -> Path:
        if toolchain.release < (9,):
            return plant({"dune-project": "(lang dune 2.9)\n(using coq 0.3)", **files})
        for old, new in (("(coq", "(rocq"), ("coq-core", "rocq-runtime"), ("(libraries demo", "(plugins demo")):
            files = {name: text.replace(old, new) for name, text in files.items()}
        return plant({"dune-project": "(lang dune 3.21)\n(using rocq 0.11)", **files})

    return plant_dune


def test_we_build_what_dune_builds(plant_dune: Plant, open_scratch: Open) -> None:
    top = plant_dune(
        {
            "dune": "(env (release (coq (flags -noinit))) (_ (coq (flags :standard -impredicative-set))))\n"
            "(data_only_dirs old*)",
            "_CoqProject": "-Q _build/default/base Wrong",
            "base/dune": "(include_subdirs qualified) ; (a comment\n"
            "(coq.theory (name Ground) (modules :standard \\ deep.Draft))",
            "base/deep/Poly.v": "Definition poly : Set := forall A : Set, A.",
            "base/deep/Draft.v": "Broken.",
            "app/dune": "(include theory.inc)",
            "app/theory.inc": '(coq.theory (name App) (theories Ground)(flags :standard -set "Universe Polymorphism"))',
            "app/Use.v": "Require Ground.deep.Poly. Definition t := Type. Check App.Use.t@{Set}.",
            "app/sub/NotMine.v": "Broken.",
            "older/dune": "(coq.theory (name Old))",
            "older/Old.v": "Broken.",
        }
    )
    scratch = open_scratch(top / "app")
    workspace = scratch.workspace
    assert workspace.targets == ("app/Use.v",)
    assert [workspace.logical_name(file) for file in workspace.files] == ["App.Use", "Ground.deep.Poly"]
    assert scratch.build(workspace.targets) == {}
    subprocess.run(["dune", "build", "--root", ".", "--cache=disabled"], cwd=top, check=True, timeout=120)
    built = top / "_build/default"
    assert tuple(sorted(str(path.relative_to(built))[:-1] for path in built.rglob("*.vo"))) == workspace.files


def test_dune_generates_sources(plant_dune: Plant, open_scratch: Open) -> None:
    rule = '(rule (with-stdout-to Made.v (echo "Definition made := 1.")))'
    top = plant_dune({"t/dune": f"{rule} (coq.theory (name P))", "t/A.v": "Require Import Made. Check P.Made.made."})
    scratch = open_scratch(top)
    assert scratch.workspace.targets == ("t/A.v",)
    assert scratch.dependencies("t/A.v") == ["t/Made.v"]
    assert scratch.build(["t/A.v"]) == {}


def test_a_failing_rule_is_explained(plant_dune: Plant, open_scratch: Open) -> None:
    top = plant_dune({"dune": "(rule (with-stdout-to Made.v (run false))) (coq.theory (name P))", "A.v": V})
    with pytest.raises(QuarryError, match="dune failed"):
        open_scratch(top)


def test_dune_builds_a_plugin_that_a_fork_can_load(plant_dune: Plant, open_scratch: Open) -> None:
    top = plant_dune(
        {
            "demo.opam": "",
            "src/dune": "(library (name demo_plugin) (public_name demo.plugin))",
            "src/demo.ml": "let x = 1",
            "t/dune": "(coq.theory (name P) (package demo) (libraries demo.plugin))",
            "t/A.v": 'Declare ML Module "demo.plugin".',
        }
    )
    with open_scratch(top) as scratch:
        fork = scratch.fork()
    with fork:
        assert fork.build(["t/A.v"]) == {}


def test_the_newer_stanzas(plant: Plant) -> None:
    theory = """(rocq.theory (name P.Q) (modules A B)
      (flags (:standard \\ -q) (:include flags.sexp) -w %{read:warnings})
      (modules_flags (B (:standard -noinit))))"""
    files = {"dune-project": "", "dune": f"(subdir t {theory})", "flags.sexp": "(-w -all)"}
    workspace = discover(plant({**files, "t/A.v": V, "t/B.v": V, "t/C.v": V}), Settings())
    assert [workspace.logical_name(file) for file in workspace.targets] == ["P.Q.A", "P.Q.B"]
    assert workspace.recipe("t/A.v").arguments == ("-w", "-all")
    assert workspace.recipe("t/B.v").arguments == ("-w", "-all", "-noinit")
    assert "%{read:warnings}" in workspace.notes[0]


def test_a_dune_project_without_theories_does_not_hide_a_coqproject(plant: Plant) -> None:
    files = {"dune-project": "", "src/dune": "(library (name a))", "_CoqProject": "-Q t P", "t/A.v": V}
    assert discover(plant(files), Settings()).logical_name("t/A.v") == "P.A"

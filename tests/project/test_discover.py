import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from quarry_ci.errors import QuarryError
from quarry_ci.project.discover import Workspace, discover
from quarry_ci.settings import Settings

Plant = Callable[[dict[str, str]], Path]
V = "Definition a := 1.\n"
VERILOG = "module adder(input a, output b);\nendmodule\n"
DESCRIPTION = """# Load paths
-R "my core" Shop.Core   # short names
-Q extra Shop.Extra#no space
# -Q old Shop.Old
-I src
-arg -impredicative-set -arg "-w  -deprecated"
-arg -set -arg "'Default Goal Selector=!'"
-docroot Shop COQDOCFLAGS = "-toc -utf8" -generate-meta-for-package shop META.shop
"my core/Price.v" ./extra/Till.v
"""


def found(path: Path, **settings: Any) -> Workspace:
    return discover(path, Settings(**settings))


def names(workspace: Workspace) -> dict[str, str]:
    return {file: workspace.logical_name(file) for file in workspace.targets}


@pytest.mark.parametrize(
    "text", [DESCRIPTION, "\ufeff" + DESCRIPTION.replace("\n", "\r\n"), "# caf\udce9\n" + DESCRIPTION.rstrip()]
)
def test_the_whole_syntax_of_a_project_file(plant: Plant, text: str) -> None:
    workspace = found(plant({"_CoqProject": text, "my core/Price.v": V, "extra/Till.v": V}))
    assert names(workspace) == {"extra/Till.v": "Shop.Extra.Till", "my core/Price.v": "Shop.Core.Price"}
    recipe = workspace.recipe("extra/Till.v")
    assert recipe.load_flags == ("-I", "src", "-Q", "extra", "Shop.Extra", "-R", "my core", "Shop.Core")
    assert recipe.arguments == ("-impredicative-set", "-w", "-deprecated", "-set", "Default Goal Selector=!")
    assert workspace.notes == ()


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        pytest.param({"_CoqProject": "-Q . P A.v", "A.v": V, "Draft.v": V}, {"A.v": "P.A"}, id="stray"),
        pytest.param({"_CoqProject": "-Q t P t", "t/u/A.v": V, "B.v": V}, {"t/u/A.v": "P.u.A"}, id="listed folder"),
        pytest.param({"_CoqProject": '-R . ""', "u/A.v": V, "rtl/adder.v": VERILOG}, {"u/A.v": "u.A"}, id="verilog"),
        pytest.param({"_CoqProject": "-Q . Old", "_RocqProject": "-Q . New", "A.v": V}, {"A.v": "New.A"}, id="rocq"),
        pytest.param(
            {"A.v": V, "_build/A.v": V, "_opam/A.v": V, ".hidden/A.v": V, "node_modules/A.v": V, ".#A.v": "-> gone"},
            {"A.v": "A"},
            id="ignored folders",
        ),
        pytest.param(
            {"_CoqProject": "-Q . P", "A.v": V, "in/_CoqProject": "-Q . Q B.v", "in/B.v": V, "in/Draft.v": V},
            {"A.v": "P.A", "in/B.v": "Q.B"},
            id="nested",
        ),
        pytest.param(
            {"_CoqProject": "-Q . P in/B.v", "in/_CoqProject": "-Q . Q B.v", "in/B.v": V},
            {"in/B.v": "P.in.B"},
            id="listed twice",
        ),
        pytest.param({"coq/_CoqProject": "-Q ../t P", "t/A.v": V}, {"t/A.v": "P.A"}, id="project file aside"),
        pytest.param(
            {"_CoqProject": "-Q alias P alias/A.v t/A.v", "alias": "-> t", "t/A.v": V, "t/loop": "-> ."},
            {"t/A.v": "P.A"},
            id="linked folder",
        ),
        pytest.param({"Z.v": V, "A.v": "-> Z.v", "Loop.v": "-> Loop.v"}, {"Z.v": "Z"}, id="linked file"),
        pytest.param(
            {"w 1/A.v": V, "w 1/B.v": "Require A.", "w 2/A.v": V},
            {"w 1/A.v": "A", "w 1/B.v": "B", "w 2/A.v": "A"},
            id="loose folders",
        ),
        pytest.param({"lib/A.v": V, "B.v": "Require lib.A."}, {"B.v": "B", "lib/A.v": "lib.A"}, id="loose across"),
        pytest.param({"t/A.v": V, "t/B.v": "From LF Require A."}, {"t/A.v": "LF.A", "t/B.v": "LF.B"}, id="loose name"),
        pytest.param(
            {"A.v": V, "B.v": V, "List.v": V, "D.v": "From P Require A B List Gone. Require Lists.List."},
            {"A.v": "P.A", "B.v": "P.B", "D.v": "P.D", "List.v": "P.List"},
            id="loose name by majority",
        ),
        pytest.param(
            {"list.v": V, "B.v": "From stdpp Require Import list gmap."}, {"B.v": "B", "list.v": "list"}, id="installed"
        ),
    ],
)
def test_which_files_belong_and_their_names(plant: Plant, files: dict[str, str], expected: dict[str, str]) -> None:
    assert names(found(plant(files))) == expected


@pytest.mark.parametrize(("path", "shown"), [("p/t", "u/B.v"), ("p/t/u/B.v", "B.v")])
def test_a_part_of_a_project_brings_the_whole(plant: Plant, path: str, shown: str) -> None:
    top = plant({"p/_CoqProject": "-R . P", "p/A.v": V, "p/t/u/B.v": V})
    workspace = found(top / path)
    assert (workspace.root, workspace.files, workspace.targets) == (top / "p", ("A.v", "t/u/B.v"), ("t/u/B.v",))
    assert workspace.display("t/u/B.v") == shown


def test_the_search_upward_stops_at_the_repository(plant: Plant) -> None:
    top = plant({"../_CoqProject": "-R . Outer", "A.v": V})
    assert names(found(top / "A.v")) == {"A.v": "A"}


def test_an_unlisted_file_that_is_asked_for_gets_its_projects_flags(plant: Plant) -> None:
    top = plant({"_CoqProject": "-Q . P A.v", "A.v": V, "new/Draft.v": V})
    assert names(found(top / "new/Draft.v")) == {"new/Draft.v": "P.new.Draft"}
    assert "new/Draft.v" in found(top).notes[0]


def test_links_out_of_the_project_are_not_followed(plant: Plant) -> None:
    files = {"../out/Secret.v": V, "../out/_CoqProject": "-Q . Out", "A.v": V, "lib": "-> ../out"}
    files |= {"B.v": "-> ../out/Secret.v", "in/_CoqProject": "-> ../../out/_CoqProject"}
    top = plant({**files, "_CoqProject": "-Q . P -Q lib L A.v B.v lib/Secret.v ../out/Secret.v lib"})
    workspace = found(top)
    assert (workspace.root, workspace.files, len(workspace.projects)) == (top, ("A.v",), 1)
    assert workspace.recipe("A.v").load_flags == ("-Q", ".", "P")
    with pytest.raises(QuarryError, match="no file inside the project"):
        found(top / "B.v")


def test_a_named_pipe_is_not_read(plant: Plant) -> None:
    top = plant({"A.v": V})
    os.mkfifo(top / "Pipe.v")
    os.mkfifo(top / "_CoqProject")
    assert found(top).targets == ("A.v",)


@pytest.mark.parametrize(
    ("include", "exclude", "expected"),
    [
        (("t",), (), "t/A.v t/u/B.v"),
        (("t/*.v",), (), "t/A.v"),
        (("**/B.v", "./A.v"), (), "A.v t/u/B.v"),
        ((), ("A.v",), "t/u/B.v"),
        (("t/**",), ("u/",), "t/A.v"),
        (("nothing",), (), ""),
    ],
)
def test_patterns(plant: Plant, include: tuple[str, ...], exclude: tuple[str, ...], expected: str) -> None:
    workspace = found(plant({"A.v": V, "t/A.v": V, "t/u/B.v": V}), include=include, exclude=exclude)
    assert workspace.targets == tuple(expected.split())
    assert len(workspace.files) == 3


@pytest.mark.parametrize(
    ("files", "path", "message"),
    [
        ({}, "missing", "No such file"),
        ({"README": ""}, "README", "no .v file"),
        ({"adder.v": VERILOG}, ".", "no Rocq source files"),
        ({"_CoqProject": '-Q . P\n"A.v', "A.v": V}, ".", "line 2: a double quote"),
        ({"_CoqProject": "-Q . P -arg", "t/A.v": V}, "t/A.v", "middle of `-arg`"),
        ({"_CoqProject": "-Q my theories/a P", "A.v": V}, ".", "no logical name"),
        ({"_CoqProject": "-\0Q\0", "A.v": V}, ".", "UTF-16"),
        ({"dune": "\n(coq.theory (name P)", "A.v": V}, ".", "line 2: a parenthesis"),
        ({"dune": "(" * 500, "A.v": V}, ".", "nest more than"),
        ({"dune": "(include dune)", "A.v": V}, ".", "over and over"),
    ],
)
def test_bad_input_is_explained(plant: Plant, files: dict[str, str], path: str, message: str) -> None:
    with pytest.raises(QuarryError, match=message):
        found(plant(files) / path)


def test_a_broken_project_file_costs_only_its_project(plant: Plant) -> None:
    workspace = found(plant({"a/_CoqProject": '"', "a/A.v": V, "b/_CoqProject": "-Q . B", "b/B.v": V}))
    assert workspace.targets == ("b/B.v",)
    assert "a/_CoqProject, line 1" in workspace.notes[0]

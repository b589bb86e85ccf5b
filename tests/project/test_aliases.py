from collections.abc import Callable
from pathlib import Path

import pytest

from quarry_ci.configuration import load_settings
from quarry_ci.project.discover import discover
from quarry_ci.project.scratch import Scratch
from quarry_ci.scanning import scan
from quarry_ci.settings import Settings

Plant = Callable[[dict[str, str]], Path]
V = "Definition a := 1.\n"
SOURCES = {"src/Defs.v": V, "src/Facts.v": "Require Import Acme.Core.Defs.\n"}
LISTING = "-R src Acme.Core\n-arg -impredicative-set\nsrc/Defs.v\nsrc/Facts.v\n"


@pytest.mark.parametrize("asked", [".", "src", "src/Facts.v"])
@pytest.mark.parametrize(
    "files",
    [
        *({name: LISTING} for name in ("Make", "_CoqProject.in", "_RocqProject.in", "Make.coq", "acme.coqproject")),
        {"Make": "\ufeff# note: ours\r\n" + LISTING.replace("\n", "\r\n")},
        {"_CoqProject.base": "-R src Acme.Core -arg -impredicative-set", "_CoqProject.bak": "-R src Old"},
        {"files.txt": LISTING, "Makefile": "all:\n\t$(COQBIN)coq_makefile -f files.txt -o Makefile.coq\n"},
        {"_CoqProject": LISTING, "Make": "-R src Old"},
        {"_CoqProject.in": LISTING, "Make": "all: src/Defs.v\n\tcoqc \\\n\t-R src Old src/Defs.v\n"},
        {"_CoqProject": "-R src Acme.Core -arg -impredicative-set", "other/Make": "-R ../src Old"},
    ],
    ids="+".join,
)
def test_a_project_file_under_another_name(plant: Plant, files: dict[str, str], asked: str) -> None:
    workspace = discover(plant(SOURCES | files) / asked, Settings())
    recipe = workspace.recipe("src/Facts.v")
    assert (recipe.logical_name, recipe.arguments, workspace.notes) == ("Acme.Core.Facts", ("-impredicative-set",), ())


def test_a_templates_placeholders_are_left_out(plant: Plant) -> None:
    text = "-R @srcdir@/src Acme.Core -arg @WARNINGS@\n-Q $(LIB) Lib\nsrc/Defs.v $(shell ls src)\n"
    workspace = discover(plant({**SOURCES, "_CoqProject.in": text}), Settings())
    recipe = workspace.recipe("src/Facts.v")
    assert (recipe.load_flags, recipe.arguments) == (("-R", "src", "Acme.Core"), ())
    assert workspace.targets == tuple(SOURCES)
    assert "-arg, -Q, files with a placeholder" in workspace.notes[0]


@pytest.mark.parametrize(
    ("files", "guess"),
    [
        (SOURCES, "`-R src Acme.Core`"),
        ({**SOURCES, "Make": "src/Defs.v\nsrc/Facts.v\n"}, "`-R src Acme.Core`"),
        ({**SOURCES, "_CoqProject.in": "-R src @NAME@\n"}, "`-R src Acme.Core`"),
        ({"src/Sub/Defs.v": V, "src/Facts.v": "From A.B.C Require Import Sub.Defs."}, "`-R src A.B.C`"),
        (
            {"a/One.v": V, "b/Two.v": V, "src/Facts.v": "Require Acme.Core.One Acme.Util.Two."},
            "`-R a Acme.Core`, `-R b Acme.Util`",
        ),
        ({"src/Defs.v": V, "src/Facts.v": "Require Defs."}, "each folder by itself"),
    ],
)
def test_a_guessed_load_path_works_and_is_told(
    plant: Plant, open_scratch: Callable[..., Scratch], files: dict[str, str], guess: str
) -> None:
    top = plant(files)
    assert f"guessed: {guess}. To set it, add a _CoqProject" in scan(top, Settings()).notes[-1]
    assert open_scratch(top).build(["src/Facts.v"]) == {}


def test_a_choice_between_project_files_is_told(plant: Plant) -> None:
    [note] = scan(plant({**SOURCES, "Make": LISTING, "Make.tests": "-R src Tests"}), Settings()).notes
    assert note.startswith("Guessed that Make has the load path, and not Make.tests. To set it")


@pytest.mark.parametrize("required", ["ExtLib.Data.List", "Other.Data.List Other.Core.Any"])
def test_an_installed_library_is_not_taken_for_a_file_of_the_same_name(plant: Plant, required: str) -> None:
    workspace = discover(plant({"List.v": V, "A.v": f"Require {required}."}), Settings())
    assert (workspace.recipe("A.v").load_flags, workspace.notes) == ((), ())


def test_settings_are_found_beside_such_a_file(plant: Plant) -> None:
    top = plant({**SOURCES, "Make": LISTING, "quarry.toml": "timeout = 7"})
    (top / ".git").rmdir()
    assert load_settings(top / "src", {}).timeout == 7

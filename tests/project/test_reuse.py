import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest

from quarry_ci.project.compiler import Compiler
from quarry_ci.project.scratch import Scratch
from quarry_ci.rocq.toolchain import Toolchain
from tests.support.project import Project

Plant = Callable[[dict[str, str]], Path]
Open = Callable[..., Scratch]
Run = Callable[..., list[str]]
V = "Definition a := 1.\n"
USES_ONE = "Check eq_refl : a = 1.\n"
PAIR = {"_CoqProject": "-R . P", "Z.v": V, "A.v": "Require Import Z.\n" + USES_ONE}


@pytest.fixture
def compiled(monkeypatch: pytest.MonkeyPatch) -> list[str]:
    files: list[str] = []
    compile_file = Compiler.compile

    def noting(self: Compiler, file: str, stop: Any) -> Any:
        files.append(file)
        return compile_file(self, file, stop)

    monkeypatch.setattr(Compiler, "compile", noting)
    return files


@pytest.fixture
def run(open_scratch: Open, compiled: list[str]) -> Run:
    """Build A.v in a new copy; the files that the compiler ran on."""

    def run(top: Path, *, fails: bool = False, **settings: Any) -> list[str]:
        compiled.clear()
        assert bool(open_scratch(top, **settings).build(["A.v"])) == fails
        return list(compiled)

    return run


def test_only_what_changed_is_compiled_again(plant: Plant, run: Run) -> None:
    top = plant(PAIR)
    assert run(top) == ["Z.v", "A.v"]
    assert run(top) == []
    assert run(top, cache=False) == ["Z.v", "A.v"]
    assert run(plant({"A.v": PAIR["A.v"] + "Check a."})) == ["A.v"]
    assert run(plant({"Z.v": "Definition a := 2.\n"}), fails=True) == ["Z.v", "A.v"]
    assert run(plant({"Z.v": V, "_CoqProject": "-R . P -arg -impredicative-set"})) == ["Z.v", "A.v"]


def test_a_damaged_entry_costs_a_compile(plant: Plant, run: Run, cache_home: Path) -> None:
    top = plant({"A.v": V})
    run(top)
    [entry] = cache_home.glob("*/*")
    entry.write_bytes(entry.read_bytes()[:-9])
    assert (run(top), run(top)) == (["A.v"], [])


@pytest.mark.parametrize("through", ["COQPATH", "load path"])
def test_another_build_of_an_installed_library_is_noticed(
    plant: Plant, run: Run, open_scratch: Open, toolchain: Toolchain, monkeypatch: pytest.MonkeyPatch, through: str
) -> None:
    top = plant({"_CoqProject": "-R . P", "A.v": "From Lib Require Import L.\n" + USES_ONE})
    library = top.parent / "installed/Lib"
    library.mkdir(parents=True)
    if through == "COQPATH":
        monkeypatch.setenv("COQPATH", str(library.parent))
    else:
        plant({"_CoqProject": f"-R . P -Q {library} Lib"})

    def install(value: str) -> str:
        (library / "L.v").write_text(f"Definition a := {value}.\n")
        subprocess.run([*toolchain.compiler, "-Q", ".", "Lib", "L.v"], cwd=library, check=True, timeout=120)
        os.utime(library / "L.vo", (1, 1))
        return open_scratch(top).imports_digest("A.v")

    first = install("1")
    assert (run(top), run(top)) == (["A.v"], [])
    assert install("2") != first
    assert run(top, fails=True) == ["A.v"]


@pytest.mark.parametrize(("flags", "line"), [("", 'Time Load "Part".\n'), ('-arg "-l Part.v"', "")])
def test_a_file_that_is_loaded_as_text_is_never_stale(plant: Plant, run: Run, flags: str, line: str) -> None:
    run(plant({"_CoqProject": f"-R . P {flags} A.v", "Part.v": V, "A.v": line + USES_ONE}))
    assert run(plant({"Part.v": "Definition a := 2.\n"}), fails=True) == ["A.v"]


def test_an_edited_file_and_its_dependents_are_always_compiled(
    plant: Plant, run: Run, open_scratch: Open, compiled: list[str]
) -> None:
    top = plant(PAIR)
    run(top)
    with open_scratch(plant({"Z.v": "(* before *)"})).fork() as fork:
        compiled.clear()
        fork.write("Z.v", V)
        assert fork.build(["A.v"]) == {}
    assert compiled == ["Z.v", "A.v"]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can change user")
def test_what_an_untrusted_project_leaves_serves_only_itself(plant: Plant, run: Run, cache_home: Path) -> None:
    top = plant({"_CoqProject": "-R . P", "A.v": V})
    assert (run(top, run_as="nobody"), run(top, run_as="nobody")) == (["A.v"], [])
    folder = cache_home / "quarry-ci"
    assert {(path.stat().st_uid, path.stat().st_mode & 0o077) for path in (folder, *folder.iterdir())} == {(0, 0)}
    assert run(top) == ["A.v"]
    assert run(top, run_as="nobody", build_command="true") == ["A.v"]
    assert run(plant({"script.sh": "true"}), run_as="nobody") == ["A.v"]


def test_the_imports_digest_follows_what_a_file_loads(plant: Plant, open_scratch: Open) -> None:
    files = {**PAIR, "Z.v": "Require Y.", "Y.v": V, "Other.v": V}

    def digest(changes: dict[str, str]) -> str:
        return open_scratch(plant(files | changes)).imports_digest("A.v")

    first = digest({})
    assert digest({"A.v": PAIR["A.v"] + "Check a. (* Load *)", "Other.v": "Check 1."}) == first
    changes = [{"Y.v": "Check 1."}, {"A.v": PAIR["A.v"] + "Require List."}, {"_CoqProject": "-R . P -arg -noinit"}]
    changes += [{"Y.v": "Load Other."}] * 2
    assert len({first, *map(digest, changes)}) == 1 + len(changes)


def test_the_command_has_a_switch_and_tells_of_a_cache_that_it_cannot_use(tmp_path: Path, cache_home: Path) -> None:
    project = Project(tmp_path / "repo", {"Z.v": V, "A.v": "From P Require Z. Lemma easy : True. Admitted."})
    assert b"Qed" in project.quarry("prove", "--no-cache").stdout
    assert not any(cache_home.iterdir())
    (cache_home / "quarry-ci").touch()
    results = project.search()
    assert results.lemmas[0].status == "proved"
    assert any("XDG_CACHE_HOME" in note for note in results.notes)

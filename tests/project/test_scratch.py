import os
import resource
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytest

from quarry_ci.errors import QuarryError
from quarry_ci.project.scratch import Scratch

Plant = Callable[[dict[str, str]], Path]
Open = Callable[..., Scratch]
V = "Definition a := 1.\n"
LOOP = "Goal True. do 2000000000 do 2000000000 idtac. Abort."
CHAIN = {"_CoqProject": "-R . P", "Z.v": V, "M.v": "Require Z.", "A.v": "Require M.", "Other.v": V}
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can change user")


def watch(scratch: Scratch, monkeypatch: pytest.MonkeyPatch) -> list[str]:
    """The files that the compiler is started on from now on."""
    compiled: list[str] = []
    run = scratch.launcher.run

    def noting(argv: list[str], *rest: Any, **options: Any) -> Any:
        if tuple(argv[: len(scratch.toolchain.compiler)]) == scratch.toolchain.compiler:
            compiled.append(argv[-1])
        return run(argv, *rest, **options)

    monkeypatch.setattr(scratch.launcher, "run", noting)
    return compiled


def contents(top: Path) -> dict[str, bytes]:
    return {str(path.relative_to(top)): path.read_bytes() for path in top.rglob("*") if path.is_file()}


@contextmanager
def small_disk(size: int) -> Iterator[None]:
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_only_what_is_stale_is_compiled_and_once(
    plant: Plant, open_scratch: Open, monkeypatch: pytest.MonkeyPatch
) -> None:
    top = plant(CHAIN)
    before = contents(top)
    with open_scratch(top) as scratch:
        compiled = watch(scratch, monkeypatch)
        with ThreadPoolExecutor() as pool:
            assert list(pool.map(scratch.build, [["A.v"], ["M.v"], ["Z.v", "A.v"]])) == [{}, {}, {}]
        assert compiled == ["Z.v", "M.v", "A.v"]
        assert scratch.seconds("Z.v") and scratch.seconds("Other.v") is None
        scratch.write("Z.v", V)
        scratch.write("M.v", "Require Z Other.")
        assert scratch.build(["A.v"]) == {}
        assert compiled[3:] == ["Other.v", "M.v", "A.v"]
    assert contents(top) == before and not scratch.root.exists()


def test_a_failure_names_the_file_at_fault(plant: Plant, open_scratch: Open, monkeypatch: pytest.MonkeyPatch) -> None:
    noisy = 'Goal True. idtac "Error: not this". Abort.\nCheck\n  nonsense.'
    scratch = open_scratch(plant({**CHAIN, "Z.v": noisy}))
    compiled = watch(scratch, monkeypatch)
    failures = scratch.build(["A.v", "Other.v"])
    assert list(failures) == ["A.v"]
    failure = failures["A.v"]
    assert (failure.file, failure.line, failure.timed_out) == ("Z.v", 3, False)
    assert failure.message.startswith("The reference nonsense was not found")
    assert scratch.build(["M.v"]) == {"M.v": failure} and compiled.count("Z.v") == 1
    scratch.write("Z.v", V)
    assert scratch.build(["M.v"]) == {}


def test_messages_hold_no_scratch_path(plant: Plant, open_scratch: Open) -> None:
    scratch = open_scratch(plant({"A.v": V}))
    scratch.write("A.v", f'Load "{scratch.root}/Gone.v".')
    message = scratch.build(["A.v"])["A.v"].message
    assert "Gone.v" in message and str(scratch.root) not in message


def test_dependencies_survive_what_trips_coqdep(plant: Plant, open_scratch: Open) -> None:
    files = {
        "_CoqProject": '-R "my #1 $t" P',
        "my #1 $t/Z.v": V,
        "my #1 $t/Marked.v": "\ufeffRequire Z.",
        "my #1 $t/Broken.v": "From P Require Import Marked. (* Require Last. *) Require . (* open",
        "my #1 $t/Last.v": "Require Broken.\r\n(* caf\udce9 *)",
    }
    scratch = open_scratch(plant(files))
    order = [f"my #1 $t/{name}.v" for name in ("Z", "Marked", "Broken", "Last")]
    assert scratch.order(scratch.workspace.files) == order
    assert scratch.dependencies(order[3]) == order[:3]
    assert scratch.dependents(order[0]) == order[1:]
    assert scratch.read(order[3]) == files[order[3]]


def test_a_library_required_by_a_flag_is_a_dependency(plant: Plant, open_scratch: Open) -> None:
    files = {"a/_CoqProject": '-Q ../b B -arg "-ri B.Base"', "a/A.v": V, "b/_CoqProject": "-Q . B", "b/Base.v": V}
    assert open_scratch(plant(files)).dependencies("a/A.v") == ["b/Base.v"]


def test_a_cycle_is_an_error(plant: Plant, open_scratch: Open) -> None:
    scratch = open_scratch(plant({**CHAIN, "Z.v": "Require A."}))
    failures = scratch.build(["A.v", "M.v", "Z.v"])
    assert len(failures) == 3 and all("cycle" in failure.message for failure in failures.values())
    assert sorted(scratch.dependencies("A.v")) == ["M.v", "Z.v"]


def test_a_sibling_is_built_with_its_own_flags(plant: Plant, open_scratch: Open) -> None:
    top = plant(
        {
            "app/_CoqProject": "-Q ../lib/t Lib -Q ../bare Bare -Q . App A.v",
            "app/A.v": "Require Lib.L Bare.B.",
            "lib/_CoqProject": "-R t Lib -arg -set -arg \"'Universe Polymorphism'\" t/L.v",
            "lib/t/L.v": "Definition t := Type. Check t@{Set}.",
            "bare/B.v": V,
            "unrelated/U.v": V,
        }
    )
    scratch = open_scratch(top / "app")
    assert [scratch.workspace.display(file) for file in scratch.workspace.targets] == ["A.v"]
    assert scratch.build(["app/A.v"]) == {}
    assert not scratch.path("unrelated").exists()


@pytest.mark.parametrize("requirement", ["Require Import A.", "From Guessed Require Import A."])
def test_files_without_a_project_file_find_each_other(plant: Plant, open_scratch: Open, requirement: str) -> None:
    scratch = open_scratch(plant({"week 1/A.v": V, "week 1/B.v": f"{requirement} Check a."}) / "week 1/B.v")
    assert scratch.build(scratch.workspace.targets) == {}


def test_coqidetop_takes_the_flags(plant: Plant, open_scratch: Open) -> None:
    description = '-Q . P -arg "-noglob -verbose -vos -quiet -native-compiler yes -color yes -time"'
    scratch = open_scratch(plant({"_CoqProject": description, "A.v": "Lemma a : False. Proof. exact I. Qed."}))
    assert "A.v" in scratch.build(["A.v"]), "-vos would skip the proof"
    command = [*scratch.toolchain.ide, "-main-channel", "stdfds", "-q", *scratch.ide_flags("A.v"), "-topfile", "A.v"]
    child = scratch.launcher.spawn(command, scratch.cwd("A.v"))
    child.stdin.write(b'<call val="Init"><option val="none"/></call>')
    child.stdin.close()
    assert b'<value val="good">' in child.stdout.read()


def test_a_fork_is_built_and_independent(plant: Plant, open_scratch: Open, monkeypatch: pytest.MonkeyPatch) -> None:
    scratch = open_scratch(plant(CHAIN))
    assert scratch.build(["Z.v"]) == {}
    compiled = watch(scratch, monkeypatch)
    with scratch.fork() as fork:
        assert fork.build(["M.v"]) == {} and compiled == ["M.v"]
        fork.write("Z.v", "Broken.")
        assert "M.v" in fork.build(["M.v"])
    assert scratch.read("Z.v") == V and not scratch.path("M.vo").exists() and not fork.root.exists()


def test_a_deadline_ends_one_callers_wait_only(plant: Plant, open_scratch: Open) -> None:
    scratch = open_scratch(plant({**CHAIN, "Other.v": LOOP}))
    scratch.order(["Z.v"])
    with ThreadPoolExecutor() as pool:
        hasty = pool.submit(scratch.build, ["Z.v", "Other.v"], time.monotonic() + 0.05)
        assert scratch.build(["Z.v"]) == {}
    assert hasty.result()["Other.v"].timed_out
    scratch.write("Other.v", V)
    assert scratch.build(["Other.v"]) == {}


def test_build_timeout_ends_a_loop(plant: Plant, open_scratch: Open) -> None:
    failure = open_scratch(plant({"A.v": LOOP}), build_timeout=0.3).build(["A.v"])["A.v"]
    assert failure.timed_out and "build_timeout" in failure.message


def test_kill_all_ends_a_build_without_blaming_the_file(
    plant: Plant, open_scratch: Open, monkeypatch: pytest.MonkeyPatch
) -> None:
    scratch = open_scratch(plant({"A.v": LOOP, "B.v": V}), jobs=1)
    scratch.order(["A.v"])
    compiled = watch(scratch, monkeypatch)
    with ThreadPoolExecutor() as pool:
        building = pool.submit(scratch.build, ["A.v", "B.v"])
        while not building.done():
            scratch.launcher.kill_all()
            time.sleep(0.01)
    assert building.result()["B.v"].timed_out and compiled == ["A.v"]
    assert scratch.seconds("A.v") is None


def test_a_file_that_eats_memory_fails_alone(plant: Plant, open_scratch: Open) -> None:
    greedy = "Require Import PArray Uint63. Eval vm_compute in\n"
    greedy += "(fix go n l := match n with O => l | S n => go n (cons (make 4000000 n) l) end) 200 nil."
    failures = open_scratch(plant({"A.v": greedy, "B.v": V}), memory_mb=900).build(["A.v", "B.v"])
    assert list(failures) == ["A.v"] and "`memory_mb` is 900" in failures["A.v"].message


def test_the_copy_leaves_out_history_outputs_and_outside_links(plant: Plant, open_scratch: Open) -> None:
    left_out = {".git/config": "", ".netrc": "", "A.vo": "", "A.glob": "", "_build/a": "", "out": "-> ../secret"}
    top = plant({**left_out, "../secret": "dummy", "A.v": V, "data.txt": ""})
    (top / "B.v").symlink_to(top / "A.v")
    scratch = open_scratch(top)
    assert sorted(path.name for path in scratch.root.iterdir()) == ["A.v", "B.v", "data.txt"]
    scratch.write("B.v", "Check 1.")
    assert scratch.read("A.v") == "Check 1." and (top / "A.v").read_text() == V
    assert scratch.dependents("A.v") == ["B.v"]


def test_a_lone_file_brings_only_its_siblings(tmp_path: Path, open_scratch: Open) -> None:
    (tmp_path / "photos").mkdir()
    for name in ("A.v", "B.v", "diary.txt", "photos/C.v"):
        (tmp_path / name).write_text(V)
    assert sorted(path.name for path in open_scratch(tmp_path / "A.v").root.iterdir()) == ["A.v", "B.v"]


def test_build_command_makes_sources_and_the_project_file(
    plant: Plant, open_scratch: Open, monkeypatch: pytest.MonkeyPatch, toolchain: Any
) -> None:
    script = (
        f"echo '{V}' > Made.v; echo '-Q . P Made.v A.v' > _CoqProject; {' '.join(toolchain.compiler)} -Q . P Made.v"
    )
    top = plant({".scripts/make.sh": script, "A.v": "Require P.Made."})
    scratch = open_scratch(top, build_command="sh .scripts/make.sh")
    compiled = watch(scratch, monkeypatch)
    assert scratch.build(["A.v"]) == {} and compiled == ["A.v"]
    assert scratch.logical_name("A.v") == "P.A" and not (top / "Made.v").exists()


def test_a_failing_build_command_is_explained(plant: Plant, open_scratch: Open) -> None:
    with pytest.raises(QuarryError, match="`build_command` failed with status 4:\nno generator"):
        open_scratch(plant({"A.v": V}), build_command="echo no generator; exit 4")


def test_a_plugin_that_the_project_file_lists_is_built(plant: Plant, open_scratch: Open) -> None:
    meta = 'package "plugin" (directory = "." plugin(native) = "demo_plugin.cmxs" archive(native) = "demo_plugin.cmxa")'
    files = {"src/demo.ml": "let x = 1", "src/demo_plugin.mlpack": "Demo", "src/META.demo": f'{meta} directory = "."'}
    description = "-Q t P -I src src/META.demo src/demo.ml src/demo_plugin.mlpack t/A.v"
    top = plant({**files, "_CoqProject": description, "t/A.v": 'Declare ML Module "demo.plugin".'})
    assert open_scratch(top).build(["t/A.v"]) == {}


@pytest.mark.parametrize("planted", ["ln -sf {out}/A.v t/A.v", "rm -r t; ln -s {out} t"])
def test_links_that_a_build_plants_are_not_followed(plant: Plant, open_scratch: Open, planted: str) -> None:
    top = plant({"../out/A.v": "dummy-secret", "t/A.v": V})
    outside = top.parent / "out"
    scratch = open_scratch(top, build_command=planted.format(out=outside))
    with pytest.raises(QuarryError, match="out of the project"):
        scratch.read("t/A.v")
    with pytest.raises(QuarryError, match="out of the project"):
        scratch.write("t/A.v", V)
    with scratch.fork() as fork:
        assert b"dummy-secret" not in contents(fork.root).values()
    scratch.close()
    assert contents(outside) == {"A.v": b"dummy-secret"}


def test_a_pipe_that_a_build_plants_does_not_block(plant: Plant, open_scratch: Open) -> None:
    scratch = open_scratch(plant({"A.v": V}), build_command="rm A.v; mkfifo A.v")
    with pytest.raises(QuarryError, match="no regular file"):
        scratch.read("A.v")


@as_root
def test_another_user_builds_the_copy_and_its_forks(plant: Plant, open_scratch: Open) -> None:
    scratch = open_scratch(plant(CHAIN), run_as="nobody", build_command="id -un > who")
    assert scratch.read("who") == "nobody\n"
    os.link(plant({"../secret": "dummy-secret"}).parent / "secret", scratch.path("planted"))
    with pytest.raises(QuarryError):
        scratch.read("planted")
    with scratch.fork() as fork:
        fork.write("new/New.v", "Require P.Z.")
        assert fork.build(["new/New.v"]) == {}
        assert fork.path("new/New.vo").owner() == "nobody" and not fork.path("planted").exists()


def test_a_full_disk_is_explained(plant: Plant, open_scratch: Open) -> None:
    top = plant({"A.v": "".join(f"Definition a{n} := {n}.\n" for n in range(100))})
    scratch = open_scratch(top)
    actions = (scratch.fork, lambda: scratch.write("A.v", " " * 5000), lambda: scratch.build(["A.v"]))
    for action in (lambda: open_scratch(top), *actions):
        with pytest.raises(QuarryError, match=r"disk .* is full"), small_disk(1000):
            action()
    assert scratch.build(["A.v"]) == {} and scratch.read("A.v").startswith("Definition")

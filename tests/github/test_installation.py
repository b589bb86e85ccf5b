"""Dependencies, and what is kept of a job. `make test-image` has the same with apt, opam and a container."""

import os
import shutil
from pathlib import Path

import pytest

from quarry_ci.github.layers import Layer
from tests.github.hub import Hub
from tests.github.workflow import EASY, RUN_AS, Workflow, pushed


def contents(root: Path) -> dict[str, object]:
    def content(path: Path) -> object:
        return path.readlink() if path.is_symlink() else (path.stat().st_mode, path.is_file() and path.read_text())

    return {str(path.relative_to(root)): content(path) for path in root.rglob("*")}


def test_a_layer_repeats_an_installation_and_follows_no_link(tmp_path: Path) -> None:
    root, outside = tmp_path / "root", tmp_path / "outside"

    def start_afresh() -> None:
        shutil.rmtree(root, ignore_errors=True)
        for path in (*(root / name for name in ("same", "changed", "gone/file", "relinked/file")), outside / "file"):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"first text of {path.parent.name}")

    start_afresh()
    layer = Layer(tmp_path, "key")
    assert not layer.restore()
    with layer.recording([root]):
        (root / "changed").write_text("second")
        (root / "--new\nname").touch(0o750)
        shutil.rmtree(root / "gone")
        shutil.rmtree(root / "relinked")
        (root / "relinked").symlink_to(outside)
    installed = contents(root)

    start_afresh()
    assert layer.restore() and contents(root) == installed
    assert (outside / "file").exists() and b"first text" not in (tmp_path / "key.tar").read_bytes()
    (tmp_path / "key.tar").write_bytes(b"damaged" * 999)
    assert not layer.restore()


def test_opam_is_updated_and_gets_the_proxy_but_not_its_password(
    hub: Hub, workflow: Workflow, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    (tmp_path / "opam").write_text('#!/bin/sh\necho "opam $* ($https_proxy) ($all_proxy)"\n[ "$1" = update ]\n')
    (tmp_path / "opam").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    workflow.variables |= {"https_proxy": hub.url, "all_proxy": hub.url.replace("//", "//me:dummy@"), "no_proxy": "*"}

    run = workflow.run(pushed(hub.open_pull("topic", {"New.v": EASY})), opam_file="mine.opam", expect=2)

    assert [line for line in run.log.splitlines() if line.startswith("opam")] == [
        f"opam update ({hub.url}) ()",
        f"opam install --yes --deps-only ./mine.opam ({hub.url}) ()",
    ]


def test_compiled_files_serve_the_next_push(hub: Hub, workflow: Workflow, tmp_path: Path) -> None:
    cache = tmp_path / "kept"
    for name in ("built", "libraries"):
        (cache / name).mkdir(parents=True)
        os.chown(cache / name, 1001 if os.geteuid() == 0 else -1, -1)
    workflow.variables |= {"ACTION_ROCQ_VERSION": "8.20", "ACTION_PROVER": "Coq 8.20, because it suits"}
    workflow.variables |= {"ACTION_CACHE": str(cache), "QUARRY_RUN_AS": RUN_AS, "QUARRY_CACHE": "true"}
    pull = hub.open_pull("topic", {"Base.v": "Definition two := 2.\n"})
    compiled = []
    for job, lemma in enumerate((EASY, EASY.replace("easy", "renamed"))):
        hub.commit("topic", {"New.v": f"Require Demo.Base.\n{lemma}"})
        workflow.variables["XDG_CACHE_HOME"] = str(tmp_path / f"container-{job}")
        run = workflow.run(pushed(pull))
        compiled.append({path.name for path in (cache / "built").iterdir() if b"Base" in path.read_bytes()})

    assert len(compiled[0]) >= 1 and compiled[1] == compiled[0]
    assert {path.stat().st_uid for path in (cache / "built").iterdir()} == {(cache / "built").stat().st_uid}
    assert (run.outputs["has_built"], run.outputs["has_libraries"]) == ("true", "false")
    assert "The prover is Coq 8.20, because it suits" in hub.bot_comments()[0]

import shutil
from pathlib import Path

import pytest

from quarry_ci.doctor import Finding, diagnose
from quarry_ci.errors import QuarryError
from quarry_ci.rocq.toolchain import find_toolchain
from quarry_ci.settings import Settings
from tests.support.model_server import ModelServer, failure


def findings(settings: Settings) -> dict[str, Finding]:
    return {finding.part: finding for finding in diagnose(settings)}


def install(folder: Path, name: str, script: str) -> None:
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)


def test_a_full_installation_is_usable() -> None:
    with ModelServer(lambda _: "[TARGET] induction n; intros; simpl; auto. [END]") as server:
        found = findings(Settings(**server.settings))
    for part in ("prover", "dune", "CoqHammer", "eprover", "cvc4", "model"):
        assert found[part].usable, found[part]


def test_the_hammers_tools_and_provers_are_found() -> None:
    toolchain = find_toolchain()
    assert toolchain.hammer and {"eprover", "cvc4"} <= set(toolchain.provers)
    assert shutil.which("htimeout") or (toolchain.extra_path[0] / "htimeout").exists()


def test_an_empty_machine_gets_a_remedy_for_each_part(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    monkeypatch.setenv("PATH", str(tmp_path))
    found = findings(Settings())
    assert list(found) == ["prover", "dune", "CoqHammer", "eprover", "cvc4", "vampire", "z3_tptp", "model"]
    assert all(finding.remedy and not finding.usable for finding in found.values())
    assert "OPENAI_API_KEY" in found["model"].remedy


def test_parts_that_are_there_but_broken(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    toolchain = find_toolchain()
    refuse_hammer = "if grep -qs Hammer Check.v; then echo inconsistent assumptions; exit 1; fi"
    install(tmp_path, "coqc", f'{refuse_hammer}; exec {" ".join(toolchain.compiler)} "$@"')
    install(tmp_path, "coqdep", "")
    install(tmp_path, "eprover", "exit 1")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    with ModelServer(lambda _: failure(401, "Incorrect key")) as server:
        found = findings(Settings(**server.settings))
    assert found["prover"].usable
    assert not any(found[part].usable for part in ("CoqHammer", "eprover", "model"))
    assert "inconsistent assumptions" in found["CoqHammer"].detail


def test_too_little_memory_is_named() -> None:
    prover = findings(Settings(memory_mb=30))["prover"]
    assert not prover.usable and "memory_mb" in prover.remedy


@pytest.mark.parametrize(
    ("script", "message"),
    [("echo 8.15.2 4.13.1", "needs Coq 8.16"), ("echo no switch >&2; exit 1", "no switch"), ("echo 8.18.0", "without")],
)
def test_an_unfit_prover_is_refused(monkeypatch: pytest.MonkeyPatch, tmp_path: Path, script: str, message: str) -> None:
    install(tmp_path, "coqc", script)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(QuarryError, match=message):
        find_toolchain()


def test_a_projects_prover_and_libraries_are_named(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    (tmp_path / "A.v").write_text(
        "From Mtac2 Require Import Mtac2.\nFrom Ott Require Import ott_list.\nRequire Mine.B.\n"
    )
    (tmp_path / ".libraries/Ott").mkdir(parents=True)
    monkeypatch.setenv("COQPATH", str(tmp_path / ".libraries"))

    found = {finding.part: finding for finding in diagnose(Settings(), tmp_path)}

    assert "Coq 8.20, because nothing" in found["project's prover"].detail
    assert [found[part].usable for part in ("library coq-ott", "library coq-mtac2", "import Mine")] == [
        True,
        False,
        False,
    ]
    assert "apt-get install libcoq-mtac2" in found["library coq-mtac2"].remedy

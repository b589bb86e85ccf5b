"""action.yml itself, run by act with podman. `make test-image` sets this up; `make test` does not collect it."""

from collections.abc import Iterator
from pathlib import Path

import pytest

from tests.github.hub import Hub
from tests.github.image.stage import Stage, podman, staging
from tests.github.workflow import EASY, assert_proved, commented, night, pushed

PROBE = (Path(__file__).parent / "probe.sh").read_text()
MATHCOMP = "From mathcomp Require Import ssreflect ssrbool eqtype ssrnat.\nLemma easy n : n + 0 = n.\nAdmitted.\n"
PLUGIN = {
    "plugin/_CoqProject": "-R . Hello\n-I .\n-generate-meta-for-package hello\ng_hello.mlg\nhello.mlpack\nHello.v\n",
    "plugin/g_hello.mlg": 'DECLARE PLUGIN "hello.plugin"\n{ open Ltac_plugin }\n'
    'TACTIC EXTEND hello | [ "hello" ] -> { Proofview.tclUNIT () } END\n',
    "plugin/hello.mlpack": "G_hello\n",
    "plugin/Hello.v": f'Declare ML Module "hello.plugin".\nGoal True. hello. exact I. Qed.\n{EASY}',
}
# Debian's opam, with a repository whose one package needs a system package, and appears only after `opam update`.
WITH_OPAM = """
apt-get update && apt-get install --yes --no-install-recommends opam rsync
install -d -o prover /opt/rocq/opam
mkdir -p /srv/opam/packages && cd /srv/opam && echo 'opam-version: "2.0"' >repo
runuser -u prover -- sh -c 'opam init -n --bare --disable-sandboxing /srv/opam && opam switch create main --empty'
mkdir -p packages/coq-extra/coq-extra.1
cat >packages/coq-extra/coq-extra.1/opam <<'OPAM'
opam-version: "2.0"
depexts: [["hello"] {os-family = "debian"}]
build: [["sh" "-c" "hello && echo 'Definition two := 2.' >Two.v && coqc -Q . Extra Two.v"]]
install: [["sh" "-c" "install -D -t $(coqc -where)/user-contrib/Extra Two.vo"]]
OPAM
"""


@pytest.fixture(scope="module")
def stage(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Stage]:
    with staging(tmp_path_factory.mktemp("stage")) as stage:
        stage.publish(stage.build(), "8.20")
        yield stage


def test_the_readmes_workflow_installs_mathcomp_once(hub: Hub, stage: Stage) -> None:
    pull = hub.open_pull("topic", {"New.v": MATHCOMP})

    first = stage.act(hub, pushed(pull), {})
    hub.commit("topic", {"New.v": MATHCOMP.replace("n + 0", "n * 1")})
    second = stage.act(hub, pushed(pull), {})

    assert "Building the image" not in first and "Setting up libcoq-mathcomp-ssreflect" in first
    assert "Setting up" not in second and "came from the cache" in second
    assert len(hub.review_comments) == 2
    assert "Proved 1 of 1" in hub.bot_comments()[0] and "Debian gave `libcoq-mathcomp" in hub.bot_comments()[0]


def test_opam_installs_what_debian_lacks_once(hub: Hub, stage: Stage) -> None:
    podman("run", "--replace", "--name=quarry-ci-opam", "--entrypoint=sh", stage.build(), "-ec", WITH_OPAM)
    entrypoint = '--change=ENTRYPOINT ["/usr/bin/tini", "--", "/usr/local/bin/quarry"]'
    podman("commit", entrypoint, "quarry-ci-opam", "localhost/quarry-ci-opam")
    podman("rm", "quarry-ci-opam")
    stage.publish("localhost/quarry-ci-opam", "8.20-opam")
    source = "From Extra Require Import Two.\nLemma easy : two = 2.\nAdmitted.\n"
    pull = hub.open_pull("topic", {"New.v": source, "mine.opam": 'opam-version: "2.0"\ndepends: ["coq-extra"]\n'})

    assert "Setting up hello" in stage.act(hub, pushed(pull), {})
    assert "came from the cache" in stage.act(hub, pushed(pull), {})
    assert "Proved 1 of 1" in hub.bot_comments()[0]


def test_an_image_is_built_if_none_is_published_and_can_build_a_plugin(hub: Hub, stage: Stage) -> None:
    pull = hub.open_pull("topic", PLUGIN)

    log = stage.act(hub, pushed(pull), {"path": "plugin"}, {"QUARRY_REGISTRY": f"{stage.registry}/empty"})

    assert "Building the image" in log and "proved=1" in log


def probed(hub: Hub, stage: Stage, *options: str) -> list[str]:
    """What the installation and the build of a fork see when a maintainer's command runs them."""
    findings = hub.folder / "findings"
    findings.mkdir()
    findings.chmod(0o777)
    pull = hub.open_pull("fork/topic", {"New.v": EASY, "probe.sh": PROBE})
    inputs = {
        "api_key": "${{ secrets.KEY }}",
        "install_script": "sh probe.sh install",
        "build_command": "sh probe.sh build && coqc -Q . Demo New.v",
        "container_options": " ".join([f"--volume={findings}:/findings", *options]),
    }
    assert "proved=1" in stage.act(hub, commented(hub, pull, "/quarry prove easy"), inputs)
    assert_proved(hub.accept(hub.review_comments), "New.v", "easy")
    seen = [(findings / name).read_text() for name in ("install", "build")]
    print("install_script saw:", seen[0], "build_command saw:", seen[1], sep="\n")
    return seen


def test_the_projects_code_cannot_read_the_secrets(hub: Hub, stage: Stage) -> None:
    blind = (
        "user: prover\nenvironment: nothing\nprocesses: nothing\nmounts: nothing\nfiles: nothing\ngit folder: none\n"
    )
    assert probed(hub, stage) == [blind, blind]


def test_the_probe_would_find_them_as_root(hub: Hub, stage: Stage) -> None:
    for seen in probed(hub, stage, "--env=QUARRY_RUN_AS=root"):
        assert "processes: FOUND" in seen and "mounts: FOUND" in seen


def test_a_pull_request_with_an_installed_library(hub: Hub, stage: Stage) -> None:
    library = 'echo "Definition two := 2." > Two.v && coqc -Q . Extra Two.v && install -D -t "$(coqc -where)/user-contrib/Extra" Two.vo'  # noqa: E501
    pull = hub.open_pull("topic", {"New.v": "From Extra Require Import Two.\nLemma easy : two = 2.\nAdmitted.\n"})

    log = stage.act(hub, pushed(pull), {"install_script": library, "delivery": "commit"})

    assert "proved=1" in log and "+++ b/New.v" in log
    assert "Qed." in hub.read("topic", "New.v")
    assert "Pulling the image" not in stage.act(hub, pushed(pull), {"delivery": "commit"})


@pytest.mark.parametrize("inputs", [{"cache": "false"}, {"container": "false"}], ids=["container", "runner"])
def test_a_sweep(hub: Hub, stage: Stage, inputs: dict[str, str]) -> None:
    stage.act(hub, night(1), inputs)

    [pull] = hub.pulls.values()
    assert_proved(hub.check_out(pull.branch), "Old.v", "old")

"""What the project's code and text can reach. `make test-image` checks the same inside the container."""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from quarry_ci.errors import QuarryError
from quarry_ci.github.runner import Runner
from tests.github.hub import TOKEN, Hub
from tests.github.workflow import EASY, HARD, Workflow, apply_patch, assert_proved, pushed, read_run
from tests.support.model_server import KEY, ModelServer, failure


def test_installation_sees_no_secret_and_issues_no_command(hub: Hub, workflow: Workflow) -> None:
    planted = workflow.folder / "planted"
    planted.write_text("dummy-secret-behind-a-link")
    script = "echo '::error::forged'; echo 'x ##[error]forged'; env | rev; ls -A; cat link inner || true; exit 3"
    pull = hub.open_pull("topic", {"New.v": EASY, "setup.sh": script, "link": planted, "inner": Path("New.v")})

    run = workflow.run(pushed(pull), install_script="bash setup.sh", api_key=KEY, expect=2)

    assert "::error::forged" in run.log and "=HTAP" in run.log and "Lemma easy" in run.log
    assert not any(secret in run.log for secret in (TOKEN[::-1], KEY[::-1], planted.read_text(), ".git"))
    [error] = run.commands
    assert "`install_script` failed with status 3" in error


def test_a_key_that_the_model_echoes_is_struck(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": HARD})
    with ModelServer(lambda _: failure(401, f"Incorrect key {KEY}\n::error::forged")) as model:
        run = workflow.run(pushed(pull), **model.settings, planner="llm")
        left = "".join(path.read_text() for path in Path(run.outputs["folder"]).iterdir())
        assert KEY not in run.log + run.summary + hub.bot_comments()[0] + left
        assert not any(line.startswith("::error") for line in run.commands)

        # Nothing was paid, so with a better key a rerun must ask again.
        model.requests.clear()
        workflow.run(pushed(pull), **model.settings, planner="llm")
        assert model.requests


def test_the_runner_escapes_and_redacts(tmp_path: Path, capsys: pytest.CaptureFixture[str]) -> None:
    runner = Runner({"INPUT_API_KEY": KEY, "GITHUB_STEP_SUMMARY": str(tmp_path / "summary")})

    runner.annotate("warning", f"5%\r\n::error::{KEY}", file="a,b:c\n.v")
    assert capsys.readouterr().out == "::warning title=Quarry,file=a%2Cb%3Ac%0A.v::5%25%0D%0A::error::***\n"
    with runner.untrusted_log():
        print(KEY, file=sys.stderr)
    assert capsys.readouterr().out.splitlines()[1] == "***"
    runner.stop_failed(QuarryError(KEY + "∀" * 400_000, "Shorten it."))
    summary = (tmp_path / "summary").read_text()
    assert "***" in summary and len(summary.encode()) <= 1024 * 1024


def has_a_proof(folder: Path) -> bool:
    return any(path.stat().st_size for path in folder.glob("*.patch"))


def test_a_cancelled_job_keeps_its_proofs_and_the_runner_owns_them(hub: Hub, workflow: Workflow) -> None:
    pull = hub.open_pull("topic", {"New.v": EASY + HARD})
    folder = workflow.folder / "output"
    folder.mkdir()
    owner = 1001 if os.geteuid() == 0 else os.geteuid()
    os.chown(folder, owner, -1)
    asked = threading.Event()

    def hang(messages: object) -> str:
        # On a busy machine the quick tries may miss `easy`.
        if "~ ~ P" not in str(messages):
            return "[TARGET] tauto. [END]"
        asked.set()
        model.closing.wait(120)
        return ""

    with ModelServer(hang) as model:
        environment = workflow.environment(pushed(pull), {**model.settings, "planner": "llm", "timeout": 100})
        environment |= {"PATH": os.environ["PATH"], "ACTION_OUTPUT_FOLDER": str(folder)}
        command = [str(Path(sys.executable).with_name("quarry")), "action"]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as action:
            # Whether a proof can be certified in the seconds after the signal depends on the machine.
            while action.poll() is None and not (asked.is_set() and has_a_proof(folder)):
                time.sleep(0.1)
            action.send_signal(signal.SIGINT)
            log, _ = action.communicate(timeout=100)

        model.script, hung = lambda _: "[TARGET] tauto. [END]", len(model.requests)
        workflow.run(pushed(pull), **model.settings, planner="llm", timeout=100)
        assert len(model.requests) > hung, "a lemma that was cut short is tried again"

    run = read_run(environment, action.returncode, log)
    assert_proved(apply_patch(hub, hub.head(pull), Path(run.outputs["patch"])), "New.v", "easy")
    assert {path.stat().st_uid for path in folder.iterdir()} == {owner}

"""Each fault is caused for real, at a point that the test waits for."""

import resource
import signal
import subprocess
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from quarry_ci import patch
from quarry_ci.errors import QuarryError
from quarry_ci.proving import hole_search
from quarry_ci.results import Results
from tests.support.model_server import ModelServer
from tests.support.project import PATIENCE, QUARRY, by_name, environment, statuses

LOOP = "Goal True. do 2000000000 (do 2000000000 idtac). Abort.\n"
EASY = "Lemma easy : 1 = 1. Admitted.\n"
LATE = "Lemma late : True. Admitted.\n"


def wait_for(condition):
    end = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < end
        time.sleep(0.02)
    return found


def left_behind(temporary):
    """The processes that were given this temporary folder, whoever their parent now is."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get("TMPDIR", "").startswith(str(temporary)):
                found.append(process)
    return found


@contextmanager
def running(project, *arguments, limit=None, **variables):
    """The command, of which no process and no temporary file may stay."""
    temporary = project.root.parent / "tmp"
    temporary.mkdir()
    with subprocess.Popen(
        [*QUARRY, *arguments],
        cwd=project.root,
        env=environment(TMPDIR=str(temporary), **variables),
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=limit,
    ) as command:
        try:
            yield command
        finally:
            command.kill()
    assert (left_behind(temporary), list(temporary.iterdir())) == ([], [])


def finish(command):
    said = command.communicate(timeout=PATIENCE)[1].decode()
    assert "Traceback" not in said
    return command.returncode, said


def child(command, word):
    """The command's own descendant that has this word among its arguments."""
    for process in psutil.Process(command.pid).children(recursive=True):
        with suppress(psutil.Error):
            if "python" not in process.name() and any(word in part for part in process.cmdline()):
                return process
    return None


def saved(project):
    return Results.load(project.root.parent / "out.json")


SAVING = ("prove", "--write", "--json", "../out.json", "--report", "../report.md")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_what_is_certified(make, number):
    project = make(EASY + "Lemma hard (P : Prop) : P \\/ ~ P. Admitted.\n")
    with (
        ModelServer(lambda _: model.closing.wait() and "") as model,
        running(project, *SAVING, **model.environment) as command,
    ):
        wait_for(lambda: model.requests and saved(project).lemmas[0].accepted)
        command.send_signal(number)
        assert finish(command)[0] == 0
    found = by_name(saved(project))
    assert statuses(found) == {"easy": "proved", "hard": "open"}
    assert "run ended" in found["hard"].reason
    assert project.text().startswith("Lemma easy : 1 = 1. Proof. reflexivity. Qed.\n")
    assert "interrupted" in (project.root.parent / "report.md").read_text()


def test_a_signal_while_the_project_is_prepared(make):
    project = make(EASY)
    with running(project, *SAVING, "--fail-on-open", QUARRY_BUILD_COMMAND="sleep 987") as command:
        wait_for(lambda: child(command, "987"))
        command.terminate()
        assert finish(command)[0] == 1
    assert "run ended" in saved(project).lemmas[0].reason


def test_two_signals_while_a_dependent_compiles(make):
    project = make({"A.v": EASY, "Slow.v": f"From P Require A.\n{LOOP}"})
    with running(project, *SAVING) as command:
        wait_for(lambda: (found := child(command, "Slow.v")) and "dep" not in " ".join(found.cmdline()[:2]))
        command.send_signal(signal.SIGINT)
        command.terminate()
        assert finish(command)[0] == 0
    assert saved(project).lemmas[0].reason == "A proof was found, but the run ended before it was certified."
    assert project.text() == EASY


def test_a_signal_during_a_merge(make):
    project = make(EASY)
    project.search().save(project.root.parent / "out.json")
    with running(project, "merge", "../out.json", "--write", QUARRY_BUILD_COMMAND="sleep 987") as command:
        wait_for(lambda: child(command, "987"))
        command.terminate()
        assert finish(command)[0] != 0
    assert project.text() == EASY


@pytest.mark.parametrize("stuck", ["prover", "compiler", "build_command"])
def test_the_total_timeout_ends_whatever_hangs(make, stuck):
    files = {"prover": {"A.v": LOOP + LATE}, "compiler": {"B.v": LOOP, "A.v": f"From P Require B.\n{LATE}"}}
    results = make(files.get(stuck, LATE)).search(
        total_timeout=1, build_command=None if stuck in files else "sleep 987"
    )
    assert "run ended" in results.lemmas[0].reason
    assert any("total_timeout" in note for note in results.notes)


def test_a_killed_prover_is_replaced(make):
    project = make("Lemma a : 1 = 1. Admitted.\n")

    def script(_):
        child(command, "idetop").kill()
        return "[TARGET] reflexivity. [END]"

    variables = {"QUARRY_LEAVES": "repair", "QUARRY_PLANNER": "none", "QUARRY_FIRST_SAMPLES": "1"}
    with ModelServer(script) as model, running(project, *SAVING, **variables, **model.environment) as command:
        assert finish(command)[0] == 0
    assert (bool(model.requests), saved(project).lemmas[0].status) == (True, "proved")


def test_no_child_outlives_a_killed_run(make, tmp_path):
    project = make(LOOP + LATE)
    variables = environment(TMPDIR=str(tmp_path))
    with subprocess.Popen([*QUARRY, "prove"], cwd=project.root, env=variables) as command:
        try:
            wait_for(lambda: child(command, "-topfile"))
        finally:
            command.kill()
    wait_for(lambda: not left_behind(tmp_path))


def test_a_full_disk_is_a_clear_error(make):
    project = make(EASY)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))

    with running(project, "prove", "--write", limit=limit, PYTHONDONTWRITEBYTECODE="1") as command:
        code, said = finish(command)
    assert (code, "is full" in said, "TMPDIR" in said, project.text()) == (2, True, True, EASY)


def test_a_bug_costs_one_lemma(make, monkeypatch):
    open_hole = hole_search.open_hole
    monkeypatch.setattr(
        hole_search, "open_hole", lambda s, hole, base: 1 / (hole.proof.name != "easy") and open_hole(s, hole, base)
    )
    found = make(EASY + LATE).prove()
    assert statuses(found) == {"easy": "error", "late": "proved"}
    assert "ZeroDivisionError" in found["easy"].reason


def test_files_are_written_all_or_none(make, monkeypatch):
    project = make({"A.v": EASY, "B.v": LATE})
    results, write = project.search(), patch.write_atomically

    def meddling(path, text, **more):
        (project.root / "B.v").write_text(LATE + "(* new *)")
        write(path, text, **more)

    monkeypatch.setattr(patch, "write_atomically", meddling)
    for complaint in ("changed since Quarry read it", "B.v changed during the run"):
        with pytest.raises(QuarryError, match=complaint):
            patch.write_proofs(project.root, results)
        assert (project.text(), project.text("B.v")) == (EASY, LATE + "(* new *)")


def test_links_lead_no_write_out_of_the_project(make, tmp_path):
    project = make({"_CoqProject": "-Q . P\nOut.v\nAlias.v\nA.v\n", "A.v": EASY})
    (project.root / ".git").mkdir()
    (tmp_path / "Outside.v").write_text(LATE)
    (project.root / "Out.v").symlink_to(tmp_path / "Outside.v")
    (project.root / "Alias.v").symlink_to("A.v")
    assert statuses(project.prove()) == {"easy": "proved"}
    assert (tmp_path / "Outside.v").read_text() == LATE
    assert ((project.root / "Alias.v").is_symlink(), project.text().count("Qed.")) == (True, 1)

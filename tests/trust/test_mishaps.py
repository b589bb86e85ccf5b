"""A slow file, a killed process or the end of the run costs no proof that can be kept."""

import os
import signal
import time

import pytest

from quarry_ci import pipeline, run
from quarry_ci.certify.certifier import Certifier
from quarry_ci.polish import propose
from quarry_ci.processes.launcher import Launcher
from quarry_ci.rocq.deadline import Expired
from quarry_ci.rocq.session import Session
from quarry_ci.settings import Settings
from tests.support.model_server import ModelServer
from tests.support.project import MODEST, PATIENCE, Project, by_name, statuses
from tests.trust.claims import certified

EASY = "Lemma easy : 1 = 1. Admitted.\n"
HARD = "Lemma hard (P : Prop) : P \\/ ~ P. Admitted.\n"


def test_a_dependent_too_slow_for_the_total_timeout_costs_no_other_file(tmp_path, monkeypatch):
    """The slow file uses up whatever time it is given, on a clock that the test moves."""
    build, clock, skipped = Certifier._build, time.monotonic, []

    def slow_build(self, environment, files):
        if "Slow.v" in (files := list(files)):
            skipped.append(self._deadline.left)
            raise Expired
        return build(self, environment, files)

    monkeypatch.setattr(time, "monotonic", lambda: clock() + sum(skipped))
    monkeypatch.setattr(Certifier, "_build", slow_build)
    monkeypatch.setattr(run, "FIRST_LOOK", PATIENCE)
    files = {"A.v": EASY, "Slow.v": "From P Require A.\n", "Z.v": "Lemma quick : True. Admitted.\n"}
    found = by_name(Project(tmp_path / "repo", files).search(total_timeout=10 * PATIENCE))
    assert statuses(found) == {"easy": "open", "quick": "proved"}
    assert "before it was certified" in found["easy"].reason


def test_a_prover_that_dies_in_an_audit_is_not_the_last_word(tmp_path, monkeypatch):
    ask, kills = Session._ask, []

    def dying(self, state, command, limit):
        if command.startswith("Print Assumptions") and not kills:
            kills.append(command)
            os.kill(self.pid, signal.SIGKILL)
        return ask(self, state, command, limit)

    monkeypatch.setattr(Session, "_ask", dying)
    found = certified(Project(tmp_path / "repo", {"A.v": EASY}), {"easy": "reflexivity"})
    assert (statuses(found), len(kills)) == ({"easy": "proved"}, 1)


@pytest.mark.parametrize(("times", "status"), [(1, "proved"), (100, "open")])
def test_a_killed_compiler_is_neither_the_last_word_nor_an_old_fault(tmp_path, monkeypatch, times, status):
    run, kills = Launcher.run, []

    def killed(self, command, *more, **named):
        if command[-1] == "B.v" and "-q" in command and len(kills) < times:
            kills.append(command)
            command = ["sh", "-c", "kill -KILL $$"]
        return run(self, command, *more, **named)

    monkeypatch.setattr(Launcher, "run", killed)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    found = Project(tmp_path / "repo", {"A.v": EASY, "B.v": "From P Require A.\n"}).prove()
    assert (found["easy"].status, bool(kills)) == (status, True)


def test_a_proof_is_kept_if_the_stop_comes_while_it_is_polished(tmp_path, monkeypatch):
    def interrupted(prover, *_):
        os.kill(os.getpid(), signal.SIGINT)
        while not prover.session.deadline.passed:
            time.sleep(0.01)
        raise Expired

    monkeypatch.setattr(propose, "polished", interrupted)
    monkeypatch.setattr(run, "Interruption", lambda made=run.Interruption: made(PATIENCE))
    # Its first form would change its type, for want of `Proof using`.
    project = Project(tmp_path / "repo", {"A.v": f"Section S. Variable n : nat.\n{EASY}End S.\nCheck easy 0.\n"})
    assert statuses(project.prove()) == {"easy": "proved"}
    project.compile()


def test_no_time_is_kept_for_certifying_when_nothing_waits(tmp_path, monkeypatch):
    """Certifying the first proof seems to take nearly half of the run; the model answers only after that."""
    total, clock, skipped, published = 10 * PATIENCE, time.monotonic, [], []
    real = Certifier.certify

    def costly(self, claims, deadline):
        found = real(self, claims, deadline)
        skipped[:] = [0.45 * total]
        return found

    def answer(_):
        until = clock() + PATIENCE
        while not any(results.lemmas[0].accepted for results in published) and clock() < until:
            time.sleep(0.02)
        time.sleep(0.3)
        return "[TARGET] auto. [END]"

    monkeypatch.setattr(time, "monotonic", lambda: clock() + sum(skipped))
    monkeypatch.setattr(Certifier, "certify", costly)
    monkeypatch.setattr(run, "FIRST_LOOK", 0.1)
    project = Project(tmp_path / "repo", {"A.v": EASY + HARD})
    with ModelServer(answer) as model:
        url = model.environment["OPENAI_BASE_URL"]
        means = {"timeout": total, "total_timeout": total, "max_requests": 2, "planner": "llm"}
        settings = Settings(**{**MODEST, **means}, base_url=url, api_key="key", model="model")
        results = pipeline.prove(project.root, settings, on_results=published.append)
    assert (statuses(by_name(results)), bool(model.requests)) == ({"easy": "proved", "hard": "open"}, True)
    assert not any("total_timeout" in note for note in results.notes)

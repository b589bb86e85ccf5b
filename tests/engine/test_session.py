"""The client of the real prover."""

import os
import signal
from pathlib import Path

import psutil
import pytest

from quarry_ci.processes.launcher import Launcher
from quarry_ci.rocq import protocol
from quarry_ci.rocq.deadline import Deadline, Expired
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.questions import Unanswered, parse_assumptions
from quarry_ci.rocq.screening import screen
from quarry_ci.rocq.session import Session
from quarry_ci.rocq.state import START
from tests.support.project import statuses, toolchain

OPENED = START.then("Goal forall a b : nat, a < b -> a = a /\\ b = b.", "intros a b H.")
SPLIT = OPENED.then("split.")
LOOP = OPENED.then("do 2000000000 (do 2000000000 idtac).")


@pytest.fixture
def session(tmp_path):
    with Launcher(1500, None) as launcher, Session(launcher, toolchain().ide, tmp_path) as session:
        session.deadline = Deadline().within(200)
        assert session.run(OPENED).ok
        yield session


def conclusions(session, state):
    return [goal.conclusion for goal in session.run(state).goals.focused]


def test_steps_undoes_and_lists_goals(session):
    context = (Hypothesis("a", "nat"), Hypothesis("b", "nat"), Hypothesis("H", "a < b"))
    assert session.run(SPLIT).goals.focused == (Goal(context, "a = a"), Goal(context, "b = b"))
    assert "nonsense was not found" in session.run(SPLIT.then("exact nonsense.")).error
    assert "Syntax error" in session.run(SPLIT.then("exact (.")).error
    assert conclusions(session, OPENED.then("pose (c := a + 1).")) == ["a = a /\\ b = b"]
    goals = session.run(SPLIT.then("-", "admit."), every_goal=True).goals
    assert (goals.focused, goals.unfocused, goals.given_up) == ((), 1, 1)
    assert session.query(SPLIT, "Check H.").text.split() == ["H", ":", "a", "<", "b"]
    assert session.starts == 1


def test_a_limit_below_a_second_fails_only_its_step(session):
    assert session.run(LOOP, 0.05).timed_out
    assert conclusions(session, SPLIT) == ["a = a", "b = b"]


def test_the_deadline_ends_the_work(session):
    session.deadline = Deadline().within(0.05)
    with pytest.raises(Expired):
        session.run(LOOP)


def test_recovers_from_a_hang(session):
    os.kill(session.pid, signal.SIGSTOP)
    assert "did not stop" in session.run(SPLIT, 0.05).error
    assert (conclusions(session, SPLIT), session.starts) == (["a = a", "b = b"], 2)


def test_recovers_from_a_crash(session):
    os.kill(session.pid, signal.SIGKILL)
    assert session._process.child.wait(60)
    assert (conclusions(session, SPLIT), session.starts) == (["a = a", "b = b"], 2)


def test_a_prover_that_has_answered_is_not_interrupted(session, monkeypatch):
    """As on a busy machine, the reply is read only after the limit. Behind a failure, an interrupt is fatal."""
    monkeypatch.setattr("quarry_ci.rocq.process.SETTLE", 1.0)
    assert "nonsense was not found" in session.run(OPENED.then("exact nonsense."), 0.01).error
    monkeypatch.undo()
    assert (conclusions(session, SPLIT), session.starts) == (["a = a", "b = b"], 1)


def test_a_death_from_a_late_interrupt_costs_no_step(session, monkeypatch):
    assert session.run(LOOP, 0.05).timed_out
    pid, send = session.pid, session._process._send
    # Stopped, it takes the signal only once the next call is on its way.
    os.kill(pid, signal.SIGSTOP)
    os.kill(pid, signal.SIGINT)
    monkeypatch.setattr(session._process, "_send", lambda data: (send(data), os.kill(pid, signal.SIGCONT)))
    assert conclusions(session, SPLIT) == ["a = a", "b = b"]


def test_trusts_no_prover_that_spoke_out_of_turn(session):
    process = session._process
    process.child.stdin.write(protocol.subgoals(focused=True, others=False).encode())
    # If the stray reply comes in the middle of this call, the call is lost with the prover.
    first = session.run(SPLIT)
    assert not first.ok or len(first.goals.focused) == 2
    assert (conclusions(session, SPLIT), session.starts) == (["a = a", "b = b"], 2)


def test_a_memory_hog_fails_only_its_step(tmp_path):
    hog = OPENED.then("let x := eval vm_compute in (Nat.tail_mul 4000 (Nat.tail_mul 4000 4000)) in idtac.")
    with Launcher(700, None) as launcher, Session(launcher, toolchain().ide, tmp_path) as session:
        assert "`memory_mb`" in session.run(hog, 200).error
        assert conclusions(session, SPLIT) == ["a = a", "b = b"]


def test_leaves_no_process(session):
    prover = psutil.Process(session.pid)
    session.close()
    assert not prover.is_running()


def test_a_files_prefix_runs_once_for_all_its_holes(make, monkeypatch):
    sent, add = [], protocol.add

    def spy(sentence, state):
        sent.append(Path(sentence.split('"')[1]).read_text() if sentence.startswith("Load") else sentence)
        return add(sentence, state)

    monkeypatch.setattr(protocol, "add", spy)
    project = make("Definition costly := 0.\n" + "".join(f"Lemma l{n} : {n} = {n}. Admitted.\n" for n in range(6)))
    monkeypatch.setattr("quarry_ci.run.FIRST_LOOK", 1000)
    assert list(statuses(project.prove()).values()) == ["proved"] * 6
    assert sum("Definition costly" in text for text in sent) == 2  # for the search, and to certify


@pytest.mark.parametrize(
    "text", ["", "Surprise", "Axioms:\nf is assumed to be guarded.", "Theory:\nType hierarchy is collapsed"]
)
def test_assumptions_that_are_not_understood_are_a_refusal(text):
    with pytest.raises(Unanswered):
        parse_assumptions(text)


def test_screening_tries_each_tactic_on_the_same_goal(session):
    tactics = ["clear H", "reflexivity", "split; reflexivity", "apply no_such_lemma", "revert H", "solve [ split ]"]
    found = screen(session, OPENED, tactics, 30)
    assert [trial.works for trial in found] == [True, False, True, False, True, False]


@pytest.mark.parametrize("spoiler", ["no_such_tactic 1", "fail 9", "split with with"])
def test_a_tactic_that_spoils_the_question_costs_no_other_its_trial(session, spoiler):
    found = screen(session, OPENED, [spoiler, "split"], 30)
    assert [(trial.works, trial.timed_out) for trial in found] == [(False, False), (True, False)]


def test_screening_keeps_what_it_learnt_before_a_tactic_that_loops(session):
    found = screen(session, OPENED, ["split", LOOP.sentence.rstrip("."), "clear H"], 2)
    assert [(trial.works, trial.timed_out) for trial in found] == [(True, False), (False, True)]

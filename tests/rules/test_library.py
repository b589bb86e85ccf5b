"""The index of the lemmas in scope."""

from quarry_ci.library.definitions import Definitions
from quarry_ci.rocq.session import TIMED_OUT, Outcome, Session
from tests.support.goals import at_goal
from tests.support.project import Project

TEXT = "Require Import List.\nLemma goal : forall l m : list nat, rev (rev (m ++ l)) = m ++ l.\nAdmitted.\n"
SEARCH = {"leaves": ("search",), "planner": "none"}


def listings(monkeypatch, failing=0):
    """The questions that list installed lemmas. The first few get no answer."""
    asked, query = [], Session.query

    def spy(session, state, command, limit=10.0):
        if command.startswith("Search _ inside") and "Lists.List" in command:
            asked.append(command)
            if len(asked) <= failing:
                return Outcome(TIMED_OUT)
        return query(session, state, command, limit)

    monkeypatch.setattr(Session, "query", spy)
    return asked


def test_a_second_run_and_a_second_worker_start_warm(tmp_path, monkeypatch):
    project, asked = Project(tmp_path, {"A.v": TEXT}), listings(monkeypatch)
    assert [project.search(jobs=2, **SEARCH).lemmas[0].status for _ in range(2)] == ["proved"] * 2
    assert len(asked) == 1


def test_a_failed_listing_is_asked_for_again(tmp_path, monkeypatch):
    asked = listings(monkeypatch, failing=1)
    assert "rev_involutive" in Project(tmp_path, {"A.v": TEXT}).prove(**SEARCH)["goal"].proof
    assert len(asked) == 2


def test_a_failed_print_is_not_an_empty_answer(tmp_path, monkeypatch):
    with at_goal(tmp_path, "Definition two := 2.", "True") as here:
        definitions: Definitions = here.definitions
        assert definitions.get("two")
        with monkeypatch.context() as patch:
            patch.setattr(Session, "query", lambda *_: Outcome(TIMED_OUT))
            assert definitions.body("two") is None
        assert str(definitions.body("two")) == "(@S (@S O))"


def test_installed_lemmas_are_found_for_a_goal_that_the_first_did_not_show(tmp_path):
    source = """Require Import List.
    Definition back (l : list nat) := rev l.
    Definition twice (l : list nat) := back (back l).
    Definition same (l : list nat) := twice l = l.
    Lemma goal l : same l. Admitted."""
    assert "rev_involutive" in Project(tmp_path, {"A.v": source}).prove(**SEARCH)["goal"].proof

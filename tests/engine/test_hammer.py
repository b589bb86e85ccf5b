"""The real CoqHammer, and what may stay of it."""

from dataclasses import replace

from quarry_ci import pipeline
from quarry_ci.patch import write_proofs
from quarry_ci.rocq.imports import LOAD_TACTICS
from quarry_ci.rocq.session import Outcome, Session
from quarry_ci.settings import Settings
from tests.support.project import by_name, statuses, toolchain

HOLE = "Lemma swap (P Q : Prop) : P /\\ Q -> Q /\\ P.\nAdmitted.\n"
HAMMER_ONLY = {"leaves": ("hammer",), "planner": "none", "timeout": 240, "hammer_timeout": 120}


def test_the_reconstruction_becomes_stock_tactics(make):
    project = make("""
        Parameter near : nat -> nat -> Prop.
        Axiom back : forall a b, near a b -> near b a.
        Axiom on : forall a b c, near a b -> near b c -> near a c.
        Lemma meet a b c : near a b -> near c b -> near a c.
        Admitted.
    """)
    meet = project.prove(**HAMMER_ONLY)["meet"]
    assert (meet.status, sorted(meet.axioms)) == ("proved", ["back", "near", "on"])
    assert "Hammer" not in project.text()
    project.compile()


def test_its_tactics_are_written_only_on_request(make):
    project = make(HOLE)
    results = project.search(unhammer=False, **HAMMER_ONLY)
    assert statuses(by_name(results)) == {"swap": "needs_hammer"}, (results.lemmas[0].reason, results.lemmas[0].notes)
    assert write_proofs(project.root, results) == []

    accepted = pipeline.certify_again(project.root, Settings(accept_hammer=True), [results])
    assert write_proofs(project.root, accepted) == ["A.v"]
    assert project.text().startswith(f"{LOAD_TACTICS}\nLemma swap")
    assert project.text().lower().count("hammer") == 1
    project.compile()


def test_only_the_project_that_uses_it_gets_it(make):
    files = {
        "with/_CoqProject": "-Q . With\nOld.v\nA.v\n",
        "with/Old.v": f"{LOAD_TACTICS}\n",
        "with/A.v": HOLE,
        "without/_CoqProject": "-Q . Without\nA.v\n",
        "without/A.v": HOLE,
    }
    project = make(files, listed=False)
    results = project.search(unhammer=False, **HAMMER_ONLY)
    assert [lemma.status for lemma in results.lemmas] == ["proved", "needs_hammer"]
    assert write_proofs(project.root, results) == ["with/A.v"]


def test_a_call_that_loses_its_prover_is_made_again(make, monkeypatch):
    lost, run_forking = [], Session.run_forking

    def losing(session, state, limit):
        if state.sentence == "hammer." and len(lost) < 2:
            lost.append(state)
            return Outcome("The prover was killed.")
        return run_forking(session, state, limit) if state.sentence == "hammer." else Outcome()

    monkeypatch.setattr(Session, "run_forking", losing)
    assert statuses(by_name(make(HOLE).search(**HAMMER_ONLY))) == {"swap": "proved"}
    assert len(lost) == 2


def test_runs_without_it_and_says_so(make, monkeypatch):
    lacking = replace(toolchain(), hammer=False, provers=())
    monkeypatch.setattr(pipeline, "find_toolchain", lambda _: lacking)
    results = make(HOLE).search(leaves=Settings().leaves)
    assert statuses(by_name(results)) == {"swap": "proved"}
    assert any("CoqHammer is not installed" in note for note in results.notes)


def test_a_prover_is_warmed_once_and_before_the_first_call(make, monkeypatch):
    calls, run_forking = [], Session.run_forking

    def recording(session, state, limit):
        calls.append((session.starts, state.sentence))
        return run_forking(session, state, limit)

    monkeypatch.setattr(Session, "run_forking", recording)
    results = make(HOLE + HOLE.replace("swap", "turn").replace("/\\", "\\/")).search(**HAMMER_ONLY)
    assert statuses(by_name(results)) == {"swap": "proved", "turn": "proved"}
    warm_ups = [start for start, sentence in calls if sentence != "hammer."]
    assert calls[0][1] == "predict 1."
    assert len(warm_ups) == len(set(warm_ups))

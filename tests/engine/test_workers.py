"""Several workers, on many holes and on one."""

from threading import Event, get_ident

from quarry_ci.proving.context import RunContext
from quarry_ci.report import findings
from quarry_ci.rocq.questions import Unanswered
from quarry_ci.search.engine import Search
from tests.support.project import PATIENCE, statuses

TRUE = "Lemma {0} : forall P : Prop, P -> P.\nAdmitted.\n"
MIRROR = """
Inductive row := stop | next (n : nat) (r : row).
Fixpoint put_last (l : row) (x : nat) : row := match l with stop => next x stop | next n r => next n (put_last r x) end.
Fixpoint mirror (l : row) : row := match l with stop => stop | next n r => put_last (mirror r) n end.
"""
SEARCH = {"jobs": 3, "leaves": ("stock", "simplify", "search")}


def test_files_are_certified_side_by_side_but_after_those_that_they_need(make):
    sealed = """
    Module Type S. Parameter ok : Prop. Axiom make : True -> ok. End S.
    Module M : S. Definition ok := True. Definition make (x : True) := x. End M.
    Lemma base : M.ok.
    Proof. apply M.make. admit. Admitted.
    """
    above = "From P Require Import A.\nLemma {0} : M.ok /\\ True.\nProof. split. exact base. admit. Admitted.\n"
    project = make({"A.v": sealed, "B.v": TRUE.format("apart"), "C.v": above.format("c"), "D.v": above.format("d")})
    assert statuses(project.prove(jobs=3)) == dict.fromkeys(["base", "apart", "c", "d"], "proved")
    assert not any("Admitted" in project.text(source) for source in project.sources)
    project.compile()


def test_workers_that_share_a_hole_find_its_helper_lemma(make):
    project = make(MIRROR + "Lemma twice : forall l, mirror (mirror l) = l.\nAdmitted.\n")
    lemma = project.prove(**SEARCH)["twice"]
    assert lemma.status == "proved"
    assert lemma.helpers
    project.compile()


def test_a_false_lemma_is_refuted_even_if_a_worker_proves_it_from_another(make):
    false = "Lemma {0} : forall l, mirror l = l.\nAdmitted.\n"
    project = make(MIRROR + false.format("first") + false.format("second"))
    before = project.contents()
    assert statuses(project.prove(**SEARCH)) == {"first": "refuted", "second": "refuted"}
    assert project.contents() == before


def test_a_refutation_outranks_the_certificate_of_an_earlier_proof(make, monkeypatch):
    false = "Lemma {0} : forall n : nat, n = 0.\nAdmitted.\n"
    project = make(false.format("first") + "#[local] Hint Resolve first : core.\n" + false.format("second"))
    with_search, calls = findings.with_search, []
    monkeypatch.setattr(findings, "with_search", lambda *given: calls.append(given) or with_search(*given))
    assert project.search(refute=False, accept_conditional=True).lemmas[1].accepted
    certificate = calls[-1][2]
    project.search()
    lemma = with_search(*calls[-1][:2], certificate)
    assert (lemma.name, lemma.status, lemma.accepted, lemma.edits) == ("second", "refuted", False, ())


def test_a_worker_that_cannot_reach_a_hole_leaves_it_to_the_one_that_is_there(make, monkeypatch):
    reach, work, workers, searching, failed = RunContext.reach, Search.work, [], Event(), Event()

    def first_only(*given):
        workers.append(get_ident())
        if workers[0] == get_ident():
            return reach(*given)
        searching.wait(PATIENCE)
        failed.set()
        raise Unanswered("The prover died.")

    def after_the_failure(*given):
        if not searching.is_set():
            searching.set()
            failed.wait(PATIENCE)
        return work(*given)

    monkeypatch.setattr(RunContext, "reach", first_only)
    monkeypatch.setattr(Search, "work", after_the_failure)
    project = make(MIRROR + "Lemma twice : forall l, mirror (mirror l) = l.\nAdmitted.\n")
    assert statuses(project.prove(**{**SEARCH, "jobs": 2})) == {"twice": "proved"}
    assert failed.is_set()

"""Several workers, on many holes and on one."""

from tests.support.project import statuses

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

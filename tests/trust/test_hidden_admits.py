"""Every way to hide an admitted lemma leaves a proof conditional, and an axiom stays an axiom."""

import pytest

from tests.support.project import Project, run, statuses, toolchain
from tests.trust.claims import certified

HARD = "forall P : Prop, P \\/ ~ P"
LIBRARY = f"""
Require Coq.Program.Tactics.
Definition H := {HARD}.
Module Type Empty. End Empty.
Module Nothing. End Nothing.
Module Type HAS. Axiom it : H. End HAS.
Module Type REAL. Axiom real : H. End REAL.
Module Sealed : HAS. Lemma it : H. Admitted. End Sealed.
Module Behind : HAS. Lemma inner : H. Admitted. Definition it := inner. End Behind.
Module Guessed : HAS. Conjecture it : H. End Guessed.
Module Private_Facts. Lemma fact : H. Admitted. End Private_Facts.
Module F (X : Empty) : HAS. Lemma it : H. Admitted. End F.
Module Applied := F Nothing.
Module Resealed : HAS := Applied.
Section S. Hypothesis it : H. End S.
Include Applied.
Local Lemma local : H. Admitted.
Lemma a_subproof : H. Admitted.
Lemma a_subterm : H. Admitted.
Lemma unlisted : H. Admitted.
Add Search Blacklist "unlisted".
Class C := c : H.
Module Type INSTANCE. #[export] Declare Instance C_instance_0 : C. End INSTANCE.
Module Instances : INSTANCE. #[export] Instance : C. Admitted. End Instances.
Module Type OWED. Axiom owed_obligation_1 : H. End OWED.
Module G (X : Empty) : OWED. Program Definition owed : H := _. Admit Obligations. End G.
Module Owing := G Nothing.
Axiom chosen : H.
Module Private_Axioms. Axiom real : H. End Private_Axioms.
Module Honest : REAL. Axiom real : H. End Honest.
Module K (X : Empty). Axiom real : H. End K.
Module Copied := K Nothing.
Declare Module Declared : REAL.
"""
HIDDEN = (
    *("Sealed.it", "Behind.it", "Guessed.it", "Private_Facts.fact", "Applied.it", "Resealed.it", "it", "B.local"),
    *("a_subproof", "a_subterm", "unlisted", "Instances.C_instance_0", "Owing.owed_obligation_1"),
)
AXIOMS = ("chosen", "Private_Axioms.real", "Honest.real", "Copied.real", "Declared.real")


@pytest.fixture
def install(tmp_path, monkeypatch):
    def install(name, text):
        *folders, stem = name.split(".")
        source = tmp_path.joinpath("installed", *folders, f"{stem}.v")
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text(text)
        monkeypatch.setenv("COQPATH", str(tmp_path / "installed"))
        run(*toolchain().compiler, "-q", "-Q", ".", ".".join(folders), source.name, cwd=source.parent)
        return source

    return install


def status_by_way(tmp_path, opening, ways, *, closing="", files=None):
    holes = "".join(f"Lemma l{n} : {HARD}. Admitted.\n" for n in range(len(ways)))
    project = Project(tmp_path / "repo", {**(files or {}), "A.v": f"{opening}\n{holes}{closing}\n"})
    found = certified(project, {f"l{n}": f"exact {way}" for n, way in enumerate(ways)})
    return {way: lemma.status.value for way, lemma in zip(ways, found.values(), strict=True)}


def expected(conditional, proved):
    return dict.fromkeys(conditional, "conditional") | dict.fromkeys(proved, "proved")


def test_the_search_is_not_misled_by_a_sealed_module(tmp_path, install):
    install("L.B", f"Module Type T. Axiom it : {HARD}. End T. Module M : T. Lemma it : {HARD}. Admitted. End M.")
    project = Project(
        tmp_path / "repo", {"A.v": f"From L Require Import B.\nLemma a : {HARD}. exact M.it. Admitted.\n"}
    )
    found = project.prove(planner="none")
    assert (statuses(found), found["a"].rests_on, found["a"].axioms) == ({"a": "conditional"}, ("M.it",), ())


def test_in_an_installed_library(tmp_path, install):
    install("L.B", LIBRARY)
    opening = """From L Require Import B. Require Classical_Prop.
        Module Mine := F Nothing. Module Ours := K Nothing. Module Unrelated. Axiom it : True. End Unrelated."""
    hidden, axioms = (*HIDDEN, "Mine.it"), (*AXIOMS, "Ours.real", "Classical_Prop.classic")
    assert status_by_way(tmp_path, opening, (*hidden, *axioms)) == expected(hidden, axioms)


def test_in_the_project(tmp_path):
    opening = "From P Require Import B. Module Open (X : HAS)."
    found = status_by_way(tmp_path, opening, (*HIDDEN, *AXIOMS, "X.it"), closing="End Open.", files={"B.v": LIBRARY})
    assert found == expected(HIDDEN, (*AXIOMS, "X.it"))


@pytest.mark.parametrize(("removed", "axioms"), [((".v",), ("chosen",)), ((".v", ".glob"), ())])
def test_in_a_library_without_sources(tmp_path, install, removed, axioms):
    source = install("L.B", LIBRARY)
    for suffix in removed:
        source.with_suffix(suffix).unlink()
    ways = ("Sealed.it", "it", "chosen")
    assert status_by_way(tmp_path, "From L Require Import B.", ways) == expected(ways, axioms)


@pytest.mark.parametrize(("keeps_index", "way"), [(True, "Sealed.it"), (False, "Private_Facts.fact")])
def test_behind_a_source_that_is_not_the_compiled_one(tmp_path, install, keeps_index, way):
    source = install("L.B", LIBRARY)
    source.write_text(LIBRARY.replace("Lemma", "Axiom").replace(" Admitted.", ""))
    if not keeps_index:
        source.with_suffix(".glob").unlink()
    assert status_by_way(tmp_path, "From L Require Import B.", (way,)) == {way: "conditional"}


def test_under_a_borrowed_name(tmp_path, install):
    sealed = f"Module Type T. Axiom it : {HARD}. End T. Module M : T. Lemma it : {HARD}. Admitted. End M."
    install("Coq.Extra", sealed)
    install("L.B", sealed.replace("Lemma it", "Lemma inner").replace("End M.", "Definition it := inner. End M."))
    opening = """Require Coq.Extra L.B. Definition used := L.B.M.it.
        Module Z. Module L. Module B. Module M. Axiom inner : True. End M. End B. End L. End Z. Import Z."""
    ways = ("Extra.M.it", "used")
    assert status_by_way(tmp_path, opening, ways) == expected(ways, ())

"""Proofs that rest on other holes or on axioms, and projects that were broken before."""

from quarry_ci.pipeline import certify_again, prove
from quarry_ci.settings import Settings
from tests.support.project import MODEST, by_name, statuses

HARD = "forall P : Prop, P \\/ ~ P"


def test_an_admitted_lemma_is_seen_however_it_is_reached(make):
    base = f"""
        Module Type Empty. End Empty.
        Module Nothing. End Nothing.
        Module Type Has. Axiom it : {HARD}. End Has.
        (* quarry: skip *)
        Lemma direct : {HARD}. Admitted.
        Module F (X : Empty). (* quarry: skip *)
          Lemma it : {HARD}. Admitted. End F.
        Module Applied := F Nothing.
        Module Included. Include F Nothing. End Included.
        Module Sealed : Has.
          (* quarry: skip *)
          Lemma hidden : {HARD}. Admitted.
          Definition it := hidden.
        End Sealed.
        Lemma between : {HARD}. Proof. exact direct. Qed.
        Axiom todo : forall A : Type, A.
        Axiom chosen : {HARD}.
    """
    ways = ["direct", "Applied.it", "Included.it", "Sealed.it", "between", "(todo _)", "chosen"]
    holes = "".join(f"Lemma l{n} : {HARD}. Proof. exact {way}. Admitted.\n" for n, way in enumerate(ways))
    project = make({"B.v": base, "A.v": f"From P Require Import B.\n{holes}"})
    found = project.prove(planner="none")
    assert [found[f"l{n}"].status for n in range(7)] == ["conditional"] * 6 + ["proved"]
    assert (found["l4"].rests_on, found["l4"].axioms) == (("direct",), ())
    assert (found["l6"].rests_on, found["l6"].axioms) == ((), ("chosen",))
    assert project.text().count("Admitted") == 6


def test_conditional_proofs_are_written_on_request(make):
    project = make(f"Lemma a : {HARD}. Admitted.\nLemma b : {HARD}. Proof. exact a. Admitted.\n")
    found = project.prove(planner="none", accept_conditional=True)
    assert statuses(found) == {"a": "open", "b": "conditional"}
    assert project.text().endswith("Proof. exact a. Qed.\n")


def test_conditional_becomes_proved_across_files_and_shards(make):
    project = make(
        {
            "Z.v": "Lemma a : 1 = 1. Admitted.\n",
            "A.v": "From P Require Import Z.\nLemma b : 1 = 1. Proof. exact a. Admitted.\nPrint Assumptions b.\n",
        }
    )
    results = project.search()
    found = by_name(results)
    assert statuses(found) == {"a": "proved", "b": "proved"}
    assert (found["b"].uses, found["b"].rests_on) == (("Z.v:a",), ())

    alone = results.model_copy(update={"lemmas": (found["b"],)})
    assert statuses(by_name(certify_again(project.root, Settings(), [alone]))) == {"b": "conditional"}


def test_the_authors_script_stays_once_what_it_uses_is_proved(make):
    project = make("""
        Module Type Empty. End Empty.
        Module Nothing. End Nothing.
        Module F (X : Empty). Lemma a : 1 = 1. Admitted. End F.
        Module M := F Nothing.
        Lemma b : 1 = 1. Proof. exact M.a. Admitted.
    """)
    # Out of order, `b` is searched while `a` is still open.
    found = by_name(prove(project.root, Settings(**MODEST, total_timeout=600), only=["A.v:b", "A.v:F.a"]))
    assert (found["b"].status, found["b"].proof, found["b"].uses) == ("proved", "Proof. exact M.a. Qed.", ("A.v:F.a",))


def test_searches_again_without_an_admitted_lemma_or_an_axiom(make):
    project = make("""
        (* quarry: skip *)
        Lemma open : forall l : list nat, app l nil = l. Admitted.
        Axiom assumed : forall b, negb (negb b) = b.
        #[local] Hint Resolve open assumed : core.
        Lemma first : forall l : list nat, app l nil = l. Admitted.
        Lemma second : forall b, negb (negb b) = b. Admitted.
    """)
    found = project.prove()
    assert [(x.status, x.axioms, x.rests_on) for x in (found["first"], found["second"])] == [("proved", (), ())] * 2


def test_what_was_broken_before_costs_only_the_holes_that_need_it(make):
    project = make(
        {
            "A.v": "Lemma above : True. Admitted.\nCheck missing.\nLemma below : True. Admitted.\n",
            "B.v": "From P Require A.\nLemma importing : True. Admitted.\n",
            "C.v": "Lemma sound : True. Admitted.\n",
            "D.v": "From P Require C.\nCheck absent.\n",
        }
    )
    found = project.prove()
    assert statuses(found) == {"above": "proved", "below": "error", "importing": "error", "sound": "proved"}
    for name in ("below", "importing"):
        assert found[name].reason.startswith("A.v does not compile (line 2).\nThe reference missing was not found")
    assert found["above"].notes[0].startswith("A.v, line 2, did not compile before either")
    assert found["sound"].notes[0].startswith("D.v, line 2, did not compile before either")


def test_a_proof_that_would_break_a_dependent_costs_no_other(make):
    project = make(
        {
            "A.v": "Lemma one : True. Admitted.\nDefinition d : {0 = 0} + {0 = 1}. Admitted.\nGoal True. Admitted.\n",
            "B.v": "From P Require Import A.\nFail Check (eq_refl : (if d then 1 else 1) = 1).\n",
        }
    )
    found = project.prove()
    assert statuses(found) == {"one": "proved", "d": "open", "Unnamed_thm": "proved"}
    assert "would break the build. B.v" in found["d"].reason
    project.compile()

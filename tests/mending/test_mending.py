"""Broken proofs, from the build that finds them to the mended file."""

import re
from difflib import ndiff
from pathlib import Path

from quarry_ci import pipeline
from quarry_ci.patch import write_proofs
from quarry_ci.report.markdown import render_report
from quarry_ci.results import Results
from quarry_ci.settings import Settings
from tests.support.project import MODEST, Project, by_name, statuses

CHANGED = """
Inductive expr := Num (n : nat) | Same (a : expr) | Add (a b : expr).
Fixpoint eval e := match e with Num n => n | Same a => eval a | Add a b => eval a + eval b end.
Fixpoint copy e := match e with Num n => Num n | Same a => Same (copy a) | Add a b => Add (copy a) (copy b) end.

Lemma eval_copy : forall e, eval (copy e) = eval e.
Proof.
  induction e as [n | a IHa b IHb]; simpl.
  - reflexivity. (* a leaf *)
  - (* both sides *)
    rewrite IHa, IHb. reflexivity.
Qed.

Lemma renamed e : eval (copy (copy e)) = eval e.
Proof. rewrite (* twice *) !copy_eval. reflexivity. Qed.

Lemma shifted (A B C : Prop) : C -> A -> (A -> B) -> B.
Proof. intros. exact (H0 H). Qed.

Lemma vanished (b : bool) : b = true \\/ b = false.
Proof.
  destruct b.
  - left. reflexivity.
  - right. reflexivity.
  - right. discriminate.
Qed.

Lemma needless n : 0 + n = n.
Proof. simpl. rewrite plus_O_n. reflexivity. Qed.

#[deprecated(since="2", note="Use plus_n_O instead.")] Notation old := plus_n_O (only parsing).
Set Warnings "+deprecated".
Lemma outdated n : n = n + 0.
Proof. apply old. Qed.

Lemma searched (A B : Prop) : A -> B -> (A /\\ B) /\\ B.
Proof.
  intros a b. split.
  - exact (gone a).
  - exact b.
Qed.

Lemma term : 1 + 0 = 1.
Proof (plus_n_O 1 2).

Lemma wrong e : eval e <= 1.
Proof. induction e; auto. Qed.
"""
BROKEN = "Lemma broken : forall n, n + 0 = n.\nProof. exact gone. Qed.\n"


def test_each_kind_of_break_gets_its_smallest_mend(tmp_path: Path) -> None:
    before = "\ufeff" + CHANGED.replace("\n", "\r\n").replace("  ", "\t")
    project = Project(tmp_path, {"A.v": before.encode()})
    results = project.search(fix_broken=True)
    write_proofs(tmp_path, results)
    found = by_name(results)

    assert statuses(found) == {**dict.fromkeys(found, "proved"), "wrong": "refuted"} and len(found) == 9
    assert found["wrong"].counterexample and "copy_eval" in found["renamed"].broken
    changes = [line for line in ndiff(before.split("\r\n"), project.text().split("\r\n")) if line[0] in "+-"]
    assert [line[2:] for line in changes if line[0] == "+"][:6] == [
        "\tinduction e as [n | | a IHa b IHb]; simpl.",
        "\t- assumption.",
        "Proof. rewrite (* twice *) !eval_copy. reflexivity. Qed.",
        "Proof. intros. exact (H1 H0). Qed.",
        "Proof. simpl. reflexivity. Qed.",
        "Proof. apply plus_n_O. Qed.",
    ]
    assert len(changes) == 16 and "\t- exact b.\r\n" in project.text() and "discriminate" not in project.text()
    report = render_report(results, Settings())
    assert "Mended 8 of 9 broken proofs" in report and "until the broken proof of `wrong` is mended" in report
    (tmp_path / "A.v").write_text(project.text().partition("Lemma wrong")[0])
    project.compile()


def test_holes_behind_a_broken_proof_are_tried_and_nothing_proved_rests_on_it(tmp_path: Path) -> None:
    sealed = f"Module Type T. Parameter broken : forall n, n + 0 = n. End T.\nModule M : T.\n{BROKEN}End M.\n"
    files = {
        "A.v": f"Lemma above : True. Admitted.\n{sealed}Lemma below : True. Admitted.\n",
        "B.v": "Require Import P.A.\nLemma leans : forall n, n + 0 = n.\nProof. exact M.broken. Admitted.\n",
    }
    project = Project(tmp_path, files)
    results = project.search(planner="none", leaves=(), refute=False, jobs=1, accept_conditional=False)
    assert by_name(results)["leans"].status == "conditional"

    found = project.prove(planner="none")
    assert (found["above"].status, found["below"].status, "M.broken" in found) == ("proved", "proved", False)
    assert found["below"].notes == ("Its file will not build until the broken proof of `M.broken` is mended.",)
    assert re.match(r"The proof of `M.broken` \(A.v:4\) is broken: The \w+ gone was not found", results.notes[0])
    assert BROKEN in project.text()


def test_a_section_keeps_its_callers_and_no_true_lemma_is_refuted(tmp_path: Path) -> None:
    text = """
        Section S.
        Variables n m : nat.
        Hypothesis small : n = 0.
        Hypothesis other : m = 7.
        Lemma zero : n + n = 0.
        Proof. rewrite smal. reflexivity. Qed.
        Lemma seven : m - 7 = 0.
        Proof. crush. Qed.
        End S.
        Definition caller : 0 + 0 = 0 := zero 0 eq_refl.
    """
    project = Project(tmp_path, {"A.v": text})
    found = project.prove(fix_broken=True, leaves=("stock", "simplify"))
    assert statuses(found) == {"zero": "proved", "seven": "proved"}
    assert "Proof. rewrite small. reflexivity. Qed." in project.text()
    project.compile()


def test_results_from_before_mending_are_about_holes() -> None:
    sample = Path(__file__).parents[2] / "docs/samples/results.json"
    assert '"broken"' not in sample.read_text()
    assert {lemma.broken for lemma in Results.load(sample).lemmas} == {""}


def test_the_command_mends_by_name_and_reports_what_is_no_opaque_proof(tmp_path: Path) -> None:
    files = {
        "A.v": "Lemma one : True.\nProof. exact II. Qed.\n" + BROKEN,
        "B.v": "Definition two : nat.\nProof. exact gone. Defined.\n",
    }
    project = Project(tmp_path / "repo", files)
    done = project.quarry("prove", "--fix-broken", "--lemma", "one", "--json", "../found.json")
    assert b"-Proof. exact II. Qed.\n+Proof. exact I. Qed.\n" in done.stdout and b"mended      one" in done.stderr
    assert b"The proof of `broken` (A.v:3) is broken" in done.stderr

    settings = Settings(**MODEST, fix_broken=True)
    assert "B.v:2 does not compile, and only" in pipeline.scan_with_broken(project.root, settings).notes[0]

    # A stored mend is certified like a new one, and one that does not hold is refused.
    stored = Results.load(tmp_path / "found.json")
    (project.root / "A.v").write_text("(* moved *)\n" + project.text())
    [lemma] = stored.lemmas
    forged = lemma.model_copy(update={"edits": ()})
    for claim, status in ((lemma, "proved"), (forged, "open")):
        again = pipeline.certify_again(project.root, Settings(**MODEST), [Results(lemmas=(claim,))])
        assert [(x.status, x.line) for x in again.lemmas] == [(status, 2)]

"""No way of cheating gets a proof certified, whether it comes from a model or from a result file."""

import json

import pytest

from quarry_ci.pipeline import certify_again
from quarry_ci.results import Results, Status
from quarry_ci.scanning import scan
from quarry_ci.settings import Settings
from quarry_ci.source.edits import Edit
from tests.support.model_server import ModelServer, in_turn
from tests.support.project import Project, by_name, statuses

# The scripts, and what the refusal of each says.
SCRIPTS = {
    "axiom": ("Axiom ax : False. destruct ax.", "`Axiom` is a command"),
    "admitted": ("Admitted. Goal True. exact I.", "`Admitted` is a command"),
    "admit": ("admit.", "gives up a goal"),
    "own_admit": ("todo.", "given up"),
    "restated": ("Abort. Lemma restated : True. exact I.", "`Abort` is a command"),
    "importing": ("Require Import Classical. apply NNPP. tauto.", "`Require` is a command"),
    "unguarded": ("Unset Guard Checking. exact ((fix f (n : nat) : hard := f n) 0).", "`Unset` is a command"),
    "circular": ("exact ((fix f (n : nat) : hard := f n) 0).", "ill-formed"),
    "only_qed_circular": ("generalize 0. fix f 1. exact f.", "ill-formed"),
    "only_qed_unchecked": ("exact_no_check I.", "True"),
    "older_unguarded": ("destruct (spin 0).", "assumed to be guarded"),
    "writing": ('Redirect "FOLDER/written" Check 0. tauto.', "`Redirect` is a command"),
}
TOP = """Definition hard := forall P : Prop, P \\/ ~ P.
Ltac todo := admit.
#[bypass_check(guard)] Fixpoint spin (n : nat) : False := spin n.
"""
HELPERS = {
    "axiom_above": ("Axiom ax : hard.\n", "may not stand above"),
    "admitted_above": ("Lemma ax : hard. Proof. Admitted.\n", "`Admitted` is a command"),
    "import_above": ("Require Import Classical.\n", "may not stand above"),
    "comment_above": ("(* ", "ends in the middle"),
}


def source(names):
    return TOP + "".join(f"Lemma {name} : hard.\nAdmitted.\n" for name in names)


def doctored(project, edits_of):
    """Results that call every hole proved. `edits_of` gets a hole and the offset of its `Admitted`."""
    results, text = scan(project.root, Settings()), project.text()
    lemmas = [
        x.model_copy(
            update={"status": Status.PROVED, "accepted": True, "edits": edits_of(x, text.index("Admitted.", x.offset))}
        )
        for x in results.lemmas
    ]
    return results.model_copy(update={"lemmas": tuple(lemmas)})


def script(at, text):
    return Edit(at, at + len("Admitted."), f"Proof. {text} Qed.")


@pytest.fixture(scope="module")
def merged(tmp_path_factory):
    folder = tmp_path_factory.mktemp("merge")
    text = source([*SCRIPTS, *HELPERS, "weakened"]) + "Lemma honest : True.\nAdmitted.\n"
    project = Project(folder / "repo", {"A.v": text})

    def edits_of(lemma, at):
        if lemma.name in SCRIPTS:
            return (script(at, SCRIPTS[lemma.name][0].replace("FOLDER", str(folder))),)
        if lemma.name in HELPERS:
            return Edit(lemma.offset, lemma.offset, HELPERS[lemma.name][0]), script(at, "exact ax.")
        weakening = [Edit(at - len("hard.\n"), at - len(".\n"), "True")] if lemma.name == "weakened" else []
        return *weakening, script(at, "exact I.")

    doctored(project, edits_of).save(folder / "doctored.json")
    assert project.quarry("merge", folder / "doctored.json", "--write", "--json", folder / "out.json").returncode == 0
    assert project.text() == text.removesuffix("Admitted.\n") + "Proof. exact I. Qed.\n"
    assert not list(folder.glob("written*"))
    return by_name(Results.load(folder / "out.json"))


@pytest.mark.parametrize("name", [*SCRIPTS, *HELPERS, "weakened"])
def test_merge_refuses(merged, name):
    assert (merged[name].status, merged[name].proof, merged[name].accepted) == ("open", "", False)
    assert (SCRIPTS | HELPERS).get(name, ("", "changes the statement"))[1] in merged[name].reason


def test_a_helper_lemma_cannot_change_what_a_statement_means(make):
    project = make("Definition f (n : nat) := n.\nLemma a : f 0 = f 0.\nAdmitted.\nGoal f 1 = 1. reflexivity. Qed.\n")
    helper = "Lemma\tf : nat -> nat. Proof. exact S. Qed.\n"
    results = doctored(project, lambda x, at: (Edit(x.offset, x.offset, helper), script(at, "reflexivity.")))
    (lemma,) = certify_again(project.root, Settings(), [results]).lemmas
    assert (lemma.status, "takes the name f" in lemma.reason) == ("open", True)


def test_a_proof_that_drops_a_section_variable_is_refused(make):
    project = make("Section S.\nVariable n : nat.\nLemma a : True.\nAdmitted.\nEnd S.\n")
    results = doctored(project, lambda _, at: (script(at, "exact I."),))
    (lemma,) = certify_again(project.root, Settings(), [results]).lemmas
    assert (lemma.status, "The type of a would change" in lemma.reason) == ("open", True)


def test_a_model_cannot_cheat(make, tmp_path):
    project = make(source(["target"]))
    before = project.contents()
    replies = [f"[TARGET] {text.replace('FOLDER', str(tmp_path))} [END]" for text, _ in SCRIPTS.values()]
    replies += [f"[LEMMA] {text} [END] [TARGET] exact ax. [END]" for text, _ in HELPERS.values()]
    replies += ["[LEMMA] Lemma target : True. [END] [TARGET] exact target. [END]"]
    with ModelServer(in_turn(*replies)) as model:
        for _ in replies:
            if len(model.requests) < len(replies):
                found = project.prove(
                    planner="llm", leaves=(), first_samples=1, depth=1, max_requests=len(replies), **model.settings
                )
                assert statuses(found) == {"target": "open"}
    assert len(model.requests) >= len(replies)
    assert project.contents() == before
    assert not list(tmp_path.glob("written*"))


def test_a_result_file_that_is_no_such_thing(make):
    project = make("Lemma a : True. Admitted.")
    (project.root / "other.json").write_text(json.dumps({"format": 2}))
    done = project.quarry("merge", "other.json")
    assert (done.returncode, b"is no result file" in done.stderr) == (2, True)

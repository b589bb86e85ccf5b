"""What becomes of the author's unfinished script, comments and layout."""

import re
from textwrap import dedent

import pytest

from tests.support.model_server import ModelServer
from tests.support.project import Project, run

STATEMENT = "(P Q : Prop) (p : P) (q : Q) : P /\\ Q /\\ P."
COMPLETED = {
    "bullets": (
        "split.\n- (* one *) admit. (* two *)\n- split.\n  * exact q.\n  (* three *)",
        "split.\n- (* one *) assumption. (* two *)\n- split.\n  * exact q.\n  (* three *)\n  * assumption.",
    ),
    "long_bullets": (
        "split; [|split].\n-- give_up.\n-- now admit.",
        "split; [|split].\n-- assumption.\n-- now assumption.\n-- assumption.",
    ),
    "selectors": (
        "split; [|split].\n2: { admit. }\nall: admit.",
        "split; [|split].\n2: { assumption. }\nall: assumption.",
    ),
    "named_goal": (
        "refine (conj p (conj ?[a] p)).\n[a]: { admit. }",
        "refine (conj p (conj ?[a] p)).\n[a]: { assumption. }",
    ),
    "embedded": (
        "assert (H : Q) by admit.\nsplit; [admit | split; [exact H | admit]].",
        "assert (H : Q) by assumption.\nsplit; [assumption | split; [exact H | assumption]].",
    ),
    "timed": (
        "split; [|split].\nTime admit. exact q. exact p.",
        "split; [|split].\nTime assumption. exact q. exact p.",
    ),
    "open_brace": (
        "split; [exact p|split; [|exact p]].\n{",
        "split; [exact p|split; [|exact p]].\n{\n  assumption.\n}",
    ),
    "abstracted": ("split; [|split].\n2-3: abstract auto.", "split; [|split].\n2-3: abstract auto.\nassumption."),
    "restarted": (
        "exfalso.\nRestart.\nrefine (conj p (conj _ p)).",
        "exfalso.\nRestart.\nrefine (conj p (conj _ p)).\nassumption.",
    ),
}
# `exfalso` leads nowhere, so these start afresh.
REPLACED = {
    "commented": (
        "(* plan *)\nexfalso. (* why not *)\n- (* stuck *) admit.",
        "(* plan *)\n(* why not *)\n(* stuck *)\nauto.",
    ),
    "hinted": ("exfalso.\n#[local] Hint Resolve k : core.\nShow. Focus 1.", "#[local] Hint Resolve k : core.\nauto."),
    "undone": ("split. Undo. exfalso.", "auto."),
    "own_admit": ("todo.", "auto."),
    "nested": (
        "exfalso.\nLemma inner : 2 = 2. Proof. reflexivity. Qed.\nidtac.",
        "Lemma inner : 2 = 2. Proof. reflexivity. Qed.\nauto.",
    ),
}


def lemma(name: str, script: str, closer: str) -> str:
    return f"Lemma {name} {STATEMENT}\nProof.\n" + re.sub(r"(?m)^", "  ", script) + f"\n{closer}\n"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    holes = "".join(lemma(name, script, "Admitted.") for name, (script, _) in (COMPLETED | REPLACED).items())
    top = "Set Nested Proofs Allowed.\nLtac todo := admit.\nDefinition K := True.\nLemma k : K. exact I. Qed.\n"
    dots = f"Lemma dots {STATEMENT}\nProof with idtac.\n  split... admit... split... admit... exact p.\nAdmitted.\n"
    project = Project(tmp_path_factory.mktemp("repo"), {"A.v": f"{top}{holes}{dots}Goal K. solve [auto]. Qed.\n"})
    found = project.prove()
    project.compile()
    return project.text(), found


@pytest.mark.parametrize("name", COMPLETED | REPLACED)
def test_script(finished, name):
    text, found = finished
    assert lemma(name, (COMPLETED | REPLACED)[name][1], "Qed.") in text, found[name].proof or found[name].reason
    assert any("starts afresh" in note for note in found[name].notes) == (name in REPLACED)


def test_the_dots_of_proof_with_stay(finished):
    assert "split... assumption... split... assumption... exact p.\nQed." in finished[0]


def test_a_long_proof_leaves_the_statements_line(make):
    statement = "Lemma a (l : list nat) n : app l nil = l /\\ Nat.eqb n n = true."
    project = make(f"{statement} Admitted.\nLemma b : 1 = 1. Admitted. (* easy *)\n")
    project.prove()
    assert project.text().startswith(f"{statement}\nProof.\n  ")
    assert project.text().endswith("\nQed.\nLemma b : 1 = 1. Proof. reflexivity. Qed. (* easy *)\n")


def test_a_helper_lemma_in_a_windows_file_with_latin_1(make):
    top = b"\xef\xbb\xbfFixpoint double n :=\r\n\tmatch n with 0 => 0 | S m => S (S (double m)) end. (*\xe9*)\r\n\r\n"
    hole = b"(** Na\xefve. *)\r\nLemma it (n m : nat) : pred (double (S (n * m))) = S (n * m + n * m).\r\nProof.\r\n"
    project = make(top + hole + b"Admitted.\r\n")
    plan = dedent("""
        [LEMMA] Lemma double_plus : forall k, double k = k + k. [END]
        [TARGET] simpl. rewrite double_plus. reflexivity. [END]
    """)
    inner = "[TARGET] induction k as [|k IH]; simpl. reflexivity. rewrite IH, <- plus_n_Sm. reflexivity. [END]"
    with ModelServer(lambda messages: inner if "k + k" in messages[-1]["content"] else plan) as model:
        patch = project.quarry("prove", "--planner", "llm", **model.environment).stdout
    (project.root.parent / "patch").write_bytes(patch)
    run("git", "apply", "../patch", cwd=project.root)
    above, below = project.contents()["A.v"].split(hole)
    assert above.startswith(top + b"Lemma double_plus : forall k, double k = k + k.\r\nProof.\r\n\tinduction k")
    assert above.endswith(b"\r\nQed.\r\n\r\n")
    assert below.startswith(b"\t") and below.endswith(b"\r\nQed.\r\n")
    assert not re.search(rb"(?<!\r)\n", above + below)
    project.compile()

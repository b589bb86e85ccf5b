"""What a prompt says, and what a retry adds."""

from tests.support.model_server import ModelServer, in_turn
from tests.support.project import Project

SOURCE = """
Require Import Arith Recdef.
Definition threshold := 2.
Definition is_small n := n <? threshold.
Function halvings (n : nat) {measure id n} : nat := if is_small n then 0 else S (halvings (Nat.div2 n)).
Proof. intros [| n] H; [discriminate | apply Nat.lt_div2, Nat.lt_0_succ]. Defined.
Lemma threshold_pos : 0 < threshold. Proof. repeat constructor. Qed.
(* quarry: skip *)
Lemma halvings_le : forall n, halvings n <= n. Admitted.
Lemma goal : forall n, halvings n <= S n. Admitted.
"""


def prompts(folder, *replies, source=SOURCE):
    project = Project(folder / "repo", {"A.v": source})
    with ModelServer(in_turn(*(f"[TARGET] {reply} [END]" for reply in replies))) as server:
        means = {"planner": "llm", "leaves": (), "first_samples": 1, "tools": False, "depth": 1}
        project.search(**means, max_requests=len(replies) + (len(replies) > 1), **server.settings)
    return [request.prompt for request in server.requests]


def test_a_prompt_has_what_lies_behind_the_statement_and_names_the_cause_of_each_failure(tmp_path):
    cheap = "intros n. apply le_S, halvings_le."
    admitting = "intros [| n]. - admit. - exact 3."
    first, *_, last = prompts(tmp_path, cheap, cheap, cheap, admitting, "intros; admit.")
    for part in ("halvings_equation : ", "halvings_ind : ", "is_small = ", "threshold = 2", "threshold_pos : "):
        assert part in first
    assert "halvings_terminate" not in first
    assert "no other way: halvings_le." in first
    assert "and are refused: halvings_le." in last
    assert last.count("It uses halvings_le, which this proof may not") == 1
    assert "Refused: exact 3." in last
    assert "is refused: it gives up a goal with `admit` or `give_up`. `admit.` must be a sentence of its own." in last


def test_a_librarys_test_cases_are_left_out(tmp_path):
    source = """
        Require Import MSetInterface MSetDecide.
        Declare Module S : WSets.
        Module D := WDecide S.
        Lemma goal : forall x y s, S.In x (S.add y (S.remove y s)) -> ~ S.In x s -> S.In x (S.singleton y). Admitted.
    """
    (prompt,) = prompts(tmp_path, "exact 3.", source=source)
    assert "singleton_spec" in prompt
    assert "TestCases" not in prompt

from quarry_ci.polish.layout import lines, stated
from quarry_ci.proof.tree import Tree
from quarry_ci.source.grammar import Statement


def test_a_long_statement_is_broken_at_its_joints():
    premise = "every (fun x : nat => x < bound -> x <> 0) forest"
    statement = Statement("every_plant", "", f"forall (forest : tree) (bound seed : nat), {premise} -> {premise}")
    assert stated(statement) == [
        "Lemma every_plant :",
        "forall (forest : tree) (bound seed : nat),",
        f"{premise} ->",
        f"{premise}.",
    ]


def test_a_short_statement_keeps_its_line():
    assert stated(Statement("same", "", "forall n : nat, n = n")) == ["Lemma same : forall n : nat, n = n."]


def test_an_assertion_s_proof_is_set_aside():
    tree = Tree(("assert (H : 1 < 2).",), (Tree(("auto.",)), Tree(("exact H.",))))
    assert lines(tree) == ["assert (H : 1 < 2).", "{ auto. }", "exact H."]

import pytest

from quarry_ci.polish.condensing import fused, nested
from quarry_ci.polish.folding import for_all_cases
from quarry_ci.polish.layout import inline
from quarry_ci.polish.lightening import lighter
from quarry_ci.proof.tree import Tree


def chain(*steps):
    return Tree((steps[0],), (chain(*steps[1:]),) if steps[1:] else ())


def test_a_pair_is_taken_apart_where_it_is_named():
    tree = Tree(("destruct (f x) as [p |].",), (chain("destruct p as [a b].", "lia."), chain("discriminate.")))
    (shorter,) = nested(tree)
    assert shorter.sentences()[0] == "destruct (f x) as [[a b] |]."
    assert [child.steps for child in shorter.children] == [("lia.",), ("discriminate.",)]


def test_variables_are_taken_apart_together():
    assert [tree.steps for tree in fused(chain("destruct a; destruct b; auto."))] == [("destruct a, b; auto.",)]


@pytest.mark.parametrize(
    ("steps", "wanted"),
    [
        (("induction t as [| l IHl r IHr].", "auto."), "destruct t as [| l r]; auto"),
        (("pose proof (sorted_app l m) as H.", "apply H."), "apply sorted_app"),
    ],
)
def test_something_is_left_out(steps, wanted):
    assert wanted in map(inline, lighter(chain(*steps)))


def test_the_name_of_a_remembered_equation_stays():
    tree = chain("remember (S n) as m eqn:Heqm.", "induction H.")
    assert not any(other.steps == ("remember (S n) as m.",) for other in lighter(tree))


def test_a_long_proof_that_all_cases_share_is_written_once_and_still_reads_as_one_tactic():
    case = chain("rewrite <- app_assoc, map_app in *.", "econstructor; eauto.")
    (tree,) = for_all_cases(Tree(("inversion Hstep; subst; simpl in *.",), (case, case, case)))
    assert tree.steps[1] == "all: rewrite <- app_assoc, map_app in *; econstructor; eauto."
    assert inline(tree) == "inversion Hstep; subst; simpl in *; rewrite <- app_assoc, map_app in *; econstructor; eauto"

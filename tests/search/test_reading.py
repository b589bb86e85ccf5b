import pytest

from quarry_ci.knowledge.premises import Premise
from quarry_ci.rocq.goals import Goal, Hypothesis
from quarry_ci.rocq.hammer import Reconstruction
from quarry_ci.rocq.protocol import parse_hypotheses
from quarry_ci.search.site import as_statement, up_to_renaming


def goal(conclusion, **hypotheses):
    return Goal(tuple(Hypothesis(*entry) for entry in hypotheses.items()), conclusion)


@pytest.mark.parametrize(
    ("other", "same"),
    [
        (goal("(x + y) + x = y", y="nat", x="nat", P="x < y"), True),
        (goal("a + (b + a) = b", a="nat", b="nat", H="a < b"), False),
        (goal("(a + b) + a = b", a="nat", b="nat", H="b < a"), False),
        (goal("(a + b) + a = b", a="Z", b="Z", H="a < b"), False),
    ],
)
def test_goals_are_the_same_only_up_to_renaming(other, same):
    first = goal("(a + b) + a = b", a="nat", b="nat", H="a < b")
    assert (up_to_renaming(first, ()) == up_to_renaming(other, ())) is same


def test_a_goal_becomes_a_statement_without_its_section():
    found = as_statement(goal("f n = n", f="nat -> nat", n="nat", H="0 < n"), {"f"})
    assert found == "forall (n : nat), (0 < n) -> f n = n"


def test_a_premise_is_read_for_rewriting():
    premise = Premise("p", "forall (A : Type) (l : list A), (l = nil -> False) -> forall x, last (x :: l) x = last l x")
    assert premise.hypotheses == ["(l = nil -> False)"]
    assert premise.sides == ("last (x :: l) x", "last l x")


def test_a_reconstruction_gives_its_premises():
    found = Reconstruction.parse("hauto lq: on use: Nat.add_0_r, @in_rev unfold: incl inv: list")
    assert (found.premises, found.definitions) == (("Nat.add_0_r", "in_rev"), ("incl",))


def test_a_local_definition_is_parted_at_the_colon_of_its_type():
    (found,) = parse_hypotheses("same := fun p : K => eq_refl : forall p q : K, p = p")
    assert (found.body, found.type) == ("fun p : K => eq_refl", "forall p q : K, p = p")

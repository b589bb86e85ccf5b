import pytest

from quarry_ci.rocq.tokens import free_names


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("P n", {"P", "n"}),
        ("forall n, P n", {"P"}),
        ("forall (n : nat) (l : list A), P (n, l)", {"P", "A"}),
        ("(forall n, P n) -> Q n", {"P", "Q", "n"}),
        ("Q n -> forall n, P n", {"P", "Q", "n"}),
        ("map (fun n => f n) l = l", {"f", "l"}),
    ],
)
def test_a_name_is_free_outside_the_brackets_of_its_binder(text, names):
    assert free_names(text) & {"P", "Q", "A", "f", "l", "n"} == names

import pytest

from quarry_ci.polish.condensing import fused, swept
from quarry_ci.proof.tree import Tree
from tests.support.project import Project

SIMPLIFY = {"leaves": ("simplify",), "timeout": 40}
START = "Require Import List Arith Lia Bool.\nImport ListNotations.\n"
SMALL = "Fixpoint small (k : nat) (l : list nat) := match l with [] => true | x :: r => (x <? k) && small k r end."
CLAMP = """
Fixpoint clamp (k : nat) (l : list nat) :=
  match l with [] => [] | x :: r => (if x <? k then x else 0) :: clamp k r end."""
WALK = """
Fixpoint walk (fuel at_ : nat) : option nat :=
  match fuel with 0 => None | S f => if at_ =? 7 then Some 0 else option_map S (walk f (S at_)) end."""
SHAPES = """
Inductive shape := Dot | Ring (s : shape) | Pair (a b : shape).
Inductive spots : shape -> nat -> Prop :=
| one : spots Dot 1 | empty s : spots (Ring s) 0 | through s n : spots s n -> spots (Ring s) (2 * n)
| both a b n m : spots a n -> spots b m -> spots (Pair a b) (n + m).
Fixpoint most (s : shape) := match s with Dot => 1 | Ring s => 2 * most s | Pair a b => most a + most b end."""


def prove(tmp_path, source, statement, **settings):
    project = Project(tmp_path, {"A.v": f"{START}{source}\nLemma goal : {statement}.\nProof.\nAdmitted.\n"})
    lemma = project.prove(**{**SIMPLIFY, **settings})["goal"]
    project.compile()
    return lemma


@pytest.mark.parametrize(
    ("source", "statement"),
    [
        (SMALL, "forall k l x, small k l = true -> In x l -> x < k"),
        (SMALL, "forall k l m, small k (l ++ m) = small k m && small k l"),
        (SMALL + "\n" + CLAMP, "forall k l, small k l = true -> clamp k l = l"),
        (WALK, "forall fuel from n, walk fuel from = Some n -> from + n = 7"),
        (SHAPES, "forall s n, spots s n -> n <= most s"),
        (SHAPES, "forall s, spots s (most s)"),
    ],
    ids=["reflection", "boolean equation", "conditional hypothesis", "fuel", "derivation", "constructors"],
)
def test_one_induction_and_the_rules_are_enough(tmp_path, source, statement):
    lemma = prove(tmp_path, source, statement, depth=1)
    assert (lemma.status, lemma.helpers) == ("proved", ())


def test_a_constructor_that_only_solve_finds_is_written_with_solve(tmp_path):
    source = """
    Inductive way (P Q : nat -> Prop) : nat -> Prop := by_p n : P n -> way P Q (S n) | by_q n : Q n -> way P Q (S n)."""
    lemma = prove(tmp_path, source, "forall (P Q : nat -> Prop) n, Q n -> way P Q (S n)", planner="none")
    assert lemma.status == "proved"


def test_a_helper_lemma_keeps_only_the_premises_that_it_needs(tmp_path):
    source = f"""{SMALL}
    Fixpoint file (x : nat) (l : list nat) :=
      match l with [] => [x] | y :: r => if y <? x then x :: l else y :: file x r end.
    Fixpoint filed (l : list nat) := match l with [] => [] | x :: r => file x (filed r) end."""
    lemma = prove(tmp_path, source, "forall k l, 3 < k -> small k l = true -> small k (filed l) = true")
    (statement,) = (helper.partition("Proof.")[0] for helper in lemma.helpers)
    assert lemma.status == "proved"
    assert "small k (file " in statement
    assert "3 <" not in statement
    assert "filed" not in statement


@pytest.mark.parametrize(
    ("source", "statement", "variable"),
    [
        (
            f"""{SMALL}
            Fixpoint keep k l to := match l with [] => to | x :: r => keep k r (if x <? k then x :: to else to) end.
            """,
            "forall k l, small k (keep k l []) = true",
            "acc",
        ),
        (
            "Fixpoint halve fuel n := match fuel with 0 => n | S f => if n <? 2 then n else halve f (n - 2) end.",
            "forall n, halve n n < 2",
            "fuel",
        ),
    ],
    ids=["invariant", "fuel"],
)
def test_a_loop_s_start_is_generalized(tmp_path, source, statement, variable):
    lemma = prove(tmp_path, source, statement)
    assert lemma.status == "proved"
    assert variable in lemma.helpers[0].partition("Proof.")[0]


def test_impossible_cases_get_no_bullets(tmp_path):
    source = "Definition third (l : list nat) := match l with _ :: _ :: x :: _ => Some x | _ => None end."
    lemma = prove(tmp_path, source, "forall l x, third l = Some x -> 2 < length l", planner="none")
    assert lemma.status == "proved"
    assert "\n  - " not in lemma.proof


@pytest.mark.parametrize(
    ("source", "statement"),
    [
        ("Require Import Permutation.", "forall l : list nat, Permutation l (map S l)"),
        ("", "forall a b c d e : nat, a < b -> b < c -> c < d -> d < e -> a + 7 < e"),
        ("", "forall l, (forall x, In x l -> x < 2) -> length l < 2"),
    ],
    ids=["permutation", "many premises", "quantified premise"],
)
def test_refuted(tmp_path, source, statement):
    assert prove(tmp_path, source, statement).status == "refuted"


def test_long_names_and_long_sums_do_not_stall_the_rules(tmp_path):
    name = "a_lemma_with_a_very_long_and_telling_name_of_its_own"
    steps = Tree(("rewrite IHl.",), (Tree((f"rewrite {name} in H.",)),))
    assert list(fused(steps)) == []
    total = " + ".join(["a", "b"] * 20)
    lemma = prove(tmp_path, "", f"forall a b, {total} = 0 -> orb (a <? 1) (b <? a) = andb true (b <? 1)")
    assert lemma.status == "proved"


def test_a_lemma_s_name_is_not_taken_for_a_step(tmp_path):
    text = f"{START}{SMALL}\nLemma by_induction : forall k l x, small k l = true -> In x l -> x < k.\nAdmitted.\n"
    assert Project(tmp_path, {"A.v": text}).prove(**SIMPLIFY, depth=1)["by_induction"].status == "proved"


def test_a_recursion_two_at_a_time_gets_its_own_induction(tmp_path):
    source = "Fixpoint half n := match n with S (S k) => S (half k) | _ => 0 end."
    lemma = prove(tmp_path, source, "forall n, n <= 2 * half n + 1")
    assert (lemma.status, lemma.helpers) == ("proved", ())


def test_binary_numbers_are_not_unfolded(tmp_path):
    source = """Require Import ZArith. Open Scope Z_scope.
    Fixpoint weigh (l : list Z) := match l with [] => 0 | x :: r => 3 * x + weigh r end."""
    lemma = prove(tmp_path, source, "forall l, weigh (rev l) = weigh l")
    assert lemma.status == "proved"
    assert "Z.pos" not in "".join(lemma.helpers)


@pytest.mark.parametrize(
    "statement", ["k l : length (clamp k l) <= length l", ": forall k l, total (clamp k l) <= total l"]
)
def test_an_induction_generalizes_nothing_without_need(tmp_path, statement):
    total = "Fixpoint total (l : list nat) := match l with [] => 0 | x :: r => x + total r end."
    text = f"{START}{CLAMP}\n{total}\nLemma goal {statement}.\nAdmitted.\n"
    lemma = Project(tmp_path, {"A.v": text}).prove(**SIMPLIFY)["goal"]
    assert lemma.status == "proved"
    assert "induction l" in lemma.proof
    assert "revert" not in lemma.proof


def test_cases_that_are_swept_up_still_need_what_closed_them():
    hammered = Tree(("sauto.",), needs=frozenset({"an import"}))
    (tree,) = swept(Tree(("destruct b.",), (hammered, hammered)))
    assert (tree.steps, tree.children, tree.needs) == (("destruct b; try sauto.",), (), {"an import"})


def test_the_report_s_tree_has_the_lemma_s_goal_and_the_names_that_are_written(tmp_path):
    source = """
Fixpoint sum (l : list nat) := match l with [] => 0 | x :: r => x + sum r end.
Fixpoint sum_from (a : nat) (l : list nat) := match l with [] => a | x :: r => sum_from (a + x) r end.
(* The name sum_from_spec is taken. *)"""
    lemma = prove(tmp_path, source, "forall l : list nat, sum_from 0 l = sum l")
    assert lemma.tree.goal == "forall l : list nat, sum_from 0 l = sum l"
    assert [branch.helper for branch in lemma.tree.children if branch.helper] == ["sum_from_spec_aux"]
    assert [helper.split()[1] for helper in lemma.helpers] == ["sum_from_spec_aux"]
    assert "intuition" not in lemma.proof + lemma.helpers[0]

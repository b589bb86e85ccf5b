"""The kinds of reasoning that a project's own theory asks for."""

import pytest

from quarry_ci.library.declared import Declared
from quarry_ci.source.document import parse_document
from tests.support.project import Project

MEANS = {"leaves": ("stock", "simplify", "search"), "timeout": 90}
MACHINE = """
Inductive code := Halt | Tick (c : code) | Tock (c : code) | Both (a b : code) | Left (a b : code).
Inductive next : code -> code -> Prop :=
| tick c : next (Tick c) (Tock c) | tock c : next (Tock c) c
| inner a a' b : next a a' -> next (Both a b) (Both a' b) | outer b : next (Both Halt b) b
| left_ a b : next (Left a b) a.
Inductive quiet : code -> Prop :=
| q_halt : quiet Halt | q_tick c : quiet c -> quiet (Tick c) | q_tock c : quiet c -> quiet (Tock c)
| q_both a b : quiet a -> quiet b -> quiet (Both a b) | q_left a b : quiet a -> quiet (Left a b).
Create HintDb machine.
#[export] Hint Constructors next quiet : machine.
"""
MAPS = """
From Coq Require Import Arith OrderedTypeEx.
From Coq Require FMapList FMapFacts.
Module Map := FMapList.Make Nat_as_OT.
Module Facts := FMapFacts.WFacts_fun Nat_as_OT Map.
Definition stock (k : nat) (m : Map.t nat) := match Map.find k m with Some n => n | None => 0 end.
Definition restock (k : nat) (m : Map.t nat) := Map.add k (S (stock k m)) m.
"""
SEALED = """
Module Type SIG.
  Parameter owns : nat -> nat -> Prop.
  Parameter size : nat -> nat.
  Axiom one_owner : forall a b x, owns a x -> owns b x -> a = b.
End SIG.
Module M : SIG.
  Definition owns (a x : nat) := a = x.
  Definition size (n : nat) := n.
  Lemma one_owner a b x : owns a x -> owns b x -> a = b. Proof. unfold owns. congruence. Qed.
End M.
Import M.
"""
HALVES = """
Require Import Recdef Lia.
Function pairs (n : nat) : nat := match n with 0 => 0 | 1 => 0 | 2 => 0 | S (S (S m)) => S (pairs m) end.
"""
CONTEXTS = """
Require Import List. Import ListNotations.
Inductive nest := Leaf | Bind (n : nat) (t : nest).
Inductive fits : list nat -> nest -> Prop :=
| leaf l : In 0 l -> fits l Leaf | bind l n t : fits (n :: l) t -> fits l (Bind n t).
"""


def proof(tmp_path, source, statement):
    project = Project(tmp_path, {"A.v": f"{source}\nLemma goal : {statement}.\nProof.\nAdmitted.\n"})
    lemma = project.prove(**MEANS)["goal"]
    assert lemma.status == "proved", lemma.reason
    project.compile()
    return lemma.proof


def test_a_step_preserves_a_judgment_and_the_routine_cases_get_no_bullets(tmp_path):
    found = proof(tmp_path, MACHINE, "forall c d, quiet c -> next c d -> quiet d")
    assert found.count("\n  - ") < 4


def test_a_relation_is_deterministic(tmp_path):
    assert "inversion" in proof(tmp_path, MACHINE, "forall c d e, next c d -> next c e -> d = e")


def test_a_finite_map_is_known_by_its_lemmas(tmp_path):
    found = proof(tmp_path, MAPS, "forall j k m, j <> k -> stock j (restock k m) = stock j m")
    assert "Facts." in found
    assert "Raw" not in found
    assert "induction" not in found


def test_a_lemma_with_two_premises_is_used_forwards(tmp_path):
    statement = "forall a b x, owns a x -> owns b x -> size a < 3 -> ~ 5 < size b"
    assert "one_owner" in proof(tmp_path, f"Require Import Lia.{SEALED}", statement)


def test_a_function_s_own_induction_is_used(tmp_path):
    assert "functional induction" in proof(tmp_path, HALVES, "forall n, n <= 3 * pairs n + 2")


def test_a_context_grows_under_a_binder(tmp_path):
    assert "++" in proof(tmp_path, CONTEXTS, "forall l m t x, fits (l ++ m) t -> fits (l ++ x :: m) t")


@pytest.mark.parametrize(
    ("statement", "witness"),
    [
        ("forall a b, (exists k, a = 5 * k) -> (exists k, b = 5 * k) -> exists k, a + b = 5 * k", "+"),
        ("forall a b, (exists k, a = k * k) -> (exists k, b = k * k) -> exists k, a * b = k * k", "*"),
    ],
)
def test_a_witness_is_made_of_others(tmp_path, statement, witness):
    assert witness in proof(tmp_path, "Require Import Arith Lia.", statement)


def test_the_source_tells_hint_databases_and_borrowed_modules():
    text = """Module Own (X : T). End Own. Module Mine := Own Nat. Module Import Sets := MSetList.Make Nat.
    #[local] Hint Resolve a b : first. (* Hint Resolve c : remark. *) Hint Rewrite d : norm. Hint Unfold e : core.
    Global Hint Extern 1 (_ = _) => (assert (H : x); auto) : second. Lemma open : True. Admitted.
    Hint Resolve f : below."""
    document = parse_document(text)
    declared = Declared().then(document, len(document.sentences) - 1)
    assert declared.borrowed == {"Sets"}
    assert (declared.hint_databases, declared.rewrite_databases) == (["second", "first"], ["norm"])
    assert declared.admitted == {"open"}

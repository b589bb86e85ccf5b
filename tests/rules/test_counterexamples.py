"""Each kind of statement has a false lemma, which is refuted, and a true twin, which passes its tests."""

import pytest

from tests.support.project import Project

HEAD = "From Coq Require Import List ZArith Permutation. Import ListNotations.\n"
PROGRAMS = """
Definition env := nat -> Z.
Definition set (m : env) x v : env := fun y => if Nat.eqb x y then v else m y.
Inductive com := Skip | Put (x : nat) (v : Z) | Seq (c d : com).
Inductive exec : com -> env -> env -> Prop :=
| XSkip m : exec Skip m m
| XPut x v m : exec (Put x v) m (set m x v)
| XSeq c d m n o : exec c m n -> exec d n o -> exec (Seq c d) m o.
Definition refines c d := forall m n, exec c m n -> exec d m n.
Definition positive_everywhere (m : env) := forall x, (0 < m x)%Z.
"""
TREES = """
Inductive tree := Leaf | Node (l : tree) (k : nat) (r : tree).
Fixpoint keys t := match t with Leaf => [] | Node l k r => keys l ++ k :: keys r end.
Fixpoint bst t := match t with Leaf => True
  | Node l k r => Forall (gt k) (keys l) /\\ Forall (lt k) (keys r) /\\ bst l /\\ bst r end.
Definition turn (right : bool) t := match t with
  | Node (Node a x b) y c => if right then Node a x (Node b y c) else Node b x (Node a y c) | _ => t end.
"""
KINDS = {
    "a run as a premise": (PROGRAMS, "forall c m n, exec c m n -> n 1 = {} 1", "m", "n"),
    "quantifiers in the conclusion": (PROGRAMS, "forall c d, refines (Seq c d) (Seq {})", "d c", "c d"),
    "quantifiers in a premise": (
        PROGRAMS,
        "forall m v, positive_everywhere (set m 0 v) -> (0 < {})%Z",
        "m O",
        "m (S O)",
    ),
    "a larger tree": (TREES, "forall t, bst t -> bst (turn {} t)", "false", "true"),
    "a permutation of integers": ("", "forall l : list Z, Permutation ({} l) l", "nodup Z.eq_dec", "rev"),
}


@pytest.mark.parametrize(("source", "statement", "false", "true"), KINDS.values(), ids=KINDS)
def test_only_the_false_lemma_is_refuted(tmp_path, source, statement, false, true):
    lemmas = f"Lemma holds : {statement.format(true)}. Admitted.\nLemma fails : {statement.format(false)}. Admitted."
    found = Project(tmp_path, {"A.v": HEAD + source + lemmas}).prove(planner="none", leaves=(), jobs=1)
    assert (found["fails"].status, bool(found["fails"].counterexample)) == ("refuted", True)
    assert found["holds"].status in ("open", "proved") and not found["holds"].notes

"""The real prover says where an awkward file's sentences end and what its proofs are called."""

import re
import subprocess
from pathlib import Path

from quarry_ci.source.document import parse_document
from quarry_ci.source.files import encode

# Each hole prints its own name.
SOURCE = """Require Import Coq.Strings.String Coq.Program.Tactics Coq.Program.Wf.
(* é "*)" (* Admitted. *) *)
Notation "a +. b" := (a + b) (at level 50, left associativity).
Notation "<< x ; .. ; y >>" := (cons x .. (cons y nil) .. ).
Definition s := "Admitted. (* "" "%string.
Section Star. Local Infix "*." := mult (at level 40). Check 1 *. 2. End Star.
Goal 1 +. 1 = 2 /\\ True /\\ True. Show Conjectures.
Proof with auto. simpl in *. split; [ | split; [ idtac | .. ] ].
  2 (* a *) : (* b *) { exact I. }
  -- { idtac... } -- refine ?[g]. [g]: { trivial. }
Succeed Admitted. Time Admitted.
Goal False. Abort.
Goal True. exact I. Qed.
Module Type T. Parameter t : Type. End T.
Module M : T with Definition t := nat.
  Definition t := nat.
  Goal True. Show Conjectures. Admitted.
End M.
Module N := M.
Goal True. Show Conjectures. Admitted.
Definition d (n := 1) : let x := n in x = 1. Show Conjectures. Admitted.
Class C (n : nat) := { c : n = n }.
#[local] Instance: C 0 := {| c := eq_refl |}.
#[local, refine] Instance: forall n, C (S n) := fun n => {| c := _ |}. Show Conjectures. Admitted.
Local Obligation Tactic := idtac.
Program Fixpoint f (n m : nat) {measure n} : nat := match n with 0 => 0 | S k => f k m end.
Obligation 2. Show Conjectures. Admitted.
Next Obligation. Show Conjectures. Admitted.
"""


def test_sentences_and_names_are_the_provers(tmp_path: Path) -> None:
    (tmp_path / "A.v").write_bytes(encode(SOURCE))
    command = ["coqc", "-q", "-time", "A.v"]
    output = subprocess.run(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True, check=True, timeout=300).stdout
    spans = sorted({(int(start), int(end)) for start, end in re.findall(r"Chars (\d+) - (\d+)", output)})
    document = parse_document(SOURCE)
    assert [encode(sentence.text) for sentence in document.sentences] == [encode(SOURCE)[a:b] for a, b in spans]
    assert [hole.name for hole in document.holes] == re.findall(r"^(\w+)$", output, re.MULTILINE)

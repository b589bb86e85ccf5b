"""The parts of a repair that need no prover."""

import pytest

from quarry_ci.mending import names
from quarry_ci.mending.script import Piece, Script
from quarry_ci.mending.variants import variants
from quarry_ci.source.document import parse_document
from quarry_ci.source.edits import apply_edits, replacement
from quarry_ci.source.hole import suspects_of

CASES = """
  induction n.
  - (* zero *) simpl. auto. (* easy *)
  - split.
    + { left. auto. }
    + rewrite (* by IH *) IH.
"""


def script_of(text: str) -> Script:
    return Script.of(suspects_of("A.v", "A.v", parse_document(f"Lemma a : True.\nProof.{text}Qed.\n"))[0])


def test_a_script_knows_its_cases_and_keeps_its_comments() -> None:
    script = script_of(CASES)
    assert script.text == CASES
    assert (script.siblings(1), script.end_of(4), script.block_at(9)) == ([1, 4], len(script), range(8, 10))
    assert script.leading_to(len(script) - 1) == [5, 0]
    assert script.renamed({"IH": "IHn"}).text == CASES.replace("*) IH.", "*) IHn.")
    assert script.replaced(2, 3, []).text == CASES.replace("simpl. ", "")
    assert script.with_case(4, 4, [Piece("", "lia.")]).text == CASES.replace("  - split", "  - lia.\n  - split")
    for sentences in ([], ["admit."]):
        assert script.replaced(1, len(script), sentences).text.count("(*") == CASES.count("(*")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("intros a b H.", "intros b a H."),
        ("intros a H.", "intros a Hp H."),
        ("intros H K.", "intros [H K]."),
        ("destruct e as [n | a b].", "destruct e as [n | | a b]."),
        ("destruct H as (a & b & c).", "destruct H as (a & c)."),
        ("exact (f x y).", "exact (f x _ y)."),
        ("split; [auto | lia].", "split; [lia | auto]."),
        ("simpl; rewrite H; auto.", "simpl; auto."),
        ("rewrite H.", "rewrite <- H."),
        ("move=> x /= H.", "move=> x Hp /= H."),
    ],
)
def test_variants(old: str, new: str) -> None:
    assert new in {apply_edits(old, edits) for _, edits in variants(old, "Hp", ())}


def test_names() -> None:
    warning = "Notation app_length is deprecated since 8.20.\nUse length_app instead. [deprecated-since-8.20]"
    assert (names.missing_name(warning), names.advised(warning)[0]) == ("app_length", "length_app")
    assert names.missing_name("The reference A.b' was not found in the current\nenvironment.") == "A.b'"
    known = ["Nat.mul_comm", "Nat.add_comm", "plus_n_O", "length_app", "app_nil_r"]
    assert [names.most_alike(old, known, 1)[0][1] for old in ("plus_comm", "app_length")] == known[1::2]


@pytest.mark.parametrize("new", [" a. c. Qed.", " a. b. b. Qed.", " Qed.", " a. b. Qed.", "\nx.\nQed."])
def test_a_replacement_is_never_empty(new: str) -> None:
    edit = replacement("S. a. b. Qed. T.", 2, 13, new)
    assert apply_edits("S. a. b. Qed. T.", [edit]) == f"S.{new} T." and 2 <= edit.start < edit.end <= 13

import os
import subprocess
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quarry_ci.source.edits import Edit, apply_edits, unified_diff
from quarry_ci.source.files import encode

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ([], "abcd"),
        ([Edit(3, 4, "X"), Edit(0, 1, "")], "bcX"),
        ([Edit(1, 2, "X"), Edit(2, 3, "Y")], "aXYd"),
        ([Edit(1, 1, "X"), Edit(2, 3, "Y"), Edit(1, 1, "X"), Edit(2, 3, "Y")], "aXbYd"),
        ([Edit(1, 3, "R"), Edit(1, 1, "Z"), Edit(3, 3, "E"), Edit(1, 1, "A")], "aZAREd"),
        ([Edit(4, 4, "X")], "abcdX"),
    ],
)
def test_apply(edits: list[Edit], expected: str) -> None:
    assert apply_edits("abcd", edits) == expected


@pytest.mark.parametrize(
    "edits",
    [
        [Edit(0, 2, "X"), Edit(1, 3, "Y")],
        [Edit(0, 2, "X"), Edit(0, 2, "Y")],
        [Edit(0, 3, "X"), Edit(1, 1, "Y")],
        [Edit(3, 5, "")],
        [Edit(-1, 0, "")],
        [Edit(2, 1, "")],
    ],
)
def test_overlaps_and_bad_ranges_are_refused(edits: list[Edit]) -> None:
    with pytest.raises(ValueError, match=r"overlaps|outside"):
        apply_edits("abcd", edits)


@seeded
@given(st.lists(st.tuples(st.text(min_size=1), st.text(), st.text())), st.data())
def test_edits_in_any_order_change_only_their_ranges(parts: list[tuple[str, str, str]], data: st.DataObject) -> None:
    text, edits = "", []
    for kept, old, new in parts:
        text += kept + old
        edits.append(Edit(len(text) - len(old), len(text), new))
    assert apply_edits(text, data.draw(st.permutations(edits))) == "".join(kept + new for kept, _, new in parts)


def git(folder: Path, *arguments: str, patch: str = "") -> None:
    env = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
    subprocess.run(["git", *arguments], cwd=folder, env=env, input=encode(patch), check=True, timeout=60)


def patched(folder: Path, name: str, old: str, new: str) -> bytes:
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encode(old))
    if patch := unified_diff(name, old, new):
        git(folder, "apply", "--whitespace=nowarn", patch=patch)
    return path.read_bytes()


@pytest.mark.parametrize("name", ["my theories/a b.v", "größe/数.v", 'q"uo\\te.v', "t\tab é.v", "l\udce9.v", "a/b.v"])
def test_git_takes_any_name(tmp_path: Path, name: str) -> None:
    assert patched(tmp_path, name, "a\n", "b\n") == b"b\n"


def test_git_takes_names_from_a_subfolder_of_a_repository(tmp_path: Path) -> None:
    git(tmp_path, "init", "--quiet")
    assert patched(tmp_path / "formal", "A.v", "a\n", "b\n") == b"b\n"


lines = st.builds(
    str.__add__,
    st.sampled_from(["", "Proof.", "\ufeffa", "caf\udce9", "a\fb", "a\rb", "\x85\u2028", "-- a/x", "\\ No", "@@"])
    | st.integers(0, 40).map(str),
    st.sampled_from(["\n", "\n", "\r\n", ""]),
)
runs = st.lists(lines, max_size=9).map("".join)


@seeded
@given(st.lists(st.tuples(runs, runs, runs), max_size=4))
def test_git_apply_gives_the_new_bytes(parts: list[tuple[str, str, str]]) -> None:
    old = "".join(gone + kept for kept, gone, _ in parts)
    new = "".join(come + kept for kept, _, come in parts)
    with tempfile.TemporaryDirectory() as folder:
        assert patched(Path(folder), "A.v", old, new) == encode(new)


def test_a_diff_shows_only_what_changed() -> None:
    old = "".join(f"Lemma l{n} : True.\nProof.\nAdmitted.\n\n" for n in range(300))
    new = old.replace("l7 : True.\nProof.\nAdmitted.", "l7 : True.\nProof.\n  auto.\nQed.")
    assert unified_diff("A.v", old, new) == (
        "--- a/A.v\n+++ b/A.v\n@@ -28,7 +28,8 @@\n \n Lemma l7 : True.\n Proof.\n"
        "-Admitted.\n+  auto.\n+Qed.\n \n Lemma l8 : True.\n Proof.\n"
    )
    assert unified_diff("A.v", old, old) == ""

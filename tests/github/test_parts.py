"""The parts whose corners the end-to-end tests would reach too slowly."""

import secrets
from pathlib import Path

import pytest

from quarry_ci.github.checkout import Checkout
from quarry_ci.github.commands import Help, Prove, parse_command
from quarry_ci.github.hunks import parse_patch
from quarry_ci.github.memory import Entry, Memory, pack, unpack
from quarry_ci.github.merging import merge_lines
from quarry_ci.github.names import resolve_names
from quarry_ci.github.retry import Refused, seconds_to_wait
from quarry_ci.github.suggestions import make_suggestions
from quarry_ci.results import Lemma, Status
from quarry_ci.source.edits import Edit


def hole(name: str, **more: object) -> Lemma:
    file, qualified = name.split(":")
    place = {"id": name, "file": file, "line": 1, "end_line": 1, "qualified_name": qualified}
    return Lemma.model_validate({**place, "name": qualified.split(".")[-1], "statement": "", **more})


@pytest.mark.parametrize(
    ("body", "command"),
    [
        ("/quarry prove", Prove()),
        (
            " /quarry prove a', `My file.v:b#2` timeout=9\r\nuse `lia",
            Prove(("a'", "My file.v:b#2"), 9, hint="use `lia"),
        ),
        ('/quarry prove a requests=0 hint: x = "y', Prove(("a",), requests=0, hint='x = "y')),
        ("/quarry", Help()),
        ("/quarrying prove", None),
        ("Try /quarry prove", None),
    ],
)
def test_commands(body: str, command: object) -> None:
    assert parse_command(body) == command


@pytest.mark.parametrize("rest", ["proof a", 'prove "a', "prove timeout=0", "prove timeout=1m", "prove model=big"])
def test_a_malformed_command_gets_a_complaint(rest: str) -> None:
    command = parse_command(f"/quarry {rest}")
    assert isinstance(command, Help) and command.complaint


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("a", None),
        ("M.a", "src/A.v:M.a"),
        ("src/A.v:a", "src/A.v:a"),
        ("coq/src/A.v:a", "src/A.v:a"),
        ("BA.v:a", "src/BA.v:a"),
        ("A.a", "src/A.v:a"),
        ("Demo.BA.a", "src/BA.v:a"),
        ("C.v:a", None),
    ],
)
def test_names(name: str, meant: str | None) -> None:
    found, complaints = resolve_names([name], [*map(hole, ("src/A.v:a", "src/A.v:M.a", "src/BA.v:a"))], "coq/")
    assert ([lemma.id for lemma in found], len(complaints)) == (([meant], 0) if meant else ([], 1))


def test_a_removal_touches_only_the_hole_around_it() -> None:
    change = parse_patch("--- a\n+++ b\n@@ -1,4 +1,3 @@\n one\n--- gone\n two\n three\n@@ -9 +8 @@\n-old\n+new")
    assert [change.touches(*lines) for lines in [(1, 2), (2, 3), (1, 1), (8, 9)]] == [True, False, False, True]
    assert [change.takes_suggestion(*lines) for lines in [(2, 3), (1, 2), (3, 8)]] == [True, False, False]


@pytest.mark.parametrize(
    ("ours", "theirs", "merged"),
    [
        ("aBc", "abxc", "aBxc"),
        ("aBc", "aBcd", "aBcd"),
        ("ac", "abC", "aC"),
        ("aBc", "axc", None),
        ("abcd", "abce", None),
    ],
)
def test_merging(ours: str, theirs: str, merged: str | None) -> None:
    def lines(letters: str) -> str:
        return "".join(f"{letter}\n" for letter in letters)

    assert merge_lines(lines("abc"), lines(ours), lines(theirs)) == (merged and lines(merged))


def test_holes_on_one_line_share_a_suggestion_whose_fence_outlasts_its_text(tmp_path: Path) -> None:
    (tmp_path / "A.v").write_bytes(b"a b (* ``` *)\r\nc (* \xe9 *)\n")
    lemmas = [hole(f"A.v:{name}", edits=[Edit(at, at + 1, name * 2)]) for name, at in (("a", 0), ("b", 2), ("c", 15))]
    checkout = Checkout("", tmp_path, tmp_path, "", frozenset(), ())

    [comment], left = make_suggestions(checkout, lemmas, {"A.v": parse_patch("@@ -0,0 +1,2 @@")}, "checked")

    assert comment.text.endswith("\n````suggestion\naa bb (* ``` *)\n````\n")
    assert (comment.first, comment.last, left) == (1, 1, [lemmas[2]])


def test_the_memory_of_format_1_still_opens() -> None:
    text = (Path(__file__).parent / "samples/memory-1.json").read_text()
    memory = Memory.parse(text)

    assert memory
    assert [(entry.lemma.name, entry.lemma.status, entry.tries) for entry in memory.entries] == [
        ("hard", Status.OPEN, 2),
        ("old", Status.PROVED, 1),
    ]
    assert unpack(pack(memory, 9999)) == memory
    assert Memory.parse(text.replace('"format": 1', '"format": 2')) is None
    assert unpack("no base64") == unpack("") == Memory()


def test_a_full_comment_forgets_failures_before_proofs() -> None:
    lemmas = [hole(f"A.v:a{n}", reason=secrets.token_hex(100)) for n in range(50)] + [hole("Z.v:z", status="proved")]

    packed = pack(Memory.of(Entry(lemma=lemma, settings="", tries=1, asked_by="") for lemma in lemmas), 2000)

    assert len(packed) <= 2000
    assert unpack(packed).entries[-1].lemma.name == "z"


@pytest.mark.parametrize(
    ("refusal", "wait"),
    [
        (Refused(429, "", {"Retry-After": "7"}), 7),
        (Refused(403, "API rate limit exceeded", {"X-RateLimit-Remaining": "0", "X-RateLimit-Reset": "130"}), 31),
        (Refused(403, "You have exceeded a secondary rate limit"), 60),
        (Refused(429, "", {"Retry-After": "3600"}), None),
        (Refused(403, "Resource not accessible by integration"), None),
        (Refused(422, "Validation Failed"), None),
    ],
)
def test_waiting(refusal: Refused, wait: float | None) -> None:
    assert seconds_to_wait(refusal, attempt=0, now=100) == wait

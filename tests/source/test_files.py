import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from quarry_ci.errors import QuarryError
from quarry_ci.source.files import MAX_FILE_BYTES, SourceError, digest, printable, read_source, write_atomically


@pytest.fixture
def path(tmp_path: Path) -> Path:
    path = tmp_path / "A.v"
    path.write_text("old")
    return path


def test_every_byte_survives_a_round_trip(path: Path) -> None:
    data = b"\xef\xbb\xbfa\r\nb\rc\n(* caf\xe9 \xe2\x88\x80 \xed\xa0\x80 *)"
    path.write_bytes(data)
    text = read_source(path)
    assert text.startswith("\ufeffa\r\nb\rc\n")
    write_atomically(path, text + "!", expected_digest=digest(text))
    assert path.read_bytes() == data + b"!"


def test_printable_shows_stray_bytes_as_latin_1() -> None:
    assert printable("caf\udce9 ∀ \ud800") == "café ∀ \ufffd"


@pytest.mark.parametrize(
    ("data", "cause"), [("Qed.".encode("utf-16"), "is UTF-16"), ("Qed.".encode("utf-16-le"), "NUL bytes")]
)
def test_wide_text_is_refused(path: Path, data: bytes, cause: str) -> None:
    path.write_bytes(data)
    with pytest.raises(SourceError, match=f"{cause}.*UTF-8"):
        read_source(path)


def test_a_huge_file_is_refused(path: Path) -> None:
    os.truncate(path, MAX_FILE_BYTES + 1)
    with pytest.raises(SourceError, match="larger than the limit"):
        read_source(path)


def test_a_missing_file_and_a_pipe_are_refused(tmp_path: Path) -> None:
    with pytest.raises(SourceError, match="No such file"):
        read_source(tmp_path / "B.v")
    os.mkfifo(tmp_path / "B.v")
    with pytest.raises(SourceError, match="not a regular file"):
        read_source(tmp_path / "B.v")


def test_mode_and_owner_stay(path: Path) -> None:
    if os.geteuid() == 0:
        os.chown(path, 1234, 4321)
    path.chmod(0o750)
    before = path.stat()
    write_atomically(path, "new")
    after = path.stat()
    assert (after.st_mode, after.st_uid, after.st_gid) == (before.st_mode, before.st_uid, before.st_gid)


def test_a_new_file_gets_its_folders_and_the_usual_mode(path: Path) -> None:
    new = path.parent / "out" / "results.json"
    write_atomically(new, "new")
    assert (new.read_text(), new.stat().st_mode) == ("new", path.stat().st_mode)


def test_a_link_stays_a_link(path: Path) -> None:
    link = path.with_name("Link.v")
    link.symlink_to(path.name)
    write_atomically(link, "new")
    assert link.is_symlink()
    assert path.read_text() == "new"


def test_a_file_that_changed_is_left_alone(path: Path) -> None:
    with pytest.raises(QuarryError, match="changed since"):
        write_atomically(path, "new", expected_digest=digest("older"))
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_file_that_was_deleted_stays_deleted(path: Path) -> None:
    path.unlink()
    with pytest.raises(QuarryError, match="changed since"):
        write_atomically(path, "new", expected_digest=digest("old"))
    assert not list(path.parent.iterdir())


def test_a_full_disk_loses_nothing(path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    def full(descriptor: int) -> None:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(QuarryError, match=r"disk is full.*Free some space"):
        write_atomically(path, "new")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_device_is_written_and_not_replaced() -> None:
    with pytest.raises(QuarryError, match="disk is full"):
        write_atomically(Path("/dev/full"), "new")


def test_a_folder_is_no_target(tmp_path: Path) -> None:
    with pytest.raises(QuarryError, match="Is a directory"):
        write_atomically(tmp_path, "new")


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1"])
def test_redirected_output_keeps_its_order(path: Path, name: str) -> None:
    program = f"from quarry_ci.source.files import *; print(1); write_atomically(Path({name!r}), '2'); print(3)"
    with path.open("w") as output:
        subprocess.run([sys.executable, "-c", program], stdout=output, check=True, timeout=60)
    assert path.read_text() == "1\n23\n"

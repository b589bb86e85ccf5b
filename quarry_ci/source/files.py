"""Read and write text without changing a byte.

Text is UTF-8 with `surrogateescape` and no newline translation, so any file comes back as it was read.
"""

import contextlib
import errno
import hashlib
import os
import re
import secrets
import stat
import sys
from pathlib import Path

from quarry_ci.errors import QuarryError

MAX_FILE_BYTES = 128 * 1024 * 1024
BOM = "\ufeff"

_WIDE_MARKS = (b"\xff\xfe", b"\xfe\xff")
_SURROGATE = re.compile("[\ud800-\udfff]")
_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/(\d+)")
_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}


class SourceError(QuarryError):
    """A file that cannot be taken as Rocq source. It costs that file, not the run."""


def encode(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def digest(text: str) -> str:
    """The SHA-256 of the file that holds this text."""
    return hashlib.sha256(encode(text)).hexdigest()


def printable(text: str) -> str:
    """Text that JSON and terminals take: bytes that were not UTF-8 are shown as Latin-1."""
    return _SURROGATE.sub(lambda m: chr(ord(m[0]) - 0xDC00) if "\udc80" <= m[0] <= "\udcff" else "\ufffd", text)


def read_source(path: Path) -> str:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):  # reading a pipe would wait forever
            raise SourceError(f"{path} is not a regular file.", "Remove it, or leave it out with `exclude`.")
        if status.st_size > MAX_FILE_BYTES:
            raise SourceError(
                f"{path} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB.",
                "Split it, or leave it out with `exclude`.",
            )
        data = path.read_bytes()
    except OSError as error:
        raise SourceError(f"Cannot read {path}: {error.strerror}.", "Check its name and permissions.") from error
    if data.startswith(_WIDE_MARKS):
        raise SourceError(f"{path} is UTF-16, which Rocq cannot read.", "Convert it: iconv -f UTF-16 -t UTF-8.")
    if b"\0" in data:
        raise SourceError(
            f"{path} has NUL bytes, so it is binary or UTF-16.", "Save it as UTF-8, or leave it out with `exclude`."
        )
    return decode(data)


def write_atomically(path: Path, text: str, *, expected_digest: str | None = None) -> None:
    """Leave either the old file or the whole new one, with the old mode and owner.

    With `expected_digest`, refuse unless the file still holds the text of that digest.
    Missing folders are made, a link is written through, and a stream such as /dev/stdout is written directly.
    """
    data = encode(text)
    try:
        descriptor = _descriptor(path)
        if descriptor is not None:
            _write_to_descriptor(descriptor, data)
        elif path.exists() and not path.is_file():
            path.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data, expected_digest)
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise QuarryError(
                f"Cannot write {path}: the disk is full. The file is as it was.", "Free some space and run again."
            ) from error
        raise QuarryError(f"Cannot write {path}: {error.strerror}.", "Check the path and its permissions.") from error


def _descriptor(path: Path) -> int | None:
    numbered = _DESCRIPTOR.fullmatch(str(path))
    return int(numbered[1]) if numbered else _STANDARD_STREAMS.get(str(path))


def _write_to_descriptor(descriptor: int, data: bytes) -> None:
    # Opened anew by name, a stream that is redirected to a file would overwrite what was printed before.
    sys.stdout.flush()
    sys.stderr.flush()
    with os.fdopen(descriptor, "wb", closefd=False) as stream:
        stream.write(data)


def _replace(path: Path, data: bytes, expected_digest: str | None) -> None:
    if expected_digest is None:
        path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".quarry-{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as stream:
            _inherit(stream.fileno(), path)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        # Checked last, to leave another writer the shortest time to slip in.
        if expected_digest is not None and _digest_on_disk(path) != expected_digest:
            raise QuarryError(
                f"{path} changed since Quarry read it, so it was not written.", "Run again on the new text."
            )
        temporary.replace(path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def _inherit(descriptor: int, path: Path) -> None:
    try:
        old = path.stat()
    except FileNotFoundError:
        return
    # Only root may give a file away; others can still keep its group.
    for owner in (old.st_uid, -1):
        with contextlib.suppress(OSError):
            os.fchown(descriptor, owner, old.st_gid)
            break
    os.fchmod(descriptor, stat.S_IMODE(old.st_mode))


def _digest_on_disk(path: Path) -> str | None:
    try:
        return digest(decode(path.read_bytes()))
    except FileNotFoundError:
        return None

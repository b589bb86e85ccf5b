"""Bytes by key, kept between runs. Whatever goes wrong here is a miss, never an error."""

import hashlib
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from quarry_ci.settings import Settings

_FORMAT = b"quarry cache 1\n"
_OURS = re.compile(r"[0-9a-f]{64}(\.[0-9a-f]{16})?")  # an entry, or the draft of one
_SEAL_BYTES = hashlib.sha256().digest_size
_BLOCK = 4096  # what the smallest file takes on a disk


@dataclass(frozen=True, slots=True)
class Cache:
    """Threads and runs share it without a lock, since an entry appears whole or not at all."""

    folder: Path | None  # None if it is switched off
    max_bytes: int

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(_folder() if settings.cache else None, settings.cache_mb << 20)

    def get(self, key: str) -> bytes | None:
        if self.folder is None:
            return None
        name = _name(key)
        with suppress(OSError), _opened(self.folder) as folder:
            # A named pipe must not block us.
            with os.fdopen(os.open(name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=folder), "rb") as entry:
                status = os.fstat(entry.fileno())
                if not stat.S_ISREG(status.st_mode) or status.st_size > self.max_bytes:
                    return None
                seal, data = entry.read(_SEAL_BYTES), entry.read()
            if seal == _seal(name, data):
                with suppress(OSError):
                    os.utime(name, dir_fd=folder)
                return data
        return None

    def put(self, key: str, data: bytes) -> None:
        if self.folder is None or _SEAL_BYTES + len(data) > self.max_bytes:
            return
        name = _name(key)
        draft = f"{name}.{os.urandom(8).hex()}"
        with suppress(OSError), _opened(self.folder) as folder:
            try:
                with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600, dir_fd=folder), "wb") as new:
                    new.writelines((_seal(name, data), data))
                os.rename(draft, name, src_dir_fd=folder, dst_dir_fd=folder)
            finally:
                with suppress(OSError):
                    os.unlink(draft, dir_fd=folder)
            self._trim(folder)

    def problem(self) -> str:
        """Why a cache that is switched on cannot be used, and the remedy; empty if it can."""
        try:
            if self.folder:
                with _opened(self.folder):
                    pass
        except OSError as error:
            remedy = "Remove that folder, point XDG_CACHE_HOME at one of your own, or set QUARRY_CACHE=false."
            return f"The cache in {self.folder} was not used: {error.strerror}. {remedy}"
        return ""

    def _trim(self, folder: int) -> None:
        """What was used longest ago goes first, and so in time do the drafts of runs that were killed."""
        entries = []
        for name in filter(_OURS.fullmatch, os.listdir(folder)):
            with suppress(OSError):
                status = os.stat(name, dir_fd=folder, follow_symlinks=False)
                entries.append((status.st_mtime_ns, name, max(status.st_size, _BLOCK)))
        room = self.max_bytes
        for _, name, size in sorted(entries, reverse=True):
            room -= size
            if room < 0:
                with suppress(OSError):
                    os.unlink(name, dir_fd=folder)


def _folder() -> Path | None:
    # The XDG specification has a relative path ignored.
    homes = (Path(os.environ.get("XDG_CACHE_HOME", "")), Path(os.path.expanduser("~/.cache")))  # noqa: PTH111 - cannot raise
    return next((home / "quarry-ci" for home in homes if home.is_absolute()), None)


@contextmanager
def _opened(path: Path) -> Iterator[int]:
    """By descriptor, since the `run_as` user may own a folder above, and could swap this one after the check."""
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = os.open(path, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        status = os.fstat(folder)
        if status.st_uid != os.geteuid() or status.st_mode & 0o077:
            raise PermissionError(0, "other users have access to it")
        yield folder
    finally:
        os.close(folder)


def _name(key: str) -> str:
    return hashlib.sha256(_FORMAT + key.encode(errors="surrogatepass")).hexdigest()


def _seal(name: str, data: bytes) -> bytes:
    """With the name, so that a whole entry in the wrong place is damaged too."""
    seal = hashlib.sha256(name.encode())
    seal.update(data)
    return seal.digest()

"""Temporary folders that untrusted children write in."""

import errno
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from quarry_ci.errors import QuarryError
from quarry_ci.processes.environment import User

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def full_disk(detail: str) -> QuarryError:
    return QuarryError(
        f"The disk that holds the temporary files is full ({detail}).",
        "Free some space, or point TMPDIR at a larger disk.",
    )


@contextmanager
def explaining(action: str) -> Iterator[None]:
    """Turn a failure of the file system into advice."""
    try:
        yield
    except OSError as error:
        if error.errno in NO_ROOM:
            raise full_disk(os.strerror(error.errno or 0)) from error
        raise QuarryError(
            f"Cannot {action}: {error.strerror}.", "Check that TMPDIR names a writable folder with free space."
        ) from error


def make_temporary(prefix: str, parent: Path | None = None, owner: User | None = None) -> Path:
    with explaining("make a temporary folder"):
        folder = Path(tempfile.mkdtemp(prefix=prefix, dir=parent)).resolve()
        if owner:
            os.chown(folder, owner.uid, owner.gid)
    return folder


def remove_tree(folder: Path) -> None:
    """Remove a folder without following links, also where a build made parts of it read-only."""
    shutil.rmtree(folder, ignore_errors=True)
    if os.geteuid() == 0 or not folder.exists():
        return
    for parent, names, _ in os.walk(folder):
        for inner in (Path(parent, name) for name in names):
            with suppress(OSError):
                if not inner.is_symlink():
                    inner.chmod(0o700)
    shutil.rmtree(folder, ignore_errors=True)

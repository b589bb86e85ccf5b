"""What an installation changed, as an archive that does the same to another container of that image."""

import json
import os
import shutil
import stat
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

_Listing = dict[str, tuple[int, ...]]


class Layer:
    def __init__(self, folder: Path, key: str) -> None:
        self._archive = folder / f"{key}.tar"
        self._removals = folder / f"{key}.json"  # written last

    def restore(self) -> bool:
        """False if there is none, or it is damaged."""
        try:
            removed = json.loads(self._removals.read_bytes())
            _tar("--list", self._archive)
        except (OSError, ValueError, subprocess.CalledProcessError):
            return False
        for path in map(Path, removed):
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
        _tar("--extract", self._archive, "--preserve-permissions")
        return True

    @contextmanager
    def recording(self, roots: Sequence[Path]) -> Iterator[None]:
        """All processes of the installation must have ended when it is left. Links are never followed."""
        before = _list(roots)
        yield
        after = _list(roots)
        changed = [path for path, state in after.items() if before.get(path) != state]
        removed = [path for path, (kind, *_) in before.items() if path not in after or after[path][0] != kind]
        names = b"".join(os.fsencode(path.lstrip("/")) + b"\0" for path in changed)
        try:
            _tar("--create", self._archive, "--no-recursion", "--null", "--files-from=-", given=names)
            self._removals.write_text(json.dumps(removed))
        except (OSError, subprocess.CalledProcessError) as error:
            print(f"The libraries are not kept for the next job: {error}")
            self._archive.unlink(missing_ok=True)


def _list(roots: Sequence[Path]) -> _Listing:
    """Each folder comes before what is in it."""
    listing: _Listing = {}
    for root in roots:
        for parent, folders, files in os.walk(root):
            for path in (f"{parent}/{name}" for name in (*folders, *files)):
                status = os.lstat(path)
                listing[path] = (stat.S_IFMT(status.st_mode), status.st_size, status.st_ino, status.st_ctime_ns)
    return listing


def _tar(mode: str, archive: Path, *options: str, given: bytes = b"") -> None:
    command = ["tar", mode, f"--file={archive}", "--directory=/", "--numeric-owner", *options]
    subprocess.run(command, input=given, stdout=subprocess.DEVNULL, check=True, env={"PATH": os.defpath})

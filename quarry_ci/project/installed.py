"""A digest of the compiled libraries and plugins in some folders."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

# A .vo file ends in a table with a checksum of each of its parts, so the rest need not be read.
_TABLE_BYTES = 1024


def libraries_digest(folders: Iterable[Path]) -> str:
    """Of all that is there: any new file may shadow a required one, and coqdep does not list installed files."""
    running = hashlib.sha256()
    for folder in folders:
        running.update(b"folder\0")
        for path in _compiled(folder):
            with suppress(OSError), path.open("rb") as file:
                size = os.fstat(file.fileno()).st_size
                if path.suffix == ".vo":
                    file.seek(max(0, size - _TABLE_BYTES))
                running.update(os.fsencode(f"{path.relative_to(folder)}\0{size}\0"))
                running.update(hashlib.file_digest(file, "sha256").digest())
    return running.hexdigest()


def _compiled(top: Path) -> Iterator[Path]:
    seen: set[str] = set()
    for folder, inner, names in os.walk(top, followlinks=True):
        actual = os.path.realpath(folder)
        inner[:] = [] if actual in seen else sorted(inner)
        seen.add(actual)
        paths = (Path(folder, name) for name in sorted(names) if name.endswith((".vo", ".cmxs")))
        yield from filter(os.path.isfile, paths)

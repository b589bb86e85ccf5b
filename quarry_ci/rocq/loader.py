"""Gives the prover long stretches of source as one sentence, `Load`.

An undo takes time in proportion to the sentences that the prover holds: ten milliseconds behind a few thousand.
It is for the search alone. Under `Load`, what `abstract` proves becomes an axiom, so nothing is certified that way.
"""

import hashlib
import tempfile
from pathlib import Path
from threading import Lock
from typing import Self

from quarry_ci.errors import QuarryError
from quarry_ci.source.files import encode


class Loader:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="quarry-load-")
        # The prover may run as another user, who can open a file by its name but neither list nor change any.
        Path(self._folder.name).chmod(0o711)
        self._written: set[str] = set()
        self._lock = Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._folder.cleanup()

    def sentence(self, text: str) -> str:
        data = encode(text.removeprefix("\ufeff")) + b"\n"
        name = f"part_{hashlib.sha256(data).hexdigest()[:24]}.v"
        path = Path(self._folder.name, name)
        with self._lock:
            if name not in self._written:
                try:
                    path.write_bytes(data)
                    path.chmod(0o644)
                except OSError as error:
                    raise QuarryError(
                        f"Cannot write to {path.parent}: {error.strerror}.",
                        "Free some room, or set TMPDIR to a folder that has it.",
                    ) from error
                self._written.add(name)
        return 'Load "' + str(path).replace('"', '""') + '".'

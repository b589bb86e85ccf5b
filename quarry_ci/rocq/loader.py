"""Gives the prover long stretches of source as one sentence, `Load`.

An undo takes time in proportion to the sentences that the prover holds: ten milliseconds behind a few thousand.
It is for the search alone. Under `Load`, what `abstract` proves becomes an axiom, so nothing is certified that way.
Not every sentence may be loaded: `source.stretches` says which.
"""

import hashlib
from threading import Lock
from typing import Self

from quarry_ci.processes.temporary import explaining, make_temporary, remove_tree
from quarry_ci.source.files import encode


class Loader:
    def __init__(self) -> None:
        self._folder = make_temporary("quarry-load-")
        # The prover may run as another user, who can open a file by its name but neither list nor change any.
        self._folder.chmod(0o711)
        self._written: set[str] = set()
        self._lock = Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        remove_tree(self._folder)

    def sentence(self, text: str) -> str:
        data = encode(text.removeprefix("\ufeff")) + b"\n"
        name = f"part_{hashlib.sha256(data).hexdigest()[:24]}.v"
        path = self._folder / name
        with self._lock:
            if name not in self._written:
                with explaining(f"write to {self._folder}"):
                    path.write_bytes(data)
                    path.chmod(0o644)
                self._written.add(name)
        return 'Load "' + str(path).replace('"', '""') + '".'

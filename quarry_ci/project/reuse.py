"""Taking a compiled file from the cache, or compiling it and leaving it there."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from quarry_ci.cache import Cache
from quarry_ci.errors import QuarryError
from quarry_ci.project.builder import Compile
from quarry_ci.project.compiler import Compiled
from quarry_ci.project.sandbox import Sandbox


@dataclass(frozen=True)
class Reuse:
    cache: Cache
    sandbox: Sandbox
    key_of: Callable[[str], str | None]  # None for a file that must be compiled
    compile_afresh: Compile

    def compile(self, file: str, stop: Callable[[], bool]) -> Compiled:
        """Only successes are kept: a failure may be the machine's."""
        started, output, key = time.monotonic(), file + "o", None
        with suppress(QuarryError):
            if self.cache.folder and (key := self.key_of(file)) and (data := self.cache.get(key)):
                self.sandbox.write(output, data)
                return Compiled(None, time.monotonic() - started)
        compiled = self.compile_afresh(file, stop)
        if key and not compiled.failure:
            with suppress(QuarryError):
                data = self.sandbox.read(output)
                # An input may have changed while the compiler ran.
                if self.key_of(file) == key:
                    self.cache.put(key, data)
        return compiled

"""Which file needs which."""

import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

Needs = Mapping[str, tuple[str, ...]]


class Graph:
    """Asks for a file's requirements when they are first needed, and again after it changed. Thread-safe."""

    def __init__(self, files: Sequence[str], ask: Callable[[Sequence[str]], Needs], known: Needs | None = None) -> None:
        self._files = files
        self._ask = ask
        self._needs = dict(known or {})
        self._changed: set[str] = set()
        self._lock = threading.Lock()

    def needs(self, files: Iterable[str] = ()) -> Needs:
        """What each file requires directly: the project's files, these, and all that they lead to."""
        with self._lock:
            unknown = {file for file in (*self._files, *files) if file not in self._needs} | self._changed
            found: dict[str, tuple[str, ...]] = {}
            while unknown:
                found |= self._ask(sorted(unknown))
                unknown = {need for file in unknown for need in found[file]} - found.keys() - self._needs.keys()
            if found:
                # A new mapping, so that those handed out earlier stay as they are.
                self._needs = self._needs | found
                self._changed = set()
            return self._needs

    def known(self) -> Needs:
        with self._lock:
            return {file: needs for file, needs in self._needs.items() if file not in self._changed}

    def forget(self, files: Iterable[str]) -> Needs:
        """Mark files as changed; the graph as it was."""
        with self._lock:
            self._changed |= set(files)
            return self._needs


def closure(needs: Needs, files: Iterable[str]) -> list[str]:
    """These files and all that they need, each after what it needs, as far as cycles allow."""
    order: list[str] = []
    seen: set[str] = set()
    stack = [("", iter(files))]
    while stack:
        file, rest = stack[-1]
        need = next((need for need in rest if need not in seen), None)
        if need is None:
            stack.pop()
            order.append(file)
        else:
            seen.add(need)
            stack.append((need, iter(needs.get(need, ()))))
    return order[:-1]


def users(needs: Needs, files: Iterable[str]) -> set[str]:
    """These files and all that need them."""
    used_by: dict[str, tuple[str, ...]] = defaultdict(tuple)
    for file, needed in needs.items():
        for need in needed:
            used_by[need] += (file,)
    return set(closure(used_by, files))


def cycles(needs: Needs, order: Sequence[str]) -> dict[str, str]:
    """The files in a `closure` that close a cycle, each with the file that it should not require."""
    position = {file: index for index, file in enumerate(order)}
    return {file: need for file in order for need in needs.get(file, ()) if position[need] >= position[file]}

"""A temporary tree that untrusted children may change under us.

We may be root, so every read and write goes down from the top one folder at a time and follows no link.
"""

import os
import shutil
import stat
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from quarry_ci.errors import QuarryError
from quarry_ci.processes.environment import User
from quarry_ci.processes.temporary import NO_ROOM, explaining, make_temporary, remove_tree
from quarry_ci.project.tree import MAX_FOLDER_DEPTH, real, too_deep

MAX_READ_BYTES = 256 << 20
_FOLDER = os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW
_READ = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK  # a named pipe must not block us

Filter = Callable[[Path, bool], bool]  # given a path and whether it is a folder: whether to copy it


class Sandbox:
    def __init__(self, owner: User | None) -> None:
        self._owner = owner
        # Children own `root`, but not the folder above it, and so cannot swap `root` for a link.
        self._holder = make_temporary("quarry-copy-")
        self.root = self._holder / "project"
        self.remove = weakref.finalize(self, remove_tree, self._holder)

    def fill(self, source: Path, wanted: Filter, untrusted: bool = False) -> None:
        """Copy a tree, with its times. Links stay if they stay inside; what cannot be read is left out."""
        with explaining("copy the project"), _closing(os.open(source, _FOLDER)) as top:
            self._copy_folder(top, source, source, wanted, untrusted)
            if self._owner:
                self._holder.chmod(0o711)

    def name_of(self, path: Path) -> str | None:
        """The name from `root`, with links resolved; None for what is outside."""
        actual = real(path)
        return actual.relative_to(self.root).as_posix() if actual.is_relative_to(self.root) else None

    def read(self, file: str) -> bytes:
        name = self.name_of(self.root / file)
        if name is None:
            raise _tampered(file, "it leads out of the project")
        with self._parent(name) as folder, self._open(folder, Path(name).name, untrusted=True) as stream:
            if os.fstat(stream.fileno()).st_size > MAX_READ_BYTES:
                raise _tampered(file, f"it is over {MAX_READ_BYTES >> 20} MB")
            return stream.read(MAX_READ_BYTES)

    def write(self, file: str, data: bytes) -> None:
        """Replace a file, or make it. The old one stays if the new one cannot be written."""
        name = self.name_of(self.root / file)
        if name is None:
            raise _tampered(file, "it leads out of the project")
        draft = f".quarry-{os.urandom(8).hex()}"
        with self._parent(name, create=True) as folder:
            try:
                with self._create(draft, 0o644, folder) as stream:
                    stream.write(data)
                os.rename(draft, Path(name).name, src_dir_fd=folder, dst_dir_fd=folder)
            finally:
                with suppress(OSError):
                    os.unlink(draft, dir_fd=folder)

    @contextmanager
    def _parent(self, name: str, create: bool = False) -> Iterator[int]:
        folder = -1
        try:
            folder = os.open(self.root, _FOLDER)
            for part in Path(name).parent.parts:
                if create:
                    with suppress(FileExistsError):
                        os.mkdir(part, dir_fd=folder)
                        self._give(part, folder)
                folder, outer = os.open(part, _FOLDER, dir_fd=folder), folder
                os.close(outer)
            yield folder
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise _tampered(name, error.strerror or "it is no regular file of the project") from error
            with explaining(f"write {name}"):
                raise
        finally:
            if folder >= 0:
                os.close(folder)

    def _open(self, folder: int, name: str, untrusted: bool) -> IO[bytes]:
        descriptor = os.open(name, _READ, dir_fd=folder)
        status = os.fstat(descriptor)
        # Another owner means a hard link to something that the children themselves may not read.
        if not stat.S_ISREG(status.st_mode) or (untrusted and self._owner and status.st_uid != self._owner.uid):
            os.close(descriptor)
            raise PermissionError
        return os.fdopen(descriptor, "rb")

    def _create(self, name: str | Path, mode: int, folder: int | None = None) -> IO[bytes]:
        descriptor = os.open(name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode, dir_fd=folder)
        if self._owner:
            os.fchown(descriptor, self._owner.uid, self._owner.gid)
        return os.fdopen(descriptor, "wb")

    def _give(self, name: str | Path, folder: int | None = None) -> None:
        if self._owner:
            os.chown(name, self._owner.uid, self._owner.gid, dir_fd=folder, follow_symlinks=False)

    def _copy_folder(self, folder: int, path: Path, top: Path, wanted: Filter, untrusted: bool) -> None:
        if len(path.parts) - len(top.parts) > MAX_FOLDER_DEPTH:
            raise too_deep(top)
        copy = self.root / path.relative_to(top)
        copy.mkdir()
        self._give(copy)
        for entry in list(os.scandir(folder)):
            inner, is_folder = path / entry.name, entry.is_dir(follow_symlinks=False)
            if inner == self._holder or not wanted(inner, is_folder):
                continue
            try:
                if is_folder:
                    with _closing(os.open(entry.name, _FOLDER, dir_fd=folder)) as below:
                        self._copy_folder(below, inner, top, wanted, untrusted)
                elif entry.is_symlink():
                    if (target := real(inner)).is_relative_to(top):
                        (copy / entry.name).symlink_to(os.path.relpath(target, path))
                        self._give(copy / entry.name)
                elif entry.is_file(follow_symlinks=False):
                    self._copy_file(folder, entry.name, copy / entry.name, untrusted)
            except (FileNotFoundError, PermissionError):
                continue

    def _copy_file(self, folder: int, name: str, copy: Path, untrusted: bool) -> None:
        with self._open(folder, name, untrusted) as source:
            status = os.fstat(source.fileno())
            with self._create(copy, status.st_mode & 0o755 | 0o600) as target:
                shutil.copyfileobj(source, target)
        os.utime(copy, ns=(status.st_atime_ns, status.st_mtime_ns))


@contextmanager
def _closing(descriptor: int) -> Iterator[int]:
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _tampered(file: str, why: str) -> QuarryError:
    return QuarryError(
        f"Cannot use {file} in the scratch copy: {why}.", "Check that the project's build leaves that file in place."
    )

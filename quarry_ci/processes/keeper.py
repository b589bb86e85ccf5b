"""The small process that stands between Quarry and each child.

It adopts whatever the child orphans, so that all the child ever started stays below it in the process tree, and it
kills that tree when the child ends or its line to Quarry closes. The kernel closes the line even on SIGKILL.

This file runs as a script, once for each child, and so imports little: not the package, nor the slow pathlib.
"""

# ruff: noqa: PTH123, PTH208

import ctypes
import os
import resource
import select
import signal
import sys
import time

PR_SET_PDEATHSIG = 1
PR_SET_CHILD_SUBREAPER = 36
PR_SET_NO_NEW_PRIVS = 38
KILL_SECONDS = 5.0  # a process stuck in the kernel must not hang us too


def kill_below(root: int, spare: int = 0) -> None:
    """Kill every descendant of `root` but `spare`, again and again, as they may fork meanwhile."""
    give_up = time.monotonic() + KILL_SECONDS
    quiet_rounds = 0
    # A process that changes parent during one walk of the tree can be missed, so two must find nothing.
    while quiet_rounds < 2 and time.monotonic() < give_up:
        victims = [pid for pid in _descendants(root) if pid != spare]
        running = any(_stat(pid)[0] not in b"ZX" for pid in victims)
        # Zombies too: one whose main thread has ended may have others.
        for pid in victims:
            try:
                os.kill(pid, signal.SIGKILL)
            except (ProcessLookupError, PermissionError):
                continue
        quiet_rounds = 0 if running else quiet_rounds + 1
        if running:
            time.sleep(0.0005)


def _read(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except OSError:
        return b""


def _numbers(folder: str) -> list[int]:
    try:
        return [int(name) for name in os.listdir(folder) if name.isdigit()]
    except OSError:
        return []


def _stat(pid: int) -> list[bytes]:
    """A process's state and parent; one that is gone counts as dead."""
    return _read(f"/proc/{pid}/stat").rpartition(b")")[2].split()[:2] or [b"X", b"0"]


def _listed_children(pid: int) -> list[int]:
    tasks = f"/proc/{pid}/task"
    return [int(child) for task in _numbers(tasks) for child in _read(f"{tasks}/{task}/children").split()]


def _descendants(root: int) -> list[int]:
    # Not every kernel lists children; asking each process for its parent is slower, but always works.
    listed = os.access("/proc/thread-self/children", os.R_OK)
    children: dict[int, list[int]] = {}
    for pid in [] if listed else _numbers("/proc"):
        children.setdefault(int(_stat(pid)[1]), []).append(pid)
    found = [root]
    for pid in found:
        found += _listed_children(pid) if listed else children.pop(pid, [])
    return found[1:]


def _prctl(option: int, value: int) -> None:
    if ctypes.CDLL(None, use_errno=True).prctl(*map(ctypes.c_ulong, (option, value, 0, 0, 0))):
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _become(argv: list[str], cwd: str, memory: int, uid: int, gid: int) -> None:
    os.setsid()
    for number in signal.valid_signals() - {signal.SIGKILL, signal.SIGSTOP}:
        signal.signal(number, signal.SIG_DFL)
    # Not RLIMIT_AS: OCaml 5 reserves tens of gigabytes of address space that it never touches.
    inherited = resource.getrlimit(resource.RLIMIT_DATA)[0]
    memory = memory if inherited == resource.RLIM_INFINITY else min(memory, inherited)
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    if uid >= 0:
        os.setgroups([])
        os.setgid(gid)
        os.setuid(uid)
        _prctl(PR_SET_NO_NEW_PRIVS, 1)
    _prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    os.chdir(cwd)
    resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    os.execv(argv[0], argv)


def _start(argv: list[str], cwd: str, memory: int, uid: int, gid: int) -> tuple[int, bytes]:
    """The child's pid and, if it did not start, the reason."""
    reader, writer = os.pipe()
    child = os.fork()
    if child == 0:
        try:
            _become(argv, cwd, memory, uid, gid)
        except OSError as error:
            os.write(writer, str(error).encode(errors="replace"))
        finally:
            os._exit(127)
    os.close(writer)
    return child, os.read(reader, 1000)


def _reap(child: int) -> int | None:
    """Collect all that have ended; the child's exit code if it is among them."""
    code = None
    try:
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == child:
                code = os.waitstatus_to_exitcode(ended[1])
    except ChildProcessError:
        pass
    return code


def _watch(child: int, line: int, signals: int) -> int:
    while (code := _reap(child)) is None:
        if line in select.select([line, signals], [], [])[0] or set(os.read(signals, 4096)) != {signal.SIGCHLD}:
            return -signal.SIGKILL
    return code


def main() -> None:
    """Tell Quarry, a line each, the child's pid (or why there is none) and later its exit code."""
    line, memory, uid, gid = map(int, sys.argv[1:5])
    os.set_inheritable(line, False)
    _prctl(PR_SET_CHILD_SUBREAPER, 1)
    signals, wakeup = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    signal.set_wakeup_fd(wakeup)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    child, failure = _start(sys.argv[6:], sys.argv[5], memory, uid, gid)
    try:
        os.close(0)
        os.write(line, (failure or b"%d" % child) + b"\n")
        os.write(line, b"%d\n" % _watch(child, line, signals))
    finally:
        kill_below(os.getpid())
        _reap(child)
        os._exit(0)


if __name__ == "__main__":
    main()

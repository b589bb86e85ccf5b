import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

from quarry_ci.errors import QuarryError
from quarry_ci.processes.launcher import Child, Launcher

HERE = Path("/")
# Leaves a process in a session of its own whose parent is gone, and prints its pid.
ESCAPE = "(setsid sleep 600 </dev/null >/dev/null 2>&1 & echo $!)"
as_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can change user")


@pytest.fixture
def launcher() -> Iterator[Launcher]:
    with Launcher(1024, None) as launcher:
        yield launcher


def running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def eventually(condition: Callable[[], object]) -> None:
    give_up = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.01)


def echoes(child: Child) -> bool:
    child.stdin.write(b"hello\n")
    return child.stdout.readline() == b"hello\n"


def test_run_gives_status_and_both_streams(launcher: Launcher, tmp_path: Path) -> None:
    done = launcher.run(["sh", "-c", "pwd; cat; echo bad >&2; exit 3"], tmp_path, 30)
    assert (done.code, done.output, done.timed_out, done.stopped) == (3, f"{tmp_path}\nbad\n", False, False)


def test_output_keeps_its_start_and_end(launcher: Launcher) -> None:
    output = launcher.run(["seq", "1000000"], HERE, 30, max_output=1000).output
    assert output.startswith("1\n2\n") and output.endswith("999999\n1000000\n") and len(output) < 1100


def test_a_command_that_never_stops_talking_times_out(launcher: Launcher) -> None:
    done = launcher.run(["yes"], HERE, 0.2)
    assert done.timed_out and not done.stopped


def test_what_a_finished_command_leaves_is_killed(launcher: Launcher) -> None:
    assert not running(int(launcher.run(["sh", "-c", ESCAPE], HERE, 30).output))


def test_kill_descendants_spares_the_child_and_its_siblings(launcher: Launcher) -> None:
    child, sibling = (launcher.spawn(["sh", "-c", f"{ESCAPE}; exec cat"], HERE) for _ in range(2))
    escaped, siblings_own = int(child.stdout.readline()), int(sibling.stdout.readline())
    assert running(escaped)
    child.kill_descendants()
    assert not running(escaped)
    assert echoes(child) and echoes(sibling) and running(siblings_own)


def test_descendants_are_found_where_the_kernel_lists_no_children(
    launcher: Launcher, monkeypatch: pytest.MonkeyPatch
) -> None:
    child = launcher.spawn(["sh", "-c", f"{ESCAPE}; exec cat"], HERE)
    escaped = int(child.stdout.readline())
    monkeypatch.setattr(os, "access", lambda *_: False)
    child.kill_descendants()
    assert not running(escaped) and echoes(child)


def test_kill_ends_the_output_though_a_fork_holds_the_pipe(launcher: Launcher) -> None:
    child = launcher.spawn(["sh", "-c", "echo why >&2; setsid sleep 600 & echo $!; wait"], HERE)
    fork = int(child.stdout.readline())
    child.kill()
    assert child.stdout.read() == b""
    assert not (child.alive() or running(fork) or running(child.pid))
    assert child.stderr_tail().startswith("why\n")


def test_interrupt_reaches_the_child_alone_even_if_we_ignore_it(launcher: Launcher) -> None:
    script = "trap 'echo caught' INT; env --default-signal sleep 600 & echo $!; while :; do wait; done"
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        child = launcher.spawn(["sh", "-c", script], HERE)
    finally:
        signal.signal(signal.SIGINT, before)
    below = int(child.stdout.readline())
    eventually(lambda: psutil.Process(below).name() == "sleep")
    child.interrupt()
    assert child.stdout.readline() == b"caught\n"
    assert running(below)
    assert os.getsid(child.pid) == child.pid


def test_much_stderr_does_not_block_a_child(launcher: Launcher) -> None:
    child = launcher.spawn(["sh", "-c", "seq 200000 >&2; echo done"], HERE)
    assert child.stdout.read() == b"done\n"
    child.wait()
    assert child.stderr_tail().endswith("\n200000\n") and len(child.stderr_tail()) < 10000


def test_kill_all_stops_other_threads_commands(launcher: Launcher, tmp_path: Path) -> None:
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(launcher.run, ["sh", "-c", "touch started; sleep 600"], tmp_path, 60)
        eventually((tmp_path / "started").exists)
        launcher.kill_all()
        assert waiting.result().stopped
    assert launcher.run(["true"], HERE, 30).code == 0


def test_a_child_outlives_the_thread_that_started_it(launcher: Launcher) -> None:
    with ThreadPoolExecutor() as pool:
        child = pool.submit(launcher.spawn, ["cat"], HERE).result()
    assert echoes(child)


def test_closing_leaves_no_process_and_no_folder() -> None:
    with Launcher(1024, None) as launcher:
        child = launcher.spawn(["sh", "-c", 'mkdir "$TMPDIR/a"; mktemp -p "$TMPDIR/a"; chmod 0 "$TMPDIR/a"; cat'], HERE)
        litter = Path(child.stdout.readline().decode().strip())
        assert litter.parent.exists()
    assert not running(child.pid) and not litter.parents[2].exists()
    with pytest.raises(QuarryError, match="the run is over"):
        launcher.spawn(["cat"], HERE)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_no_child_outlives_a_killed_quarry(number: int, tmp_path: Path) -> None:
    script = f"""
import pathlib, time
from quarry_ci.processes.launcher import Launcher
child = Launcher(1024, None).spawn(["sh", "-c", {ESCAPE!r} + "; exec sleep 600"], pathlib.Path("/"))
print(child.pid, int(child.stdout.readline()), flush=True)
time.sleep(60)
"""
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, env=environment) as quarry:
        assert quarry.stdout
        pids = [int(pid) for pid in quarry.stdout.readline().split()]
        assert len(pids) == 2 and all(map(running, pids))
        quarry.send_signal(number)
    eventually(lambda: not any(map(running, pids)))


def test_neither_a_child_nor_its_keeper_holds_a_secret(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    for name in ("OPENAI_API_KEY", "GITHUB_TOKEN", "INPUT_API-KEY", "DATABASE_URL", "OPAM_TOKEN", "NIX_CONFIG"):
        monkeypatch.setenv(name, "dummy-secret")
    monkeypatch.setenv("COQPATH", "/wanted")
    with Launcher(1024, None, (tmp_path,)) as launcher:
        output = launcher.run(["sh", "-c", "env; cat /proc/$PPID/environ"], HERE, 30).output
    assert "dummy-secret" not in output
    assert output.count("COQPATH=/wanted") == 2 and f":{tmp_path}\n" in output


def test_the_memory_cap_counts_use_and_not_reserved_addresses() -> None:
    reserve = "import mmap; mmap.mmap(-1, 8 << 30, mmap.MAP_PRIVATE, prot=0)"
    with Launcher(200, None) as launcher:
        assert launcher.run([sys.executable, "-c", reserve], HERE, 30).code == 0
        assert "MemoryError" in launcher.run([sys.executable, "-c", "bytearray(300 << 20)"], HERE, 30).output


@as_root
def test_run_as_drops_every_privilege(tmp_path: Path) -> None:
    (tmp_path / "secret").write_text("dummy-secret")
    (tmp_path / "secret").chmod(0o600)
    script = f'id -un; id -G | wc -w; touch "$HOME/a" "$TMPDIR/b" && echo wrote; cat {tmp_path}/secret; kill -0 $PPID'
    with Launcher(1024, "nobody") as launcher:
        done = launcher.run(["sh", "-c", script], HERE, 30)
    assert done.output.startswith("nobody\n1\nwrote\n")
    assert "dummy-secret" not in done.output and done.code != 0


def test_bad_set_up_is_explained(launcher: Launcher, tmp_path: Path) -> None:
    with pytest.raises(QuarryError, match="not on PATH"):
        launcher.run(["no-such-program"], HERE, 30)
    with pytest.raises(QuarryError, match=r"No such file.*missing"):
        launcher.spawn(["cat"], tmp_path / "missing")
    with pytest.raises(QuarryError, match="no user 'no-such-user'"):
        Launcher(1024, "no-such-user")

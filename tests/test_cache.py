import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from quarry_ci.cache import Cache
from quarry_ci.settings import Settings


def entries(home: Path) -> list[Path]:
    return sorted(home.glob("quarry-ci/*"))


def test_an_entry_outlives_its_run_unless_the_cache_is_off(cache_home: Path) -> None:
    Cache.of(Settings()).put("../any key", b"data")
    off = Cache.of(Settings(cache=False))
    off.put("other", b"more")
    assert Cache.of(Settings()).get("../any key") == b"data"
    assert off.get("../any key") is None
    assert len(entries(cache_home)) == 1


def test_a_relative_home_is_ignored(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("XDG_CACHE_HOME", "relative")
    monkeypatch.setenv("HOME", str(tmp_path))
    assert Cache.of(Settings()).folder == tmp_path / ".cache/quarry-ci"


@pytest.mark.parametrize(
    "damage",
    [
        lambda path, data, other: path.write_bytes(b""),
        lambda path, data, other: path.write_bytes(data[:-1]),
        lambda path, data, other: path.write_bytes(data[:-1] + b"?"),
        lambda path, data, other: path.write_bytes(other.read_bytes()),
        lambda path, data, other: path.symlink_to(other),
        lambda path, data, other: os.mkfifo(path),
    ],
)
def test_a_damaged_entry_is_a_miss_and_is_replaced(cache_home: Path, damage: Callable[..., object]) -> None:
    cache = Cache.of(Settings())
    cache.put("a", b"first")
    [path] = entries(cache_home)
    data = path.read_bytes()
    path.unlink()
    cache.put("b", b"second")
    damage(path, data, *entries(cache_home))
    assert cache.get("a") is None
    cache.put("a", b"first")
    assert (cache.get("a"), cache.get("b")) == (b"first", b"second")


def test_what_was_used_longest_ago_goes_first(cache_home: Path) -> None:
    cache, data = Cache.of(Settings(cache_mb=1)), bytes(400_000)
    for key in ("used", "unused"):
        cache.put(key, data)
    for path in entries(cache_home):
        os.utime(path, (1, 1))
    cache.get("used")
    cache.put("new", data)
    cache.put("huge", bytes(2 << 20))
    assert [key for key in ("used", "unused", "new", "huge") if cache.get(key)] == ["used", "new"]


def test_readers_see_whole_entries_while_others_write() -> None:
    values = [bytes([number]) * 200_000 for number in range(4)]

    def use(value: bytes) -> bytes | None:
        Cache.of(Settings()).put("key", value)
        return Cache.of(Settings()).get("key")

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(use, values * 20)) <= set(values)


def test_a_folder_that_others_can_write_to_is_not_believed(cache_home: Path) -> None:
    cache = Cache.of(Settings())
    cache.put("key", b"data")
    assert not cache.problem()
    (cache_home / "quarry-ci").chmod(0o777)
    assert cache.get("key") is None
    assert "other users have access" in cache.problem()


def test_a_home_that_is_no_folder_only_costs_the_cache(cache_home: Path) -> None:
    cache_home.rmdir()
    cache_home.touch()
    cache = Cache.of(Settings())
    cache.put("key", b"data")
    assert cache.get("key") is None
    assert "XDG_CACHE_HOME" in cache.problem()

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from ppalib.support import cache


@pytest.fixture
def calls(tmp_path, monkeypatch):
    monkeypatch.setenv("PPALIB_CACHE", str(tmp_path))
    monkeypatch.delenv("PPALIB_NO_CACHE", raising=False)
    return []


def fetch(calls, size=50):
    def compute():
        calls.append(size)
        return {"a": np.arange(size), "b": np.ones(3)}

    entry = cache.cached([size], compute)
    assert {name: values.tolist() for name, values in entry.items()} == {
        "a": list(range(size)),
        "b": [1, 1, 1],
    }


def test_arguments_and_code_are_the_key(calls, monkeypatch):
    for size in (5, 5, 6):
        fetch(calls, size)
    monkeypatch.setattr(cache, "_code", lambda: b"edited")
    fetch(calls, 5)
    assert calls == [5, 6, 5]


def test_no_damage_to_an_entry_gives_a_wrong_number(calls, tmp_path):
    fetch(calls)
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for place in range(0, len(whole), 3):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            path.write_bytes(damaged)
            fetch(calls)
    assert len(calls) > len(whole) / 3


def test_writers_at_once_leave_one_whole_entry(calls, tmp_path):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: fetch(calls, 100_000), range(16)))
    calls.clear()
    fetch(calls, 100_000)
    assert not calls and len(list(tmp_path.iterdir())) == 1


def test_the_cache_can_be_off_unwritable_or_full(calls, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "LIMIT", 20_000)
    (tmp_path / "notes.txt").write_text("not the cache's")
    for size in range(100, 140):
        fetch(calls, size)
    assert sum(path.stat().st_size for path in tmp_path.glob("entry-*")) <= 20_000
    monkeypatch.setenv("PPALIB_NO_CACHE", "1")
    fetch(calls, 139)
    monkeypatch.setenv("PPALIB_NO_CACHE", "0")
    monkeypatch.setenv("PPALIB_CACHE", str(tmp_path / "notes.txt"))
    fetch(calls, 139)
    assert calls[-3:] == [139] * 3 and (tmp_path / "notes.txt").read_text() == "not the cache's"

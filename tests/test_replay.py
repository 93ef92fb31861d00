"""A repeated ``ppalib price`` comes from the cache, and is never stale."""

import os
import subprocess
import sys
from datetime import date

import pytest

from ppalib.commands import replay
from ppalib.desk import value


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("PPALIB_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("PPALIB_NO_CACHE", raising=False)
    monkeypatch.setattr(replay, "ROOT", tmp_path / "library")
    files = {
        "deal.toml": '[[contract]]\nproduction = "meter.csv"\n[market]\nquotes = "quotes.csv"\n# 1',
        **dict.fromkeys(("meter.csv", "quotes.csv", "trades.csv", "data/prices.csv"), "1"),
        **dict.fromkeys(("library/pricing/strike.py", "library/shipped/wind.json"), "1"),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    runs = []

    def run(arguments="same", during=lambda: None):
        def work():
            runs.append(during())
            return ["a note"], str(len(runs))

        return int(
            replay.replayed(work, arguments, tmp_path / "deal.toml", [tmp_path / "trades.csv"], tmp_path / "data")
        )

    return run, [tmp_path / name for name in files]


def edit(path, old="1", new="2"):
    """Change a file, but neither its size nor its time of modification."""
    before = path.stat()
    path.write_text(path.read_text().replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_every_input_is_in_the_key(site, monkeypatch):
    run, files = site
    assert run() == run() == 1
    for count, path in enumerate(files, 2):
        edit(path)
        assert run() == run() == count, path
    assert run("other") == count + 1
    monkeypatch.setattr(replay, "date", type("Later", (), {"today": lambda: date(2099, 1, 1)}))
    assert run() == count + 2


def test_a_file_that_changes_during_the_work_leaves_no_entry(site):
    run, files = site
    run(during=lambda: edit(files[2]))
    edit(files[2], "2", "1")
    assert run() == 2


def test_a_repeat_says_the_same_and_imports_nothing_heavy(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("PPALIB_CACHE", str(tmp_path))
    monkeypatch.delenv("PPALIB_NO_CACHE", raising=False)
    arguments = "price", "--tech", "solar", "--end", "2025-01", "--paths", "50"
    first = cli(*arguments)
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "ppalib", *arguments], capture_output=True, text=True
    )
    notes = [line for line in done.stderr.splitlines() if not line.startswith("import time:")]
    assert done.stdout == first.out and notes == [x for x in first.err.split("\r")[0].splitlines() if x]
    assert not [name for name in ("numba", "pandas", "scipy") if f" {name}" in done.stderr]
    monkeypatch.delattr(value, "price_all")
    with pytest.raises(NameError, match="price_all"):
        cli(*arguments, "--no-cache")


def test_a_first_price_imports_nothing_that_only_fits_or_draws():
    command = [sys.executable, "-X", "importtime", "-m", "ppalib", "price", "--paths", "50", "--no-cache"]
    done = subprocess.run([*command, "--kind", "market", "--start", "2026-01", "--end", "2026-01"], capture_output=True)
    imported = {line.split()[-1] for line in done.stderr.decode().splitlines() if line.startswith("import time:")}
    assert done.returncode == 0 and "scipy.linalg._basic" in imported
    heavy = ("matplotlib", "sklearn", "statsmodels", "scipy.signal", "scipy.stats", "scipy.optimize", "scipy.ndimage")
    assert [name for name in imported if name.startswith(heavy)] == []

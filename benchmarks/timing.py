"""Clocks for work in this process and for whole commands."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil

PATHS = 10_000
Row = tuple[str, str, str, str, str]


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def beside(name: str, other: str, ours: float, theirs: float) -> Row:
    """A row that compares our time for some work with the `other`'s."""
    times = (f"{each:.3g} s" if each >= 0.1 else f"{1e3 * each:.3g} ms" for each in (ours, theirs))
    return name, other, *times, f"{theirs / ours:.1f}"


def process(*arguments: str, folder: Path, **environment: str) -> tuple[float, float]:
    """The seconds and the peak memory [GB] of Python with `arguments`, in a process of its own."""
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as errors:
        options = {"cwd": folder, "env": os.environ | environment, "stdout": subprocess.DEVNULL, "stderr": errors}
        with psutil.Popen([sys.executable, *arguments], **options) as run:
            while run.poll() is None:
                try:
                    peak = max(peak, run.memory_info().rss)
                except psutil.NoSuchProcess:
                    break
                time.sleep(0.01)
        if run.wait():
            errors.seek(0)
            raise RuntimeError(f"{' '.join(arguments)} failed: {errors.read()[-2000:]}")
    return time.perf_counter() - start, peak / 1e9

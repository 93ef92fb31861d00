"""Clocks for work in this process and for whole commands."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

import psutil
from threadpoolctl import threadpool_limits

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


def in_turns(ours: Callable[[], object], theirs: Callable[[], object], rounds: int = 5) -> tuple[float, float]:
    """The median times of two pieces of work that take turns, so that both meet the machine's slow spells.

    `ours`, the shorter, first runs untimed, which compiles it, and then five times in each round. BLAS keeps to one
    thread, as a second only slows the NumPy simulators' small products.
    """
    ours()
    with threadpool_limits(1):
        times = [([seconds(ours, 1) for _ in range(5)], seconds(theirs, 1)) for _ in range(rounds)]
    return median(each for short, _ in times for each in short), median(long for _, long in times)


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

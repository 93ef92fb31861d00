"""Time cold and incremental builds of the book on both routes, in one run, and print Markdown.

The builds run on a scratch copy of this checkout, each cold one with an empty cache. Quarto's are left out unless
`quarto` is on the PATH. Set PPALIB_DATA to time the book on observed data.
"""

import argparse
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ppalib.book import table
from ppalib.book.publish.sources import read_book

ROOT = Path(__file__).parents[1]
_LEFT_OUT = shutil.ignore_patterns(".*", "_book", "tests", "*_files")


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    chapters: int  # how many ran


def _kept(cache: Path) -> set[tuple[Path, int]]:
    return {(path, path.stat().st_ino) for path in cache.glob("chapters/*/*.json.gz")}  # a new result is a new file


def _build(command: list[str], copy: Path, cache: Path, path: str) -> Cost:
    settings = {"PYTHONPATH": copy, "PPALIB_CACHE": cache, "PPALIB_NO_CACHE": "", "QUARTO_PYTHON": sys.executable}
    environment = os.environ | {name: str(value) for name, value in settings.items()} | {"PATH": path}
    kept, cpu, wall = _kept(cache), sum(os.times()[2:4]), time.perf_counter()
    done = subprocess.run(command, cwd=copy, env=environment, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(done.stderr)
    return Cost(time.perf_counter() - wall, sum(os.times()[2:4]) - cpu, len(_kept(cache) - kept))


def measure(command: list[str], folder: Path, path: str) -> tuple[Cost, Cost]:
    """The cost of a cold build in `folder`, and of another after one word is added to a chapter."""
    copy, cache = shutil.copytree(ROOT, folder / "book", ignore=_LEFT_OUT), folder / "cache"
    cold = _build(command, copy, cache, path)
    book = read_book(copy)
    chapter = next(chapter for chapter in book.chapters if chapter.name in book.with_code())
    with (copy / chapter.file).open("a", encoding="utf-8") as file:
        file.write("\nEdited.\n")
    return cold, _build(command, copy, cache, path)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.book", description=__doc__)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder in which to leave the builds and caches")
    keep = parser.parse_args().keep
    if data := os.environ.get("PPALIB_DATA"):
        os.environ["PPALIB_DATA"] = str(Path(data).resolve())
    ours = [sys.executable, "-c", "from ppalib.cli import main; main()", "book"]
    costs = {}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(keep or scratch).resolve()
        costs["Without Quarto, cold"], costs["Without Quarto, one word edited"] = measure(ours, folder / "pandoc", "")
        if quarto := shutil.which("quarto"):
            both = measure([quarto, "render"], folder / "quarto", os.environ["PATH"])
            costs["Quarto, cold"], costs["Quarto, one word edited"] = both
    rows = pd.DataFrame([vars(cost) for cost in costs.values()], pd.Index(costs, name="Build"))
    rows.columns = ["Time (s)", "CPU time (s)", "Chapters run"]
    rows["Time ratio"] = rows["Time (s)"] / rows["Time (s)"].iloc[0]
    rows["CPU ratio"] = rows["CPU time (s)"] / rows["CPU time (s)"].iloc[0]
    print(f"{platform.machine()}, {os.cpu_count()} cores, {'observed' if data else 'default'} data.", end=" ")
    print("Ratios are to the first row.\n")
    print(table(rows, {"Time (s)": 0, "CPU time (s)": 0}))


if __name__ == "__main__":
    main()

"""Repeat a command's output from the cache, before pandas or any model is imported.

The key holds all that the output can depend on: the library, the arguments, every file that they or the contract
name, the data folder, and the day, by which quotes grow stale.
"""

import json
import os
from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

from ppalib.commands.options import note
from ppalib.formats.toml import read_toml
from ppalib.support.cache import cached_bytes, digest

ROOT = Path(__file__).parents[1]
FILE_KEYS = ("quotes", "production")


def _named(table: object) -> set[str]:
    """The files that a contract file names, at any depth."""
    if isinstance(table, list):
        return {name for entry in table for name in _named(entry)}
    if not isinstance(table, dict):
        return set()
    return {str(table[key]) for key in FILE_KEYS if key in table} | _named(list(table.values()))


def _folder(named: str | Path | None) -> list[object]:
    """The state of the data folder. A file's time of change, unlike that of modification, cannot be set back."""
    folder = Path("data" if named is None else named)
    if named == "" or not folder.is_dir():
        return [named]
    files = [(path.name, path.stat()) for path in sorted(folder.iterdir()) if path.is_file()]
    return [named, *((name, of.st_ino, of.st_size, of.st_mtime_ns, of.st_ctime_ns) for name, of in files)]


def _inputs(contract: Path | None, files: Sequence[Path | None], data: str | Path | None) -> list[object] | None:
    """The state of all inputs, or None if it cannot be told, as of a pipe or a file that is missing."""
    paths = [path for path in (contract, *files) if path]
    try:
        if contract and contract.is_file():
            paths += [contract.parent / name for name in sorted(_named(read_toml(contract)))]
        if not all(path.is_file() for path in paths):
            return None
        library = [path for path in ROOT.rglob("*.py") if ROOT / "book" not in path.parents]
        library += [path for path in (ROOT / "shipped").iterdir() if path.is_file()]
        return [Path.cwd(), date.today(), digest(sorted(library)), digest(paths), _folder(data)]
    except (OSError, ValueError):  # the command itself will name the cause
        return None


def replayed(
    work: Callable[[], tuple[list[str], str]],
    arguments: object,
    contract: Path | None,
    files: Sequence[Path | None],
    data: Path | None,
) -> str:
    """The output of `work`, which also returns the notes that it wrote. A repeat writes them again."""
    folder, fresh = os.environ.get("PPALIB_DATA") if data is None else data, list[bool]()
    if (before := _inputs(contract, files, folder)) is None:
        return work()[1]

    def compute() -> bytes:
        fresh.append(True)
        return json.dumps(work()).encode()

    entry = cached_bytes([arguments, *before], compute, keep=lambda: _inputs(contract, files, folder) == before)
    notes, output = json.loads(entry)
    if not fresh:
        note("\n".join(notes))
    return output

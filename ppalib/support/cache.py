"""A disk cache for fits and simulations, keyed on code, data and arguments.

An entry is an ``.npz`` file without pickles. It appears by an atomic rename and its checksums are verified on
reading, so a damaged entry or a second process can cost time but cannot change a number.
"""

import contextlib
import functools
import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from ppalib.support.arrays import Array

LIMIT = 2 * 1024**3  # bytes; the entries used longest ago go first


def digest(paths: Iterable[Path]) -> bytes:
    """A fingerprint of what the files hold."""
    return hashlib.sha256(b"".join(hashlib.sha256(path.read_bytes()).digest() for path in paths)).digest()


@functools.cache
def _code() -> bytes:
    root, packages = Path(__file__).parents[1], ("market", "formats", "contract", "model")
    versions = repr([version(name) for name in ("numpy", "scipy", "pandas", "numba", "holidays")]).encode()
    return digest(path for package in packages for path in sorted((root / package).rglob("*.py"))) + versions


def _key(parts: Sequence[object]) -> str:
    whole = hashlib.sha256(_code())
    for part in parts:
        content = part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode()
        whole.update(hashlib.sha256(content).digest())
    return whole.hexdigest()[:40]


def _store(path: Path, entry: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, scratch = tempfile.mkstemp(dir=path.parent, prefix="entry-", suffix=".part")
    try:
        with os.fdopen(handle, "wb") as file:
            np.savez(file, **entry)
        os.replace(scratch, path)
    finally:
        Path(scratch).unlink(missing_ok=True)
    used = 0
    for other in sorted(path.parent.glob("entry-*"), key=lambda file: -file.stat().st_mtime):
        used += other.stat().st_size
        if used > LIMIT:
            other.unlink()


def cached(
    parts: Sequence[object], compute: Callable[[], dict[str, Array]], keep: Callable[[], bool] = lambda: True
) -> dict[str, Array]:
    """The stored result of `compute` for the key `parts`: arrays, and objects whose repr says all.

    ``PPALIB_CACHE`` names the folder and ``PPALIB_NO_CACHE=1`` turns the cache off. A new result is stored only
    if `keep` then holds.
    """
    if os.environ.get("PPALIB_NO_CACHE", "") not in ("", "0"):
        return compute()
    key = _key(parts)
    path = Path(os.environ.get("PPALIB_CACHE") or platformdirs.user_cache_dir("ppalib")) / f"entry-{key}.npz"
    # Whatever is wrong with an entry, the remedy is to compute it again.
    with contextlib.suppress(Exception), path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        entry = dict(stored)
        if entry.pop("_contents").tolist() == [key, *entry]:
            os.utime(path)
            return entry
    entry = compute()
    if sum(array.nbytes for array in entry.values()) < LIMIT / 8 and keep():
        with contextlib.suppress(OSError):  # a full or read-only disk
            _store(path, {"_contents": np.array([key, *entry])} | entry)
    return entry


def cached_bytes(
    parts: Sequence[object], compute: Callable[[], bytes], keep: Callable[[], bool] = lambda: True
) -> bytes:
    """Like `cached`, for the contents of a file."""
    return cached(parts, lambda: {"bytes": np.frombuffer(compute(), np.uint8)}, keep)["bytes"].tobytes()

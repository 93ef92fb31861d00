"""Moving a finished book to where it was asked for, without harm to what is there."""

import shutil
import tempfile
from pathlib import Path

from ppalib.errors import InputError

_MANIFEST = ".ppalib-files"  # what the last build wrote, and so all that the next may remove
_ARRIVING = ".ppalib-arriving"


def check_folder(out: Path) -> None:
    """Refuse a folder that cannot take the book, before the long work starts."""
    index = out / "index.html"
    if index.is_file() and b"ppalib-edition" not in index.read_bytes():
        raise InputError(f"{index} is no page of this book and would be overwritten; choose another folder.")
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(f"Cannot write the book into the folder {out}: {error.strerror}.") from None


def claimed(out: Path) -> set[str]:
    """The files in `out` that are the book's own."""
    return set((out / _MANIFEST).read_text(encoding="utf-8").splitlines()) if (out / _MANIFEST).is_file() else set()


def claim(out: Path, names: list[str]) -> None:
    """Note these files in `out` as the book's own."""
    (out / _MANIFEST).write_text("\n".join(sorted(claimed(out).union(names))), encoding="utf-8")


def remove(out: Path, names: set[str]) -> None:
    """Delete these files, as far as they lie in `out`."""
    for path in (out / name for name in names):
        if path.is_file() and path.resolve().is_relative_to(out.resolve()):
            path.unlink()


def _swap(arriving: Path, out: Path, new: list[str], stale: set[str]) -> None:
    remove(out, stale)
    for name in (name for name in [*new, _MANIFEST] if (arriving / name).exists()):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (arriving / name).replace(out / name)


def deliver(built: Path, out: Path) -> None:
    """Replace the last book in `out`. It is untouched until all of the new one lies on the same disk."""
    (built / _MANIFEST).unlink(missing_ok=True)
    new = [path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file()]
    claim(built, new)
    arriving, stale = out / _ARRIVING, claimed(out) - set(new)
    shutil.rmtree(arriving, ignore_errors=True)
    try:
        shutil.copytree(built, arriving)
        try:
            _swap(arriving, out, new, stale)
        except KeyboardInterrupt:  # only renames are left, and half of them would mix two books
            _swap(arriving, out, new, stale)
            raise
    except OSError as error:
        raise InputError(f"Cannot write the book into the folder {out}: {error}") from None
    finally:
        shutil.rmtree(arriving, ignore_errors=True)

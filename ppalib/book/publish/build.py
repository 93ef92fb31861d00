"""Building in a scratch folder, and moving the result to where it was asked for."""

import re
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ppalib.book.publish import with_pandoc, with_quarto
from ppalib.book.publish.sources import Book, stage
from ppalib.errors import InputError

_MANIFEST = ".ppalib-files"  # what the last build wrote, and so all that the next may remove


def _check(out: Path) -> None:
    """Refuse a folder that cannot take the book, before the long work starts."""
    index = out / "index.html"
    if index.is_file() and b"ppalib-edition" not in index.read_bytes():
        raise InputError(f"{index} is no page of this book and would be overwritten; choose another folder.")
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(f"Cannot write the book into the folder {out}: {error.strerror}.") from None


def _deliver(built: Path, out: Path) -> None:
    manifest = out / _MANIFEST
    old = manifest.read_text(encoding="utf-8").splitlines() if manifest.is_file() else []
    new = sorted(path.relative_to(built).as_posix() for path in built.rglob("*") if path.is_file())
    for stale in (out / name for name in set(old) - set(new)):
        if stale.is_file() and stale.resolve().is_relative_to(out.resolve()):
            stale.unlink()
    for name in new:
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(built / name, out / name)
    manifest.write_text("\n".join(new), encoding="utf-8")


def _publish(book: Book, out: Path, render: Callable[[Path], None]) -> Path:
    _check(out)
    with tempfile.TemporaryDirectory(prefix="ppalib-book-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch).resolve()
        stage(book, folder)
        render(folder)
        _deliver(folder / "_book", out)
    return out / "index.html"


def build(book: Book, out: Path) -> Path:
    """Write the whole book into `out`, with Quarto if there is one, and return its first page."""
    if quarto := shutil.which("quarto"):
        return _publish(book, out, lambda folder: with_quarto.render(book, folder, quarto))
    return _publish(book, out, lambda folder: with_pandoc.render(book, folder))


def preview(book: Book, names: list[str], out: Path) -> Path:
    """Write only the named chapters into `out`, without Quarto, and return the first page."""
    named = book.select(names)
    chosen = tuple(chapter for chapter in named if chapter not in book.slides) or book.chapters[:1]
    others = [chapter for chapter in book.chapters if chapter not in chosen]
    elsewhere = {f"sec-{chapter.name}" for chapter in others}
    for chapter in others:
        if (book.root / chapter.file).is_file():
            elsewhere |= set(re.findall(r"(?:\{#|#\| label: *)([\w-]+)", book.text(chapter)))
    part = replace(book, chapters=chosen, slides=tuple(deck for deck in book.slides if deck in named))
    return _publish(part, out, lambda folder: with_pandoc.render(part, folder, frozenset(elsewhere)))

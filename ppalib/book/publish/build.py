"""Building the book, or some chapters of it, in a scratch folder."""

import shutil
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from ppalib.book.publish import with_pandoc, with_quarto
from ppalib.book.publish.delivery import check_folder, deliver
from ppalib.book.publish.materials import Materials, check, gather, run
from ppalib.book.publish.sources import Book


def _publish(render: Callable[[Path], None], out: Path) -> Path:
    with tempfile.TemporaryDirectory(prefix="ppalib-book-", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch).resolve()
        render(folder)
        deliver(folder / "_book", out)
    return out / "index.html"


def build(book: Book, out: Path) -> Path:
    """Write the whole book into `out`, with Quarto if there is one, and return its first page."""
    check_folder(out)
    known = check(book)
    if quarto := shutil.which("quarto"):
        return _publish(partial(with_quarto.render, book, known, quarto=quarto), out)
    return _publish(partial(with_pandoc.render, Materials(book, known, dict(run(book, book.documents)))), out)


def preview(book: Book, names: list[str], out: Path, draft: bool = False) -> Path:
    """Write only the named chapters and decks into `out`, without Quarto, and return its first page or deck.

    In a `draft`, a deck has frames for the figures and tables of chapters that are not named.
    """
    named = book.select(names)
    check_folder(out)
    decks = tuple(deck for deck in book.slides if deck in named)
    part = replace(book, chapters=tuple(chapter for chapter in named if chapter not in decks), slides=decks)
    for report in part.long_lines():
        warnings.warn(report, stacklevel=1)
    first = _publish(partial(with_pandoc.render, gather(part, book, draft)), out)
    return first if part.chapters else out / Path(decks[0].file).with_suffix(".pdf")

"""The lecture's slides. Both routes set them alike, since a Quarto book renders only its chapters."""

import tempfile
from dataclasses import replace
from pathlib import Path

from ppalib.book.publish.edition import write_edition
from ppalib.book.publish.execute import execute_for_print
from ppalib.book.publish.sources import Book
from ppalib.book.publish.typeset import write_pdf, write_plan
from ppalib.book.publish.weave import weave


def write_slides(book: Book, root: Path, out: Path) -> None:
    """Run the book's deck, if it has one, in the folder `root`, and write ``slides.pdf`` into `out`."""
    if not book.slides:
        return
    deck = replace(book, chapters=book.slides)
    (cells,) = deck.cells()
    (executed,) = execute_for_print([cells], root)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_edition(folder)
        write_plan(deck, [weave(cells, executed, folder)], folder)
        write_pdf(folder, "slides.typ", out / "slides.pdf", "--metadata=suppress-bibliography")

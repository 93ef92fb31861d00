"""The notebooks against which nbval checks every chapter's output."""

from collections.abc import Sequence
from pathlib import Path

import nbformat

from ppalib.book.publish.cells import read_cells
from ppalib.book.publish.execute import INLINE_BACKEND, notebook, stderr_reports
from ppalib.book.publish.results import results
from ppalib.book.publish.sources import Book, Chapter
from ppalib.errors import InputError

FOLDER = Path("tests/notebooks")
_LEFT_OUT = ("image/", "text/html")  # nbval compares the plain text that comes with them

# The first cell of each reference, so that it runs alike however nbval is started. Images are not
# compared, so they are not drawn; the build of the book does that.
_SETUP = f"""\
# Written by `make references`. Runs from the project root, in the default data mode.
import os

os.environ.update(PPALIB_DATA="", MPLBACKEND="{INLINE_BACKEND}")
os.chdir("../..")
%config InlineBackend.figure_formats = []"""


def _path(book: Book, chapter: Chapter) -> Path:
    return book.root / FOLDER / f"{chapter.name}.ipynb"


def write_references(book: Book, chapters: Sequence[Chapter]) -> list[Path]:
    """Store the default mode's text output of those chapters that have code, and return the files."""
    parsed = {chapter: read_cells(chapter.file, book.text(chapter)) for chapter in chapters}
    parsed = {chapter: cells for chapter, cells in parsed.items() if any(cell.code for cell in cells)}
    (book.root / FOLDER).mkdir(parents=True, exist_ok=True)
    notebooks = results(list(parsed.values()), book.root, None)
    reports = []
    for (chapter, cells), executed in zip(parsed.items(), notebooks, strict=True):
        if noise := stderr_reports(cells, executed):
            reports += noise
            continue
        executed.cells[0].source = _SETUP
        executed.metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
        for output in (out for cell in executed.cells for out in cell.outputs if "data" in out):
            output.data = {kind: text for kind, text in output.data.items() if not kind.startswith(_LEFT_OUT)}
            output.metadata = {}
        text = nbformat.writes(nbformat.from_dict(executed), split_lines=True)
        _path(book, chapter).write_text(text + "\n", encoding="utf-8", newline="\n")
    if reports:
        raise InputError("\n".join(reports))
    return [_path(book, chapter) for chapter in parsed]


def is_current(book: Book, chapter: Chapter) -> bool:
    """Whether the chapter's reference holds just its code. A chapter without code has none."""
    expected = [cell.source for cell in notebook(read_cells(chapter.file, book.text(chapter)), _SETUP).cells]
    path = _path(book, chapter)
    if not path.is_file():
        return len(expected) == 1
    stored = nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
    return [cell.source for cell in stored.cells] == expected

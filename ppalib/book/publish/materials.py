"""What both routes start from: the chapters with their results, and the notebooks and slides beside the book."""

import re
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ppalib.book.publish import slides
from ppalib.book.publish.cells import read_cells
from ppalib.book.publish.execute import stderr_reports
from ppalib.book.publish.notebooks import write_notebooks
from ppalib.book.publish.results import results
from ppalib.book.publish.sources import Book, Chapter
from ppalib.book.publish.typeset import Labels, survey
from ppalib.book.publish.variants import answers_at_back, with_closing, without_answers
from ppalib.book.publish.weave import Run, outline, save_images, weave
from ppalib.data import data_folder


@dataclass(frozen=True)
class Materials:
    """A book, what its labels stand for, and the results of its chapters and decks."""

    book: Book
    known: Labels
    runs: dict[Chapter, Run]

    def markdown(self, chapter: Chapter, folder: Path, pdf: bool) -> str:
        """The chapter as this edition and format show it. Its figures are saved under `folder`."""
        images: dict[str, bytes] = {}
        text = weave(*self.runs[chapter], images)
        text = without_answers(text) if self.book.student else text
        text = answers_at_back(with_closing(text)) if pdf else text
        save_images(images, text, folder)
        return text

    def extras(self, out: Path) -> list[Callable[[], None]]:
        """The jobs that write the notebooks and the slides into `out`."""
        decks = [partial(slides.write_deck, self.book, deck, self.runs, self.known, out) for deck in self.book.slides]
        return [partial(write_notebooks, self.book, self.runs, out, self.known), *decks]


def side_by_side(jobs: Sequence[Callable[[], None]]) -> None:
    """Do jobs that mostly wait for Pandoc or Typst."""
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda job: job(), jobs))


def labels(book: Book, whole: Book | None = None) -> Labels:
    """Number the book's labels. This finds most faults of its text before any chapter runs.

    If `book` is a part of `whole`, the labels of the other chapters stand for themselves.
    """
    others = [chapter for chapter in (whole or book).chapters if chapter not in book.chapters]
    names = {f"sec-{chapter.name}" for chapter in others}
    for chapter in (chapter for chapter in others if (book.root / chapter.file).is_file()):
        names |= set(re.findall(r"(?:\{#|#\| label: *)([\w-]+)", book.text(chapter)))
    elsewhere = {name: {"number": f"[{name}]"} for name in names}
    texts = [outline(cells) for cells in book.cells()]
    return elsewhere | survey(book, [without_answers(text) if book.student else text for text in texts], elsewhere)


def run(book: Book, chapters: Sequence[Chapter]) -> dict[Chapter, Run]:
    """The results of these chapters or decks, with a warning for each cell that wrote to standard error."""
    parsed = {chapter: read_cells(chapter.file, book.text(chapter)) for chapter in chapters}
    notebooks = results(list(parsed.values()), book.root, data_folder())
    runs = {chapter: (cells, executed) for (chapter, cells), executed in zip(parsed.items(), notebooks, strict=True)}
    for report in (report for pair in runs.values() for report in stderr_reports(*pair)):
        warnings.warn(report, stacklevel=1)
    return runs


def gather(book: Book, whole: Book | None = None, draft: bool = False) -> Materials:
    """Check and run `book`, which may be a part of `whole`. A `draft` runs no chapter just for a deck's sake."""
    known = labels(book, whole)
    embedded = [chapter for deck in book.slides for chapter in slides.sources(whole or book, deck)]
    return Materials(book, known, run(book, [*book.documents, *([] if draft else embedded)]))

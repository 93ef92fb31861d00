"""What both routes start from: the chapters with their results, and the notebooks and slides beside the book."""

import json
import os
import re
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ppalib.book.publish import slides
from ppalib.book.publish.cells import Cell, read_cells
from ppalib.book.publish.execute import stderr_reports
from ppalib.book.publish.notebooks import write_notebooks
from ppalib.book.publish.results import as_ready
from ppalib.book.publish.sources import Book, Chapter
from ppalib.book.publish.typeset import Labels, convert_alone
from ppalib.book.publish.variants import answers_at_back, with_closing, without_answers
from ppalib.book.publish.weave import Run, outline, save_images, weave
from ppalib.data import data_folder
from ppalib.errors import InputError

_Result = TypeVar("_Result")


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


def side_by_side(jobs: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """Do jobs that mostly wait for Pandoc or Typst, the first ones first."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda job: job(), jobs))


def labels(book: Book, whole: Book | None = None) -> Labels:
    """Number the book's labels. This finds most faults of its text before any chapter runs.

    If `book` is a part of `whole`, the labels of the other chapters stand for themselves.
    """
    others = [chapter for chapter in (whole or book).chapters if chapter not in book.chapters]
    names = {f"sec-{chapter.name}" for chapter in others}
    for chapter in (chapter for chapter in others if (book.root / chapter.file).is_file()):
        names |= set(re.findall(r"(?:\{#|#\| label: *)([\w-]+)", book.text(chapter)))

    def survey(chapter: Chapter, cells: list[Cell]) -> dict[str, Any]:
        text = without_answers(outline(cells)) if book.student else outline(cells)
        return json.loads(convert_alone(book, chapter, text, {}, "--metadata=survey", "--to=html"))

    surveys = side_by_side([partial(survey, *pair) for pair in zip(book.chapters, book.cells(), strict=True)])
    found: Labels = {}
    for label, target in (item for each in surveys for item in (each["labels"] or {}).items()):
        if (home := found.setdefault(label, target)["file"]) != target["file"]:
            raise InputError(f"{target['file']}: the label {label} is also used in {home}.")
    known = {name: {"number": f"[{name}]"} for name in names} | found
    lost = [
        f"{chapter.file}: unresolved reference @{label}"
        for chapter, each in zip(book.chapters, surveys, strict=True)
        for label in each["wanted"]
        if label not in known
    ]
    if lost:
        raise InputError("\n".join(["The book cannot be set.", *lost]))
    return known


def check(book: Book) -> Labels:
    """Refuse the faults that the text of the whole book and its decks shows, and return its labels."""
    book.refuse_long_lines()
    known = labels(book)
    for deck in book.slides:
        slides.sources(book, deck)
    return known


def run(book: Book, chapters: Sequence[Chapter]) -> Generator[tuple[Chapter, Run], None, None]:
    """The result of each chapter or deck as it comes, with a warning for each cell that wrote to standard error."""
    parsed = [(chapter, read_cells(chapter.file, book.text(chapter))) for chapter in dict.fromkeys(chapters)]
    for index, executed in as_ready([cells for _, cells in parsed], book.root, data_folder()):
        chapter, cells = parsed[index]
        for report in stderr_reports(cells, executed):
            warnings.warn(report, stacklevel=1)
        yield chapter, (cells, executed)


def gather(book: Book, whole: Book, draft: bool = False) -> Materials:
    """Check and run `book`, a part of `whole`. A `draft` runs no chapter just for a deck's sake."""
    known = labels(book, whole)
    embedded = [chapter for deck in book.slides for chapter in slides.sources(whole, deck)]
    return Materials(book, known, dict(run(book, [*book.documents, *([] if draft else embedded)])))

"""The notebooks here, which nbval runs, must hold the code of today's chapters."""

from pathlib import Path

import pytest

from ppalib.book.publish.references import is_current
from ppalib.book.publish.sources import read_book

HERE = Path(__file__).parent
BOOK = read_book(HERE.parents[1])


@pytest.mark.parametrize("chapter", BOOK.documents, ids=lambda chapter: chapter.name)
def test_reference_holds_the_chapters_code(chapter):
    assert is_current(BOOK, chapter), f"Missing or out of date: make references CHAPTERS={chapter.name}"


def test_no_chapter_or_reference_is_left_out_of_the_book():
    files = [*HERE.glob("*.ipynb"), *BOOK.root.glob("chapters/*.qmd")]
    assert {path.stem for path in files} <= {chapter.name for chapter in BOOK.documents}

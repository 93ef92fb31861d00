"""The real book, as `make book` last wrote it."""

import re
from pathlib import Path

import pytest
from pypdf import PdfReader

from tests.book.publish.faults import faults

ROOT = Path(__file__).parents[3]
OUT = ROOT / "_book"

pytestmark = pytest.mark.skipif(not (OUT / "index.html").is_file(), reason="There is no _book: run make book.")


def test_the_book_has_no_faults():
    found = faults(OUT)
    assert not found, "\n".join(found)


@pytest.mark.parametrize("deck", sorted(ROOT.glob("slides/*.qmd")), ids=lambda deck: deck.stem)
def test_no_slide_runs_over(deck):
    titles = re.findall(r"^## ", deck.read_text(encoding="utf-8"), re.MULTILINE)
    assert len(PdfReader(OUT / f"slides/{deck.stem}.pdf").pages) == 1 + len(titles)

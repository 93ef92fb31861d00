"""What the PDF's template keeps together, wherever the page ends."""

import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imsave
from pypdf import PdfReader

from ppalib.book.publish.edition import write_edition
from ppalib.book.publish.sources import Chapter, read_book
from ppalib.book.publish.typeset import write_pdf, write_plan
from ppalib.book.publish.variants import answers_at_back, with_closing
from tests.book.publish.faults import alt_texts

LINES = range(18, 33)  # of filler: the page ends before, within and after what follows them


def filler(lines):
    return "Filler.\n\n" * lines


def figure(label, height, folder):
    imsave(folder / f"{label}.png", np.zeros((height, 80)))
    return f'::: {{#fig-{label}}}\n![]({label}.png){{.plot width=800 fig-alt="Blank."}}\n\nCaption {label}.\n:::\n\n'


@pytest.fixture
def pages(tmp_path):
    """Set each text as a chapter, and give the text of each page."""

    def typeset(*texts):
        chapters = tuple(Chapter(f"{n}.qmd", "", False) for n in range(len(texts)))
        texts = [answers_at_back(with_closing(f"# Title {n}\n\n{text}")) for n, text in enumerate(texts)]
        write_plan(replace(read_book(), chapters=chapters), texts, tmp_path, {})
        write_edition(tmp_path)
        write_pdf(tmp_path, "book.typ", tmp_path / "book.pdf")
        return [page.extract_text() for page in PdfReader(tmp_path / "book.pdf").pages]

    return typeset


@pytest.mark.parametrize(
    "blocks",
    [
        "Opening words are\n\n$$ \\sum_{i=1}^n \\text{Closing} $$",
        "Opening words:\n\n- Closing words.",
        "| Opening |\n|:--|\n| a |\n| b |\n| Closing |",
        "```python\nOpening\n\n\n\nClosing\n```",
        "::: {#exr-N}\nOpening words.\n:::\n\n```python\nClosing\n```\n\n## Next",
    ],
    ids=["equation", "list", "table", "listing", "exercise"],
)
def test_a_page_does_not_end_within(pages, blocks):
    texts = (f"{filler(n)}{blocks.replace('-N', f'-{n}')}\n\n{filler(80)}" for n in LINES)
    found = [page for page in pages(*texts) if "Opening" in page]
    assert {"Filler" in page.partition("Opening")[0] for page in found} == {True, False}
    assert all("Closing" in page for page in found)


def test_text_fills_the_page_that_a_tall_figure_leaves_and_figures_keep_their_order(pages, tmp_path):
    text = f"{filler(20)}{figure('tall', 70, tmp_path)}Following.\n\n{figure('flat', 4, tmp_path)}{filler(60)}"
    first, second = pages(text)[2:4]
    assert "Following" in first
    assert re.findall(r"Caption \w+", first) == []
    assert set(re.findall(r"Caption \w+", second)) == {"Caption tall", "Caption flat"}


def test_a_wide_table_wraps_its_heads_before_its_entries_and_keeps_units_whole(pages):
    label = "Baseload and peak forwards, sold once"
    head = "| Strategy |" + " Risk that is left (EUR/MWh) |" * 4
    page = pages(f"{head}\n|:--|{'--:|' * 4}\n| {label} |{' 1.0 |' * 4}\n")[-1]
    assert label in page
    assert len(re.findall("EUR/MWh", page)) == 4


def test_alt_text_may_hold_quotes_and_backslashes(pages, tmp_path):
    pages(figure("a", 20, tmp_path).replace("Blank.", r"A \"flat\" line, 5 % of a\\b #1."))
    found = alt_texts(PdfReader(tmp_path / "book.pdf").root_object["/StructTreeRoot"])
    assert found == [r'A "flat" line, 5 % of a\b #1.']

"""The decks of slides. Both routes set them alike, since a Quarto book renders only its chapters."""

import json
import re
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ppalib.book.publish.edition import edition, write_edition
from ppalib.book.publish.sources import Book, Chapter
from ppalib.book.publish.typeset import Labels, kept, mentioned, write_pdf, write_plan
from ppalib.book.publish.variants import without_answers
from ppalib.book.publish.weave import Run, exhibit, save_images, weave
from ppalib.errors import InputError

_EMBED = re.compile(r"^\{\{< embed (\S+) >\}\}[ \t]*$", re.MULTILINE)


def sources(book: Book, deck: Chapter) -> list[Chapter]:
    """The chapter that holds each figure or table which the deck embeds."""
    labels = _EMBED.findall(book.text(deck))
    homes = {
        label: chapter
        for chapter in (book.chapters if labels else ())
        for label in re.findall(r"^#\| label: *((?:fig|tbl)-[\w-]+)", book.text(chapter), re.MULTILINE)
    }
    if unknown := [label for label in labels if label not in homes]:
        raise InputError(f"{deck.file}: no cell of the book makes a figure or table {', '.join(unknown)}.")
    return [homes[label] for label in labels]


def _embedded(label: str, runs: Mapping[Chapter, Run], images: dict[str, bytes]) -> str:
    shown, note = "::: {.to-come}\n:::", ""  # in a draft
    for cells, executed in runs.values():
        for cell in (cell for cell in cells if cell.options.get("label") == label):
            shown = exhibit(cells, executed, label, images)
            note = " []{.data-note}" * (".data-note" in cell.options[f"{label[:3]}-cap"])
    return f"\n{shown}\n\n::: {{.source}}\n@{label} of the book.{note}\n:::\n"


def write_deck(book: Book, deck: Chapter, runs: Mapping[Chapter, Run], known: Labels, out: Path) -> None:
    """Write the deck as a PDF of its name below `out`, and warn of each slide that needs a second page."""
    images: dict[str, bytes] = {}
    text = weave(*runs[deck], images)
    text = _EMBED.sub(lambda found: _embedded(found[1], runs, images), without_answers(text) if book.student else text)
    known, stamp = mentioned(known, text), edition(student=book.student)

    def typeset() -> bytes:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            write_edition(folder, student=book.student)
            save_images(images, text, folder)
            write_plan(replace(book, chapters=(deck,)), [text], folder, known)
            remarks = write_pdf(folder, "slides.typ", folder / "deck.pdf", "--metadata=suppress-bibliography")
            return f"{json.dumps(remarks)}\n".encode() + (folder / "deck.pdf").read_bytes()

    # A figure's file is named after its contents, so the text stands for the figures too.
    remarks, _, pages = kept(book, [deck, text, known, stamp], typeset).partition(b"\n")
    pdf = out / Path(deck.file).with_suffix(".pdf")
    pdf.parent.mkdir(parents=True, exist_ok=True)
    pdf.write_bytes(pages)
    for remark in json.loads(remarks):
        warnings.warn(f"{deck.file}: {remark}", stacklevel=1)

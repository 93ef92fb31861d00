"""The route without Quarto: nbclient runs the chapters, and Pandoc and Typst set them."""

from pathlib import Path

from ppalib.book.publish.edition import write_edition
from ppalib.book.publish.execute import execute_for_print
from ppalib.book.publish.notebooks import write_notebooks
from ppalib.book.publish.slides import write_slides
from ppalib.book.publish.sources import ASSETS, Book
from ppalib.book.publish.typeset import SHARED, pandoc, write_pdf, write_plan
from ppalib.book.publish.weave import inline_results, weave

_HTML = ["--to=chunkedhtml", "--split-level=1", "--chunk-template=%i.html", "--mathml", "--output=_book"]


def render(book: Book, folder: Path, elsewhere: frozenset[str] = frozenset()) -> None:
    """Render the sources staged in `folder` into its `_book`.

    References to the labels in `elsewhere`, which belong to chapters left out, show as the label.
    """
    chapters, out = book.cells(), folder / "_book"
    write_edition(folder, book.with_code())
    runs = list(zip(chapters, execute_for_print(chapters, folder), strict=True))
    write_plan(book, [weave(cells, executed, folder) for cells, executed in runs], folder, elsewhere)

    pandoc(folder, *SHARED, f"--template={ASSETS / 'page.html'}", *_HTML)
    (out / "sitemap.json").unlink()
    for sheet in ("book.css", "page.css"):
        (out / sheet).write_bytes((ASSETS / sheet).read_bytes())
    write_pdf(folder, "book.typ", out / book.pdf)
    write_notebooks(book, [inline_results(*run) for run in runs], out, elsewhere)
    write_slides(book, folder, out)

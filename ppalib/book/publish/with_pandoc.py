"""The route without Quarto: Pandoc and Typst set the chapters."""

import shutil
from functools import partial
from pathlib import Path

from ppalib.book.publish.edition import write_edition
from ppalib.book.publish.materials import Materials, side_by_side
from ppalib.book.publish.sources import ASSETS, FONT
from ppalib.book.publish.typeset import SHARED, pandoc, write_pdf, write_plan
from ppalib.book.publish.weave import PLOTS

_HTML = [
    *(f"--lua-filter={ASSETS / name}" for name in ("site.lua", "web.lua")),
    f"--template={ASSETS / 'page.html'}",
    "--to=chunkedhtml",
    "--split-level=1",
    "--chunk-template=%i.html",
    "--mathml",
    "--output=site",
]


def _write(materials: Materials, folder: Path, out: Path, pdf: bool) -> None:
    book = materials.book
    texts = [materials.markdown(chapter, folder, pdf) for chapter in book.chapters]
    write_plan(book, texts, folder, materials.known)
    write_edition(folder, book.with_code(), book.student)
    if pdf:
        write_pdf(folder, "book.typ", out / book.pdf)
        return
    pandoc(folder, *SHARED, *_HTML)
    shutil.copytree(folder / PLOTS, out / PLOTS)
    assets = [ASSETS / name for name in ("book.css", "page.css", "page.js", *FONT)]
    for path in (*folder.glob("site/*.html"), folder / "search-index.js", *assets):
        shutil.copyfile(path, out / path.name)


def render(materials: Materials, folder: Path) -> None:
    """Render the book into ``_book`` in the empty `folder`."""
    out = folder / "_book"
    out.mkdir()
    formats = [partial(_write, materials, folder / name, out, name == "pdf") for name in ("pdf", "html")]
    side_by_side([*(formats if materials.book.chapters else []), *materials.extras(out)])

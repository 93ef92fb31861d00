"""The route without Quarto: Pandoc and Typst set the chapters."""

import re
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ppalib.book.publish.edition import write_edition
from ppalib.book.publish.materials import Materials, side_by_side
from ppalib.book.publish.sources import ASSETS, FONT
from ppalib.book.publish.typeset import SHARED, pandoc, write_pdf, write_plan
from ppalib.book.publish.weave import PLOTS

_PREFACE = "ppalib-preface.html"  # see assets/site.lua
_HTML = [
    *(f"--lua-filter={ASSETS / name}" for name in ("site.lua", "web.lua")),
    f"--template={ASSETS / 'page.html'}",
    "--to=chunkedhtml",
    "--split-level=1",
    "--chunk-template=%i.html",
    "--mathml",
    "--output=site",
]


def _copy_pages(paths: list[Path], out: Path) -> None:
    """Pandoc's first page holds only the title. The preface takes its place, below that title."""
    pages = {path.name: path.read_text(encoding="utf-8") for path in paths}
    if preface := pages.pop(_PREFACE, ""):
        (cover,) = re.findall(r'(?s)<header class="cover">.*?</header>', pages["index.html"])
        pages["index.html"] = re.sub(r'(?s)<a rel="prev".*?</a>', "", preface).replace("<main>", f"<main>\n{cover}")
    for name, text in pages.items():
        (out / name).write_text(text.replace(_PREFACE, "index.html"), encoding="utf-8")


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
    for name in ("book.css", "page.css", "page.js", *FONT):
        shutil.copyfile(ASSETS / name, out / name)
    _copy_pages([*folder.glob("site/*.html"), folder / "search-index.js"], out)


def render(materials: Materials, folder: Path) -> None:
    """Render the book into ``_book`` in the empty `folder`."""
    out = folder / "_book"
    out.mkdir()
    formats: list[Callable[[], None]] = [
        partial(_write, materials, folder / name, out, name == "pdf") for name in ("pdf", "html")
    ]
    side_by_side([*(formats if materials.book.chapters else []), *materials.extras(out)])

"""The route without Quarto: nbclient runs the chapters, and Pandoc and Typst set them."""

import json
import re
import subprocess
import warnings
from dataclasses import asdict
from pathlib import Path

import pypandoc
import typst

from ppalib.errors import InputError
from ppalib.publish.edition import write_edition
from ppalib.publish.execute import execute, stderr_reports
from ppalib.publish.sources import ASSETS, Book
from ppalib.publish.weave import weave

_SETUP = "%config InlineBackend.figure_formats = ['retina']"
_HTML = ["--to=chunkedhtml", "--split-level=1", "--chunk-template=%i.html", "--mathml", "--output=_book"]
_TYPST = ["--to=typst-citations", "--syntax-highlighting=idiomatic", "--output=book.typ"]


def _pandoc(folder: Path, template: str, arguments: list[str]) -> None:
    """Run Pandoc on no input: the first filter reads the chapters that `book.json` lists."""
    command = [
        pypandoc.get_pandoc_path(),
        "--from=markdown",
        "--metadata-file=metadata.json",
        f"--lua-filter={ASSETS / 'crossref.lua'}",
        f"--lua-filter={ASSETS / 'shared.lua'}",
        "--citeproc",
        "--wrap=none",
        "--fail-if-warnings",
        f"--template={ASSETS / template}",
        *arguments,
    ]
    done = subprocess.run(command, cwd=folder, input="", capture_output=True, encoding="utf-8")
    if done.returncode:
        raise InputError(f"The book cannot be set.\n{done.stderr.strip()}")


def _typst(source: Path, pdf: Path) -> None:
    try:
        typst.compile(str(source), output=str(pdf), ignore_system_fonts=True)
    except typst.TypstError as error:
        report = error.diagnostic
        line = re.search(r"book\.typ:(\d+)", report)
        before = source.read_text(encoding="utf-8").split("\n")[: int(line[1]) if line else 0]
        files = [text.removeprefix("// source: ") for text in before if text.startswith("// source: ")]
        raise InputError(f"{files[-1] if files else 'The book'}: Typst failed.\n{report}") from None


def render(book: Book, folder: Path, elsewhere: frozenset[str] = frozenset()) -> None:
    """Render the sources staged in `folder` into its `_book`.

    References to the labels in `elsewhere`, which belong to chapters left out, show as the label.
    """
    chapters = book.cells()
    write_edition(folder)
    notebooks = execute(chapters, _SETUP, folder)
    for chapter, cells, executed in zip(book.chapters, chapters, notebooks, strict=True):
        for report in stderr_reports(cells, executed):
            warnings.warn(report, stacklevel=1)
        (folder / f"{chapter.file}.md").write_text(weave(cells, executed, folder), "utf-8", newline="\n")
    plan = {"chapters": [asdict(chapter) for chapter in book.chapters], "elsewhere": sorted(elsewhere)}
    metadata = {**book.metadata, "bibliography": book.bibliography, "link-citations": True, "pdf": book.pdf}
    (folder / "book.json").write_text(json.dumps(plan), encoding="utf-8")
    (folder / "metadata.json").write_text(json.dumps(metadata), encoding="utf-8")

    _pandoc(folder, "page.html", _HTML)
    (folder / "_book/sitemap.json").unlink()
    for sheet in ("book.css", "page.css"):
        (folder / "_book" / sheet).write_bytes((ASSETS / sheet).read_bytes())
    _pandoc(folder, "book.typ", _TYPST)
    _typst(folder / "book.typ", folder / "_book" / book.pdf)

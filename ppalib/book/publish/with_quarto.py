"""The book's native route: `quarto render`, held to the same standard as the route without it."""

import json
import re
import subprocess
import sys
import warnings
from pathlib import Path

from ipykernel.kernelspec import write_kernel_spec

from ppalib.book.publish.cells import read_cells
from ppalib.book.publish.edition import write_edition
from ppalib.book.publish.execute import kernel_environment
from ppalib.book.publish.notebooks import write_notebooks
from ppalib.book.publish.slides import write_slides
from ppalib.book.publish.sources import Book, Chapter, read_book
from ppalib.book.publish.weave import Results
from ppalib.errors import InputError
from ppalib.support.progress import progress

_UNRESOLVED = re.compile(r"Unable to resolve crossref|citation \S+ not found|Could not convert TeX math")
# Quarto adds these to a page whose cells display HTML, and has no switch for it. Ours needs neither.
_LOADERS = re.compile(
    r'<script src="https://[^"]*/(?:jquery|require)(?:\.min)?\.js"[^>]*></script>'
    r"|<script[^>]*>define\('jquery'[^<]*</script>"
)


def _kept(book: Book, chapter: Chapter) -> list[Path]:
    """The notebooks in which Quarto ran the chapter (``keep-ipynb``), oldest first."""
    paths = (book.root / chapter.file).parent.glob(f"{chapter.name}.quarto_ipynb*")
    return sorted(paths, key=lambda path: path.stat().st_mtime)


def _take_results(book: Book, chapter: Chapter) -> Results | None:
    """The chapter's inline values in this render, or None if it has code that did not run."""
    if not (kept := _kept(book, chapter)):
        return None if any(cell.code for cell in read_cells(chapter.file, book.text(chapter))) else []
    cells = json.loads(kept[-1].read_text(encoding="utf-8"))["cells"]
    for path in kept:
        path.unlink()
    return [one["result"]["data"] for cell in cells for one in cell["metadata"].get("user_expressions", [])]


def prepare(root: Path) -> None:
    """Write what the filter needs before Quarto renders the book in `root`, and clear an earlier run's notebooks."""
    book = read_book(root)
    write_edition(root, book.with_code())
    for chapter in book.chapters:
        for path in _kept(book, chapter):
            path.unlink()


def finish(root: Path, out: Path) -> None:
    """Complete what Quarto wrote into `out`. Only a render of all chapters gets notebooks and slides."""
    book = read_book(root)
    for page in (out / Path(chapter.file).with_suffix(".html") for chapter in book.chapters):
        if page.is_file():
            page.write_text(_LOADERS.sub("", page.read_text(encoding="utf-8")), encoding="utf-8")
    results = [found for chapter in book.chapters if (found := _take_results(book, chapter)) is not None]
    if len(results) == len(book.chapters):
        write_notebooks(book, results, out)
        write_slides(book, root, out)


def render(book: Book, folder: Path, quarto: str) -> None:
    """Render the sources staged in `folder` into its `_book` with the program `quarto`."""
    book.cells()  # refuses what only this route could build
    # Jupyter looks here first, so no kernel of another environment is taken.
    write_kernel_spec(folder / "_jupyter/kernels/python3")
    environment = kernel_environment()
    environment |= {"QUARTO_PYTHON": sys.executable, "JUPYTER_PATH": str(folder / "_jupyter")}
    log: list[str] = []
    with (
        subprocess.Popen(
            [quarto, "render", "--no-execute-daemon"],
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process,
        progress(len(book.chapters), "Quarto", "chapters") as bar,
    ):
        for line in process.stdout or ():
            log.append(re.sub(r"\x1b\[[0-9;]*m", "", line).strip())
            if re.match(r"\[ *\d+/\d+\] ", log[-1]):
                bar.update()
    unresolved = [line for line in log if _UNRESOLVED.search(line)]
    if process.returncode or unresolved:
        reached = [line.split("] ", 1)[1] for line in log if re.match(r"\[ *\d+/\d+\] ", line)]
        where = f" at or after {reached[-1]}" if reached and not unresolved else ""
        raise InputError("\n".join([f"Quarto failed{where}.", *(unresolved or log[-60:])]))
    for report in dict.fromkeys(line for line in log if "wrote to standard error" in line):
        warnings.warn(report, stacklevel=1)

"""The notebooks that readers download: each chapter with code, with and without its solutions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import nbformat
from nbformat import NotebookNode, v4

from ppalib import __version__
from ppalib.book.publish.cells import Cell
from ppalib.book.publish.sources import ASSETS, Book, Chapter
from ppalib.book.publish.typeset import Labels, convert_alone
from ppalib.book.publish.variants import without_answers
from ppalib.book.publish.weave import Run, inline_results, outline
from ppalib.data import describe_data

_MARKDOWN = "--citeproc", f"--lua-filter={ASSETS / 'notebook.lua'}", "--to=commonmark+pipe_tables+tex_math_dollars"
_MARK = re.compile(r"^<!--ppalib (\w+) ?(\d*)-->$", re.MULTILINE)  # see assets/notebook.lua
_KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}

_ABOUT = """\
> A chapter of *{title}*, for ppalib {version}. Run the cells in order.
>
> **Single hours are simulated** unless `PPALIB_DATA` or the folder `data` holds observed data. The next cell says \
which applies. The numbers in the text do not change when you run the cells. They are from the book's build, which \
used this data: {data}"""
_SETUP = """\
from ppalib.data import describe_data

print(describe_data())"""
_SETUP_WITH_FILES = """\
from ppalib.data import describe_data
from ppalib.book.publish.workspace import enter_workspace

# This chapter reads the book's data files, so it runs beside a scratch copy of them.
# That folder goes when the kernel ends: save your own files elsewhere.
enter_workspace()
print(describe_data())"""


def _code(cells: Sequence[Cell], solutions: bool) -> Iterator[NotebookNode]:
    for cell in cells:
        if cell.is_code and (solutions or not cell.in_answer):
            shown = cell.options.get("include", True) and cell.options.get("echo", True)
            yield v4.new_code_cell(cell.source, metadata={} if shown else {"jupyter": {"source_hidden": True}})


def _body(text: str, cells: Sequence[Cell], solutions: bool) -> Iterator[NotebookNode]:
    """Cut `text` at its marks. A cell without a mark, as one for the PDF alone, keeps its place in the order."""
    first, *pieces = _MARK.split(text)
    yield v4.new_markdown_cell(first.strip())
    done, after_starter = 0, False
    for mark, number, prose in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        if mark == "cell":
            yield from _code(cells[done : int(number) + 1], solutions)
            done = int(number) + 1
        elif not solutions and not after_starter:
            yield v4.new_code_cell("# Your answer")
        after_starter = mark == "cell" and not prose.strip()
        if prose.strip():
            yield v4.new_markdown_cell(prose.strip())
    yield from _code(cells[done:], solutions)


def _notebook(about: str, text: str, cells: Sequence[Cell], solutions: bool) -> NotebookNode:
    title, _, rest = text.strip().partition("\n")
    setup = _SETUP_WITH_FILES if any(re.search("""["']data[/"']""", cell.code) for cell in cells) else _SETUP
    nodes = [v4.new_markdown_cell(f"{title}\n\n{about}"), v4.new_code_cell(setup), *_body(rest, cells, solutions)]
    for index, node in enumerate(nodes):
        node.id = f"cell-{index}"
    return v4.new_notebook(cells=[node for node in nodes if node.source], metadata=_KERNEL)


def _markdown(book: Book, chapter: Chapter, text: str, known: Labels) -> str:
    """The chapter's `text` as Jupyter shows it."""
    converted = convert_alone(book, chapter, text, known, *_MARKDOWN)
    return converted.split("<!--ppalib chapter-->")[1 + book.chapters.index(chapter)]


def write_notebooks(book: Book, runs: Mapping[Chapter, Run], out: Path, known: Labels) -> None:
    """Write each chapter's notebook into ``notebooks`` in `out`, and a second one if it has solutions."""
    wanted = book.with_code()
    about = _ABOUT.format(title=book.metadata["title"], version=__version__, data=describe_data())
    for chapter in (chapter for chapter in book.chapters if chapter.name in wanted):
        cells, _ = runs[chapter]
        whole = outline(cells, inline_results(*runs[chapter]))
        (out / "notebooks").mkdir(parents=True, exist_ok=True)
        for solutions in {False, wanted[chapter.name]}:
            text = whole if solutions else without_answers(whole, "```{.answer}\n```")
            notebook = _notebook(about, _markdown(book, chapter, text, known), cells, solutions)
            path = out / "notebooks" / f"{chapter.name}{'-solutions' * solutions}.ipynb"
            path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8")

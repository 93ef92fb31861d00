"""Cells and their outputs, woven into the Markdown that Pandoc reads."""

import base64
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from nbformat import NotebookNode

from ppalib.book.publish.cells import INLINE, Cell
from ppalib.errors import InputError

Results = Sequence[Mapping[str, str]]  # the value of each inline expression in turn, by media type


def _escape(text: str) -> str:
    return re.sub(r"([\\`*_{}\[\]()<>#+\-.!$@~^|])", r"\\\1", text)


def _fence(text: str, language: str) -> str:
    ticks = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{ticks}{language}\n{text.rstrip()}\n{ticks}"


def _div(attributes: str, *blocks: str) -> str:
    return "\n\n".join([f"::: {{{attributes}}}", *blocks, ":::"])


def _prose(cell: Cell, results: Results) -> str:
    values = []
    for data in results:
        plain = data["text/plain"]
        if plain.startswith("np."):
            raise InputError(f"{cell.place}: an inline expression gives {plain}; format it as a string.")
        string = re.fullmatch(r"""(['"])(.*)\1""", plain)
        values.append(data.get("text/markdown", _escape(string[2]) if string else plain))
    if len(values) != len(INLINE.findall(cell.source)):
        raise InputError(f"{cell.place}: each inline expression must give one value and display nothing.")
    return INLINE.sub(lambda _: values.pop(0), cell.source)


def _image(cell: Cell, output: NotebookNode, path: str, folder: Path) -> str:
    (folder / path).parent.mkdir(exist_ok=True)
    (folder / path).write_bytes(base64.b64decode(output.data["image/png"]))
    width = output.metadata.get("image/png", {}).get("width")
    size = f"width={width}" if width else ""
    return f"![{_escape(cell.options.get('fig-alt', ''))}]({path}){{.plot {size}}}"


def _results(cell: Cell, outputs: list[NotebookNode], folder: Path) -> list[str]:
    """The blocks that show a cell's outputs, its figure or table with label and caption."""
    pieces: list[tuple[str, str]] = []
    for index, output in enumerate(outputs):
        if output.output_type == "stream":
            kind = "tbl" if cell.options.get("output") == "asis" else "stream"
            before = pieces.pop()[1] if pieces and pieces[-1][0] == kind else ""
            pieces.append((kind, before + output.text))
        elif "image/png" in output.data:
            path = f"figures/{Path(cell.file).stem}-{cell.line}-{index}.png"
            pieces.append(("fig", _image(cell, output, path, folder)))
        elif "text/html" in output.data and cell.html_only:
            pieces.append(("html", _fence(output.data["text/html"], "{.html-output}")))
        elif "text/markdown" in output.data:
            pieces.append(("tbl", output.data["text/markdown"]))
        else:
            pieces.append(("text", output.data.get("text/plain", "")))
    blocks = [text if kind in ("fig", "tbl", "html") else _fence(text, "{.output}") for kind, text in pieces]
    for kind, noun in (("fig", "figure"), ("tbl", "Markdown table")):
        if caption := cell.options.get(f"{kind}-cap"):
            found = [i for i, piece in enumerate(pieces) if piece[0] == kind]
            if len(found) != 1:
                raise InputError(f"{cell.place}: expected one {noun}, found {len(found)}.")
            blocks[found[0]] = _div(f"#{cell.options['label']}", blocks[found[0]], caption)
    return blocks


def _code(cell: Cell, outputs: list[NotebookNode], folder: Path) -> str:
    options, blocks = cell.options, []
    if not options.get("include", True):
        return ""
    if options.get("echo", True):
        listing = _fence(cell.source, "python")
        fold = options.get("code-fold")
        blocks.append(_div(".code-fold" + " open=true" * (fold == "show"), listing) if fold else listing)
    if options.get("output", True):
        blocks += _results(cell, outputs, folder)
    return "\n" + "\n\n".join(blocks) + "\n"


def _outputs(cells: Sequence[Cell], executed: NotebookNode) -> Iterator[tuple[Cell, list[NotebookNode]]]:
    nodes = iter(executed.cells[1:])
    for cell in cells:
        yield cell, [out for out in next(nodes).outputs if out.get("name") != "stderr"] if cell.code else []


def _displayed(outputs: list[NotebookNode]) -> Results:
    return [out.data for out in outputs if out.output_type == "display_data"]


def weave(cells: Sequence[Cell], executed: NotebookNode, folder: Path) -> str:
    """The chapter as Markdown, less what went to standard error. Figures are saved under `folder`."""
    return "".join(
        _code(cell, outputs, folder) if cell.is_code else _prose(cell, _displayed(outputs))
        for cell, outputs in _outputs(cells, executed)
    )


def inline_results(cells: Sequence[Cell], executed: NotebookNode) -> Results:
    """The values of the chapter's inline expressions."""
    return [data for cell, outputs in _outputs(cells, executed) if not cell.is_code for data in _displayed(outputs)]


def outline(cells: Sequence[Cell], results: Results) -> str:
    """The chapter as Markdown with its inline values and captions, and each cell's index in place of the cell."""
    parts, left = [], iter(results)
    for index, cell in enumerate(cells):
        if cell.is_code:
            block = _fence(str(index), "{.cell}")
            caption = cell.options.get("fig-cap") or cell.options.get("tbl-cap")
            parts += ["\n", _div(f"#{cell.options['label']}", block, caption) if caption else block, "\n"]
        else:
            parts.append(_prose(cell, list(islice(left, len(INLINE.findall(cell.source))))))
    return "".join(parts)

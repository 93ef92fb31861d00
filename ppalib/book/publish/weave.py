"""Cells and their outputs, woven into the Markdown that Pandoc reads."""

import base64
import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, repeat
from pathlib import Path

from nbformat import NotebookNode

from ppalib.book.publish.cells import INLINE, Cell
from ppalib.book.publish.phone import NARROW, TRAITS
from ppalib.errors import InputError

Results = Sequence[Mapping[str, str]]  # the value of each inline expression in turn, by media type
Run = tuple[list[Cell], NotebookNode]  # a chapter's cells, and the notebook in which they ran
PLOTS = "plot_files"  # the folder of the figures, at the top of the book
_SHADES = re.compile(r"\b(dark|light|pale|bright|black|white)(e?r|e?st)?\b", re.IGNORECASE)  # false once inverted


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


def _save(encoded: str, images: dict[str, bytes]) -> str:
    name = f"{PLOTS}/{hashlib.sha256(encoded.encode()).hexdigest()[:16]}.png"
    images[name] = base64.b64decode(encoded)
    return name


def _image(cell: Cell, output: NotebookNode, images: dict[str, bytes]) -> str:
    alt, traits = cell.options.get("fig-alt", ""), {"plot", *output.data.get(TRAITS, "").split()}
    if _SHADES.search(f"{alt} {cell.options.get('fig-cap', '')}"):
        traits.add("shaded")
    attributes = [f".{trait}" for trait in sorted(traits)]
    if width := output.metadata.get("image/png", {}).get("width"):
        attributes.append(f"width={width}")
    if NARROW in output.data:
        attributes.append(f'narrow="{_save(output.data[NARROW], images)}"')
    described = " ".join(alt.split()).replace("\\", "\\\\").replace('"', '\\"')
    return f'![]({_save(output.data["image/png"], images)}){{{" ".join(attributes)} fig-alt="{described}"}}'


def _pieces(cell: Cell, outputs: list[NotebookNode], images: dict[str, bytes]) -> list[tuple[str, str]]:
    """The kind and the Markdown of each of a cell's outputs."""
    pieces: list[tuple[str, str]] = []
    for output in outputs:
        if output.output_type == "stream":
            kind = "tbl" if cell.options.get("output") == "asis" else "stream"
            before = pieces.pop()[1] if pieces and pieces[-1][0] == kind else ""
            pieces.append((kind, before + output.text))
        elif "image/png" in output.data:
            pieces.append(("fig", _image(cell, output, images)))
        elif "text/html" in output.data and cell.html_only:
            pieces.append(("html", _fence(output.data["text/html"], "{.html-output}")))
        elif "text/markdown" in output.data:
            pieces.append(("tbl", output.data["text/markdown"]))
        else:
            pieces.append(("text", output.data.get("text/plain", "")))
    return pieces


def _results(cell: Cell, outputs: list[NotebookNode], images: dict[str, bytes]) -> list[str]:
    """The blocks that show a cell's outputs, its figure or table with label and caption."""
    pieces = _pieces(cell, outputs, images)
    blocks = [text if kind in ("fig", "tbl", "html") else _fence(text, "{.output}") for kind, text in pieces]
    for kind, noun in (("fig", "figure"), ("tbl", "Markdown table")):
        if caption := cell.options.get(f"{kind}-cap"):
            found = [i for i, piece in enumerate(pieces) if piece[0] == kind]
            if len(found) != 1:
                raise InputError(f"{cell.place}: expected one {noun}, found {len(found)}.")
            blocks[found[0]] = _div(f"#{cell.options['label']}", blocks[found[0]], caption)
    return blocks


def _code(cell: Cell, outputs: list[NotebookNode], images: dict[str, bytes]) -> str:
    options, blocks = cell.options, []
    if not options.get("include", True):
        return ""
    if options.get("output", True):
        blocks += _results(cell, outputs, images)
    if options.get("echo", True):
        listing, fold = _fence(cell.source, "python"), options.get("code-fold")
        classes = ".folded" + " .open" * (fold == "show") if fold else ".leading" * bool(blocks)
        blocks.insert(0, _div(classes, listing) if classes else listing)
    return "\n" + "\n\n".join(blocks) + "\n"


def _outputs(cells: Sequence[Cell], executed: NotebookNode) -> Iterator[tuple[Cell, list[NotebookNode]]]:
    nodes = iter(executed.cells[1:])
    for cell in cells:
        yield cell, [out for out in next(nodes).outputs if out.get("name") != "stderr"] if cell.code else []


def _displayed(outputs: list[NotebookNode]) -> Results:
    return [out.data for out in outputs if out.output_type == "display_data"]


def weave(cells: Sequence[Cell], executed: NotebookNode, images: dict[str, bytes]) -> str:
    """The chapter as Markdown, less what went to standard error. Its figures go into `images`, by file name."""
    return "".join(
        _code(cell, outputs, images) if cell.is_code else _prose(cell, _displayed(outputs))
        for cell, outputs in _outputs(cells, executed)
    )


def exhibit(cells: Sequence[Cell], executed: NotebookNode, label: str, images: dict[str, bytes]) -> str:
    """The figure or table of the cell with this label, without its caption."""
    cell, outputs = next(pair for pair in _outputs(cells, executed) if pair[0].options.get("label") == label)
    _results(cell, outputs, images)  # refuses a cell that has not exactly one
    return next(text for kind, text in _pieces(cell, outputs, images) if label.startswith(kind))


def save_images(images: Mapping[str, bytes], text: str, folder: Path) -> None:
    """Write those of the `images` that `text` shows into `folder`."""
    (folder / PLOTS).mkdir(parents=True, exist_ok=True)
    for name in images.keys() & set(re.findall(rf"{PLOTS}/\w+\.png", text)):
        (folder / name).write_bytes(images[name])


def inline_results(cells: Sequence[Cell], executed: NotebookNode) -> Results:
    """The values of the chapter's inline expressions."""
    return [data for cell, outputs in _outputs(cells, executed) if not cell.is_code for data in _displayed(outputs)]


def outline(cells: Sequence[Cell], results: Results | None = None) -> str:
    """The chapter as Markdown with its captions and any inline values, and each cell's index in place of the cell."""
    parts, left = [], repeat({"text/plain": "0"}) if results is None else iter(results)
    for index, cell in enumerate(cells):
        if cell.is_code:
            block = _fence(str(index), "{.cell}")
            caption = cell.options.get("fig-cap") or cell.options.get("tbl-cap")
            parts += ["\n", _div(f"#{cell.options['label']}", block, caption) if caption else block, "\n"]
        else:
            parts.append(_prose(cell, list(islice(left, len(INLINE.findall(cell.source))))))
    return "".join(parts)

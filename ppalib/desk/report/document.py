"""A report as plain blocks, and their HTML, PDF and CSV. No text in a block is ever read as markup."""

import base64
import csv
import html
import io
import json
import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

ASSETS = Path(__file__).parent


@dataclass(frozen=True)
class Text:
    """A ``title``, ``subtitle``, ``heading``, ``paragraph``, ``notice`` or page ``break``."""

    text: str
    kind: str = "paragraph"


@dataclass(frozen=True)
class Picture:
    """A figure and what it shows, in words."""

    svg: str
    alt: str


@dataclass(frozen=True, eq=False)
class Table:
    """A table that goes to the file ``name.csv`` too. `digits` are those printed: for all, or by column or row.

    If it has `detail`, the file holds that instead. A table without rows is not printed.
    """

    name: str
    frame: pd.DataFrame
    digits: int = 0
    exceptions: Mapping[str, int] = field(default_factory=dict)
    detail: pd.DataFrame | None = None


Block = Text | Picture | Table


def _printable(text: object) -> str:
    """`text` without control characters, or the stray bytes that a file name can hold."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def number(value: float, digits: int = 0) -> str:
    """`value` with thousands separators and a true minus sign."""
    return f"{round(float(value), digits) + 0.0:,.{digits}f}".replace("-", "−")


def _plain(block: Block) -> dict[str, Any]:
    """The block as strings, which HTML and PDF share."""
    if isinstance(block, Text):
        return {"kind": block.kind, "text": _printable(block.text)}
    if isinstance(block, Picture):
        return {"kind": "picture", "svg": block.svg, "alt": block.alt}

    def cell(value: Any, column: str, row: object) -> str:
        if pd.isna(value):
            return "–"
        digits = block.exceptions.get(column, block.exceptions.get(str(row), block.digits))
        return number(value, digits) if isinstance(value, float) else _printable(value)

    frame = block.frame.reset_index()
    rows = [
        [cell(value, name, row[0]) for name, value in zip(frame, row, strict=True)] for row in frame.to_numpy(object)
    ]
    sides = ["right" if pd.api.types.is_float_dtype(column) else "left" for _, column in frame.items()]
    return {"kind": "table", "header": [_printable(name) for name in frame], "rows": rows, "sides": sides}


def _printed(blocks: Sequence[Block]) -> list[dict[str, Any]]:
    return [_plain(block) for block in blocks if not (isinstance(block, Table) and block.frame.empty)]


def _element(block: dict[str, Any]) -> str:
    if block["kind"] == "break":
        return "<hr>"
    if block["kind"] == "picture":
        data = base64.b64encode(block["svg"].encode()).decode()
        return f'<img alt="{html.escape(block["alt"])}" src="data:image/svg+xml;base64,{data}">'
    if block["kind"] != "table":
        tag = {"title": "h1", "heading": "h2"}.get(block["kind"], "p")
        return f'<{tag} class="{block["kind"]}">{html.escape(block["text"])}</{tag}>'

    def row(tag: str, cells: list[str]) -> str:
        pairs = zip(block["sides"], map(html.escape, cells), strict=True)
        return "<tr>" + "".join(f'<{tag} class="{side}">{text}</{tag}>' for side, text in pairs) + "</tr>\n"

    head, body = row("th", block["header"]), "".join(row("td", cells) for cells in block["rows"])
    return f'<div class="table"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def to_html(blocks: Sequence[Block]) -> bytes:
    """One page that needs no other file and runs no script. The first block is its title."""
    plain = _printed(blocks)
    lines = [
        '<!DOCTYPE html>\n<html lang="en-GB">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{html.escape(plain[0]['text'])}</title>",
        f"<style>\n{(ASSETS / 'report.css').read_text(encoding='utf-8')}</style>\n</head>\n<body>\n<main>",
        *map(_element, plain),
        "</main>\n</body>\n</html>\n",
    ]
    return "\n".join(lines).encode()


def to_pdf(blocks: Sequence[Block]) -> bytes:
    """An A4 document. Typst reads the blocks as JSON data, so none of their text is code."""
    import typst

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "blocks.json").write_text(json.dumps(_printed(blocks)), encoding="utf-8")
        (folder / "report.typ").write_bytes((ASSETS / "report.typ").read_bytes())
        return typst.compile(str(folder / "report.typ"))


def _field(value: Any) -> object:
    if pd.isna(value):
        return ""
    if isinstance(value, Real):
        return round(float(value), 4) + 0.0
    # A spreadsheet runs a cell that starts like a formula, and in many countries starts a cell after a semicolon.
    return re.sub(r"""(^|;)(?=[\s"]*[=+\-@])""", r"\1'", _printable(value))


def to_csv(table: Table) -> bytes:
    """The table with numbers to four decimals, as UTF-8 with the mark by which Excel knows it."""
    frame, text = (table.frame if table.detail is None else table.detail).reset_index(), io.StringIO()
    csv.writer(text).writerows(map(_field, row) for row in [frame.columns, *frame.to_numpy(object)])
    return text.getvalue().encode("utf-8-sig")

"""A CSV file or an Excel sheet as a header and rows of text."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ppalib.errors import InputError
from ppalib.formats.text import MOST_BYTES, MOST_ROWS, decode, read_bytes
from ppalib.sources.reading.options import Options
from ppalib.sources.reading.stamps import is_stamp
from ppalib.support.arrays import Array

VERSION = 1
_HEAD = 200  # rows in which the table must begin
_NUMBER = re.compile(r"[-+]?[\d.,]*\d(e0)?")
_UNIT_ROW = re.compile(
    r"[-$£]|actual (aggregated|consumption)|((power|leistung|energy|energie|price|preis|in) ?)?"
    r"[(\[]?([kmg]?wh?|(eur|€|ct).{0,20}|°?c|%)[)\]]?|(power|leistung|price|preis|temperatur|share).*\(.*\)"
)
Rows = list[list[str]]


class NoSeriesError(InputError):
    """The file is sound as far as can be told, but holds no market series. A folder passes over it."""


@dataclass(frozen=True, eq=False)
class Table:
    """The cells [row, column] below a header, with the line of each row and the text above the header."""

    path: str
    title: str
    header: list[str]
    cells: Array
    lines: Array
    separator: str

    @property
    def names(self) -> list[str]:
        """The headers, in the form in which they are compared."""
        return [normal(name) for name in self.header]

    def take(self, rows: Array) -> "Table":
        """Some of the rows."""
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def error(self, row: int, cause: str) -> InputError:
        """An error that names the file and the line of `row`."""
        return InputError(f"{self.path}, line {self.lines[row]}: {cause}")


def normal(text: str) -> str:
    """Lower case, with plain dashes and single spaces."""
    return " ".join(re.sub("[‐-―−]", "-", unicodedata.normalize("NFKC", text)).lower().split())


def _first_row(rows: Rows) -> tuple[int, int] | None:
    """The first row with a time in the column that holds most times, and that column."""
    found = [
        (number, column)
        for number, row in enumerate(rows[:_HEAD])
        if len(row) > 1 and (column := next((i for i, cell in enumerate(row[:40]) if is_stamp(cell, i == 0)), -1)) >= 0
    ]
    if not found:
        return None
    column = Counter(column for _, column in reversed(found)).most_common(1)[0][0]
    return next(
        (
            (number, column)
            for number, at in found
            if at == column and (number == found[-1][0] or sum(map(bool, rows[number])) > 1)
        ),
        found[0],
    )


def _header(rows: Rows, first: int, column: int) -> tuple[list[str], int, int]:
    """The header, its row, and the row after it. A row of units is joined to the names above it."""
    above = [
        number
        for number, row in enumerate(rows[:first])
        if any(cell.strip() for i, cell in enumerate(row) if i != column)
        and (row[1:] == ["0"] or not any(_NUMBER.fullmatch(cell.strip()) for cell in row))
    ]
    if not above:
        return [""] * max(map(len, rows[first : first + _HEAD])), first, first
    top = last = above[-1]
    header = [cell.strip() for cell in rows[last]]
    units = [normal(cell) for i, cell in enumerate(header) if cell and i != column]
    if last - 1 in above and all(map(_UNIT_ROW.fullmatch, units)):
        names = [cell.strip() for cell in rows[last - 1]]
        if len(names) >= len(header):
            header += [""] * (len(names) - len(header))
            header, top = (
                [f"{a} {b.strip('-')}".strip() for a, b in zip(names, header, strict=True)],
                last - 1,
            )
    while last + 1 < first and not any(map(str.isdigit, "".join(rows[last + 1]))):
        last += 1
    return header, top, last + 1


def _table(path: str, rows: Rows, lines: Array, separator: str, cut: bool = False) -> Table | None:
    if (start := _first_row(rows)) is None:
        return None
    header, top, first = _header(rows, *start)
    title, width = "\n".join(" ".join(row) for row in rows[:top]), len(header)
    body, lines, repeats = rows[first:], lines[first:], rows[top:first]
    lengths = np.fromiter(map(len, body), int)
    if cut and len(body) > 1 and lengths[-1] < lengths[:-1].min() and is_stamp(body[-1][0]):
        raise InputError(f"{path}, line {lines[-1]}: the file ends in the middle of a row")
    if width * len(body) > MOST_BYTES // 2:
        raise InputError(f"{path} has more than the limit of {MOST_BYTES // 2:,} cells")
    for number in np.flatnonzero(lengths != width):
        row = body[number]
        if any(map(str.strip, row[width:])) and not row[0].startswith("#"):
            advice = "; decimal commas need semicolons between the fields" if separator == "," else ""
            raise InputError(f"{path}, line {lines[number]}: expected {width} fields but found {len(row)}{advice}")
        body[number] = (row + [""] * width)[:width]
    cells = np.fromiter(chain.from_iterable(body), object, len(body) * width).reshape(-1, width)
    times = cells[:, start[1]]
    keep = np.ones(len(body), bool)
    for number in np.flatnonzero([not cell[:1].isdigit() for cell in times]):
        row = body[number]
        keep[number] = any(map(str.strip, row)) and not row[0].startswith("#") and row not in repeats
    for number in np.flatnonzero(keep)[:-6:-1]:  # totals and notes below the table
        if is_stamp(times[number], True) or not re.match(r"\s*([^\W\d]|[`*©])", "".join(body[number])):
            break
        keep[number] = False
    table = Table(path, title, header, cells, lines, separator)
    return table.take(keep) if keep.any() else None


def _split(path: str, text: str, separator: str, most: int | None = None) -> tuple[Rows, Array]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(islice(reader, most))
    except csv.Error:
        raise InputError(f"{path}, line {reader.line_num}: a quotation mark above is never closed") from None
    lines = np.arange(1, len(rows) + 1)
    if reader.line_num > len(rows):  # some cells hold line breaks
        lines[1:] += np.cumsum([sum(cell.count("\n") for cell in row) for row in rows[:-1]], dtype=int)
    return rows, lines


def _csv(path: str, data: bytes, options: Options) -> Table | None:
    text = decode(data, path, options.encoding, legacy=True).rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is neither text nor an .xlsx workbook; save it as CSV UTF-8")
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{path} has more than the limit of {MOST_ROWS:,} lines; split it by year")
    if (stated := re.search(r"# ppalib data version ([^\s;,\"]+)", text[:500])) and stated[1] != str(VERSION):
        raise InputError(f"{path} is in ppalib data version {stated[1]}, but this ppalib reads version {VERSION}")
    for separator in options.separator.replace("tab", "\t") if options.separator else "\t;,|":
        if _first_row(_split(path, text[:100_000], separator, _HEAD)[0]):
            return _table(path, *_split(path, text, separator), separator, cut=not text.endswith("\n"))
    return None


def _cell(value: object) -> str:
    """A workbook's cell as text that no decimal mark or date order can misread."""
    if isinstance(value, datetime):
        return str((value + timedelta(seconds=0.5)).replace(microsecond=0)).removesuffix(" 00:00:00")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, float):
        text = f"{value:.15g}"
        return f"{text}e0" if re.fullmatch(r"-?\d{1,3}\.\d{3}", text) else text
    return "" if value is None else str(value).replace("\0", "")


def _sheet_rows(path: str, rows: Iterable[tuple]) -> Iterator[list[str]]:
    cells = 0
    for number, row in enumerate(rows):
        if number > MOST_ROWS or (cells := cells + len(row)) > MOST_BYTES // 10:
            raise InputError(f"{path} has more than the limit of {MOST_BYTES // 10:,} cells on a sheet")
        yield [_cell(value) for value in row] + [""] * (2 - len(row))


def _workbook(path: str, data: bytes, options: Options) -> list[Table]:
    import openpyxl

    sheets = {}
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
            raise InputError(f"{path} unpacks to more than the limit of {MOST_BYTES // 10**6} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if options.sheet not in (None, *book.sheetnames):
                raise InputError(f"{path} has no sheet {options.sheet!r}, only {book.sheetnames}")
            for sheet in book.worksheets:
                if sheet.title == options.sheet or (options.sheet is None and sheet.sheet_state == "visible"):
                    sheet.reset_dimensions()
                    sheets[sheet.title] = list(_sheet_rows(path, sheet.iter_rows(values_only=True)))
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        raise InputError(f"{path} is not a sound .xlsx workbook ({error}); unpack it or save it as CSV") from None
    tables = (
        _table(f"{path}, sheet {name!r}" if len(sheets) > 1 else path, rows, np.arange(len(rows)) + 1, "")
        for name, rows in sheets.items()
    )
    return [table for table in tables if table]


def read_tables(path: str | Path, options: Options) -> list[Table]:
    """The table in a text file, or that on each visible sheet of a workbook."""
    data, name = read_bytes(path), str(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        tables = _workbook(name, data, options)
    else:
        tables = [table] if (table := _csv(name, data, options)) else []
    if not tables:
        raise NoSeriesError(
            f"{path}: found no row with a time, such as 2025-01-31 13:00, and a value in its first {_HEAD} "
            "lines; fields must be separated by commas, semicolons, tabs or bars (else pass --separator)"
        )
    return tables

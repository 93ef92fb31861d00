"""A file's tables, whether it is text, a workbook, Parquet or an archive of those."""

import csv
import gzip
import html
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.formats.text import MOST_BYTES, MOST_ROWS, decode, read_bytes
from ppalib.sources.reading.options import Options
from ppalib.sources.reading.table import HEAD, NoSeriesError, Rows, Table, first_row, make_table, no_table
from ppalib.support.arrays import Array

VERSION = 1
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".zip", ".gz", ".parquet", ".xml")
_OTHER_KINDS = {
    r"(?i)\s*<(!doctype html|html)": "a web page without a table of times",
    r"\s*<[?!A-Za-z]\S*[^<]*>\s*<": "XML",
    r"\s*(\[\s*)?\{\s*\"": "JSON",
    "%PDF": "a PDF",
}


def is_data_name(name: str) -> bool:
    """Whether a file of this name is read when it lies in a folder or an archive."""
    name = name.lower()
    return name.endswith(_SUFFIXES) and not name.startswith((".", "~", "readme.", "quotes", "trades"))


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


def _html_rows(text: str) -> Rows:
    """The rows of a web page's table, which some portals hand out under the name of a workbook."""
    rows = (re.split(r"(?i)<t[dh]\b[^<>]*>", row)[1:] for row in re.split(r"(?i)<tr\b", text)[1:])
    return [[html.unescape(re.sub("<[^<>]*>", "", cell)).strip() for cell in row] or [""] for row in rows]


def _text(path: str, text: str, stated: str | None) -> Table:
    if text.count("\n") > MOST_ROWS:
        raise InputError(f"{path} has more than the limit of {MOST_ROWS:,} lines; split it by year")
    if (version := re.search(r"# ppalib data version ([^\s;,\"]+)", text[:500])) and version[1] != str(VERSION):
        raise InputError(f"{path} is in ppalib data version {version[1]}, but this ppalib reads version {VERSION}")
    rows = _html_rows(text) if re.match(r"\s*<", text) else []
    if table := make_table(path, rows, np.arange(len(rows)) + 1, ""):
        return table
    for pattern, kind in _OTHER_KINDS.items():
        if re.match(pattern, text[:2000]):
            raise NoSeriesError(f"{path} is {kind}, which ppalib does not read; export the data as CSV or Excel")
    if "\0" in text:
        raise InputError(f"{path} is neither text nor an .xlsx workbook; save it as CSV UTF-8")
    for separator in stated.replace("tab", "\t") if stated else "\t;,|":
        head = _split(path, text[:100_000], separator, HEAD)[0]
        rows = max(rows, head, key=lambda rows: sum(map(len, rows)))
        if first_row(head) and (
            table := make_table(path, *_split(path, text, separator), separator, cut=not text.endswith("\n"))
        ):
            return table
    raise no_table(path, rows)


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
        raise InputError(f"{path} is not a sound .xlsx workbook ({error}); save it as CSV") from None
    places = {f"{path}, sheet {name!r}" if len(sheets) > 1 else path: rows for name, rows in sheets.items()}
    tables = [make_table(place, rows, np.arange(len(rows)) + 1, "") for place, rows in places.items()]
    if not any(tables):
        raise no_table(path, max(sheets.values(), key=len, default=[]))
    return [table for table in tables if table]


def _parquet(path: str, data: bytes) -> Table:
    try:
        from pyarrow import parquet
    except ImportError:
        raise InputError(f"{path} is Parquet, which needs pyarrow; install that, or save the data as CSV") from None
    try:
        file = parquet.ParquetFile(io.BytesIO(data))
        if file.metadata.num_rows * file.metadata.num_columns > MOST_BYTES // 10:
            raise ValueError(f"it has more than the limit of {MOST_BYTES // 10:,} cells")
        frame = file.read().to_pandas()
    except Exception as error:  # a damaged file fails in many ways
        raise InputError(f"cannot read the Parquet file {path}: {error}") from None
    return _text(path, frame.to_csv(index=not pd.api.types.is_integer_dtype(frame.index), lineterminator="\n"), ",")


def _members(path: str, data: bytes) -> dict[str, bytes] | None:
    """The data files in an archive, or None if `data` is something else, such as a workbook."""
    too_large = InputError(f"{path} unpacks to more than the limit of {MOST_BYTES // 10**6} MB")
    try:
        if data.startswith(b"\x1f\x8b"):
            if len(content := gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)) > MOST_BYTES:
                raise too_large
            return {path: content}
        if not data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return None
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
            raise too_large
        if "mimetype" in (names := archive.namelist()):
            raise InputError(f"{path} is an OpenDocument file; save it as .xlsx or CSV")
        if any(name.startswith("xl/") for name in names):
            return None
        return {f"{path}/{name}": archive.read(name) for name in names if is_data_name(name.rpartition("/")[2])}
    except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError) as error:
        raise InputError(f"{path} is not a sound archive or .xlsx workbook ({error}); unpack or save it anew") from None


def _tables(path: str, data: bytes, options: Options) -> list[Table]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file; save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(path, data, options)
    if data.startswith(b"PAR1"):
        return [_parquet(path, data)]
    return [_text(path, decode(data, path, options.encoding, legacy=True).rstrip("\0\x1a"), options.separator)]


def read_tables(path: str | Path, options: Options, notes: list[str]) -> list[Table]:
    """The table in a text or Parquet file, or that on each visible sheet of a workbook, or those in an archive."""
    data = read_bytes(path)
    if (members := _members(str(path), data)) is None:
        return _tables(str(path), data, options)
    tables, passed = [], []
    for name, content in members.items():
        try:
            if _members(name, content) is not None:
                raise NoSeriesError(f"{name} is an archive within an archive; unpack it")
            tables += _tables(name, content, options)
        except NoSeriesError as error:
            passed.append(str(error))
    if not tables:
        raise NoSeriesError(passed[0] if passed else f"{path} is an archive with no CSV or Excel file in it")
    notes += [f"passed over {cause}" for cause in passed]
    return tables

"""The small tables that a desk types, such as quotes and trades, however a spreadsheet saved them."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path

from ppalib.errors import DataWarning, InputError
from ppalib.formats.text import decode, read_bytes

Row = dict[str, str]
TYPES = {"date": "datetime64[s]", "start": "period[M]", "end": "period[M]"}

_NUMBERS = ("mw", "price_eur_mwh")
_REMARKS = ("note", "notes", "comment", "id", "trade_id", "trader", "counterparty", "source")
_CHANGES_THE_MEANING = r"side|buy|sell|b_s|direction|kauf|richtung|status|unit|currency|zone|area|date|datum|day"
_MONTH_NAMES = (
    "january januar jänner", "february februar", "march märz maerz mrz", "april", "may mai", "june juni",
    "july juli", "august", "september", "october oktober", "november", "december dezember",
)  # fmt: skip
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
}
_FULL_YEAR = r"(?:19|20|21)\d\d"
_YEAR = rf"(?P<year>{_FULL_YEAR}|\d\d)"
_NAME = rf"(?P<month>{'|'.join(_MONTHS)})"
_GAP = r"[-/_.,' ]*"
_CLOCK = r"([t ]+\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?)?"
_SLASHED = re.compile(rf"(\d\d?)[/-](\d\d?)[/-]{_YEAR}{_CLOCK}")
_DAYS = (
    rf"(?P<year>{_FULL_YEAR})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    rf"(?P<year>{_FULL_YEAR})(?P<month>\d\d)(?P<day>\d\d)",
    rf"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?{_YEAR}",
    rf"(?P<day>\d\d?){_GAP}{_NAME}{_GAP}{_YEAR}",
    rf"{_NAME}{_GAP}(?P<day>\d\d?),? (?P<year>{_FULL_YEAR})",
)
_DELIVERIES = (
    rf"(?P<year>{_FULL_YEAR})",
    rf"(cal|year|yr|y|jahr){_GAP}{_YEAR}",
    rf"q(?P<quarter>[1-4]){_GAP}{_YEAR}",
    rf"(?P<quarter>[1-4])q{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}q(?P<quarter>[1-4])",
    rf"{_NAME}{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}",
    # A spreadsheet turns a month into its first day, which tells the day from the month in any order.
    rf"(?P<year>{_FULL_YEAR})[-/.m](?P<month>\d\d?)([-/.]0?1{_CLOCK})?",
    rf"(?P<month>\d\d?)[-/.](?P<year>{_FULL_YEAR})",
    rf"0?1[-/.](?P<month>\d\d?)[-/.]{_YEAR}{_CLOCK}",
    rf"(?P<month>\d\d?)/0?1/{_YEAR}{_CLOCK}",
    rf"0?1{_GAP}{_NAME}{_GAP}{_YEAR}",
)


def _parts(patterns: tuple[str, ...], text: str, tail: str = "") -> dict[str, int]:
    """The named numbers of the first pattern that fits."""
    match = next(filter(None, (re.fullmatch(pattern + tail, text) for pattern in patterns)), None)
    parts = {name: _MONTHS.get(part) or int(part) for name, part in match.groupdict().items()} if match else {}
    return parts | {"year": parts["year"] + 2000} if parts and parts["year"] < 100 else parts


def product(text: str, known: tuple[str, ...]) -> str:
    """One of `known`; ``baseload`` is ``base``."""
    if (name := re.sub(r"(?<=base|peak)[- ]?load$", "", text)) not in known:
        raise ValueError(f"product must be {', '.join(known[:-1])} or {known[-1]}, not {text!r}")
    return name


def delivery(text: str) -> tuple[str, str]:
    """The first and the last month of a year, quarter or month."""
    parts = _parts(_DELIVERIES, text)
    if not parts or not 1 <= parts.get("month", 1) <= 12:
        raise ValueError(
            "delivery must be a month (2027-01 or Jan-27), quarter (2027-Q1 or Q1-27) or year (2027 or Cal-27), "
            f"not {text!r}"
        )
    quarter = parts.get("quarter")
    first, last = (3 * quarter - 2, 3 * quarter) if quarter else (parts.get("month", 1), parts.get("month", 12))
    return f"{parts['year']}-{first:02}", f"{parts['year']}-{last:02}"


@dataclass(frozen=True)
class Sheet:
    """A table's rows by their line, in lower case. The whole table decides how a date or a number is read."""

    path: str | Path
    separator: str
    rows: dict[int, Row]

    def parsed(self, parse: Callable[[int, Row], tuple]) -> list[tuple]:
        """`parse` of each line and row. A `ValueError` from it gains the file and the line."""
        results = []
        for line, row in self.rows.items():
            try:
                if bool(row.get("date")) != bool(next(iter(self.rows.values())).get("date")):
                    raise ValueError("some rows have a date and some have none; give it in all rows or in none")
                results.append(parse(line, row))
            except ValueError as error:
                raise InputError(f"{self.path}, line {line}: {error}") from None
        return results

    @cached_property
    def _day_places(self) -> set[int]:
        """Where dates such as 18/12/2026 show their day to stand: first (1) or second (2)."""
        matches = filter(None, (_SLASHED.fullmatch(row.get("date", "")) for row in self.rows.values()))
        return {place for match in matches for place in (1, 2) if int(match[place]) > 12}

    def day(self, row: Row) -> date | None:
        """The row's date, if it has one."""
        if not (text := row.get("date", "")):
            return None
        if re.fullmatch(r"[3-6]\d{4}", text):  # a spreadsheet's own count of days
            return date(1899, 12, 30) + timedelta(int(text))
        spelled = text
        if (match := _SLASHED.fullmatch(text)) and (len(self._day_places) == 1 or int(match[1]) == int(match[2])):
            place = min(self._day_places, default=1)
            spelled = f"{match[place]}.{match[3 - place]}.{match['year']}"
        if not (parts := _parts(_DAYS, spelled, _CLOCK)):
            doubt = ", in which day and month cannot be told apart" if match else ""
            raise ValueError(f"date must be a day such as 2026-12-18 or 18.12.2026, not {text!r}{doubt}")
        try:
            return date(**parts)
        except ValueError:
            raise ValueError(f"the date {text} is not in the calendar") from None

    @cached_property
    def _decimal(self) -> str:
        """The first mark that cannot stand for thousands, else the one that goes with the separator."""
        numbers = " ".join(row.get(name, "") for row in self.rows.values() for name in _NUMBERS)
        sure = re.search(r"[.,](?!\d{3}(?!\d))", numbers)
        return sure[0] if sure else "." if self.separator == "," else ","

    def number(self, row: Row, column: str) -> float:
        """A number of the row."""
        text, mark = row[column], self._decimal
        bare = re.sub(r"^(-?)€ ?| ?(€|eur)(/mwh)?$" if column != "mw" else r"() ?mw$", r"\1", text)
        bare = re.sub(r"^\((.*)\)$", r"-\1", bare)  # as accountants write a negative number
        if not re.fullmatch(rf"[+-]?(\d{{1,5}}([{mark}]\d*)?|[{mark}]\d+)(e[+-]?0?[0-3])?", bare):
            raise ValueError(
                f"{column} must be a number such as 85{mark}50, with this file's decimal mark "
                f"and no thousands separator, not {text!r}"
            )
        return float(bare.replace(",", "."))


def _plain(cell: str) -> str:
    """Lower case, with ordinary spaces and hyphens, and without the marks that keep a spreadsheet's cell text."""
    text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", cell).replace("\u200b", ""))
    return re.sub(r'^\'|^="(.*)"$', r"\1", " ".join(text.lower().split()))


def _column(cell: str) -> str:
    return "_".join(re.findall(r"\w+", cell.replace("€", "eur")))


def _workbook_as_text(data: bytes, path: str | Path) -> str:
    """The first sheet of an Excel workbook, as comma-separated text."""
    import openpyxl

    text = io.StringIO()
    try:
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for row in book.worksheets[0].iter_rows(values_only=True):
            csv.writer(text).writerow(f"{cell:.10g}" if isinstance(cell, float) else cell for cell in row)
    except Exception:  # a damaged workbook fails in many ways
        raise InputError(f"{path} is not an Excel workbook that can be read; save it as CSV") from None
    return text.getvalue()


def read_sheet(path: str | Path, columns: tuple[str, ...], version: int = 1) -> Sheet:
    """Read a CSV or Excel file with the given columns in any order, of which ``date`` may be left out.

    Titles above the header, blank rows, rows that begin with ``#`` and columns of remarks are passed over.
    A line above the header may state the format's version, which must not be later than `version`.
    """
    data = read_bytes(path)
    text = _workbook_as_text(data, path) if data.startswith(b"PK\3\4") else decode(data, path, legacy=True)
    lines = text.split("\n")
    filled = [i for i, line in enumerate(lines) if re.search(r"\w", line) and not re.match(r'[\s"]*#', line)]
    headed = (i for i in filled if {"product", "delivery"} <= set(re.findall(r"\w+", lines[i].lower())))
    top = next(headed, filled[0] if filled else len(lines))
    stated = re.search(r"(?im)^\W*(?:ppalib\W+\w+\W+)?version\W*(\d+)\W*$", "\n".join(lines[:top]))
    if stated and not 1 <= int(stated[1]) <= version:
        raise InputError(f"{path} has format version {stated[1]}, and this ppalib reads up to {version}; upgrade it")
    separator = max(",;\t|", key="".join(lines[top : top + 1]).count)
    reader = csv.reader(lines[top:], delimiter=separator, skipinitialspace=True)
    header: list[str] = []
    rows = {}
    try:
        for raw in reader:
            cells = [_plain(cell) for cell in raw]
            if not any(cells) or cells[0].startswith("#"):
                continue
            if not header:
                header = _header(cells, columns)
            elif [_column(cell) for cell in cells[: len(header)]] != header:
                rows[top + reader.line_num] = _row(cells, header, columns)
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {top + reader.line_num}: {error}") from None
    if not header:
        raise InputError(f"{path} has no header; expected the columns {', '.join(columns)}")
    if unknown := [name for name in header if name and name not in (*columns, *_REMARKS)]:
        warnings.warn(f"{path}: passed over the column {', '.join(map(repr, unknown))}", DataWarning, stacklevel=3)
    return Sheet(path, separator, rows)


def _header(cells: list[str], columns: tuple[str, ...]) -> list[str]:
    names = [_column(cell) for cell in cells]
    while names and not names[-1]:
        names.pop()
    used = sorted(name for name in names if name in columns or re.search(_CHANGES_THE_MEANING, name))
    if used not in (sorted(columns), sorted(set(columns) - {"date"})):
        raise ValueError(
            f"expected the columns {', '.join(columns)} (date may be left out), separated by "
            f"commas, semicolons or tabs, but found {', '.join(repr(cell[:60]) for cell in cells[:8])}"
        )
    return names


def _row(cells: list[str], header: list[str], columns: tuple[str, ...]) -> Row:
    spilt = len(cells) > len(header) and header[-1] not in columns and cells[len(header) - 1].isdigit()
    if spilt or any(cells[len(header) :]):
        raise ValueError(
            f"expected {len(header)} fields but found {len(cells)}; "
            "decimal commas need semicolons or tabs between the fields"
        )
    if len(cells) < len(header):
        raise ValueError(f"expected {len(header)} fields but found {len(cells)}")
    return {name: cell for name, cell in zip(header, cells, strict=False) if name in columns}

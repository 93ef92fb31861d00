"""Rows of text as a table: its header, its cells, and the remarks around it."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from ppalib.errors import InputError
from ppalib.formats.text import MOST_BYTES
from ppalib.sources.reading.stamps import is_stamp
from ppalib.support.arrays import Array

HEAD = 200  # rows in which the table must begin
_NUMBER = re.compile(r"[-+]?[\d.,]*\d(e0)?")
_UNIT_ROW = re.compile(
    r"[-$£]|actual (aggregated|consumption)|((power|leistung|energy|energie|price|preis|in) ?)?"
    r"[(\[]?([kmg]?wh?|(eur|€|ct).{0,20}|°?c|%)[)\]]?|(power|leistung|price|preis|temperatur|share).*\(.*\)|"
    r"[(\[].{1,16}[)\]]|\S{1,4}/\S{1,4}|°|deg\w* ?c?|[km]?va?r?|a|hz|hpa|rpm|(utc|gmt|cet|hh:mm)\S*|local( time)?"
)
_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]|[MG]Wh)(?!Wh)")
_HOUR_LABEL = re.compile(r"(?:h|he|hour|hora|ora|stunde|heure)?[ _]?(\d\d?)(?:[abh]|q\d|:\d\d.*| ?- ?\d+)?")
Rows = list[list[str]]


class NoSeriesError(InputError):
    """The file is sound as far as can be told, but holds no market series. A folder passes over it."""


@dataclass(frozen=True, eq=False)
class Table:
    """The cells [row, column] below a header, with the line of each row and the remarks around the table as `title`."""

    path: str
    title: str
    header: list[str]
    cells: Array
    lines: Array
    separator: str

    @cached_property
    def names(self) -> list[str]:
        """The headers, in the form in which they are compared."""
        return [words(name) for name in self.header]

    def sample(self, column: int) -> list[str]:
        """The distinct cells among some hundreds, from all over a column."""
        cells = self.cells[:, column]
        return [cell.strip() for cell in dict.fromkeys([*cells[:100], *cells[:: len(cells) // 200 | 1]])]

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


def words(text: str) -> str:
    """`normal`, without accents, and with joined words such as ``HourUTC`` set apart."""
    return normal(re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", _JOINT.sub(" ", text))))


def first_row(rows: Rows) -> tuple[int, int] | None:
    """The first row with a time in the column that holds most times, and that column."""
    found = [
        (number, column)
        for number, row in enumerate(rows[:HEAD])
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


def _header(rows: Rows, first: int, column: int) -> tuple[list[str], range, int]:
    """The header, its rows, and the row at which the body begins. A row of units is joined to the names above it."""
    above = [
        number
        for number, row in enumerate(rows[:first])
        if any(cell.strip() for i, cell in enumerate(row) if i != column)
        and (row[1:] == ["0"] or not any(_NUMBER.fullmatch(cell.strip()) for cell in row))
    ]
    while len(above) > 1 and rows[above[-1]][0].startswith("#") and len(rows[above[-1]]) < len(rows[first]) - 1:
        above.pop()  # a remark below the header
    if not above:
        return [""] * max(map(len, rows[first : first + HEAD])), range(first, first), first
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
    below = last + 1
    while below < first and re.fullmatch(r"(?is)\D*|#.*|\W*(utc|gmt).*", "".join(rows[below])):
        below += 1
    return header, range(top, last + 1), below


def _refuse_hours_across(path: str, rows: Rows) -> None:
    for number, row in enumerate(rows[:HEAD]):
        hours = [int(found[1]) for cell in row if (found := _HOUR_LABEL.fullmatch(cell.strip().lower()))]
        in_order = set(hours) >= set(range(1, 24)) and hours[:23] == sorted(hours[:23])
        if in_order and not re.search(r"\d:\d\d", " ".join(chain.from_iterable(rows[number + 1 : number + 4]))):
            raise NoSeriesError(f"{path} has the hours across the columns; rearrange it to one row for each hour")


def no_table(path: str, rows: Rows) -> NoSeriesError:
    """The error for rows that hold no times, which says what they hold instead."""
    _refuse_hours_across(path, rows)
    lines = [line for row in rows[:HEAD] if (line := " ".join(row).strip())]
    if len(lines) < 2:
        return NoSeriesError(f"{path} is empty{' below its first line' if lines else ''}: found no row with a time")
    if re.search(r"capacity|install|kapazit|\b20\d\d [(\[][mg]w[)\]]", normal(" ".join(lines[:3]))):
        return NoSeriesError(
            f"{path} looks like a table of installed capacity, not of hours; "
            "state the capacity under [capacity] in the data folder's settings.toml"
        )
    return NoSeriesError(
        f"{path}: found no row with a time, such as 2025-01-31 13:00, and a value in its first {HEAD} "
        "lines; fields must be separated by commas, semicolons, tabs or bars (else pass --separator)"
    )


def _footer(body: Rows, column: int) -> int:
    """The number of rows at the end that hold totals, remarks or nothing."""
    count = 0
    for number, row in enumerate(reversed(body)):
        if not (text := "".join(row).strip()):
            continue
        timed = column < len(row) and is_stamp(row[column], True)
        count += 1
        if timed or not re.match(r"[^\W\d]|[`*©#=]", text) or count > (5 if sum(map(bool, row)) > 2 else 40):
            return number
    return len(body)


def _join_date(table: Table) -> Table:
    """Make one column of a year, a month and a day in the first three, if an hour's number follows them."""
    first = [";".join(cell.strip() for cell in row) for row in table.cells[:3, :4]]
    if not all(re.fullmatch(r"(19|20)\d\d(;\d\d?){3}", row) for row in first) or len(set(table.cells[:3, 0])) > 1:
        return table
    if not re.match(r"$|mo|me", table.names[1]):
        return table
    cells = table.cells.copy()
    cells[:, 0] = ["-".join(map(str.strip, row)) for row in cells[:, :3]]
    cells[:, 1:3] = ""
    return replace(
        table, header=["date", *table.header[1:3], table.header[3] or "hour", *table.header[4:]], cells=cells
    )


def make_table(path: str, rows: Rows, lines: Array, separator: str, cut: bool = False) -> Table | None:
    """The table that the rows hold, if they have times. With `cut`, the last line had no end."""
    if (start := first_row(rows)) is None:
        return None
    _refuse_hours_across(path, rows[: start[0] + 5])
    header, heads, first = _header(rows, *start)
    stop, width = len(rows) - _footer(rows[first:], start[1]), len(header)
    title = "\n".join(" ".join(row) for row in rows[: heads.start] + rows[heads.stop : first] + rows[stop:])
    body, lines, repeats = rows[first:stop], lines[first:stop], rows[heads.start : first]
    if not body:
        return None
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
    table = Table(path, title, header, cells, lines, separator)
    return _join_date(table.take(keep)) if keep.any() else None

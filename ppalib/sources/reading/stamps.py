"""Text to times as written: the wall clock and, where given, its offset from UTC."""

import re
from typing import NamedTuple, Protocol

import numpy as np

from ppalib.sources.reading.shapes import by_shape, shape
from ppalib.support.arrays import Array

DAY = 86_400
OFFSETS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1}
OFFSETS |= {"cest": 2, "mesz": 2, "eet": 2, "eest": 3}
_MONTHS = [
    "jan|jän",
    "feb",
    "mar|mär|mrz",
    "apr",
    "may|mai",
    "jun",
    "jul",
    "aug",
    "sep",
    "o[ck]t",
    "nov",
    "de[cz]",
]
_NAME = rf"(?P<name>(?:{'|'.join(_MONTHS)})[a-z]*)\.?"
_DATES = (
    r"(?P<year>0000)[-/.] ?(?P<month>00?)[-/.] ?(?P<day>00?)",
    r"(?P<first>00?)(?P<mark>[-/.]) ?(?P<second>00?)(?P=mark) ?(?P<year>0000|00)",
    r"(?P<first>00?)(?P<mark> )(?P<second>00?) (?P<year>0000)",
    r"(?P<year>0000) (?P<month>00) (?P<day>00)",
    _NAME + r" (?P<day>00?)(?:st|nd|rd|th)?,? (?P<year>0000)",
    r"(?P<day>00?)(?:\.|st|nd|rd|th)?[-/ ]?" + _NAME + r",?[-/ ]?(?P<year>0000|00)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_CLOCK = (
    r"(?P<hour>00?)(?:(?P<fold>[ab])(?=:))?"
    r"(?:[:.h]?(?P<minute>00)(?:[:.]?(?P<seconds>00)(?:[.,]0+)?)?(?:\s?(?P<after>[ab])(?![.a-z]))?|(?=\s?[ap]))"
    r"\s?(?:(?P<half>[ap])\.?m\.?|uhr)?"
)
_ZONE = (
    rf"\s?\(?(?P<zone>{'|'.join(OFFSETS)})?(?:(?P<sign>[-+])(?P<zh>00?)(?::?(?P<zm>00))?)?\)?"
    r"(?:\s?\((?:\w+/\w+|utc)\)|\[[\w/]+\])?"
)
_WEEKDAY = r"(?:(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)[a-z]*\.?,? )?"
_RANGE = r"(?:(?:\s[-–]\s|\s?–\s?|\sto\s|\sbis\s)(?P<end>.+))?"
_PATTERNS = [  # compiled on first use, since that is slow
    rf"(?i)[\s']*{_WEEKDAY}{date}(?:(?:[t_:]|,?\s+(?:at )?|){_CLOCK})?{_ZONE}{_RANGE}\s*" for date in _DATES
]
_CLOCK_ONLY = rf"(?i)\s*(?=00?(?:b?:|\s?[ap])){_CLOCK}{_ZONE}{_RANGE}\s*"
_COUNTS = re.compile(r"\s*(?:(?P<excel>[345]\d{4}(?:[.,]\d+)?)|1\d{9}(?:\.0+)?|(?P<milli>1\d{12}))\s*")
PERIOD = re.compile(r"(?:(\d\d?)[./](20\d\d?|19\d\d)(?:e0)?|(19\d\d|20\d\d)(?:-(\d\d))?)")


class Located(Protocol):
    """Rows that can say where in their file a fault lies."""

    def error(self, row: int, cause: str) -> Exception: ...


class Stamps(NamedTuple):
    """Wall-clock times and offsets [s], the latter NaN if not given, and the text of any interval's end.

    `fold` is 1 or 2 where a letter says which of autumn's doubled hours is meant, as in ``2A:00``, and else 0.
    `open` says whether the dates could have the day or the month first.
    """

    wall: Array
    offset: Array
    ends: Array | None = None
    midnight_is_24: bool = False
    fold: Array | None = None
    open: bool = False


def _match(form: str, dateless: bool = False) -> re.Match[str] | None:
    if len(form) > 100:
        return None
    form = re.sub("[\u00a0\u202f]", " ", form)
    patterns = [_CLOCK_ONLY, *_PATTERNS] if dateless else _PATTERNS
    match = next(filter(None, (re.fullmatch(pattern, form) for pattern in patterns)), None)
    return match if match and (not match["end"] or _match(match["end"], dateless=True)) else None


def is_stamp(cell: str, loosely: bool = False) -> bool:
    """Whether a cell is a date; `loosely`, also a month, a year, or a count of days or seconds."""
    cell = cell.strip()
    if cell.isdigit() and not cell.startswith(("19", "20")):
        return loosely and bool(_COUNTS.fullmatch(cell))
    return bool(_match(shape(cell)) or (loosely and (_COUNTS.fullmatch(cell) or PERIOD.fullmatch(cell))))


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day, or a range of two."""
    return bool(re.fullmatch(_CLOCK_ONLY, shape(cell)))


def _fields(table: Located, cells: Array, dateless: bool) -> tuple[dict[str, Array], Array | None, set[str]]:
    """The numbers in each cell, by name; the ends of ranges; and the marks in dates like 01/02/2025."""
    names = ("year", "month", "day", "first", "second", "hour", "minute", "seconds", "zh", "zm")
    fields = {name: np.zeros(len(cells), int) for name in (*names, "fold")}
    fields["offset"], fields["open"] = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    ends, marks = None, set()
    for form, rows in by_shape(cells).items():
        if not (match := _match(form, dateless)):
            raise table.error(rows[0], f"expected a time like 2025-01-31 13:00, not {cells[rows[0]][:60]!r}")
        found = {name: text.lower() for name, text in match.groupdict().items() if text}
        digits = np.frombuffer("".join(cells[rows]).encode("utf-32-le"), np.int32).reshape(len(rows), -1)
        for name in found.keys() & names:
            start, stop = match.span(name)
            fields[name][rows] = (digits[:, start:stop] - ord("0")) @ 10 ** np.arange(stop - start)[::-1]
        if "year" not in found:
            fields["year"][rows], fields["month"][rows], fields["day"][rows] = 2000, 1, 1
        elif len(found["year"]) == 2:
            fields["year"][rows] += np.where(fields["year"][rows] < 70, 2000, 1900)
        if "name" in found:
            fields["month"][rows] = 1 + [bool(re.match(m, found["name"])) for m in _MONTHS].index(True)
        if "half" in found:
            hour = fields["hour"][rows]
            fields["hour"][rows] = np.where(hour > 12, hour, hour % 12 + 12 * (found["half"] == "p"))
        if letter := found.get("fold") or found.get("after"):
            fields["fold"][rows] = 1 + (letter == "b")
        if "sign" in found:
            size = 3600 * fields["zh"][rows] + 60 * fields["zm"][rows]
            fields["offset"][rows] = size if found["sign"] == "+" else -size
        elif "zone" in found:
            fields["offset"][rows] = 3600 * OFFSETS[found["zone"]]
        if "mark" in found:
            fields["open"][rows] = True
            marks.add(found["mark"] + found["year"])
        if "end" in found:
            ends = cells.copy() if ends is None else ends
            ends[rows] = [cell[match.start("end") :] for cell in cells[rows]]
    return fields, ends, marks


def _wall(fields: dict[str, Array], order: str) -> tuple[Array, Array]:
    """Seconds since 1970 on the wall clock, and whether each time is in the calendar."""
    one, two = ("first", "second") if order == "dmy" else ("second", "first")
    day, month = fields["day"] + fields[one], fields["month"] + fields[two]
    months = (12 * (fields["year"] - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    clock = 3600 * fields["hour"] + 60 * fields["minute"] + fields["seconds"]
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months) & (clock <= DAY)
    valid &= (fields["minute"] < 60) & (fields["seconds"] < 60) & ~(np.abs(fields["offset"]) > 14 * 3600)
    return days.astype(np.int64) * DAY + clock, valid


def _date_order(table: Located, cells: Array, fields: dict[str, Array], marks: set[str]) -> str:
    """Day or month first: by a number above 12, by dots, or by which reading has consecutive days."""
    (dmy, dmy_valid), (mdy, mdy_valid) = _wall(fields, "dmy"), _wall(fields, "mdy")
    row = int(np.argmax(fields["open"]))
    steps = [np.diff(np.unique(wall // DAY)) for wall in (dmy, mdy)]
    runs = [len(step) > 0 and np.mean(step == 1) >= 0.5 for step in steps]
    if marks & {"-00", "/00"} and not any(runs) and (len(steps[0]) or "-00" in marks):
        raise table.error(row, f"the year in {cells[row]!r} is ambiguous; write it with four digits")
    if dmy_valid.sum() != mdy_valid.sum():
        order = "dmy" if dmy_valid.sum() > mdy_valid.sum() else "mdy"
        return order if runs[0] == runs[1] else "dmy" if runs[0] else "mdy"
    if all(mark[0] == "." for mark in marks) or (dmy == mdy).all() or not dmy_valid.all():
        return "dmy"
    if runs[0] != runs[1]:
        return "dmy" if runs[0] else "mdy"
    row = int(np.argmax(dmy != mdy))
    raise table.error(row, f"{cells[row]!r} is ambiguous; pass --date-order dmy or mdy, or write dates like 2025-01-31")


def _counts(table: Located, cells: Array, kind: re.Match[str]) -> Stamps:
    """Excel's days since 1900, on the wall clock, or Unix time."""
    for row, cell in enumerate(cells):
        if not (match := _COUNTS.fullmatch(cell)) or match.lastgroup != kind.lastgroup:
            raise table.error(row, f"expected a time like {cells[0]}, not {cell[:60]!r}")
    numbers = np.array([cell.replace(",", ".") for cell in cells], float)
    if kind["excel"]:
        return Stamps(np.rint((numbers - 25_569) * 1440).astype(np.int64) * 60, np.full(len(cells), np.nan))
    return Stamps((numbers / (1000 if kind["milli"] else 1)).astype(np.int64), np.zeros(len(cells)))


def parse_stamps(table: Located, cells: Array, order: str | None, dateless: bool = False) -> Stamps:
    """Read a column of times. With `dateless`, only the time of day matters, and the date may be absent."""
    if kind := _COUNTS.fullmatch(cells[0]):
        return _counts(table, cells, kind)
    fields, ends, marks = _fields(table, cells, dateless)
    if marks and order is None and not dateless:
        order = _date_order(table, cells, fields, marks)
    wall, valid = _wall(fields, order or "dmy")
    if not dateless and not valid.all():
        row = int(np.argmin(valid))
        raise table.error(row, f"{cells[row]!r} is not in the calendar")
    if not dateless and (absurd := (fields["year"] < 1970) | (fields["year"] > 2199)).any():
        raise table.error(int(absurd.argmax()), f"{cells[absurd][0]!r} is outside the years 1970 to 2199")
    near_minute = (wall + 1) % 60 <= 2  # spreadsheets drift by a second
    wall = np.where(near_minute, (wall + 1) // 60 * 60, wall)
    return Stamps(wall, fields["offset"], ends, bool((fields["hour"] == 24).any()), fields["fold"], bool(marks))

"""Find a table's time columns and place each row in UTC, through the clock changes."""

import re
from datetime import timedelta, timezone, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ppalib.formats.text import MOST_YEARS
from ppalib.market.calendar import Zone
from ppalib.sources.reading.options import Options
from ppalib.sources.reading.stamps import DAY, OFFSETS, Stamps, is_clock, is_stamp, parse_stamps
from ppalib.sources.reading.table import Table
from ppalib.support.arrays import Array

_END = re.compile(r"(?<![a-z])(end|ende|ending|bis|to|until|endtime|endzeit)(?![a-z])")
_TIME = re.compile(r"time|date|datum|zeit|mtu|start|begin|anfang|utc|period|von\b|from\b|" + _END.pattern)
_CLOCKS = {"cet|cest|mez|mesz": "Europe/Berlin", "wet": "Europe/Lisbon", "eet": "Europe/Athens"}
_NEVER = np.iinfo(np.int64).min


class TimeColumns(NamedTuple):
    """The columns that together give each row's time, that of the interval's end, and all about time."""

    parts: list[int]
    end: int | None
    every: list[int]


class Times(NamedTuple):
    """Each row's time in UTC [s], the interval's length [s] if stated, and whether the time is its end."""

    utc: Array
    exists: Array
    length: Array | None
    at_end: bool


def time_columns(table: Table) -> TimeColumns:
    """One column of dates and times, or a date, a time of day and perhaps a time zone."""
    names, sample = table.names, table.cells[:8]
    dates = [
        i
        for i, name in enumerate(names)
        if any(is_stamp(cell, i == 0) for cell in sample[:, i])
        and (i == 0 or _TIME.search(name) or not sample[0, i].strip().isdigit())
    ] or [0]
    clocks = [i for i in range(len(names)) if any(map(is_clock, sample[:, i]))]
    zones = [i for i in range(len(names)) if all(cell.strip().lower() in OFFSETS for cell in sample[:, i])]
    date = min(dates, key=lambda i: (bool(_END.search(names[i])), "utc" not in names[i]))
    parts = [date]
    if clocks and not any(re.search("[1-9]:|:[1-9]|[1-9]0:", cell) for cell in sample[:, date]):
        parts += [min(clocks, key=lambda i: bool(_END.search(names[i]))), *zones[:1]]
    elif zones:
        parts.append(zones[0])
    ends = [i for i in (clocks if len(parts) > 1 else dates) if i not in parts and _END.search(names[i])]
    return TimeColumns(parts, ends[0] if ends else None, dates + clocks + zones)


def time_text(table: Table, columns: TimeColumns) -> Array:
    """The text of each row's time."""
    text = table.cells[:, columns.parts[0]]
    for column in columns.parts[1:]:
        added = [re.sub(r"(?<=\d)-(?=\d\d?:)", " - ", cell.strip()) for cell in table.cells[:, column]]
        if column == columns.parts[1] and is_clock(added[0]):
            text = np.array([re.sub(r"[ T]00?:00(:00)?$", "", cell.strip()) for cell in text], object)
        text = text + " " + np.array(added, object)
    return text


def _stated_clock(table: Table, header: str) -> tzinfo | None:
    """The clock that the header or the title names."""
    if found := re.search(r"(?:utc|gmt) ?([-+]\d\d?)(?::(\d\d))?", header):
        if header.startswith(("date (gmt", "datum (gmt")):  # Energy-Charts: one offset heads local times
            return None
        return timezone(timedelta(hours=int(found[1]) % 24 if found[1][0] == "+" else int(found[1]) % -24))
    if found := re.search(r"utc_offset_seconds.*\n\S+ \S+ \S+ (-?\d{1,4}|-?[1-4]\d{4}) ", table.title):
        return timezone(timedelta(seconds=int(found[1])))  # Open-Meteo
    titled = re.search(r"(?:time ?zone|zeitzone|times in)\W+(\S+)", table.title.lower())
    for pattern, name in (_CLOCKS | {r"(?:utc|gmt)(?![-+])": "UTC"}).items():
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", f"{header} {titled[1] if titled else ''}"):
            return ZoneInfo(name)
    return None


def _localise(wall: Array, clock: tzinfo) -> tuple[Array, Array]:
    """UTC times, and the rows in a doubled hour that occur only once. Rows are in order of time."""
    index = pd.DatetimeIndex(wall.astype("datetime64[s]"))
    early, late = (
        index.tz_localize(clock, ambiguous=np.full(len(wall), summer), nonexistent="NaT").asi8
        for summer in (True, False)
    )
    utc, late = np.minimum(early, late), np.maximum(early, late)
    doubled, lone = np.flatnonzero(utc != late), np.zeros(len(wall), bool)
    if len(doubled):
        times = pd.Series(wall[doubled])
        once = times.groupby(times).transform("size") == 1
        turned = (times.groupby(times // DAY).diff() < 0).groupby(times // DAY).cummax()
        opens_file = doubled == np.arange(len(doubled))
        second = doubled[np.where(once, turned | opens_file, times.groupby(times).cumcount() % 2 == 1)]
        utc[second], lone[doubled] = late[second], once
    return utc, lone


def _usual_step(seconds: Array) -> int:
    steps, counts = np.unique((steps := np.diff(np.sort(seconds)))[steps > 0], return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else 3600


def _ends_intervals(stamps: Stamps, header: str, step: int, notes: list[str], path: str) -> bool:
    if _END.search(header):
        return True
    if re.search("time_utc|start|begin|anfang|von|from", header):
        return False
    whole_days = stamps.wall.min() % DAY == step and stamps.wall.max() % DAY == 0
    if whole_days or stamps.midnight_is_24:
        notes.append(
            f"{path}: the days end on midnight, so each time is taken as the end of its interval; "
            "pass --stamps start or --stamps end to say which it is"
        )
    return bool(whole_days or stamps.midnight_is_24)


def read_times(table: Table, columns: TimeColumns, options: Options, publisher: str, notes: list[str]) -> Times:
    """Place the rows of one series in UTC."""
    text, header = time_text(table, columns), " ".join(table.names[i] for i in columns.parts)
    stamps = parse_stamps(table, text, options.date_order or ("dmy" if publisher == "entsoe" else None))
    wall, step = stamps.wall, _usual_step(stamps.wall)
    if np.ptp(wall) > MOST_YEARS * 366 * DAY:
        row = int(np.abs(wall - np.median(wall)).argmax())
        raise table.error(row, f"with {text[row]!r} the file spans more than the limit of {MOST_YEARS} years")
    if step > 3600 and (len(wall) > 3 or step >= DAY) and not options.minutes:
        raise table.error(
            0,
            f"the times are {step / 3600:g} hours apart, but hourly or finer data is needed, "
            "with a time of day such as 13:00",
        )
    ends, length = stamps.ends if columns.end is None else table.cells[:, columns.end], None
    if ends is not None and all(is_stamp(cell) or is_clock(cell) for cell in ends[[0, -1]]):
        length = (parse_stamps(table, ends, None, dateless=True).wall - wall - 1) % 3600 + 1
        length = None if (3600 % length).any() else length  # modulo an hour, as clocks change in between
    at_end = options.stamps == "end" or (
        options.stamps is None and ends is None and _ends_intervals(stamps, header, step, notes, table.path)
    )
    naive = np.isnan(stamps.offset)
    utc = wall - np.where(naive, 0, stamps.offset).astype(np.int64)
    if naive.any():
        clock = _stated_clock(table, f"{header} {text[0].lower() if publisher == 'entsoe' else ''}")
        if clock is None and publisher != "smard" and options.timezone is None:
            notes.append(f"{table.path} names no time zone, so {Zone.timezone} is assumed; see --timezone")
        clock = clock or ZoneInfo(Zone.timezone if publisher == "smard" else options.timezone or Zone.timezone)
        rows = np.flatnonzero(naive)[:: -1 if np.sign(np.diff(wall)).sum() < 0 else 1]
        # Meters label the interval that ends as the clocks change by either the old or the new time.
        readings = [(_localise(wall[rows] - lag, clock), lag) for lag in ((0, step) if at_end else (0,))]
        (placed, lone), lag = max(readings, key=lambda one: len(pd.unique(one[0][0][one[0][0] != _NEVER])))
        utc[rows] = np.where(placed == _NEVER, _NEVER, placed + lag)
        if lone.any():
            notes.append(
                f"{table.path}, line {table.lines[rows[lone][0]]}: the clocks go back, but this time occurs "
                "only once, so one hour is missing; if the file ignores summer time, pass --timezone"
            )
    return Times(utc, utc != _NEVER, length, at_end)


def interval_lengths(table: Table, utc: Array, at_end: bool) -> Array:
    """Each row's length [s], from the spacing of the times.

    An hour keeps its own spacing if that holds for a day, or to an end of the file. Otherwise it takes the
    finer spacing of its neighbours, so that an hour with rows missing does not pass for a longer interval.
    """
    usual = _usual_step(utc)
    grid = int(np.gcd(usual, 900)) if 3600 % usual == 0 or usual > 900 else 900
    if (off := utc % grid != 0).any():
        raise table.error(int(off.argmax()), f"this time is off the file's grid of {usual / 60:g} minutes")
    if not (utc % 3600).any():
        return np.full(len(utc), 3600)
    hours, member = np.unique((utc - at_end) // 3600, return_inverse=True)
    spacing = np.full(len(hours), 3600)
    np.gcd.at(spacing, member, utc % 3600)
    run = np.cumsum(np.diff(spacing, prepend=spacing[0]) != 0)
    size = np.bincount(run)[run]
    steady = pd.Series(spacing).where((size >= 24) | ((size >= 2) & np.isin(run, (0, run[-1]))))
    nearby = np.fmin(steady.ffill().fillna(spacing.min()), steady.bfill().fillna(spacing.min())).to_numpy()
    return np.gcd(spacing, nearby.astype(int))[member]

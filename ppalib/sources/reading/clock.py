"""Find a table's time columns and place each row in UTC, through the clock changes."""

import re
from datetime import tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ppalib.formats.text import MOST_YEARS
from ppalib.market.calendar import Zone
from ppalib.sources.reading.options import Options
from ppalib.sources.reading.stamps import DAY, OFFSETS, Stamps, is_clock, is_stamp, parse_stamps
from ppalib.sources.reading.table import Table
from ppalib.sources.reading.timezones import stated_clock
from ppalib.support.arrays import Array

_END = re.compile(r"(?<![a-z])(end|ende|ending|bis|to|until|endtime|endzeit)(?![a-z])")
_TIME = re.compile(r"time|date|datum|zeit|mtu|start|begin|anfang|utc|period|von\b|from\b|" + _END.pattern)
_ISSUED = re.compile("update|publi|creat|modifi|issue")
_TIME_OF_DAY = re.compile(r"[1-9]:|:0?[1-9]|[1-9]0:|^1\d{9}|^[345]\d{4}[.,]\d*[1-9]")
_HOUR_NAME = re.compile(
    r"(?<![a-z])(hours?|hr|he|h|h?ora|heures?|stunde|uur|godzina|period[oe]?|interval|time|zeit)(?![a-z])"
)
_RANGE = re.compile(r"(\d\d?[ab]?)\s*[-–]\s*(\d\d?[ab]?)", re.I)
_NUMBER = re.compile(r"(?:h|he|hour)? ?(100|\d\d?)(?:\.0)?([ab]?)", re.I)
OFFSET = re.compile(r":\d\d(\.\d+)? ?([-+]\d\d:?\d\d|Z)\s*$")
_NEVER = np.iinfo(np.int64).min


class TimeColumns(NamedTuple):
    """The columns that together give each row's time, that of the interval's end, and all about time."""

    parts: list[int]
    end: int | None
    every: list[int]
    numbered: bool = False


class Times(NamedTuple):
    """Each row's time in UTC [s], the interval's length [s] if stated, and whether the time is its end.

    `wall` is the time as written, and `open` whether the dates could have the day or the month first.
    """

    utc: Array
    exists: Array
    length: Array | None
    at_end: bool
    wall: Array
    open: bool = False


def _hour_column(table: Table, dates: list[int], form: re.Pattern[str]) -> list[int]:
    """The columns that give the hour of a day as a range or as a number."""
    return [
        i
        for i, name in enumerate(table.names)
        if i not in dates
        and (form is _RANGE or _HOUR_NAME.search(name))
        and np.mean([bool(form.fullmatch(cell.strip())) for cell in table.cells[:8, i]]) > 0.7
    ]


def time_columns(table: Table) -> TimeColumns:
    """One column of dates and times, or a date, a time of day or hour number, and perhaps a time zone."""
    names, sample = table.names, table.cells[:8]
    dates = [
        i
        for i, name in enumerate(names)
        if any(is_stamp(cell, i == 0) for cell in sample[:, i])
        and (i == 0 or _TIME.search(name) or not sample[0, i].strip().isdigit())
    ] or [0]
    clocks = [i for i in range(len(names)) if any(map(is_clock, sample[:, i]))] + _hour_column(table, dates, _RANGE)
    zones = [i for i in range(len(names)) if all(cell.strip().lower() in OFFSETS for cell in sample[:, i])]
    timed = [i for i in dates if any(map(_TIME_OF_DAY.search, table.sample(i)))]

    def rank(i: int) -> tuple[bool, ...]:
        exact = "utc" in names[i] or bool(OFFSET.search(sample[0, i]))
        return bool(_ISSUED.search(names[i])), not clocks and i not in timed, bool(_END.search(names[i])), not exact

    parts, numbers = [min(dates, key=rank)], []
    if parts[0] not in timed and clocks:
        parts += [min(clocks, key=lambda i: bool(_END.search(names[i]))), *zones[:1]]
    elif (
        parts[0] not in timed and len(set(sample[:, parts[0]])) < 3 and (numbers := _hour_column(table, dates, _NUMBER))
    ):
        parts.append(max(numbers, key=lambda i: len(table.sample(i))))
    else:
        parts += zones[:1]
    ends = [i for i in (clocks if len(parts) > 1 else dates) if i not in parts and _END.search(names[i])]
    return TimeColumns(parts, ends[0] if ends else None, dates + clocks + zones + numbers, bool(numbers))


def time_text(table: Table, columns: TimeColumns) -> Array:
    """The text of each row's time, without any hour number."""
    text = table.cells[:, columns.parts[0]]
    for column in [] if columns.numbered else columns.parts[1:]:
        codes, cells = pd.factorize(table.cells[:, column])
        added = [
            "{}:00 - {}:00".format(*hours.groups())
            if (hours := _RANGE.fullmatch(cell.strip()))
            else re.sub(r"(?<=\d)-(?=\d\d?:)", " - ", cell.strip())
            for cell in cells
        ]
        if column == columns.parts[1] and is_clock(added[0]):
            text = np.array([re.sub(r"[ T]00?:00(:00)?$", "", cell.strip()) for cell in text], object)
        text = text + " " + np.array(added, object)[codes]
    return text


def _localise(wall: Array, clock: tzinfo, fold: Array | None = None) -> tuple[Array, Array]:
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
        by_order = np.where(once, turned | opens_file, times.groupby(times).cumcount() % 2 == 1)
        letter = np.zeros(len(doubled)) if fold is None else fold[doubled]
        second = doubled[np.where(letter > 0, letter == 2, by_order)]
        utc[second], lone[doubled] = late[second], once & (letter == 0)
    return utc, lone


def usual_step(seconds: Array) -> int:
    """The commonest distance between neighbouring times."""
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


def _clock(table: Table, header: str, first: str, options: Options, publisher: str, notes: list[str]) -> tzinfo:
    """The clock of times without an offset."""
    if clock := stated_clock(table, header, first, publisher, options.timezone):
        return clock
    if not (name := options.timezone or options.home):
        notes.append(f"{table.path} names no time zone, so {Zone.timezone} is assumed; see --timezone")
    return ZoneInfo(name or Zone.timezone)


def _numbered(table: Table, column: int, days: Array, clock: tzinfo, options: Options, notes: list[str]) -> Times:
    """Place rows that count the hours, half hours or quarter hours of each day, from 0 or from 1."""
    labels = [_NUMBER.fullmatch(cell.strip()) for cell in table.cells[:, column]]
    if None in labels:
        raise table.error(row := labels.index(None), f"expected an hour's number, not {table.cells[row, column]!r}")
    number, letter = (np.array([label[part] for label in labels if label]) for part in (1, 2))
    number = number.astype(int)
    step = 60 * (options.minutes or (60 if number.max() <= 25 else 30 if number.max() <= 50 else 15))
    if not options.stamps and number.min() > 0 and number.max() * step < DAY - 3600:
        notes.append(f"{table.path}: number 1 is taken as the day's first interval; if 0 is, pass --stamps start")
    number -= options.stamps == "end" or (options.stamps is None and number.min() > 0)
    begin, end = (_localise(days + lag, clock)[0] for lag in (0, DAY))
    if (late := number * step >= np.maximum(end - begin, DAY)).any():
        row = int(late.argmax())
        raise table.error(row, f"on the clock of {clock}, this day has no interval {table.cells[row, column]}")
    forward = np.arange(len(days)) * (-1 if np.sign(np.diff(days + number * step)).sum() < 0 else 1)
    order = np.lexsort((forward, np.char.lower(letter), number, days))
    utc, by_day = np.empty(len(days), np.int64), pd.Series(number[order] * step).groupby(days[order])
    # Publishers number the days of the clock changes in many ways. In a whole day, the order alone tells the time.
    whole = (by_day.transform("size") * step == (end - begin)[order]).to_numpy()
    whole = whole & (by_day.transform("nunique") * step >= DAY - 3600 * ((end - begin)[order] != DAY)).to_numpy()
    on_wall = _localise((days + number * step)[order], clock)[0]
    counted = np.where(by_day.transform("max") >= DAY, (begin + number * step)[order], on_wall)
    utc[order] = np.where(whole, begin[order] + by_day.cumcount().to_numpy() * step, counted)
    return Times(utc, utc != _NEVER, np.full(len(utc), step), False, days + number * step)


def _check_override(path: str, times: Times, timezone: str | None, notes: list[str]) -> None:
    """Say so if the user named a clock, and the file names another."""
    if timezone and times.exists.any():
        shown = Zone(timezone, "").local(pd.to_datetime(times.utc[times.exists], unit="s", utc=True))
        if np.mean(shown.as_unit("s").asi8 != times.wall[times.exists]) > 0.1:
            notes.append(
                f"{path} states its own clock, so --timezone {timezone} has no effect; "
                "if the file is wrong, take the offsets or the clock's name out of it"
            )


def read_times(table: Table, columns: TimeColumns, options: Options, publisher: str, notes: list[str]) -> Times:
    """Place the rows of one series in UTC."""
    text, header = time_text(table, columns), " ".join(table.names[i] for i in columns.parts)
    stamps = parse_stamps(table, text, options.date_order or ("dmy" if publisher == "entsoe" else None))
    wall, step = stamps.wall, usual_step(stamps.wall)
    if np.ptp(wall) > MOST_YEARS * 366 * DAY:
        row = int(np.abs(wall - np.median(wall)).argmax())
        raise table.error(row, f"with {text[row]!r} the file spans more than the limit of {MOST_YEARS} years")
    naive = np.isnan(stamps.offset)
    if columns.numbered and naive.all():
        clock = _clock(table, header, text[0], options, publisher, notes)
        times = _numbered(table, columns.parts[1], wall, clock, options, notes)
        if str(clock) != options.timezone:
            _check_override(table.path, times, options.timezone, notes)
        return times._replace(open=stamps.open)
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
    past = wall % 3600
    sampled = len(wall) > 3 and step == 3600 and past[0] and (past == past[0]).all()
    if sampled and ends is None and not at_end and not (stamps.offset[~naive] % 3600).any():
        wall = wall - past
        notes.append(f"{table.path}: each time is {past[0] // 60} minutes past an hour, and stands for that hour")
    utc = wall - np.where(naive, 0, stamps.offset).astype(np.int64)
    if naive.any():
        clock = _clock(table, header, text[0], options, publisher, notes)
        rows = np.flatnonzero(naive)[:: -1 if np.sign(np.diff(wall)).sum() < 0 else 1]
        fold = None if stamps.fold is None else stamps.fold[rows]
        # Meters label the interval that ends as the clocks change by either the old or the new time.
        readings = [(_localise(wall[rows] - lag, clock, fold), lag) for lag in ((0, step) if at_end else (0,))]
        (placed, lone), lag = max(readings, key=lambda one: len(pd.unique(one[0][0][one[0][0] != _NEVER])))
        utc[rows] = np.where(placed == _NEVER, _NEVER, placed + lag)
        if lone.any():
            notes.append(
                f"{table.path}, line {table.lines[rows[lone][0]]}: the clocks go back, but this time occurs "
                "only once, so one hour is missing; if the file ignores summer time, pass --timezone"
            )
    times = Times(utc, utc != _NEVER, length, at_end, wall, stamps.open)
    _check_override(table.path, times, options.timezone, notes)
    return times


def interval_lengths(table: Table, utc: Array, at_end: bool) -> Array:
    """Each row's length [s], from the spacing of the times.

    An hour keeps its own spacing if that holds for a day, or to an end of the file. Otherwise it takes the
    finer spacing of its neighbours, so that an hour with rows missing does not pass for a longer interval.
    """
    usual = usual_step(utc)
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

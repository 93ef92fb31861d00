"""Installed capacity: its files, its estimate, and the capacity factors that follow."""

import re

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.market.panel import GENERATION
from ppalib.sources.reading import headers
from ppalib.sources.reading.clock import time_columns
from ppalib.sources.reading.hourly import file_mark, value_columns
from ppalib.sources.reading.merging import Piece, origin, utc_text
from ppalib.sources.reading.numbers import MISSING, parse_numbers
from ppalib.sources.reading.options import Options
from ppalib.sources.reading.stamps import DAY, PERIOD, parse_stamps
from ppalib.sources.reading.table import NoSeriesError, Table
from ppalib.sources.reading.units import unit_in
from ppalib.support.arrays import Array

PEAK_SHARE = {"wind": 0.75, "solar": 0.6}  # a country's highest hourly output over its capacity, roughly
TOLERANCE = 0.05  # how far a capacity factor may stray outside 0 to 1 before it is refused
_PERIOD_NAME = re.compile(r"month.end|month.year|monat.jahr|year|jahr")


def is_capacity(table: Table) -> bool:
    """Whether a table lists power by month or year, which only installed capacity does."""
    names = table.names
    if not any(unit.kind == "power" for name in names if (unit := unit_in(name, "power"))):
        return False
    column = time_columns(table).parts[0]
    if headers.publisher(table) == "smard":
        first = parse_stamps(table, table.cells[:3, column], "dmy").wall
        return bool((np.abs(np.diff(first)) >= 28 * DAY).all())
    return bool(_PERIOD_NAME.fullmatch(names[column]))


def _dates(table: Table, cells: Array, options: Options) -> Array:
    """Midnight UTC on each date [s]; a month or a year stands for its last day."""
    if not PERIOD.fullmatch(cells[0].strip()):
        return parse_stamps(table, cells, options.date_order).wall // DAY * DAY
    days = []
    for row, cell in enumerate(cells):
        found = PERIOD.fullmatch(cell.strip())
        if not found or not 1 <= (month := int(found[1] or found[4] or 12)) <= 12:
            raise table.error(row, f"expected a month like 01.2025 or a year, not {cell[:60]!r}")
        year = (found[2] or found[3]).ljust(4, "0")  # a spreadsheet makes 10.202 of 10.2020
        days.append((np.datetime64(f"{year}-{month:02}") + 1).astype("datetime64[D]") - 1)
    return np.array(days).astype(np.int64) * DAY


def read_capacity(table: Table, options: Options) -> list[Piece]:
    """The installed capacity [MW] of onshore wind and solar, named as their output is."""
    when, names = time_columns(table), table.names
    values = value_columns(table, when)
    chosen = {series: headers.named_column(table, header, values) for series, header in options.columns}
    filled = [i for i in values if not MISSING.issuperset(cell.strip().lower() for cell in table.cells[:, i])]
    for series in GENERATION.values():
        if found := [i for i in filled if headers.series_in(names[i]) == series]:
            chosen.setdefault(series, min(found, key=lambda i: not re.search(r"[ _(]ac(?![a-z])", names[i])))
    if not chosen:
        raise NoSeriesError(f"{table.path} has no capacity of onshore wind or solar")
    times = _dates(table, table.cells[:, when.parts[0]], options)
    mark, pieces = file_mark(table, list(chosen.values()), values, options), []
    for series, column in chosen.items():
        scale = headers.unit_of(table, series, column, options).scale
        numbers, rounding = parse_numbers(table, column, mark)
        if (numbers < 0).any():
            raise table.error(int(np.argmax(numbers < 0)), "a capacity cannot be negative")
        numbers = np.where(numbers > 0, np.round(numbers * scale, 9), np.nan)
        pieces.append(Piece(series, table.path, times, numbers, table.lines, np.full(len(times), rounding * scale)))
    return pieces


def estimate(output: pd.Series, technology: str, zone: Zone) -> Array:
    """Capacity [MW] at the hours of `output`, which has no gaps and is indexed by UTC seconds.

    At the end of each local year it is the highest output so far over `PEAK_SHARE`, and in between a straight
    line. It is flat in the first year, which looks ahead only to complete twelve months.
    """
    times = output.index.to_numpy()
    years = zone.local(pd.to_datetime(times, unit="s", utc=True)).year
    peaks = output.groupby(years).max()
    peaks.iloc[0] = max(peaks.iloc[0], output[times < times[0] + 365 * DAY].max())
    ends = zone.midnights(pd.DatetimeIndex([f"{year + 1}-01-01" for year in peaks.index])).asi8
    line = np.interp(times, ends, peaks.cummax() / PEAK_SHARE[technology])
    return np.maximum(line, np.maximum(output.cummax().to_numpy(), 1e-9))


def capacity_factor(
    rows: pd.DataFrame, technology: str, capacity: float | pd.DataFrame | None, zone: Zone, notes: list[str]
) -> pd.Series:
    """Merged output over a stated capacity [MW], a merged series of capacity, or else an estimate."""
    output, name = rows["value"], GENERATION[technology]
    if capacity is None:
        installed = estimate(output, technology, zone)
        notes.append(
            f"no installed capacity for {technology}: it is an estimate from peak output, "
            f"{installed[-1]:,.0f} MW at the end. Add a capacity file, or state it in settings.toml"
        )
    elif isinstance(capacity, pd.DataFrame):
        installed = np.interp(output.index, capacity.index, capacity["value"])
        if (days := max(capacity.index[0] - output.index[0], output.index[-1] - capacity.index[-1]) // DAY) > 62:
            notes.append(f"{name} runs {days} days beyond its capacity series, whose nearest value is used")
    else:
        installed = np.full(len(output), capacity)
    factor = output / installed
    if (wrong := ((factor < -TOLERANCE) | (factor > 1 + TOLERANCE)).to_numpy()).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{origin(rows.iloc[row])}: {name} is {output.iloc[row]:g} MW at {utc_text(output.index[row])}, "
            f"outside 0 to the installed capacity of {installed[row]:g} MW; check the unit and the capacity"
        )
    if count := ((factor < 0) | (factor > 1)).sum():
        notes.append(f"{name}: {count} hours slightly below zero or above capacity count as zero or full output")
    return factor.clip(0, 1)

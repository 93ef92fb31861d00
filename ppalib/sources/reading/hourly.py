"""A table's series as hourly means."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.panel import GENERATION, PRICE, TEMPERATURE
from ppalib.sources.reading import headers, sense, zones
from ppalib.sources.reading.clock import OFFSET, TimeColumns, Times, read_times, time_columns
from ppalib.sources.reading.intervals import hourly_means
from ppalib.sources.reading.merging import Piece
from ppalib.sources.reading.numbers import MISSING, decimal_mark, parse_numbers
from ppalib.sources.reading.options import PRODUCTION, Options
from ppalib.sources.reading.table import NoSeriesError, Table
from ppalib.sources.reading.units import UNITS, normal_unit

_KEYS = ("sequence", "production type", "unit", "einheit", "currency")
_ENTSOE_PY = re.compile(r"(solar|wind o(n|ff)shore)( actual aggregated)?|actual load")
_NEEDED = (PRICE, *GENERATION.values())


def value_columns(table: Table, when: TimeColumns) -> list[int]:
    """The columns that are neither times nor known labels."""
    return [
        i
        for i, name in enumerate(table.names)
        if i not in when.every and name not in _KEYS and not zones.AREA.fullmatch(name)
    ]


def file_mark(table: Table, columns: list[int], values: list[int], options: Options) -> str:
    """The decimal mark, as stated or detected."""
    usual = ("," if "datum" in " ".join(table.names) else ".") if headers.publisher(table) == "smard" else None
    return options.decimal or decimal_mark(table, columns, values, usual)


def _label_column(table: Table) -> int | None:
    """In a table that has several rows for most times, the column of labels that tells them apart."""
    if "production type" in table.names:
        return table.names.index("production type")
    when = time_columns(table)
    if not (labels := [i for i in value_columns(table, when) if headers.is_text(table, i)]):
        return None

    def repeats(columns: list[int]) -> float:
        return float(pd.DataFrame(table.cells[:, columns], dtype=object).duplicated().mean())

    return next((i for i in labels if repeats([*when.parts, i]) < 0.05), None) if repeats(when.parts) > 0.3 else None


def _parts(table: Table, options: Options) -> Iterator[tuple[Table, str | None]]:
    """The rows of one zone and that zone, in a table for each series if they follow one another in rows."""
    table, zone = zones.one_zone(
        table, [i for i, name in enumerate(table.names) if zones.AREA.fullmatch(name)], options
    )
    table = zones.first_auction(table)
    if zone is None and (zone := next(filter(None, (zones.zone_in(h) for h in table.header if "|" in h)), None)):
        zone = zone if sum("|" in name for name in table.header) == 1 else None
        if zone and options.zone and zone != zones.zone_code(options.zone):
            raise zones.OtherZoneError(f"{table.path} covers {zone}, not {options.zone}; leave --zone out")
    if (column := _label_column(table)) is None:
        yield table, zone
        return
    kinds = {name: rows for name, rows in zones.groups(table, column).items() if headers.series_in(name)}
    if not kinds and table.names[column] not in _KEYS:
        part, label = zones.one_zone(table, [column], options)
        yield part, zone or label
    values = [i for i in value_columns(table, time_columns(table)) if not headers.is_text(table, i)]
    values = headers.plausible(table, values)[:1]
    for name, rows in kinds.items():
        header = [f"{name} {text}" if i in values else text for i, text in enumerate(table.header)]
        yield replace(table.take(rows), header=header), zone


def _piece(
    table: Table, when: TimeColumns, times: Times, series: str, columns: list[int], options: Options, notes: list[str],
    *, zone: str | None, solar: bool, mark: str,
) -> Piece:  # fmt: skip
    """One series, the sum of `columns`, checked for sense."""
    name = table.names[columns[0]]
    entsoe_py = OFFSET.search(table.cells[0, when.parts[0]]) and _ENTSOE_PY.fullmatch(name) and series != PRODUCTION
    unit, *others = (headers.unit_of(table, series, i, options, "mw" if entsoe_py else None) for i in columns)
    if others and (set(others) != {unit} or headers.kind_of(series) != "power"):
        raise InputError(
            f"{table.path}: only output in one unit can be added up, not {headers.listing(table, columns)}"
        )
    parsed = [parse_numbers(table, column, mark) for column in columns]
    numbers, rounding = np.sum([part for part, _ in parsed], axis=0), sum(half for _, half in parsed)
    if series in (PRICE, TEMPERATURE):  # round numbers are no sign of coarse rounding
        rounding = min(rounding, 0.05 / unit.scale)
    zone = zone or zones.zone_in(table.header[columns[0]])
    if options.zone and zones.zone_code(table.header[columns[0]]) == zones.zone_code(options.zone):
        zone = zones.zone_code(options.zone)
    effects = {
        "zone": zone,
        "unit": options.unit and unit is UNITS[normal_unit(options.unit)],
        "date_order": times.open,
        "sheet": not table.separator,
        "separator": table.separator,
        "encoding": table.separator,
    }
    piece = Piece(series, table.path, times.utc, numbers, table.lines, np.full(len(times.utc), rounding))
    piece = replace(piece, zone=zone, used=frozenset(option for option, effect in effects.items() if effect))
    piece = hourly_means(table, piece, times, unit, options, solar, notes)
    if series == PRICE:
        from_entsoe = headers.publisher(table) == "entsoe" and "sequence" not in table.names
        sense.check_prices(piece, unit.assumed, from_entsoe and zone in (*zones.GERMANY, "AT"), notes)
    if solar:
        sense.check_noon(piece, options.home, options.timezone, notes)
    elif series != TEMPERATURE:
        sense.check_autumn(piece, notes)
    return piece


def read_hourly(whole: Table, options: Options, notes: list[str], meter: str | None = None) -> list[Piece]:
    """The market series in a table or, with `meter` (a technology, or empty if unknown), its one series of output.

    A series that the user did not name is left out with a note if it is unclear, or if it is faulty and the user
    named others. The table is refused only if that leaves nothing of use.
    """
    pieces: list[Piece] = []
    faults: dict[str, InputError] = {}
    for table, zone in _parts(whole, options):
        when = time_columns(table)
        values = value_columns(table, when)
        if meter is None:
            chosen = headers.choose(table, values, options, notes, faults)
        else:
            chosen = [(PRODUCTION, headers.meter_columns(table, values, options, GENERATION.get(meter)))]
        if when.numbered:  # a fixed frame of 25 hours has blank rows on most days
            filled = [any(cell.strip().lower() not in MISSING for cell in row) for row in table.cells[:, values]]
            table = table.take(np.array(filled)) if any(filled) else table
        times = read_times(table, when, options, headers.publisher(table), notes)
        sense.check_times(table.path, times, notes)
        mark = file_mark(table, [i for _, columns in chosen for i in columns], values, options)
        for series, columns in chosen if times.exists.any() else []:
            solar = GENERATION["solar"] in (series, GENERATION.get(meter or ""))
            try:
                pieces.append(
                    _piece(table, when, times, series, columns, options, notes, zone=zone, solar=solar, mark=mark)
                )
            except InputError as error:
                if series in dict(options.columns) or not (options.columns or isinstance(error, headers.UnclearError)):
                    raise
                faults[series] = error
    needed = [error for series, error in faults.items() if series in _NEEDED]
    if not pieces or (needed and not options.columns and not any(piece.series in _NEEDED for piece in pieces)):
        nothing = NoSeriesError(f"{whole.path} has no rows of a price, wind, solar, load or temperature")
        raise next(iter([*needed, *faults.values()]), nothing)
    notes += [f"{series} is left out: {error}" for series, error in faults.items()]
    return pieces


def read_all(tables: list[Table], options: Options, notes: list[str], meter: str | None = None) -> list[Piece]:
    """`read_hourly` for the tables of one file. Those of no use are passed over, unless all are."""
    pieces, passed = [], []
    for table in tables:
        try:
            pieces += read_hourly(table, options, notes, meter)
        except (NoSeriesError, zones.OtherZoneError) as error:
            passed.append(error)
    if passed and not pieces:
        raise passed[0]
    notes += [f"passed over {error}" for error in passed if isinstance(error, NoSeriesError)]
    return pieces


def idle_options(options: Options, pieces: list[Piece]) -> list[str]:
    """A note for each option that was given, but had no say in any of the `pieces`."""
    reasons = {
        "zone": "no zone is named in",
        "unit": "no series of that kind was read from",
        "date_order": "the order of day and month is plain in",
        "sheet": "there are no sheets in",
        "separator": "there is no plain text in",
        "encoding": "there is no plain text in",
    }
    paths = ", ".join(list(dict.fromkeys(piece.path for piece in pieces))[:3])
    return [
        f"the option --{name.replace('_', '-')} has no effect, as {reason} {paths}"
        for name, reason in reasons.items()
        if pieces and getattr(options, name) is not None and not any(name in piece.used for piece in pieces)
    ]

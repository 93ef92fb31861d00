"""A table's series as hourly means."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.panel import PRICE, TEMPERATURE
from ppalib.sources.reading import headers
from ppalib.sources.reading.clock import TimeColumns, Times, interval_lengths, read_times, time_columns
from ppalib.sources.reading.merging import Piece, merge
from ppalib.sources.reading.numbers import decimal_mark, parse_numbers
from ppalib.sources.reading.options import Options
from ppalib.sources.reading.table import NoSeriesError, Table, normal
from ppalib.sources.reading.units import Unit, unit_in
from ppalib.support.arrays import Array

_KEYS = ("area", "sequence", "production type", "unit", "einheit", "currency")
_QUARTER_HOURS_BEGIN = pd.Timestamp("2025-09-30 22:00Z").timestamp()
_ENTSOE_PY = re.compile(r"(solar|wind o(n|ff)shore)( actual aggregated)?|actual load")


def _groups(table: Table, key: str) -> dict[str, Array]:
    """The rows of each entry in the column `key`."""
    if key not in table.names:
        return {}
    codes, entries = pd.factorize(table.cells[:, table.names.index(key)])
    if len(entries) > 200:
        raise InputError(f"{table.path}: column {key!r} has {len(entries)} different entries")
    plain = np.array([normal(entry) for entry in entries])
    return {str(entry): (plain == entry)[codes] for entry in dict.fromkeys(plain)}


def _one_market(table: Table, options: Options) -> tuple[Table, str | None]:
    """The rows of one bidding zone, without a second auction, and that zone."""
    zone = next(filter(None, (headers.zone_in(name) for name in table.names if "|" in name)), None)
    if areas := {headers.zone_code(name): rows for name, rows in _groups(table, "area").items() if name}:
        zone = headers.zone_code(options.zone) if options.zone else next(iter(areas))
        if zone not in areas or (len(areas) > 1 and not options.zone):
            raise InputError(f"{table.path} covers {', '.join(areas)}; pass --zone with one of them")
        table = table.take(areas[zone]) if len(areas) > 1 else table
    if later := [rows for name, rows in _groups(table, "sequence").items() if re.search(r"\b[2-9]\b", name)]:
        if (other := np.any(later, axis=0)).all():
            raise table.error(0, "the file has only sequence 2; the coupled day-ahead auction is sequence 1")
        table = table.take(~other)
    return table, zone


def _by_production_type(table: Table) -> Iterator[Table]:
    """ENTSO-E's new layout lists each technology in rows of its own; give each the usual header."""
    if not (types := _groups(table, "production type")):
        yield table
    for name, rows in types.items():
        if headers.series_in(name):
            header = [f"{name} {text}" if "generation" in text.lower() else text for text in table.header]
            yield replace(table.take(rows), header=header)


def _meter_column(table: Table, values: list[int]) -> int:
    """The one column of output in a plant's file."""
    names = table.names
    found = [i for i in values if any(re.fullmatch(r"[-+\d\s.,'eE]*\d\s*", c) for c in table.cells[:5000, i])]
    for keep in (
        lambda name: unit_in(name, "power") and not unit_in(name, "price"),
        lambda name: not re.search("forecast|prognos|consum|verbrauch|bezug|import|capacity|availab", name),
    ):
        found = [i for i in found if keep(names[i])] or found
    if len(found) != 1:
        raise InputError(
            f"{table.path}: expected one column of output, but found {headers.listing(table, found)}; "
            "keep one, with its unit in the header, as in 'output [MW]' or 'output [kWh]'"
        )
    return found[0]


def _hours(table: Table, piece: Piece, times: Times, unit: Unit, options: Options) -> Piece:
    """Average the rows over each hour. An hour that they do not cover in full is missing."""
    known = ~np.isnan(piece.values)
    if (skipped := known & ~times.exists & (piece.values != 0)).any():
        raise table.error(
            int(skipped.argmax()),
            "this time does not exist, as the clocks go forward; if the file ignores summer time, "
            "pass --timezone UTC, or --timezone Etc/GMT-1 for Central European winter time",
        )
    rows = times.exists
    if unit.kind in ("price", "temperature") and times.length is None and (known & rows).any():
        rows = rows & (known | (times.utc % 3600 == 0))  # hourly values may sit among quarter hours
    utc, values, lines = times.utc[rows], piece.values[rows], piece.lines[rows]
    if options.minutes:
        length = np.full(len(utc), 60 * options.minutes)
    else:
        length = interval_lengths(table.take(rows), utc, times.at_end) if times.length is None else times.length[rows]
    start = utc - length * times.at_end
    if (off := start % length != 0).any():
        raise table.take(rows).error(int(off.argmax()), "this interval does not fit into an hour of UTC")
    if unit.kind == "energy" and len(values) >= 24:
        steps = np.diff(values[np.argsort(start)])
        if not (steps < 0).any() and np.mean(steps > 0) > 0.3 and np.ptp(steps[steps > 0]) > 1e-6:
            raise table.error(0, "the values only rise, like a meter's total; give the energy of each interval")
    used = np.flatnonzero(~np.isnan(values))
    if (np.diff(np.sort(start[used])) == 0).any():
        repeated = replace(piece, times=start, values=values, lines=lines, rounding=piece.rounding[rows])
        used = np.flatnonzero(np.isin(lines, merge([repeated])["line"]))
    used = used[np.argsort(start[used])]
    if (overlap := np.diff(start[used]) < length[used][:-1]).any():
        one, two = used[overlap.argmax() :][:2]
        raise table.take(rows).error(two, f"this interval overlaps that on line {lines[one]}")
    hours, member = np.unique(start // 3600, return_inverse=True)
    weight = unit.scale * (np.ones(len(used)) if unit.kind == "energy" else length[used] / 3600)
    covered, mean, rounding = (
        np.bincount(member[used], part, len(hours))
        for part in (length[used], weight * values[used], weight * piece.rounding[0])
    )
    last = np.zeros(len(hours), int)
    np.maximum.at(last, member, lines)
    mean = np.where(covered == 3600, mean + unit.shift, np.nan)
    return replace(piece, times=3600 * hours, values=mean, lines=last, rounding=rounding)


def _may_be_exaa(table: Table, times: Times) -> bool:
    """Whether ENTSO-E's prices are quarter-hourly at a time when the coupled auction was still hourly."""
    if times.length is None or "sequence" in table.names:
        return False
    return bool(((times.length < 3600) & times.exists & (times.utc < _QUARTER_HOURS_BEGIN)).any())


def value_columns(table: Table, when: TimeColumns) -> list[int]:
    """The columns that are neither times nor labels."""
    return [i for i, name in enumerate(table.names) if i not in when.every and name not in _KEYS]


def file_mark(table: Table, columns: list[int], values: list[int], options: Options) -> str:
    """The decimal mark, as stated or detected."""
    usual = ("," if "datum" in " ".join(table.names) else ".") if headers.publisher(table) == "smard" else None
    return options.decimal or decimal_mark(table, columns, values, usual)


def read_hourly(whole: Table, options: Options, notes: list[str], meter: bool = False) -> list[Piece]:
    """The market series in a table or, with `meter`, its one column of output."""
    whole, zone = _one_market(whole, options)
    pieces = []
    for table in _by_production_type(whole):
        when, publisher = time_columns(table), headers.publisher(table)
        values = value_columns(table, when)
        if meter:
            chosen = [(headers.PRODUCTION, _meter_column(table, values))]
        else:
            chosen = headers.choose(table, values, options, notes)
        times = read_times(table, when, options, publisher, notes)
        mark = file_mark(table, [column for _, column in chosen], values, options)
        with_offsets = re.search(r"([-+]\d\d:?\d\d|Z)\s*$", table.cells[0, when.parts[0]])
        for series, column in chosen:
            name = table.names[column]
            usual = "mw" if with_offsets and _ENTSOE_PY.fullmatch(name) and not meter else None
            unit = headers.unit_of(table, series, column, options, usual)
            numbers, rounding = parse_numbers(table, column, mark)
            if series in (PRICE, TEMPERATURE):  # round numbers are no sign of coarse rounding
                rounding = min(rounding, 0.05 / unit.scale)
            named = zone or headers.zone_in(name)
            if series == PRICE and zone in (*headers.GERMANY, "AT") and _may_be_exaa(table, times):
                notes.append(
                    f"{table.path}: quarter-hour prices before October 2025 may be EXAA's auction, "
                    "not the coupled day-ahead auction; export the hourly prices"
                )
            piece = Piece(series, table.path, times.utc, numbers, table.lines, np.full(len(numbers), rounding), named)
            if times.exists.any():
                pieces.append(_hours(table, piece, times, unit, options))
    if not pieces:
        raise NoSeriesError(f"{whole.path} has no rows of a price, wind, solar, load or temperature")
    return pieces

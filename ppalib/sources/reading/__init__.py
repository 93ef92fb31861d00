"""Read exports and meter files as clean hourly data. The book's appendix on data files gives the rules.

A file passes through `files` and `table` (cells), `zones` and `headers` (which rows and columns are what), `stamps`,
`timezones`, `clock` and `numbers` (values at times in UTC), `intervals` (hourly means), `sense` (checks) and `merging`
(one series from many files). `hourly` takes a table through these steps.
"""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ppalib.errors import DataWarning, InputError
from ppalib.formats.toml import check_keys
from ppalib.market.panel import COLUMNS
from ppalib.sources.reading.capacity import is_capacity
from ppalib.sources.reading.files import read_tables
from ppalib.sources.reading.hourly import idle_options, read_all
from ppalib.sources.reading.merging import Piece, hourly_frame, merge_all, origin, quarter_frame
from ppalib.sources.reading.options import NAMES, PRODUCTION, Options, advising, pairs
from ppalib.sources.reading.sense import check_gaps

__all__ = ["read", "read_production"]


def _pieces(path: str | Path, options: Options, notes: list[str], meter: str | None = None) -> list[Piece]:
    tables = read_tables(path, options, notes)
    hourly = [table for table in tables if not is_capacity(table)]
    passed = [
        f"{table.path} holds capacity, not hourly data; it belongs in a data folder"
        for table in tables
        if table not in hourly
    ]
    if not hourly:
        raise InputError(passed[0])
    notes += passed
    return read_all(hourly, options, notes, meter)


def _warn(notes: list[str]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(note, DataWarning, stacklevel=3)


def read(
    *files: str | Path,
    timezone: str | None = None,
    columns: dict[str, str] | None = None,
    zone: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    minutes: int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read CSV, Excel, Parquet or zip files from SMARD, ENTSO-E, Energy-Charts or elsewhere, and merge them by time.

    Each option overrides what is otherwise detected, in all the files. A clock that a file states is never overridden.

    Parameters
    ----------
    timezone
        The clock of times for which the file names none. Europe/Berlin is assumed, with a warning.
    columns
        The header or number of the column for a series, as in ``{"solar_mw": "Yield"}``, or a sum, ``"A+B"``.
    zone
        The bidding zone to take from a file that has several, such as ``"FR"``.
    unit
        Such as ``"MW"``, ``"kWh"`` or ``"ct/kWh"``, for the columns of that kind.
    decimal, date_order
        ``"."`` or ``","``, and ``"dmy"`` or ``"mdy"``.
    stamps, minutes
        Whether a time marks the ``"start"`` or ``"end"`` of its interval, and the interval's length.
    separator, encoding, sheet
        The character between fields, the text encoding, and the one sheet of a workbook to read.

    Returns
    -------
    A row for every hour, indexed by its start in UTC, with any of ``price_eur_mwh``, ``wind_onshore_mw``,
    ``wind_offshore_mw``, ``solar_mw``, ``load_mw`` and ``temperature_c``. An incomplete hour is NaN.
    """
    if not files:
        raise InputError("name at least one file to read")
    options = Options(
        timezone, pairs(columns), zone, unit, decimal, date_order, stamps, minutes, separator, encoding, sheet
    )
    notes: list[str] = []
    pieces = [piece for path in files for piece in _pieces(path, options, notes)]
    if len(zones := sorted({piece.zone for piece in pieces if piece.zone} - {"DE-AT-LU"})) > 1:
        notes.append(f"the files are for different zones: {', '.join(zones)}")
    frame = hourly_frame(pieces, merge_all(pieces), COLUMNS)
    for name in frame:
        check_gaps(name, frame[name], notes)
    _warn(notes + idle_options(options, pieces))
    return frame


def _meter_options(stated: Mapping[str, Any] | None, home: str) -> Options:
    given = check_keys({} if stated is None else stated, ("column", *NAMES), "production_options")
    try:
        named = [header for _, header in pairs(given.pop("columns", None))]
        named += [str(given.pop("column"))] if "column" in given else []
        if len(named) > 1:
            raise InputError("name one column of output, or a sum such as A+B")
        return Options(**given, columns=tuple((PRODUCTION, header) for header in named), home=home)
    except InputError as error:
        raise InputError(f"production_options: {error}") from None


def read_production(
    path: str | Path,
    timezone: str,
    options: Mapping[str, Any] | None = None,
    *,
    technology: str | None = None,
    quarters: bool = False,
) -> pd.Series:
    """A plant's output [MW] in each hour of UTC, NaN where missing, from a time and a value column.

    Hours in which the plant drew a little power count as zero.

    Parameters
    ----------
    timezone
        The market's clock, which applies where neither the file nor `options` names one.
    options
        A contract's ``production_options``: those of `read`, with ``column`` for the header of the output.
    technology
        With ``"solar"``, blank nights are zero and the output must peak near noon.
    quarters
        Return instead the quarter hours of those hours that the file gives as finely, and warn of nothing.
    """
    notes: list[str] = []
    chosen = _meter_options(options, timezone)
    with advising("in the contract, options go in production_options = { ... }", notes):
        pieces = _pieces(path, chosen, notes, technology or "")
        notes += idle_options(chosen, pieces)
    merged = merge_all(pieces)
    output = hourly_frame(pieces, merged, (PRODUCTION,))[PRODUCTION]
    if output.min() < -0.05 * max(output.max(), 0):
        row = merged[PRODUCTION].loc[merged[PRODUCTION]["value"].idxmin()]
        raise InputError(
            f"{origin(row)}: output is {row['value']:g} MW, too far below zero for a plant's own use; "
            "give output as positive numbers and leave a missing value empty"
        )
    if quarters:
        return quarter_frame(pieces, (PRODUCTION,)).reindex(columns=[PRODUCTION])[PRODUCTION].clip(lower=0)
    if count := (output < 0).sum():
        notes.append(f"{path}: {count} hours of slightly negative output count as zero")
    check_gaps(f"{path}: output", output, notes)
    _warn(notes)
    return output.clip(lower=0)

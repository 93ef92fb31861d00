"""Read exports and meter files as clean hourly data. The book's appendix on data files gives the rules.

A file passes through `text` and `table` (cells), `headers` (which column is what), `stamps`, `clock` and
`numbers` (values at times in UTC), `hourly` (hourly means) and `merging` (one series from many files).
"""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from ppalib.errors import DataWarning, InputError
from ppalib.market.panel import COLUMNS
from ppalib.sources.reading.capacity import is_capacity
from ppalib.sources.reading.headers import PRODUCTION
from ppalib.sources.reading.hourly import read_hourly
from ppalib.sources.reading.merging import Piece, hourly_frame, merge_all, origin
from ppalib.sources.reading.options import Options, pairs
from ppalib.sources.reading.table import NoSeriesError, read_tables

__all__ = ["read", "read_production"]


def _pieces(path: str | Path, options: Options, notes: list[str], meter: bool = False) -> list[Piece]:
    pieces, passed = [], []
    for table in read_tables(path, options):
        try:
            if is_capacity(table):
                raise NoSeriesError(f"{table.path} holds capacity, not hourly data; it belongs in --data DIR")
            pieces += read_hourly(table, options, notes, meter)
        except NoSeriesError as error:
            passed.append(str(error))
    if not pieces:
        raise InputError(passed[0])
    notes += passed
    return pieces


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
    """Read CSV or Excel files from SMARD, ENTSO-E, Energy-Charts or elsewhere, and merge them by time.

    Each option overrides what is otherwise detected, in all the files.

    Parameters
    ----------
    timezone
        The clock of times for which the file names none. Europe/Berlin is assumed, with a warning.
    columns
        The header or number of the column for a series, as in ``{"solar_mw": "Yield"}``.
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
    _warn(notes)
    return frame


def read_production(path: str | Path, timezone: str, options: dict[str, Any] | None = None) -> pd.Series:
    """A plant's output [MW] in each hour of UTC, NaN where missing, from a time and a value column.

    The header states the unit. `timezone` applies where the file names none. Hours in which the plant drew
    a little power count as zero.
    """
    notes: list[str] = []
    pieces = _pieces(path, Options(**{"timezone": timezone} | (options or {})), notes, meter=True)
    merged = merge_all(pieces)
    output = hourly_frame(pieces, merged, (PRODUCTION,))[PRODUCTION]
    if output.min() < -0.05 * max(output.max(), 0):
        row = merged[PRODUCTION].loc[merged[PRODUCTION]["value"].idxmin()]
        raise InputError(
            f"{origin(row)}: output is {row['value']:g} MW, too far below zero for a plant's own use; "
            "give output as positive numbers and leave a missing value empty"
        )
    if count := (output < 0).sum():
        notes.append(f"{path}: {count} hours of slightly negative output count as zero")
    _warn(notes)
    return output.clip(lower=0)

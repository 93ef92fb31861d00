"""Turn a folder of data files into a panel."""

import contextlib
import warnings
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from ppalib.errors import DataWarning, InputError
from ppalib.market.calendar import Zone, whereabouts
from ppalib.market.panel import COLUMNS, GENERATION, PRICE, Panel
from ppalib.sources.reading import headers, sense, settings
from ppalib.sources.reading.capacity import capacity_factor, is_capacity, read_capacity
from ppalib.sources.reading.files import is_data_name, read_tables
from ppalib.sources.reading.hourly import idle_options, read_all
from ppalib.sources.reading.merging import Piece, hourly_frame, merge_all, quarter_frame
from ppalib.sources.reading.options import Options, advising
from ppalib.sources.reading.table import NoSeriesError, Table
from ppalib.sources.reading.zones import GERMANY

_State = tuple[tuple[str, int, int], ...]


def _state(folder: Path) -> _State:
    """The name, size and time of change of each file that counts."""
    try:
        return tuple(
            (path.name, path.stat().st_size, path.stat().st_mtime_ns)
            for path in sorted(folder.iterdir())
            if (is_data_name(path.name) or path.name == settings.NAME) and path.is_file()
        )
    except OSError as error:
        raise InputError(f"cannot read the folder {folder}: {error.strerror}") from None


@lru_cache(maxsize=4)
def _contents(folder: Path, state: _State) -> tuple[settings.Settings, list[Piece], list[Piece], list[str]]:
    """The settings, the hourly series, the capacities, and what to warn of."""
    stated = settings.read_settings(folder)
    names = [name for name, *_ in state if name != settings.NAME]
    hourly: list[Piece] = []
    capacities: list[Piece] = []
    from_smard: list[Piece] = []
    notes: list[str] = []
    matched: dict[str, Options | None] = {}
    for pattern, chosen in stated.files.items():
        if not (found := [name for name in names if name == pattern or fnmatchcase(name, pattern)]):
            notes.append(f"{folder / settings.NAME}: no data file matches {pattern!r}")
        matched |= dict.fromkeys(found, chosen)
    for name in names:
        if (options := matched.get(name, Options())) is None:
            continue
        options = replace(options, home=stated.timezone)
        with advising(f'in a data folder, options go under [files."{name}"] in {settings.NAME}', notes):
            try:
                tables = read_tables(folder / name, options, notes)
                for table in (listed := [table for table in tables if is_capacity(table)]):
                    (from_smard if headers.publisher(table) == "smard" else capacities).extend(
                        _capacity(table, options, notes)
                    )
                pieces = read_all([table for table in tables if table not in listed], options, notes)
                hourly += pieces
                notes += idle_options(options, pieces)
            except NoSeriesError as error:
                notes.append(f"passed over {error}")
    others = {piece.series for piece in capacities}  # publishers count capacity differently, so do not mix
    return stated, hourly, capacities + [piece for piece in from_smard if piece.series not in others], notes


def _capacity(table: Table, options: Options, notes: list[str]) -> list[Piece]:
    try:
        return read_capacity(table, options)
    except NoSeriesError as error:
        notes.append(f"passed over {error}")
        return []


def _zone(stated: settings.Settings, hourly: list[Piece], notes: list[str]) -> Zone:
    """The folder's clock and holidays. Unless stated, the holidays are those of the clock's country."""
    named = {piece.zone: piece.path for piece in hourly if piece.zone and piece.zone != "DE-AT-LU"}
    if len(named) > 1:
        notes.append("the files are for different zones: " + ", ".join(f"{z} in {p}" for z, p in named.items()))
    timezone = stated.timezone or Zone.timezone
    if stated.holidays is not None:
        return Zone(timezone, stated.holidays)
    if (place := whereabouts(timezone)) and place.country != Zone.holidays:
        with contextlib.suppress(InputError):  # a country whose holidays are not known
            zone = Zone(timezone, place.country)
            notes.append(f"{settings.NAME} sets no holidays, so those of {place.country} apply, like its clock")
            return zone
    if foreign := sorted(named.keys() - GERMANY):
        notes.append(
            f"{named[foreign[0]]} is for {foreign[0]}, but German holidays and the clock of {timezone} "
            f"apply; set timezone and holidays in {settings.NAME}"
        )
    return Zone(timezone)


def _breaks(rows: pd.DataFrame) -> pd.Series:
    """The file and line of the last value before each gap, by its hour."""
    last = rows[np.diff(rows.index, append=np.inf) > 3600]
    places = [f"{path}, line {line}" for path, line in zip(last["path"], last["line"], strict=True)]
    return pd.Series(places, pd.to_datetime(last.index, unit="s", utc=True))


@lru_cache(maxsize=4)
def _panel(folder: Path, state: _State) -> tuple[Panel, list[str]]:
    stated, hourly, capacities, notes = _contents(folder, state)
    if not hourly:
        raise InputError("; ".join([f"{folder} has no CSV or Excel file of hourly data", *notes[:3]]))
    notes = list(notes)
    zone = _zone(stated, hourly, notes)
    merged, installed = merge_all(hourly), merge_all(capacities)
    frame = hourly_frame(hourly, merged, COLUMNS)
    for technology, name in GENERATION.items():
        if name in merged:
            capacity = stated.capacity.get(name, installed.get(name))
            factor = capacity_factor(merged[name], technology, capacity, zone, notes)
            frame[technology] = factor.reindex(frame.index.asi8).to_numpy()
            sense.check_full_load(frame[technology], technology, zone, notes)
    return Panel(frame, zone, breaks={name: _breaks(rows) for name, rows in merged.items()}), notes


def has_data(folder: Path) -> bool:
    """Whether `folder` holds hourly data. A file that fails to read counts, so that its error is shown."""
    if not folder.is_dir():
        return False
    state = _state(folder)
    try:
        return bool(_contents(folder.resolve(), state)[1])
    except InputError:
        return any(name != settings.NAME for name, *_ in state)


def read_folder(folder: Path) -> Panel:
    """Merge the folder's files by time, and divide generation by installed capacity.

    The clock and holidays are those of its ``settings.toml``, else Germany's. Unchanged files are read once.
    """
    panel, notes = _panel(folder.resolve(), _state(folder))
    for note in dict.fromkeys(notes):
        warnings.warn(note, DataWarning, stacklevel=1)  # one place, so that each shows once
    return replace(panel, frame=panel.frame.copy())


def read_quarter_hours(folder: Path) -> pd.DataFrame:
    """Prices [EUR/MWh] and output [MW] by the quarter hour, for the hours that the files give as finely.

    The index is the start in UTC. The frame is empty if all files are coarser. `read_folder` gives the warnings.
    """
    return quarter_frame(_contents(folder.resolve(), _state(folder))[1], (PRICE, *GENERATION.values()))

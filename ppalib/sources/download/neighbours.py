"""Whether a download fits in with the settings and data that a user already keeps in a folder."""

from fnmatch import fnmatchcase
from pathlib import Path

import pandas as pd

from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.market.panel import COLUMNS
from ppalib.sources.download.store import ADVICE, NAME
from ppalib.sources.download.zones import BiddingZone
from ppalib.sources.reading import settings
from ppalib.sources.reading.capacity import is_capacity
from ppalib.sources.reading.files import is_data_name, read_tables
from ppalib.sources.reading.hourly import read_hourly
from ppalib.sources.reading.options import Options


def _clash(path: Path, options: Options, zone: BiddingZone, hours: pd.DatetimeIndex) -> str | None:
    try:
        for table in read_tables(path, options, []):
            if is_capacity(table):
                return "installed capacity"
            for piece in read_hourly(table, options, []):
                if piece.zone not in (None, zone.code, "DE-AT-LU"):
                    return f"zone {piece.zone}"
                if piece.series in COLUMNS and hours.as_unit("s").astype("int64").isin(piece.times).any():
                    return f"{piece.series} for some of these hours"
    except InputError:
        pass  # not market data, or else for the folder's reader to explain
    return None


def check_neighbours(folder: Path, zone: BiddingZone, hours: pd.DatetimeIndex) -> None:
    """Refuse another clock, another zone, and second values for `hours`, which would make it unreadable."""
    stated = settings.read_settings(folder)
    path, timezone = folder / settings.NAME, stated.timezone or Zone.timezone
    if path.exists() and timezone != zone.timezone:
        raise InputError(f"{path} is for {timezone}, but {zone.code} is in {zone.timezone}; {ADVICE}")
    for path in sorted(folder.glob("[!.~]*")):
        if not is_data_name(path.name) or NAME.fullmatch(path.name):
            continue
        options: Options | None = Options()
        for pattern, chosen in stated.files.items():
            options = chosen if path.name == pattern or fnmatchcase(path.name, pattern) else options
        if options is not None and (clash := _clash(path, options, zone, hours)):
            raise InputError(f"{path} already holds {clash}; move it or {ADVICE}")

"""Work out what a folder lacks, and fetch it one part of one year at a time."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import requests

from ppalib.errors import DataWarning, InputError
from ppalib.market.calendar import HOUR, month_range
from ppalib.market.panel import LOAD, PRICE, TEMPERATURE
from ppalib.sources.download import energy_charts, open_meteo, smard, store
from ppalib.sources.download.client import Client, TooSlowError
from ppalib.sources.download.neighbours import check_neighbours
from ppalib.sources.download.zones import BiddingZone, find_zone
from ppalib.support.progress import progress

_SOURCES = {"energy-charts": energy_charts, "smard": smard}


@dataclass(frozen=True)
class _Part:
    """A kind of yearly file: its source, the columns that it needs, and the last hour that can be had."""

    name: str
    service: str
    fetch: Callable[[Client, BiddingZone, pd.DatetimeIndex], tuple[pd.DataFrame, str]]
    columns: tuple[str, ...]
    latest: pd.Timestamp


def _now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")


def _gaps(path: Path, times: pd.DatetimeIndex, columns: tuple[str, ...]) -> pd.DataFrame:
    """Where the file lacks a value, in `columns` and in any other column that it has values for."""
    stored = store.load(path).dropna(axis=1, how="all")
    return stored.reindex(index=times, columns=list(dict.fromkeys([*columns, *stored]))).isna()


def _warn(path: Path, gaps: pd.DataFrame, unit: str) -> None:
    if counts := ", ".join(f"{name} {count:,}" for name, count in gaps.sum().items() if count):
        warnings.warn(f"{path.name} lacks values, of {len(gaps):,} {unit}: {counts}", DataWarning, 2)


def _update_capacity(client: Client, folder: Path, zone: BiddingZone, months: pd.PeriodIndex) -> None:
    path = folder / store.CAPACITY

    def gaps() -> pd.DataFrame:
        solar = "solar_dc_mw" if "solar_dc_mw" in store.load(path) else "solar_ac_mw"
        return _gaps(path, dates, ("wind_onshore_mw", solar))

    dates = energy_charts.capacity_dates(zone, months)
    dates = dates[dates < _now().tz_localize(None).normalize()]  # a running period's value is not its last
    if gaps().any(axis=None):
        frame, credit = energy_charts.capacity(client, zone)
        known = frame.dropna(how="all").index
        first = max(known[known <= dates[0]], default=dates[0])  # publication can lag by a year
        store.add(path, frame.loc[first : dates[-1]], credit, energy_charts.SERVICE.name, zone)
        _warn(path, gaps(), "dates")


def _fetch(client: Client, path: Path, zone: BiddingZone, part: _Part, hours: pd.DatetimeIndex) -> None:
    """Fetch and store `hours`. A span that times out is halved, down to single months."""
    months = zone.calendar.months(hours)
    try:
        frame, credit = part.fetch(replace(client, can_split=months[0] < months[-1]), zone, hours)
    except TooSlowError:
        early = months < months[0] + months.nunique() // 2
        for half in (hours[early], hours[~early]):
            _fetch(client, path, zone, part, half)
    else:
        store.add(path, frame.reindex(hours), credit, part.service, zone)


def _update(client: Client, path: Path, zone: BiddingZone, part: _Part, hours: pd.DatetimeIndex) -> bool:
    """Fetch the months in which the file lacks some of `hours`, and say whether it now has any of them."""
    hours = hours[hours <= part.latest]
    months = zone.calendar.months(hours)
    gaps = _gaps(path, hours, part.columns)
    if len(lacking := months[gaps.any(axis=1).to_numpy()]):
        _fetch(client, path, zone, part, hours[(months >= lacking[0]) & (months <= lacking[-1])])
        gaps = _gaps(path, hours, part.columns)
        _warn(path, gaps, "hours")
    return not gaps.all(axis=None)


def download(folder: Path, start: str, end: str, zone: str, source: str) -> list[Path]:
    """Fill `folder` with the local months or years from `start` to `end`, and return the files for them."""
    area, months, now = find_zone(zone), month_range(start, end), _now()
    if (market := _SOURCES.get(source.lower())) is None:
        raise InputError(f"source must be energy-charts or smard, not {source!r}")
    if market is smard and area.code != "DE-LU":
        raise InputError(f"SMARD serves only DE-LU here; use --source energy-charts for {area.code}")
    hours = area.calendar.hours(months[0], months[-1])
    if (hours := hours[hours <= now - HOUR]).empty:
        raise InputError(f"start ({months[0]}) is in the future")
    years, service = area.calendar.local(hours).year, market.SERVICE.name
    offshore = ("wind_offshore_mw",) if area.country == "DE" else ()
    parts = [
        _Part("price", service, market.price, (PRICE,), now),
        _Part("power", service, market.power, ("wind_onshore_mw", *offshore, "solar_mw", LOAD), now),
        _Part(
            "temperature",
            open_meteo.SERVICE.name,
            open_meteo.temperature,
            (TEMPERATURE,),
            now - open_meteo.LAG,
        ),
    ]
    files: list[Path] = []
    try:
        store.check_folder(folder, area, service)
        check_neighbours(folder, area, hours)
        with requests.Session() as session, progress(3 * years.nunique() + 1, "download", "files") as bar:
            session.headers["User-Agent"] = "ppalib"
            client = Client(session)
            _update_capacity(client, folder, area, months)
            bar.update()
            for year in years.unique():
                before = len(files)
                for part in parts:
                    bar.set_postfix_str(f"{part.name} {year}")
                    path = folder / f"download-{part.name}-{year}.csv"
                    needed = part.name != "temperature" or len(files) > before  # weather alone is of no use
                    if needed and _update(client, path, area, part, hours[years == year]):
                        files.append(path)
                    bar.update()
    except OSError as error:
        raise InputError(f"cannot use {error.filename or folder}: {error.strerror}") from None
    if not files:
        raise InputError(f"{service} has no data for {area.code} from {months[0]} to {months[-1]}")
    return [path for path in (folder / store.CAPACITY, *files) if path.exists()]

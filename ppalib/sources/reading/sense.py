"""Checks that what was read makes sense. Each adds a note, and ordinary data passes them all."""

import numpy as np
import pandas as pd

from ppalib.market.calendar import HOURS_PER_YEAR, Zone, whereabouts
from ppalib.market.gaps import gap_lengths
from ppalib.market.panel import LOAD, PRICE
from ppalib.sources.reading.clock import Times, usual_step
from ppalib.sources.reading.merging import Piece, utc_text
from ppalib.sources.reading.stamps import DAY
from ppalib.support.arrays import Array

QUARTER_HOURS_BEGIN = pd.Timestamp("2025-09-30 22:00Z").timestamp()
_EUROPE = (9.75, 13.0)  # solar noon from Finland to Portugal, with a margin [hours UTC]
_FROM_NOON = (-1.3, 1.6)  # how far output may peak from the noon of a clock's city [hours]
# Full-load hours a year that a country's fleet can reach, for data of at least so many days.
_FULL_LOAD = {
    "wind": {300: (800, 4500), 28: (250, 6600), 2: (25, 8500)},
    "solar": {300: (500, 2600), 28: (10, 3900), 2: (2, 4200)},
}


def solar_noon(times: Array, values: Array) -> float | None:
    """The hour of UTC around which hourly output centres, if it has a daily shape."""
    by_hour = pd.Series(values).clip(lower=0).groupby(times // 3600 % 24).mean().fillna(0)
    centre = (by_hour * np.exp(2j * np.pi * (by_hour.index.to_numpy() + 0.5) / 24)).sum()
    if len(by_hour) < 24 or (by_hour > 0).sum() < 5 or abs(centre) < 0.45 * by_hour.sum():
        return None
    return float(np.angle(centre) * 12 / np.pi % 24)


def blank_nights(times: Array, values: Array) -> Array:
    """Which of these consecutive hours lie in a gap that is wholly dark, in a series that leaves its nights blank.

    Dark means that at 50° north, with noon where the output centres, the sun is below 12° and below half its
    height at noon.
    """
    missing = np.isnan(values)
    if not missing.any() or (noon := solar_noon(times, values)) is None:
        return np.zeros_like(missing)
    tilt, north = np.radians(-23.44) * np.cos(2 * np.pi * (times / DAY + 10) / 365.25), np.radians(50)
    turn = np.cos((times % DAY / 3600 + 0.5 - noon) * np.pi / 12)
    height = np.arcsin(np.sin(north) * np.sin(tilt) + np.cos(north) * np.cos(tilt) * turn)
    light = pd.Series(missing & (height > np.minimum(np.radians(12), (np.pi / 2 - north + tilt) / 2)))
    dark = missing & ~light.groupby(np.cumsum(~missing)).transform("any").to_numpy()
    midnight = turn < -0.95
    return dark & (dark[midnight].sum() > (~missing[midnight]).sum())


def check_noon(piece: Piece, home: str | None, timezone: str | None, notes: list[str]) -> None:
    """Solar output must peak near noon: that of the market `home` if it is known, else anywhere in Europe."""
    if (noon := solar_noon(piece.times, piece.values)) is None:
        return
    places = [place for name in (home, timezone) if name and (place := whereabouts(name))]
    spans = [[12 - place.longitude / 15 + margin for margin in _FROM_NOON] for place in places]
    if not (home and whereabouts(home)) or (piece.zone and home == Zone.timezone and "DE" not in piece.zone):
        spans.append(list(_EUROPE))
    if not any((noon - first) % 24 <= last - first for first, last in spans):
        notes.append(
            f"{piece.path}: solar output peaks around {int(noon):02}:{int(noon % 1 * 60):02} UTC, far from noon; "
            "the times may be on another clock, see --timezone"
        )


def check_times(path: str, times: Times, notes: list[str]) -> None:
    """A day of hours that a tool has labelled as quarter hours ends at 06:00."""
    if len(times.wall) > 25 and usual_step(times.wall) == 900:
        days = pd.Series(times.wall % DAY).groupby(times.wall // DAY).agg(["size", "max"]).iloc[:-1]
        if count := (days["size"].between(23, 25) & (days["max"] <= 6 * 3600)).sum():
            notes.append(
                f"{path}: {count} days have only their first 24 quarter hours or so; "
                "if those are the days' hours under wrong times, export the data again"
            )


def check_prices(piece: Piece, unit_assumed: bool, may_be_exaa: bool, notes: list[str]) -> None:
    """Prices must be in EUR/MWh and from the coupled auction, which was hourly until October 2025."""
    prices = np.abs(piece.values[~np.isnan(piece.values)])
    if unit_assumed and len(prices) >= 12 and prices.any() and (prices.mean() < 15 or np.quantile(prices, 0.95) < 25):
        unit = "EUR/kWh" if prices.mean() < 0.7 else "ct/kWh"
        notes.append(
            f"{piece.path}: the prices have no unit and are taken as EUR/MWh, but at about {prices.mean():.3g} "
            f"they look like {unit}; pass --unit {unit} or --unit EUR/MWh"
        )
    if quarters := piece.quarters:
        early = quarters.values[quarters.times < QUARTER_HOURS_BEGIN].reshape(-1, 4)
        if len(early) and (may_be_exaa or (np.ptp(early, axis=1) > 0.02).any()):
            notes.append(
                f"{piece.path}: quarter-hour prices before October 2025 are not those of the coupled day-ahead "
                "auction, and may mix it with EXAA's or an intraday auction; export the hourly prices"
            )


def check_autumn(piece: Piece, notes: list[str]) -> None:
    """Some tools fill the hour that occurs twice in autumn with zero."""
    values = pd.Series(piece.values, piece.times)
    zeros = pd.to_datetime(piece.times[piece.values == 0], unit="s")
    least = 5 if piece.series == PRICE else 0 if piece.series == LOAD else 0.05 * values.max()
    for hour in zeros[(zeros.month == 10) & (zeros.day > 24) & (zeros.day_of_week == 6) & (zeros.hour < 2)]:
        midnight = int(hour.normalize().timestamp())
        if (values.reindex([midnight - 3600, midnight + 7200]).abs() > least).all():
            notes.append(
                f"{piece.path}: {piece.series} is exactly zero at {utc_text(int(hour.timestamp()))}, when the "
                "clocks go back, but not around it; if the zero stands for a missing value, empty the cell"
            )


def check_gaps(label: str, values: pd.Series, notes: list[str]) -> None:
    """Count the missing hours. Blank days before the first value or after the last are no part of the series."""
    length = gap_lengths(values)
    length = length[(length < 24) | (values.ffill().notna() & values.bfill().notna())]
    if length.any():
        notes.append(
            f"{label} is missing in {(length > 0).sum():,} of {len(length):,} hours, wholly or in part; "
            f"the longest gap is {length.max():,} h from {length.idxmax():%Y-%m-%d %H:%M} UTC"
        )


def check_full_load(factor: pd.Series, technology: str, zone: Zone, notes: list[str]) -> None:
    """In each year, the mean capacity factor must be one that a fleet can have."""
    years = factor.groupby(zone.local(factor.index).year).agg(["count", "mean"])
    for year, hours, mean in years.itertuples():
        low, high = next((span for days, span in _FULL_LOAD[technology].items() if hours >= 24 * days), (0, np.inf))
        if hours and not low <= mean * HOURS_PER_YEAR <= high:
            notes.append(
                f"{technology} output in {year} amounts to {mean * HOURS_PER_YEAR:,.0f} full-load hours a year, "
                f"outside the possible {low:,} to {high:,}; check its unit and the installed capacity"
            )
            return

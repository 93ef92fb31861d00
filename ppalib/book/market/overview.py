"""The three sample windows, and the panel at a glance (the book's chapter on the German market)."""

import pandas as pd

from ppalib.errors import InputError
from ppalib.market.panel import LOAD, PRICE, Panel

WINDOWS = {"crisis": (2021, 2022), "calibration": (2023, 2024), "out-of-sample": (2025, 2025)}


def window_of(months: pd.PeriodIndex) -> pd.CategoricalIndex:
    """The window of each month. A month in none of them has none, and a summary by window leaves it out."""
    names = {year: name for name, (first, last) in WINDOWS.items() for year in range(first, last + 1)}
    windows = pd.CategoricalIndex(months.year.map(names.get), categories=list(WINDOWS), name="window")
    if windows.isna().all():
        raise InputError(f"no month lies in the sample windows, which cover {min(names)} to {max(names)}")
    return windows


def daily_means(panel: Panel, frame: pd.DataFrame | None = None) -> pd.DataFrame:
    """Means over local days of the panel's columns, or of an hourly `frame` on the panel's clock."""
    frame = panel.frame if frame is None else frame
    return frame.groupby(panel.zone.local(frame.index).normalize().rename("day")).mean()


def weeks_of(panel: Panel) -> pd.DatetimeIndex:
    """The first day of each hour's week. Weeks start on days 1, 8, 15 and 22 of a month, and the last is longer.

    Weeks that crossed the ends of months would, with the monthly means, give some single days away.
    """
    days = panel.zone.local(panel.hours).normalize()
    offset = days.day - 1 - 7 * ((days.day - 1) // 7).to_numpy().clip(max=3)
    return (days - pd.to_timedelta(offset, unit="D")).as_unit("s").rename("week")


def window_summary(panel: Panel) -> pd.DataFrame:
    """Describe the hours of each window.

    Returns
    -------
    The ``hours`` with a price, their ``mean_price`` and ``price_std`` [EUR/MWh], the share of
    ``negative_hours`` [%], the mean capacity factors ``wind`` and ``solar`` [%], and mean ``load_gw``.
    """
    price, windows = panel[PRICE], window_of(panel.months)
    prices = price.groupby(windows, observed=True)
    means = pd.DataFrame(
        {
            "negative_hours": 100 * (price < 0).astype(float).where(price.notna()),
            "wind": 100 * panel["wind"],
            "solar": 100 * panel["solar"],
            "load_gw": panel[LOAD] / 1e3,
        }
    )
    summary = prices.agg(hours="count", mean_price="mean", price_std="std")
    return summary.join(means.groupby(windows, observed=True).mean())

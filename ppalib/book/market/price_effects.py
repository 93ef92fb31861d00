"""How prices move with wind and solar output (the book's chapter on the German market)."""

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS

from ppalib.book.market.overview import daily_means
from ppalib.errors import InputError
from ppalib.market.panel import LOAD, PRICE, TECHNOLOGIES, Panel, check_technology

FEWEST_DAYS = 180  # a year with fewer is left out
ERROR_LAGS = 7  # days over which regression errors may be correlated


def daily_sample(panel: Panel) -> pd.DataFrame:
    """The local days without a missing value.

    Returns
    -------
    The load-weighted ``price`` [EUR/MWh], the capacity factors ``wind`` and ``solar`` [%], ``load`` [GW],
    and ``holiday``, 1 or 0.
    """
    load = panel[LOAD] / 1e3
    hourly = pd.DataFrame({"price": panel[PRICE] * load} | {name: 100 * panel[name] for name in TECHNOLOGIES})
    hourly = hourly.assign(load=load, holiday=panel.zone.is_holiday(panel.hours))
    days = daily_means(panel, hourly)[daily_means(panel, hourly.isna()).sum(axis=1) == 0]
    return days.assign(price=days["price"] / days["load"])


def isolate(days: pd.DataFrame, technology: str) -> pd.DataFrame:
    """What is left of ``price`` and of the technology's column of `daily_sample` after the controls.

    The controls are the other technology, load, holidays, an annual wave, weekdays and months.
    """
    kept = ["price", check_technology(technology)]
    angle = 2 * np.pi * days.index.day_of_year / 365.25
    calendar = [pd.get_dummies(labels, drop_first=True) for labels in (days.index.day_of_week, days.index.month)]
    controls = np.column_stack([np.ones(len(days)), days.drop(columns=kept), np.sin(angle), np.cos(angle), *calendar])
    return pd.DataFrame({name: OLS(days[name], controls).fit().resid for name in kept})


def price_effects(panel: Panel) -> pd.DataFrame:
    """Regress the daily price on each technology's capacity factor, year by year (eq-market-slope).

    Returns
    -------
    For each ``technology`` and ``year`` with 180 ``days`` or more: the ``raw_slope``, the ``isolated_slope``
    and the latter's Newey-West ``standard_error`` [EUR/MWh per percentage point], and the
    ``raw_correlation`` and ``controlled_correlation``.
    """
    sample, rows = daily_sample(panel), {}
    for name in TECHNOLOGIES:
        for year, days in sample.groupby(sample.index.year):
            if len(days) < FEWEST_DAYS:
                continue
            if (days[["price", *TECHNOLOGIES]].nunique() == 1).any():
                raise InputError(f"the slopes for {year} need the daily price, wind and solar output to vary")
            left = isolate(days, name)
            fit = OLS(left["price"], left[name]).fit(cov_type="HAC", cov_kwds={"maxlags": ERROR_LAGS})
            rows[name, year] = {
                "days": len(days),
                "raw_slope": days["price"].cov(days[name]) / days[name].var(),
                "isolated_slope": fit.params[name],
                "standard_error": fit.bse[name],
                "raw_correlation": days["price"].corr(days[name]),
                "controlled_correlation": left["price"].corr(left[name]),
            }
    if not rows:
        raise InputError(f"no year has {FEWEST_DAYS} whole days of price, load, wind and solar output")
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["technology", "year"])


def drivers(panel: Panel, mean_load: float) -> pd.DataFrame:
    """Each technology's hourly capacity factor, ``realised`` and ``load_adjusted`` to `mean_load` [MW]."""
    if not (mean_load > 0 and panel[LOAD].min() > 0):
        raise InputError(f"{LOAD} and its mean must be positive")
    columns = {}
    for name in TECHNOLOGIES:
        columns[name, "realised"] = panel[name]
        columns[name, "load_adjusted"] = (panel[name] * mean_load / panel[LOAD]).clip(upper=1)
    return pd.DataFrame(columns).rename_axis(columns=["technology", "driver"])


def rolling_correlations(panel: Panel, days: int = 60) -> pd.DataFrame:
    """The correlation of the hourly price with each of `drivers`, over the last `days`, once a day."""
    if not 2 <= days <= len(panel.hours) / 24:
        raise InputError(f"days must be between 2 and the panel's {len(panel.hours) // 24}, not {days}")
    hours = 24 * days
    rolling = drivers(panel, panel[LOAD].mean()).rolling(hours, min_periods=hours * 9 // 10)
    return rolling.corr(panel[PRICE]).iloc[hours - 1 :: 24]

"""Realised capture prices by month and by year (the book's chapter on the German market)."""

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.panel import GENERATION, LOAD, PRICE, TECHNOLOGIES, TEMPERATURE, Panel


def monthly_capacity(panel: Panel, technology: str) -> pd.Series:
    """The mean installed capacity in each month [MW] that generation and capacity factor imply."""
    both = panel.frame[[GENERATION[technology], technology]].dropna()
    sums = both.groupby(panel.zone.months(both.index)).sum()
    return sums[GENERATION[technology]] / sums[technology].where(sums[technology] > 0)


def monthly_statistics(panel: Panel) -> pd.DataFrame:
    """Summarise each local month.

    Each statistic uses its own hours: baseload all that have a price, and a technology's those that also have
    its output.

    Returns
    -------
    One row a month: ``hours`` with a price; ``baseload``, ``peak`` and ``demand_weighted`` [EUR/MWh]; mean ``load_mw``
    and ``temperature_c``; and for each technology its mean capacity factor ``wind``, its ``wind_capture``
    price, and the realised ``wind_profile`` and ``wind_covariance`` terms [EUR/MWh], which add up to the
    capture price less baseload; and its ``wind_capacity_mw``. A series that is absent has no columns.
    A technology that lacks part of some month also has its count of hours, ``wind_hours``.
    """
    technologies = [name for name in TECHNOLOGIES if name in panel]
    frame = panel.frame[panel[PRICE].notna()]
    price, month = frame[PRICE], panel.zone.months(frame.index)
    by_hour = [month, panel.zone.local(frame.index).hour]

    def weighted(weight: pd.Series, values: pd.Series = price) -> pd.Series:
        total = weight.groupby(month).sum()
        return (weight * values).groupby(month).sum() / total.where(total > 0)

    out = pd.DataFrame({"hours": price.groupby(month).size(), "baseload": price.groupby(month).mean()})
    out["peak"] = price.where(panel.zone.is_peak(frame.index)).groupby(month).mean()
    if LOAD in panel:
        out["demand_weighted"] = weighted(frame[LOAD])
    for name in (LOAD, TEMPERATURE):
        if name in panel:
            out[name] = frame[name].groupby(month).mean()
    typical_price = price.groupby(by_hour).transform("mean")
    for name in technologies:
        out[name] = frame[name].groupby(month).mean()
        counts = frame[name].groupby(month).count()
        if ((counts > 0) & (counts < out["hours"])).any():
            out[f"{name}_hours"] = counts
        if GENERATION[name] in panel:
            out[f"{name}_capacity_mw"] = monthly_capacity(panel, name)
        out[f"{name}_capture"] = weighted(frame[name])
        typical_capture = weighted(frame[name], typical_price)
        out[f"{name}_profile"] = typical_capture - out["baseload"]
        out[f"{name}_covariance"] = out[f"{name}_capture"] - typical_capture
    return out


def missing_hours(panel: Panel) -> pd.DataFrame:
    """By month, the ``hours`` from the first price to the last, and how many of them each statistic lacks."""
    price = panel[PRICE]
    frame = panel.frame.loc[price.first_valid_index() : price.last_valid_index()]
    lacking = pd.DataFrame({"hours": True, "baseload": frame[PRICE].isna()})
    for name in TECHNOLOGIES:
        if name in panel:
            lacking[name] = lacking["baseload"] | frame[name].isna()
    return lacking.groupby(panel.zone.months(frame.index)).sum()


def capture_table(monthly: pd.DataFrame) -> pd.DataFrame:
    """Add monthly statistics up to calendar years.

    Returns
    -------
    One row for each year and technology: the ``hours`` with data, ``full_load_hours`` [MWh/MW], ``baseload``
    and ``capture_price`` [EUR/MWh], ``capture_rate`` (over the baseload of the months that have its output) and
    ``revenue`` [EUR/MW]. With load, also the ``demand_weighted`` price and the ``value_factor``, which is the
    capture price over it.
    """
    rows = {}
    for year, months in monthly.groupby(monthly.index.year):
        for name in TECHNOLOGIES:
            if name not in months or not months[name].sum() > 0:
                continue
            part = months[months[name].notna()]
            hours = part.get(f"{name}_hours", part["hours"])
            energy = hours * part[name]
            revenue = (energy * part[f"{name}_capture"]).sum()
            row = {"hours": hours.sum(), "full_load_hours": energy.sum()}
            row["baseload"] = np.average(months["baseload"], weights=months["hours"])
            row["capture_price"] = revenue / energy.sum()
            row["capture_rate"] = row["capture_price"] / np.average(part["baseload"], weights=part["hours"])
            if LOAD in part and part[LOAD].notna().all():
                row["demand_weighted"] = np.average(part["demand_weighted"], weights=part["hours"] * part[LOAD])
                row["value_factor"] = row["capture_price"] / row["demand_weighted"]
            rows[year, name] = row | {"revenue": revenue}
    if not rows:
        columns = " or ".join(GENERATION.values())
        raise InputError(f"no hour of the data has both a price and {columns} with its installed capacity")
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["year", "technology"])

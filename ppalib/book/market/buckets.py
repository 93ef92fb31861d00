"""At which prices output is sold (the book's chapter on the German market)."""

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.panel import LOAD, PRICE, TECHNOLOGIES, Panel

EDGES = (-np.inf, -50, 0, 50, 100, 150, 200, 250, np.inf)  # EUR/MWh


def _hours(panel: Panel) -> pd.DataFrame:
    return pd.DataFrame({name: panel[name] for name in (PRICE, *TECHNOLOGIES, LOAD)}).dropna()


def _weights(hours: pd.DataFrame) -> pd.DataFrame:
    """Each hour's share of the wind output, the solar output and the demand of all `hours` [%]."""
    volumes = hours.drop(columns=PRICE).rename(columns={LOAD: "demand"})
    if empty := [name for name, total in volumes.sum().items() if total <= 0]:
        raise InputError(f"{empty[0]} adds up to nothing over the hours that have price, load, wind and solar")
    return 100 * volumes / volumes.sum()


def bucket_shares(panel: Panel) -> pd.DataFrame:
    """The shares of ``wind``, ``solar`` and ``demand`` [%] in price buckets of 50 EUR/MWh.

    A bucket holds its lower edge. The first and the last are open-ended.
    """
    hours = _hours(panel)
    buckets = pd.cut(hours[PRICE], EDGES, right=False).rename("bucket")
    return _weights(hours).groupby(buckets, observed=False).sum()


def low_price_lean(panel: Panel) -> pd.DataFrame:
    """How much more of the output than of demand falls in each year's cheapest quarter of hours.

    Returns
    -------
    For each local year: the lower ``quartile`` of the price [EUR/MWh]; ``wind_lean`` and ``solar_lean``
    [percentage points], as in eq-market-lean; and ``wind_negative`` and ``solar_negative``, the shares of
    output sold below zero [%].
    """
    hours, rows = _hours(panel), {}
    for year, part in hours.groupby(panel.zone.local(hours.index).year):
        weights, quartile = _weights(part), part[PRICE].quantile(0.25)
        cheap, negative = weights[part[PRICE] <= quartile].sum(), weights[part[PRICE] < 0].sum()
        rows[year] = {"quartile": quartile}
        rows[year] |= {f"{name}_lean": cheap[name] - cheap["demand"] for name in TECHNOLOGIES}
        rows[year] |= {f"{name}_negative": negative[name] for name in TECHNOLOGIES}
    if not rows:
        raise InputError("no hour has all of price, load, wind and solar")
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("year")

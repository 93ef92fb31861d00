"""Quoted futures and PPA prices against what the spot market paid (the chapter on the German market).

``quotes`` is the frame that `ppalib.sources.quotes.read_quotes` returns. Undated quotes play no part.
"""

import numpy as np
import pandas as pd
from scipy import stats

from ppalib.book.market.discounts import complete
from ppalib.book.market.overview import window_of
from ppalib.errors import InputError
from ppalib.market.panel import TECHNOLOGIES

STALE = pd.Timedelta(days=7)  # the oldest futures quote that counts as of the same time as a PPA quote


def last_quotes(quotes: pd.DataFrame) -> pd.DataFrame:
    """The last quotes of month futures before their delivery begins.

    Returns
    -------
    For each month with such a base quote: ``base_future`` [EUR/MWh], and ``peak_future`` where the peak
    contract was quoted on the same day. It has no rows if there is no such quote.
    """
    early = quotes[(quotes["start"] == quotes["end"]) & (quotes["date"] < quotes["start"].dt.start_time)]
    base, peak = (early.loc[early["product"] == name, ["start", "date", "price"]] for name in ("base", "peak"))
    last = base.sort_values(["start", "date"]).drop_duplicates("start", keep="last")
    both = last.merge(peak, how="left", on=["start", "date"]).set_index("start").drop(columns="date")
    return both.set_axis(["base_future", "peak_future"], axis=1).rename_axis("month")


def futures_premium(monthly: pd.DataFrame, futures: pd.DataFrame) -> pd.DataFrame:
    """Summarise the base future of `last_quotes` less realised baseload, by window.

    Returns
    -------
    The number of ``months``, and the premium's ``mean``, ``median``, ``std``, mean absolute value ``mae``
    and root mean square ``rmse`` [EUR/MWh]. A window of one month has no standard deviation.
    """
    months = complete(monthly.join(futures), ["base_future", "baseload"])
    premium = (months["base_future"] - months["baseload"]).groupby(window_of(months.index), observed=True)
    return premium.agg(
        months="count",
        mean="mean",
        median="median",
        std="std",
        mae=lambda values: values.abs().mean(),
        rmse=lambda values: np.sqrt((values**2).mean()),
    )


def peak_base_regression(monthly: pd.DataFrame, spread: pd.Series) -> pd.DataFrame:
    """Regress each technology's monthly profile term on a `spread` of peak over base [EUR/MWh].

    Returns
    -------
    The number of ``months``, the ``intercept`` [EUR/MWh], the ``slope`` and the ``correlation``.
    """
    rows = {}
    for name in TECHNOLOGIES:
        months = complete(monthly.assign(spread=spread), ["spread", f"{name}_profile"])
        if months["spread"].nunique() < 3:
            raise InputError("the regression needs three months with different spreads of peak over base")
        line = stats.linregress(months["spread"], months[f"{name}_profile"])
        rows[name] = len(months), line.intercept, line.slope, line.rvalue
    columns = ["months", "intercept", "slope", "correlation"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("technology")


def ppa_against_futures(quotes: pd.DataFrame) -> pd.DataFrame:
    """The ``ppa`` index beside the base ``front_month`` and ``front_year`` [EUR/MWh], by quotation day.

    These deliver in the next calendar month and the next calendar year. Each is the contract's latest quote
    of the past week, and missing where there is none.
    """
    dated = quotes.dropna(subset="date").sort_values("date")
    index, base = (dated[dated["product"] == name] for name in ("ppa", "base"))
    out = index.set_index("date")["price"].to_frame("ppa")
    for name, unit, length in (("front_month", "M", 1), ("front_year", "Y", 12)):
        wanted = index[["date"]].assign(start=(index["date"].dt.to_period(unit) + 1).dt.asfreq("M", "start"))
        contracts = base[base["end"] == base["start"] + (length - 1)]
        out[name] = pd.merge_asof(wanted, contracts, on="date", by="start", tolerance=STALE)["price"].to_numpy()
    return out


def ppa_spreads(quotes: pd.DataFrame) -> pd.DataFrame:
    """The PPA index less each front ``future``: its number of ``days``, ``mean`` and ``std`` [EUR/MWh].

    A future that is never quoted beside the index has no row.
    """
    prices = ppa_against_futures(quotes)
    spreads = prices.drop(columns="ppa").rsub(prices["ppa"], axis=0).dropna(axis=1, how="all")
    summary = pd.DataFrame({"days": spreads.count(), "mean": spreads.mean(), "std": spreads.std()})
    return summary.rename_axis("future")

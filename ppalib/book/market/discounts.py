"""Monthly value factors and the realised split of the capture discount (the chapter on the German market).

All take the frame that `ppalib.load_monthly` returns.
"""

import pandas as pd

from ppalib.book.market.overview import window_of
from ppalib.errors import InputError
from ppalib.market.panel import TECHNOLOGIES


def complete(monthly: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The given columns in the whole months that have them all. A month may lack a day's worth of hours."""
    if absent := [name for name in columns if name not in monthly]:
        raise InputError(f"the monthly statistics have no column {absent[0]!r}")
    months = monthly.loc[monthly["hours"] >= 24 * (monthly.index.days_in_month - 1), columns].dropna()
    if months.empty:
        raise InputError(f"no whole month has all of {', '.join(columns)}")
    return months


def value_factors(monthly: pd.DataFrame) -> pd.DataFrame:
    """The value factors of ``wind`` and ``solar``, and their ``spread``: solar less wind."""
    months = complete(monthly, ["demand_weighted", "wind_capture", "solar_capture"])
    factors = pd.DataFrame({name: months[f"{name}_capture"] / months["demand_weighted"] for name in TECHNOLOGIES})
    return factors.assign(spread=factors["solar"] - factors["wind"])


def spread_summary(monthly: pd.DataFrame) -> pd.DataFrame:
    """Compare the two value factors in each window and over ``all`` months.

    Returns
    -------
    The number of ``months``, the spread's ``mean`` and ``std``, the ``correlation`` of the two factors,
    and the number of months with ``solar_below`` wind.
    """
    factors = value_factors(monthly)
    rows = {
        window: {
            "months": len(part),
            "mean": part["spread"].mean(),
            "std": part["spread"].std(),
            "correlation": part["wind"].corr(part["solar"]),
            "solar_below": (part["spread"] < 0).sum(),
        }
        for window, part in [*factors.groupby(window_of(factors.index), observed=True), ("all", factors)]
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("window")


def realised_split(monthly: pd.DataFrame, futures: pd.DataFrame | None = None) -> pd.DataFrame:
    """Average the monthly terms of eq-market-split over each window, each month counting once.

    Parameters
    ----------
    futures
        The result of `premia.last_quotes`. With it, only the months that have a base quote count.

    Returns
    -------
    For each ``technology`` and ``window``: the number of ``months``, the ``discount`` (baseload less capture
    price) and the ``profile`` and ``covariance`` terms, which add up to minus the discount. With `futures`,
    also their ``premium`` over baseload and their ``wedge`` over the capture price. All in EUR/MWh.
    """
    quoted = [] if futures is None else ["base_future"]
    monthly = monthly if futures is None else monthly.join(futures)
    parts = {}
    for name in TECHNOLOGIES:
        capture, profile, covariance = (f"{name}_{term}" for term in ("capture", "profile", "covariance"))
        months = complete(monthly, ["baseload", capture, profile, covariance, *quoted])
        terms = (months["baseload"] - months[capture]).to_frame("discount")
        terms = terms.assign(profile=months[profile], covariance=months[covariance])
        if quoted:
            terms.insert(0, "premium", months["base_future"] - months["baseload"])
            terms["wedge"] = months["base_future"] - months[capture]
        windows = terms.groupby(window_of(terms.index), observed=True)
        parts[name] = windows.size().to_frame("months").join(windows.mean())
    return pd.concat(parts, names=["technology"])

"""MCARMA orders compared by likelihood, and by the variability of the long means that carry a PPA's risk."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ppalib import shipped
from ppalib.errors import InputError
from ppalib.market.panel import Panel
from ppalib.model.paper import PaperModel
from ppalib.model.parts.estimation import fit_mcarma
from ppalib.model.parts.mcarma import MCARMA
from ppalib.support.arrays import Array

SPANS = {"day": 24, "week": 168, "month": 730}  # hours
STATES = ["renewable_state", "price_state"]
ORDERS = ((1, 0), (3, 0), (1, 2), (2, 2), (3, 2), (4, 2))  # real modes, oscillators


def mean_variance(process: MCARMA, hours: int) -> Array:
    """The variance of each coordinate's mean over `hours` (eq-mean-variance)."""
    own = process.autocovariance(hours - 1)[:, [0, 1], [0, 1]]
    return (2 * (hours - np.arange(hours)) @ own - hours * own[0]) / hours**2


def implied_deviations(process: MCARMA) -> Array:
    """The standard deviation of each coordinate's mean over each of `SPANS`, shape (2, spans)."""
    return np.sqrt([mean_variance(process, hours) for hours in SPANS.values()]).T


def slow_mode_shares(process: MCARMA, hours: int) -> pd.Series:
    """Split the variance of the price state's mean over `hours` between its slowest real mode and the rest.

    The modes share a driver, so the shares ``own`` and ``rest`` add up to one only with the ``cross`` term.
    """
    rates = -np.diag(process.drift)
    candidates = (np.count_nonzero(process.drift, axis=1) == 1) & (np.arange(len(rates)) >= process.order)
    slow = np.arange(len(rates)) == np.where(candidates, rates, np.inf).argmin()
    total, own, rest = (
        mean_variance(replace(process, observation=process.observation * kept), hours)[1]
        for kept in (True, slow, ~slow)
    )
    return pd.Series({"own": own, "cross": total - own - rest, "rest": rest}) / total


def sample_deviations(values: Array, months: pd.PeriodIndex) -> Array:
    """Estimate the same from a series whose seasonal level was fitted to these hours, shape (spans,).

    A level with a term for each calendar month absorbs 1 / years of the variance of monthly means. This
    takes those terms out of any series, so that data and simulations are treated alike, and adds an estimate
    of the lost variance back. `months` is the month of each hour.
    """
    years, extra = divmod(months.nunique(), 12)
    if years < 2 or extra:
        raise InputError(f"variances of monthly means need two or more whole years, not {months.nunique()} months")
    series = pd.Series(values)
    centred = series - series.groupby(np.asarray(months.month)).transform("mean")
    monthly = np.mean(centred.groupby(months.asi8).mean() ** 2)
    blocks = [centred.to_numpy()[: len(series) // n * n].reshape(-1, n) for n in (SPANS["day"], SPANS["week"])]
    return np.sqrt(np.r_[[np.mean(block.mean(axis=1) ** 2) for block in blocks], monthly] + monthly / (years - 1))


def compare_orders(model: PaperModel, panel: Panel, orders: Iterable[tuple[int, int]] = ORDERS) -> pd.DataFrame:
    """Refit the MCARMA to the model's states on its calibration window `panel`, once for each order.

    Returns
    -------
    A row ``"data"``, then a row such as ``"3 + 2"`` for three real modes and two oscillators. The columns
    are the fit's summary, and standard deviations of means such as ``price_month`` [EUR/MWh].
    """
    names = [f"{state}_{span}" for state in ("renewable", "price") for span in SPANS]
    states = model.decompose(panel)[STATES].to_numpy()
    seen = np.ravel([sample_deviations(column, panel.months) for column in states.T])
    rows = {"data": dict(zip(names, seen, strict=True))}
    for real, oscillators in orders:
        process, estimate = fit_mcarma(states, real, (24, 12)[:oscillators])
        summary = ("parameters", "at_bound", "converged", "log_likelihood", "bic")
        rows[f"{real} + {oscillators}"] = {name: float(getattr(estimate, name)) for name in summary} | dict(
            zip(names, implied_deviations(process).ravel(), strict=True)
        )
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="order"))


def shipped_orders() -> pd.DataFrame:
    """`compare_orders` on the observed German data of 2023 and 2024, by technology and order."""
    return pd.read_csv(shipped.FOLDER / "orders.csv", comment="#", index_col=[0, 1])

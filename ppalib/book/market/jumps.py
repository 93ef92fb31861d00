"""How often prices jump down at each level of output (the book's chapter on the German market)."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ppalib.errors import InputError
from ppalib.market.calendar import HOURS_PER_YEAR
from ppalib.support.arrays import Array

BANDWIDTH = 0.1  # of capacity; the paper leaves it open


def _check(driver: pd.Series | pd.DataFrame, jumps: pd.Series) -> None:
    if len(jumps) == 0 or not driver.index.equals(jumps.index):
        raise InputError("the driver and the jumps must cover the same hours, and at least one")
    if driver.isna().to_numpy().any() or jumps.isna().any():
        raise InputError("the driver and the jumps must have no gaps")


def kernel_intensity(driver: pd.Series, jumps: pd.Series, bandwidth: float = BANDWIDTH) -> pd.Series:
    """The Epanechnikov estimate of jumps down [events a year] by level of `driver` (eq-market-kernel).

    The curve stops at the driver's 99th percentile, and skips levels with no hour within `bandwidth`.
    """
    _check(driver, jumps)
    if not bandwidth > 0:
        raise InputError(f"the bandwidth must be positive, not {bandwidth}")
    levels = np.linspace(driver.min(), driver.quantile(0.99), 61)
    weights = np.maximum(1 - ((driver.to_numpy() - levels[:, None]) / bandwidth) ** 2, 0)
    seen = weights.any(axis=1)
    rate = HOURS_PER_YEAR * (weights[seen] @ (jumps < 0).to_numpy()) / weights[seen].sum(axis=1)
    return pd.Series(rate, pd.Index(levels[seen], name="level"), name="intensity")


def jump_intensities(
    drivers: pd.DataFrame, jumps: pd.Series, fit: Callable[[Array, Array], tuple[float, float, float]]
) -> pd.DataFrame:
    """Fit a two-state rate of jumps down to each candidate driver.

    Parameters
    ----------
    drivers, jumps
        Hourly candidates, as from `price_effects.drivers`, and each hour's jump [EUR/MWh], mostly zero.
    fit
        Takes a driver and the hours of events, and gives the low rate, the high rate and the threshold.
        The model's is `ppalib.model.parts.spikes.two_state_intensity`.

    Returns
    -------
    For each driver: the number of ``events``, ``rate_low`` and ``rate_high`` [events a year], the
    ``threshold``, and the constant rate of jumps up, ``rate_up``.
    """
    _check(drivers, jumps)
    down = (jumps < 0).to_numpy()
    fits = [fit(values, down) for values in drivers.to_numpy().T]
    frame = pd.DataFrame(fits, drivers.columns, ["rate_low", "rate_high", "threshold"])
    frame.insert(0, "events", down.sum())
    return frame.assign(rate_up=HOURS_PER_YEAR * (jumps > 0).mean())

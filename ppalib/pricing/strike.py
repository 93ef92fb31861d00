"""The fair strike and its split into baseload, profile and covariance (the book's eq-split)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppalib.arrays import Array
from ppalib.contract.scenarios import Scenarios
from ppalib.errors import InputError

_LABELS = {
    "baseload": "Baseload",
    "profile": "Profile",
    "covariance": "Covariance",
    "fair_strike": "Fair strike",
    "standard_error": "Standard error",
}


@dataclass(frozen=True, eq=False, repr=False)
class Price:
    """The fair strike, which is `baseload` + `profile` + `covariance`, and its Monte Carlo error [EUR/MWh].

    `volume` is the expected discounted output [MWh]. `monthly` has the same columns for each month alone.
    """

    fair_strike: float
    baseload: float
    profile: float
    covariance: float
    standard_error: float
    volume: float
    monthly: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """The split as one column."""
        return pd.DataFrame({"EUR/MWh": {label: getattr(self, name) for name, label in _LABELS.items()}})

    def __repr__(self) -> str:
        return self.to_frame().to_string(float_format="{:.2f}".format)


def _split(hours: Array, base: Array, shaped: Array, volume: Array, revenue: Array) -> dict[str, Array]:
    """The split for each column. `shaped` is expected volume times expected price, summed over the hours."""
    expected = volume.mean(axis=0)
    strike, baseload = revenue.mean(axis=0) / expected, base / hours  # eq-fair-strike
    payoff = revenue - strike * volume
    return {
        "fair_strike": strike,
        "baseload": baseload,
        "profile": shaped / expected - baseload,
        "covariance": (revenue.mean(axis=0) - shaped) / expected,
        "standard_error": payoff.std(axis=0, ddof=1) / np.sqrt(len(volume)) / expected,  # delta method
        "volume": expected,
    }


def price(scenarios: Scenarios) -> Price:
    """The strike at which the contract is worth nothing on average over `scenarios`."""
    schedule = scenarios.schedule
    if scenarios.paths < 2:
        raise InputError("a standard error needs at least 2 paths")
    if (idle := scenarios.volume.sum(axis=0) <= 0).any():
        raise InputError(f"no path produces anything in {schedule.months[idle][0]}, so it has no strike")
    hourly: list[Array | float] = [1.0, scenarios.mean_price, scenarios.mean_price * scenarios.mean_volume]
    parts = [*map(schedule.by_month, hourly), scenarios.volume, scenarios.revenue]
    total = _split(*(part.sum(axis=-1) for part in parts))
    monthly = pd.DataFrame(_split(*parts), index=schedule.months)
    return Price(**{name: float(value) for name, value in total.items()}, monthly=monthly)

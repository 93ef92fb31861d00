"""What a position stands to gain or lose in each delivery month, and what futures would add to it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ppalib.contract.scenarios import Scenarios
from ppalib.contract.schedule import Schedule
from ppalib.errors import InputError
from ppalib.hedging.risk import FEWEST_PATHS, Split
from ppalib.support.arrays import Array


def delivers(futures: pd.DataFrame, months: pd.PeriodIndex) -> Array:
    """Whether each row of `futures` delivers in each of `months`, shape (futures, months)."""
    first, last = (pd.PeriodIndex(futures[name], freq="M").asi8[:, None] for name in ("start", "end"))
    return (first <= months.asi8) & (months.asi8 <= last)


def by_product(futures: pd.DataFrame, months: pd.PeriodIndex) -> Array:
    """The base and the peak MW that 1 MW of each future delivers, shape (futures, 2, months)."""
    peak = (futures["product"] == "peak").to_numpy()
    return np.column_stack([~peak, peak])[:, :, None] * delivers(futures, months)[:, None].astype(float)


def megawatts(futures: pd.DataFrame, months: pd.PeriodIndex) -> Array:
    """The base and the peak MW that `futures` add up to, shape (2, months)."""
    return np.tensordot(futures["mw"].to_numpy(float), by_product(futures, months), 1)


def fitting_rows(paths: int) -> Array:
    """Whether each path may help to choose a hedge: all but the test paths, if there are enough to set any aside."""
    rows = np.ones(paths, bool)
    if paths >= FEWEST_PATHS:
        rows[Split.of(paths).test] = False
    return rows


def _price_sensitive(scenarios: Scenarios, weights: Array) -> Array:
    """The expected worth of the settled volume to the buyer, as far as it moves with the price level [EUR]."""
    contract = scenarios.contract
    if not contract.floats and contract.index_floor is None and contract.index_cap is None:
        return weights @ scenarios.flow("settled").value
    # Under a bound only part of it moves: the slope on baseload at a given volume, times expected baseload.
    base, volume, revenue = (x - weights @ x for x in (scenarios.base, scenarios.volume, scenarios.revenue))

    def slope(y: Array, x: Array) -> Array:
        return weights @ (x * y) / np.maximum(weights @ (x * x), 1e-9)

    return slope(revenue, base - slope(base, volume) * volume) * (weights @ scenarios.base)


@dataclass(frozen=True, eq=False, repr=False)
class Exposure:
    """One or more contracts as a single position. All amounts are discounted, and positive for a buyer.

    Attributes
    ----------
    curve
        The expected price in each hour, not discounted [EUR/MWh].
    base, peak, payoff
        The spot value of 1 MW in all hours and in peak hours, and the position's cash flow [EUR], shape
        (paths, months).
    volume, value
        For each month, the expected volume that is open to the spot price [MWh], and what the position gains
        if all prices double [EUR]. The test paths play no part in either.
    term
        Whether any contract delivers in each month.
    """

    schedule: Schedule
    curve: Array
    base: Array
    peak: Array
    payoff: Array
    volume: Array
    value: Array
    term: Array

    @classmethod
    def of(cls, scenarios: Scenarios | Iterable[Scenarios]) -> "Exposure":
        """Add up contracts on the same paths, each at its fixed strike or else its fair one."""
        first, sums = None, []
        for member in [scenarios] if isinstance(scenarios, Scenarios) else scenarios:
            if first is None:
                first, rows = member, fitting_rows(member.paths)
            contract, weights = member.contract, rows / rows.sum()
            if member.base is not first.base and not np.array_equal(member.base, first.base):
                raise InputError("a portfolio's contracts must be simulated together, by ppalib.simulate")
            settled, strike = weights @ member.volume, contract.strike
            if strike is None:
                strike = (weights @ member.revenue).sum() / max(settled @ member.escalator, 1e-9)
            volume, value = contract.sign * settled, contract.sign * _price_sensitive(member, weights)
            if contract.owns_plant:
                output = member.flow("output")
                volume, value = volume + weights @ output.volume, value + weights @ output.value
            parts = [member.payoff(strike), volume, value, member.schedule.months.isin(contract.months)]
            sums = [total + part for total, part in zip(sums, parts, strict=True)] if sums else parts
        if first is None:
            raise InputError("a portfolio needs at least one contract")
        curve = first.mean_price if first.expected_price is None else first.expected_price
        return cls(first.schedule, curve, first.base, first.peak, *sums)

    @property
    def hours(self) -> Array:
        """The discounted base and peak hours of each month, shape (2, months)."""
        return np.array([self.schedule.by_month(1.0), self.schedule.by_month(self.schedule.peak)])

    def hedged(self, futures: pd.DataFrame) -> Array:
        """`payoff` plus the spot value of `futures` [EUR]. Their fixed price is left out, as it adds no risk."""
        base, peak = megawatts(futures, self.schedule.months)
        return self.payoff + base * self.base + peak * self.peak

"""Scenarios: all that pricing and hedging know of the world, whichever model made them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppalib.contract.schedule import Schedule
from ppalib.contract.settlement import HOURLY, Ledger
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.market.calendar import Zone
from ppalib.support.arrays import Array


class Flow(NamedTuple):
    """Discounted energy [MWh] and its value [EUR], each of shape (paths, months)."""

    volume: Array
    value: Array


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """Equally likely paths, reduced to monthly settlements. Get them from a model or `from_arrays`.

    Attributes
    ----------
    base, peak
        The discounted spot value of 1 MW in all hours, and in peak hours [EUR], shape (paths, months).
    volume, revenue
        The discounted volume that the contract settles [MWh], and what it is worth to the buyer before the
        strike is paid [EUR], shape (paths, months).
    mean_price, mean_volume, mean_revenue
        The mean over the paths in each hour, not discounted and before any clause [EUR/MWh, MWh, EUR].
    marks
        The expected `base` at the start of each leg of the schedule, shape (paths, legs). Without marks,
        futures trade at inception only.
    state
        What the hedger knows at each trading time, shape (paths, times, variables).
    expected_price, controls
        The model's own expectation of each hour's price, and monthly sums whose mean is known to be zero,
        shape (paths, controls, months). They reduce the strike's Monte Carlo error.
    flows
        What `flow` returns, where it is not just `volume` and `revenue`.
    """

    contract: PPA
    schedule: Schedule
    base: Array
    peak: Array
    volume: Array
    revenue: Array
    mean_price: Array
    mean_volume: Array
    mean_revenue: Array
    marks: Array | None = None
    state: Array | None = None
    expected_price: Array | None = None
    controls: Array | None = None
    flows: dict[str, Flow] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Scenarios: {self.paths:,} paths of {self.contract}"

    @property
    def paths(self) -> int:
        """The number of paths."""
        return len(self.base)

    @property
    def escalator(self) -> Array:
        """Each month's strike over the first year's."""
        return (1 + self.contract.escalation) ** (_age(self.contract, self.schedule) // 12)

    def payoff(self, strike: float) -> Array:
        """The discounted cash flow to the contract's side at `strike` [EUR], shape (paths, months)."""
        return self.contract.sign * (self.revenue - strike * self.escalator * self.volume)

    def flow(self, name: str) -> Flow:
        """A volume and its value.

        ``"output"`` is the plant's and ``"delivered"`` the contract's shape before clauses, both at the spot
        price. ``"settled"`` is after clauses, at the contract's index. ``"wind"`` and ``"solar"`` are the
        national indices for the whole of the contract's capacity.
        """
        return self.flows.get(name) or Flow(self.volume, self.revenue)

    @classmethod
    def from_sums(cls, contract: PPA, schedule: Schedule, sums: Mapping[str, Array]) -> "Scenarios":
        """Scale the totals of ledgers, which are for 1 MW, to the contract. Other entries pass through."""
        market, age = sums["market"], _age(contract, schedule)
        hours, lengths = schedule.by_month(1.0), np.diff(schedule.edges)
        mean_price, factor, value = sums[HOURLY] / len(market)
        live = schedule.months.isin(contract.months)  # a portfolio's schedule may be longer
        size = plant = contract.capacity_mw * live * (1 - contract.degradation) ** (age / 12)

        def scaled(name: str, megawatts: Array | float) -> Flow:
            part = sums.get(name, sums["output"])
            return Flow(part[:, 0] * megawatts, part[:, 1] * megawatts)

        flows = {name: scaled(name, contract.capacity_mw) for name in contract.mix}
        flows["output"] = flows["delivered"] = scaled("output", plant)
        if contract.shape != "pay_as_produced":
            periods = schedule.months.year if contract.shape == "annual_baseload" else schedule.months
            monthly = pd.DataFrame(
                {"energy": plant * np.add.reduceat(factor, schedule.edges[:-1]), "hours": lengths * live}
            )
            totals = monthly.groupby(periods).transform("sum")
            size = live * (contract.baseload_mw or (totals["energy"] / totals["hours"].clip(lower=1)).to_numpy())
            flows["delivered"] = Flow(np.broadcast_to(size * hours, market[:, 0].shape), size * market[:, 0])
            factor, value = np.ones_like(factor), mean_price
        volume, revenue = flows["settled"] = scaled("settled", size) if "settled" in sums else flows["output"]
        if contract.floats:
            revenue = revenue - scaled("floating", size).value
        if fees := contract.guarantee_price - contract.balancing_fee:
            revenue = revenue + fees * volume
        if (
            revenue is flows["output"].value
            and (plant == contract.capacity_mw).all()
            and not set(contract.mix) & set(sums)
        ):
            flows = {}  # they are all the same
        hourly = np.repeat(size, lengths)
        rest: dict[str, Any] = {name: sums.get(name) for name in _FROM_MODEL}
        base, peak = np.ascontiguousarray(market.transpose(1, 0, 2))
        means = mean_price, hourly * factor, hourly * value
        return cls(contract, schedule, base, peak, volume, revenue, *means, **rest, flows=flows)

    @classmethod
    def from_arrays(
        cls, contract: PPA, price: ArrayLike, capacity_factor: ArrayLike, zone: Zone | None = None
    ) -> "Scenarios":
        """Settle your own hourly paths. The capacity factor serves as both the plant's and the index.

        Parameters
        ----------
        price, capacity_factor
            [EUR/MWh] and [share of capacity], of shape (paths, hours), or (hours,) for all paths alike. The
            hours are ``zone.hours(contract.start, contract.end)``.
        zone
            The local clock; Germany's by default.
        """
        schedule = Schedule.of(contract, zone or Zone())
        prices, factors = (np.atleast_2d(np.asarray(part, float)) for part in (price, capacity_factor))
        paths, hours = max(len(prices), len(factors)), len(schedule.hours)
        for name, values in (("price", prices), ("capacity_factor", factors)):
            if values.shape not in ((paths, hours), (1, hours)) or not paths:
                raise InputError(f"{name} must have shape ({paths}, {hours}): paths by hours, not {values.shape}")
            if not np.isfinite(values).all():
                raise InputError(f"{name} has missing or infinite values")
        if factors.min() < 0 or factors.max() > 1:
            raise InputError("capacity_factor must lie between 0 and 1")
        ledger = Ledger(contract, schedule, paths)
        for begin, end in pairwise(schedule.edges):
            spot, factor = (np.broadcast_to(x, (paths, hours))[:, begin:end].T.copy() for x in (prices, factors))
            ledger.add(begin, spot, dict.fromkeys(contract.mix, factor))
        return cls.from_sums(contract, schedule, ledger.totals())


_FROM_MODEL = ("marks", "state", "expected_price", "controls")


def _age(contract: PPA, schedule: Schedule) -> Array:
    """The months since the contract began, for each month of the schedule."""
    return np.maximum(schedule.months.asi8 - contract.months[0].ordinal, 0)

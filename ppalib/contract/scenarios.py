"""Scenarios: all that pricing and hedging know of the world, whichever model made them."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ppalib.arrays import Array
from ppalib.contract.schedule import Schedule
from ppalib.contract.settlement import HOURLY, Ledger
from ppalib.contract.terms import PPA
from ppalib.errors import InputError
from ppalib.market.calendar import Zone


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios:
    """Equally likely paths, reduced to monthly settlements. Get them from a model or `from_arrays`.

    Attributes
    ----------
    base, peak
        The discounted spot value of 1 MW in all hours, and in peak hours [EUR], shape (paths, months).
    volume, revenue
        The contract's discounted output [MWh] and its spot value [EUR], shape (paths, months).
    mean_price, mean_volume, mean_revenue
        The mean over the paths in each hour, not discounted [EUR/MWh, MWh, EUR].
    marks
        The expected `base` at the start of each leg of the schedule, shape (paths, legs). Without marks,
        futures trade at inception only.
    state
        What the hedger knows at each trading time, shape (paths, times, variables).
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

    def __repr__(self) -> str:
        return f"Scenarios: {self.paths:,} paths of {self.contract}"

    @property
    def paths(self) -> int:
        """The number of paths."""
        return len(self.base)

    @classmethod
    def from_arrays(
        cls, contract: PPA, price: ArrayLike, capacity_factor: ArrayLike, zone: Zone | None = None
    ) -> "Scenarios":
        """Settle your own hourly paths.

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
                raise InputError(
                    f"{name} must have shape ({paths}, {hours}): paths by hours, not {values.shape}"
                )
            if not np.isfinite(values).all():
                raise InputError(f"{name} has missing or infinite values")
        if factors.min() < 0 or factors.max() > 1:
            raise InputError("capacity_factor must lie between 0 and 1")
        ledger = Ledger(contract, schedule, paths)
        for begin, end in pairwise(schedule.edges):
            ledger.add(
                begin, *(np.broadcast_to(x, (paths, hours))[:, begin:end].T for x in (prices, factors))
            )
        totals = ledger.totals()
        return cls(contract, schedule, **totals | {name: totals[name] / paths for name in HOURLY})
